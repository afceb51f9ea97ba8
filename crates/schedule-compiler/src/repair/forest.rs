//! Which nodes are joined so far, for building spanning trees.

use affectance_model::petgraph::unionfind::UnionFind;
use affectance_model::{Link, NodeId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Relay,
    /// A barred node, which may join one relay and be no bridge.
    FreeLeaf,
    JoinedLeaf,
}

pub(super) struct Forest(UnionFind<usize>, Vec<Kind>);

impl Forest {
    pub(super) fn new(node_count: usize, barred: &[NodeId]) -> Self {
        let mut kinds = vec![Kind::Relay; node_count];
        barred.iter().for_each(|node| kinds[node.index()] = Kind::FreeLeaf);
        Self(UnionFind::new(node_count), kinds)
    }

    /// Joins the two ends of `pair` if they are apart and may be joined, and says so.
    pub(super) fn join(&mut self, pair: Link) -> bool {
        let [one, other] = [pair.sender(), pair.receiver()].map(NodeId::index);
        match [self.1[one], self.1[other]] {
            [Kind::Relay, Kind::Relay] => {}
            [Kind::Relay, Kind::FreeLeaf] => self.1[other] = Kind::JoinedLeaf,
            [Kind::FreeLeaf, Kind::Relay] => self.1[one] = Kind::JoinedLeaf,
            _ => return false,
        }
        self.0.union(one, other)
    }

    /// The nodes that are not in the largest part.
    pub(super) fn outside_the_largest(self) -> Vec<NodeId> {
        let parts = self.0.into_labeling();
        let mut sizes = vec![0; parts.len()];
        parts.iter().for_each(|&part| sizes[part] += 1);
        let largest = parts.iter().rev().max_by_key(|&&part| sizes[part]);
        (0..parts.len()).filter(|&node| Some(&parts[node]) != largest).map(NodeId::new).collect()
    }
}
