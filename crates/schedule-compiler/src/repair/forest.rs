//! Which nodes are joined so far, for building spanning trees.

use affectance_model::petgraph::unionfind::UnionFind;
use affectance_model::{Link, NodeId};

pub(super) struct Forest(UnionFind<usize>);

impl Forest {
    pub(super) fn new(node_count: usize) -> Self {
        Self(UnionFind::new(node_count))
    }

    /// Joins the two ends of `pair`, and says whether they were apart.
    pub(super) fn join(&mut self, pair: Link) -> bool {
        self.0.union(pair.sender().index(), pair.receiver().index())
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
