//! The connectivity graph: named nodes, their positions and their links.

mod builder;
mod ids;
mod interop;
mod names;
mod neighbors;
mod position;

use std::sync::Arc;

pub use builder::GraphBuilder;
pub use ids::{Link, NodeId};
pub(crate) use names::Names;
pub(crate) use neighbors::Neighbors;
pub(crate) use position::close_pairs;
pub use position::{Position, squared_distance};

use crate::{COLLISION_THRESHOLD, Error, limits};

/// Whether a link that is given once works one way or both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// Both ways.
    Undirected,
    /// From its first node to its second.
    Directed,
}

#[derive(Debug)]
struct Nodes {
    names: Names,
    /// May be shorter than `names`: the rest have no position.
    positions: Vec<Option<Position>>,
}

/// An immutable connectivity graph. Clones share their storage.
///
/// It takes 4 bytes a link in each direction (8 if directed), and about 50 a node.
#[derive(Debug, Clone)]
pub struct Graph {
    nodes: Arc<Nodes>,
    direction: Direction,
    outgoing: Arc<Neighbors>,
    incoming: Arc<Neighbors>,
}

impl Graph {
    /// The graph of these links between names. Nodes are numbered by first appearance.
    ///
    /// # Errors
    /// As for [`GraphBuilder`].
    pub fn from_links<S: AsRef<str>>(
        direction: Direction,
        links: impl IntoIterator<Item = (S, S)>,
    ) -> Result<Self, Error> {
        let mut builder = GraphBuilder::new();
        for (sender, receiver) in links {
            let (sender, receiver) =
                (builder.node(sender.as_ref())?, builder.node(receiver.as_ref())?);
            builder.add_link(sender, receiver)?;
        }
        builder.build(direction)
    }

    fn assemble(nodes: Arc<Nodes>, direction: Direction, links: &[Link]) -> Result<Self, Error> {
        let count = nodes.names.len();
        let (forward, backward) = (links.iter().copied(), links.iter().map(|link| link.reversed()));
        let (outgoing, incoming) = if direction == Direction::Directed {
            (
                Arc::new(Neighbors::from_links(count, forward)),
                Arc::new(Neighbors::from_links(count, backward)),
            )
        } else {
            let both = Arc::new(Neighbors::from_links(count, backward.chain(forward)));
            (Arc::clone(&both), both)
        };
        limits::check("links", outgoing.all().len() as u64, limits::LINKS)?;
        Ok(Self { nodes, direction, outgoing, incoming })
    }

    /// The same nodes with `links` in place of this graph's own.
    ///
    /// # Errors
    /// [`Error::UnknownNode`], [`Error::SelfLink`] or [`Error::Limit`].
    pub fn with_links(&self, direction: Direction, links: &[Link]) -> Result<Self, Error> {
        limits::check("links", links.len() as u64, limits::LINKS)?;
        for link in links {
            self.check(link.sender().max(link.receiver()))?;
            if link.sender() == link.receiver() {
                return Err(Error::SelfLink(self.name(link.sender()).to_owned()));
            }
        }
        Self::assemble(Arc::clone(&self.nodes), direction, links)
    }

    /// The same nodes, linked both ways wherever their distance is below `range`.
    ///
    /// A distance within one part in 1e9 of `range` counts as equal to it, and so is no link.
    ///
    /// # Errors
    /// [`Error::MissingPosition`], [`Error::Parameter`] or [`Error::Limit`].
    pub fn with_range(&self, range: f64) -> Result<Self, Error> {
        let radius = Error::require_positive("the range", range)? * COLLISION_THRESHOLD;
        self.with_links(Direction::Undirected, &close_pairs(&self.points()?, radius, |_| true)?)
    }

    /// The graph among `kept`, numbered in that order, and each old node's new id.
    #[doc(hidden)]
    pub fn induced(&self, kept: &[NodeId]) -> Result<(Self, Vec<Option<NodeId>>), Error> {
        let mut builder = GraphBuilder::new();
        let mut renumbered = vec![None; self.node_count()];
        for &old in kept {
            self.check(old)?;
            let new = builder.add_node(self.name(old))?;
            if let Some(position) = self.position(old) {
                builder.place(new, position)?;
            }
            renumbered[old.index()] = Some(new);
        }
        for link in self.links() {
            let ends = renumbered[link.sender().index()].zip(renumbered[link.receiver().index()]);
            if let Some((sender, receiver)) = ends {
                builder.add_link(sender, receiver)?;
            }
        }
        Ok((builder.build(self.direction)?, renumbered))
    }

