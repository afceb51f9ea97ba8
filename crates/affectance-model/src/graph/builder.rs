//! Putting a graph together.

use std::sync::Arc;

use super::{Names, Nodes};
use crate::{Direction, Error, Graph, Link, NodeId, Position, limits};

/// Collects the nodes and links of a [`Graph`]. Nodes are numbered in the order that they come.
#[derive(Debug, Clone, Default)]
pub struct GraphBuilder {
    names: Names,
    positions: Vec<Option<Position>>,
    links: Vec<Link>,
}

impl GraphBuilder {
    /// No nodes yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// `node_count` nodes named `0`, `1` and so on.
    ///
    /// # Errors
    /// [`Error::Limit`] if that is too many.
    pub fn numbered(node_count: usize) -> Result<Self, Error> {
        limits::check("nodes", node_count as u64, limits::NODES)?;
        let mut builder = Self::new();
        for index in 0..node_count {
            builder.node(&index.to_string())?;
        }
        Ok(builder)
    }

    /// The number of nodes so far.
    pub fn node_count(&self) -> usize {
        self.names.len()
    }

    /// The node called `name`, which is added if it is new.
    ///
    /// # Errors
    /// [`Error::EmptyName`] or [`Error::Limit`].
    pub fn node(&mut self, name: &str) -> Result<NodeId, Error> {
        self.names.intern(name)
    }

    /// Adds a node that must be new.
    ///
    /// # Errors
    /// [`Error::DuplicateNode`], or as for [`node`](Self::node).
    pub fn add_node(&mut self, name: &str) -> Result<NodeId, Error> {
        let known = self.node_count();
        let node = self.node(name)?;
        if node.index() < known { Err(Error::DuplicateNode(name.to_owned())) } else { Ok(node) }
    }

    /// Puts `node` at `position`, and returns where it stood before.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn place(&mut self, node: NodeId, position: Position) -> Result<Option<Position>, Error> {
        node.check(self.node_count())?;
        self.positions.resize(self.node_count(), None);
        Ok(self.positions[node.index()].replace(position))
    }

    /// Adds a link. Adding it again changes nothing.
    ///
    /// # Errors
    /// [`Error::UnknownNode`], [`Error::SelfLink`] or [`Error::Limit`].
    pub fn add_link(&mut self, sender: NodeId, receiver: NodeId) -> Result<(), Error> {
        sender.max(receiver).check(self.node_count())?;
        if sender == receiver {
            return Err(Error::SelfLink(self.names.get(sender).to_owned()));
        }
        limits::check("links", self.links.len() as u64 + 1, limits::LINKS)?;
        self.links.push(Link::new(sender, receiver));
        Ok(())
    }

    /// Finishes the graph. It need not be connected.
    ///
    /// # Errors
    /// [`Error::NoNodes`] or [`Error::Limit`].
    pub fn build(self, direction: Direction) -> Result<Graph, Error> {
        if self.node_count() == 0 {
            return Err(Error::NoNodes);
        }
        let nodes = Nodes { names: self.names, positions: self.positions };
        Graph::assemble(Arc::new(nodes), direction, &self.links)
    }
}
