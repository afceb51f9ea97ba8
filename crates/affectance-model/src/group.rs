//! Sets of nodes that send together.

use crate::NodeId;

/// A set of nodes that can be both listed and asked about.
///
/// Sums of affectance walk whichever is shorter, the group or the nodes within earshot of the
/// link, so both methods must describe the same set and be quick.
pub trait Group {
    /// Every member, once.
    fn members(&self) -> &[NodeId];
    /// Whether `node` is a member.
    fn contains(&self, node: NodeId) -> bool;
}

impl Group for &dyn Group {
    fn members(&self) -> &[NodeId] {
        (**self).members()
    }

    fn contains(&self, node: NodeId) -> bool {
        (**self).contains(node)
    }
}

/// A [`Group`] that is a sorted list, for when there are too many to give each a bit for every node.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SortedNodes(Vec<NodeId>);

impl FromIterator<NodeId> for SortedNodes {
    fn from_iter<I: IntoIterator<Item = NodeId>>(nodes: I) -> Self {
        let mut nodes: Vec<NodeId> = nodes.into_iter().collect();
        nodes.sort_unstable();
        nodes.dedup();
        Self(nodes)
    }
}

impl Group for SortedNodes {
    #[inline]
    fn members(&self) -> &[NodeId] {
        &self.0
    }

    #[inline]
    fn contains(&self, node: NodeId) -> bool {
        self.0.binary_search(&node).is_ok()
    }
}

/// A reusable [`Group`]: insertion and removal take constant time and never allocate.
#[derive(Debug, Clone)]
pub struct NodeSet {
    members: Vec<NodeId>,
    /// A bit a node: small enough to stay in cache on networks where `place` does not.
    present: Vec<u64>,
    place: Vec<u32>,
}

impl NodeSet {
    /// An empty set for a network of `node_count` nodes. Its methods panic on any other node.
    pub fn new(node_count: usize) -> Self {
        Self {
            members: Vec::with_capacity(node_count),
            present: vec![0; node_count.div_ceil(64)],
            place: vec![0; node_count],
        }
    }

    /// Adds `node`, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, node: NodeId) -> bool {
        let new = !self.contains(node);
        if new {
            self.present[node.index() / 64] |= 1 << (node.index() % 64);
            self.place[node.index()] = self.members.len() as u32;
            self.members.push(node);
        }
        new
    }

    /// Takes `node` out, if it is in. The last member moves to its place.
    #[inline]
    pub fn remove(&mut self, node: NodeId) {
        if self.contains(node) {
            self.present[node.index() / 64] &= !(1 << (node.index() % 64));
            let place = self.place[node.index()];
            self.members.swap_remove(place as usize);
            if let Some(moved) = self.members.get(place as usize) {
                self.place[moved.index()] = place;
            }
        }
    }

    /// Empties the set, in time proportional to its size.
    pub fn clear(&mut self) {
        for node in self.members.drain(..) {
            self.present[node.index() / 64] = 0;
        }
    }

    /// Replaces the members with `nodes`.
    pub fn assign(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        self.clear();
        for node in nodes {
            self.insert(node);
        }
    }
}

impl Group for NodeSet {
    #[inline]
    fn members(&self) -> &[NodeId] {
        &self.members
    }

    #[inline]
    fn contains(&self, node: NodeId) -> bool {
        self.present[node.index() / 64] >> (node.index() % 64) & 1 == 1
    }
}