    /// The number of nodes, n.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.nodes.names.len()
    }

    /// The number of links, counted once per direction.
    pub fn link_count(&self) -> usize {
        self.outgoing.all().len()
    }

    /// Whether links were given one way or both.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// Every node, in order.
    pub fn nodes(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        (0..self.node_count() as u32).map(NodeId)
    }

    /// Every link in each direction that it has, sorted.
    pub fn links(&self) -> impl Iterator<Item = Link> + Clone {
        self.nodes().flat_map(|u| self.out_neighbors(u).iter().map(move |&v| Link::new(u, v)))
    }

    /// The links as a file lists them: a link of an undirected graph comes once, lower id first.
    pub fn edges(&self) -> impl Iterator<Item = Link> + Clone {
        let directed = self.direction == Direction::Directed;
        self.links().filter(move |link| directed || link.sender() < link.receiver())
    }

    /// The name of `node`.
    pub fn name(&self, node: NodeId) -> &str {
        self.nodes.names.get(node)
    }

    /// The node called `name`.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn node(&self, name: &str) -> Result<NodeId, Error> {
        self.nodes.names.find(name).ok_or_else(|| Error::UnknownNode(name.to_owned()))
    }

    /// Checks that this graph has `node`.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn check(&self, node: NodeId) -> Result<(), Error> {
        node.check(self.node_count())
    }

    /// Checks that this graph has `link`.
    ///
    /// # Errors
    /// [`Error::UnknownNode`] or [`Error::NotALink`].
    pub fn check_link(&self, link: Link) -> Result<(), Error> {
        self.check(link.sender().max(link.receiver()))?;
        if self.has_link(link) {
            return Ok(());
        }
        let (sender, receiver) = self.end_names(link);
        Err(Error::NotALink(sender, receiver))
    }

    /// Where `node` stands, if that is known.
    pub fn position(&self, node: NodeId) -> Option<Position> {
        self.nodes.positions.get(node.index()).copied().flatten()
    }

    pub(crate) fn points(&self) -> Result<Vec<[f64; 3]>, Error> {
        let missing = |node: NodeId| Error::MissingPosition(self.name(node).to_owned());
        self.nodes()
            .map(|node| Ok(self.position(node).ok_or_else(|| missing(node))?.xyz()))
            .collect()
    }

    /// The nodes that `node` has a link to, sorted.
    #[inline]
    pub fn out_neighbors(&self, node: NodeId) -> &[NodeId] {
        self.outgoing.row(node.index())
    }

    /// The nodes that have a link to `node`, sorted.
    #[inline]
    pub fn in_neighbors(&self, node: NodeId) -> &[NodeId] {
        self.incoming.row(node.index())
    }

    /// Brings the neighbour lists of `nodes` into the cache, which changes no result. On a large
    /// graph this is much faster than missing them one by one in a loop that does other work.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch(&self, nodes: impl IntoIterator<Item = NodeId>) {
        // A smaller graph stays in the cache anyway.
        if self.link_count() > 1 << 18 {
            let ends = |row: &[NodeId]| {
                row.first().zip(row.last()).map_or(0, |(first, last)| first.0 ^ last.0)
            };
            let touch =
                |node: NodeId| ends(self.in_neighbors(node)) ^ ends(self.out_neighbors(node));
            std::hint::black_box(nodes.into_iter().fold(0, |all, node| all ^ touch(node)));
        }
    }

    /// Whether `other` is a clone of this graph, which is known at once. An equal graph that was
    /// built apart is not.
    #[doc(hidden)]
    pub fn is_clone_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.outgoing, &other.outgoing)
    }

    /// Whether `link` is in the graph.
    #[inline]
    pub fn has_link(&self, link: Link) -> bool {
        self.incoming.find(link.receiver(), link.sender()).is_some()
    }

    #[inline]
    pub(crate) fn outgoing(&self) -> &Neighbors {
        &self.outgoing
    }

    #[inline]
    pub(crate) fn incoming(&self) -> &Neighbors {
        &self.incoming
    }

    /// `link` as messages show it: `"a" -> "b"`.
    pub fn describe(&self, link: Link) -> String {
        format!("{:?} -> {:?}", self.name(link.sender()), self.name(link.receiver()))
    }

    pub(crate) fn end_names(&self, link: Link) -> (String, String) {
        (self.name(link.sender()).to_owned(), self.name(link.receiver()).to_owned())
    }
}
