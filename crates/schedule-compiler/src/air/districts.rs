//! Nodes grouped by place, so that one bound stands for all the pairs of two groups that are far apart.
//!
//! The size of a district grows as the square root of all nodes, and so does their number. A sum over
//! everyone takes one bound for each remote district, and the nodes of those nearby.

use affectance_model::{Graph, NodeId, Signals, squared_distance};

/// Districts are remote from this many diagonals apart. Nearer ones would make the bound loose.
const REMOTE: f64 = 4.0;
/// A district has the root of all nodes, divided by this. Small ones make the bounds tight.
const SMALLNESS: usize = 6;

pub(super) struct District {
    pub(super) nodes: Vec<NodeId>,
    /// The corners of the box around them.
    low: [f64; 3],
    high: [f64; 3],
    /// The squared distance past which others are remote. No link into the district is longer.
    reach: f64,
}

impl District {
    fn new(nodes: &[NodeId], points: &[[f64; 3]], graph: &Graph) -> Self {
        let [low, high] = corners(nodes, points);
        let lengths = nodes.iter().flat_map(|&node| {
            let senders = graph.in_neighbors(node).iter();
            senders
                .map(move |sender| squared_distance(points[sender.index()], points[node.index()]))
        });
        let reach = lengths.fold(REMOTE * REMOTE * squared_distance(low, high), f64::max);
        Self { nodes: nodes.to_vec(), low, high, reach }
    }

    /// If `other` is remote: a strength that none of its nodes exceeds at any node of this district.
    #[inline]
    pub(super) fn most_from(&self, other: &Self, signals: Signals<'_>) -> Option<f64> {
        let gap = |axis: usize| {
            (other.low[axis] - self.high[axis]).max(self.low[axis] - other.high[axis]).max(0.0)
        };
        let squared = squared_distance([0, 1, 2].map(gap), [0.0; 3]);
        (squared > self.reach).then(|| signals.strength_across(squared, self.nodes[0]))?
    }
}

pub(super) struct Districts {
    pub(super) all: Vec<District>,
    /// By node: its place in `all`.
    homes: Vec<u32>,
}

impl Districts {
    /// If strengths do not follow from positions, all nodes are in one district.
    pub(super) fn new(graph: &Graph, signals: Signals<'_>) -> Self {
        let mut nodes: Vec<NodeId> = graph.nodes().collect();
        let mut districts = Self { all: Vec::new(), homes: vec![0; nodes.len()] };
        match signals.points() {
            Some(points) => {
                let most = (nodes.len().isqrt() / SMALLNESS).max(2);
                districts.divide(&mut nodes, most, points, graph);
            }
            None => {
                districts.all.push(District { nodes, low: [0.0; 3], high: [0.0; 3], reach: 0.0 })
            }
        }
        districts
    }

    /// Halves `nodes` across their longest side, until at most `most` are left.
    fn divide(&mut self, nodes: &mut [NodeId], most: usize, points: &[[f64; 3]], graph: &Graph) {
        if nodes.len() <= most {
            nodes.iter().for_each(|node| self.homes[node.index()] = self.all.len() as u32);
            return self.all.push(District::new(nodes, points, graph));
        }
        let [low, high] = corners(nodes, points);
        let side = |axis: usize| high[axis] - low[axis];
        let axis = (0..3).max_by(|&one, &other| side(one).total_cmp(&side(other))).unwrap_or(0);
        nodes.sort_by(|one, other| {
            points[one.index()][axis].total_cmp(&points[other.index()][axis])
        });
        let (first, second) = nodes.split_at_mut(nodes.len() / 2);
        self.divide(first, most, points, graph);
        self.divide(second, most, points, graph);
    }

    #[inline]
    pub(super) fn of(&self, node: NodeId) -> &District {
        &self.all[self.homes[node.index()] as usize]
    }
}

fn corners(nodes: &[NodeId], points: &[[f64; 3]]) -> [[f64; 3]; 2] {
    let along = |axis: usize| nodes.iter().map(move |node| points[node.index()][axis]);
    [
        [0, 1, 2].map(|axis| along(axis).fold(f64::MAX, f64::min)),
        [0, 1, 2].map(|axis| along(axis).fold(f64::MIN, f64::max)),
    ]
}

#[cfg(test)]
mod tests {
    use affectance_model::Link;
    use affectance_testkit::networks::{locking, powered};
    use affectance_testkit::prove;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_remote_node_has_no_link_and_arrives_within_the_bound() {
        let situations = &["a remote pair", "a remote pair under a lock"];
        prove(prop_oneof![powered(60), locking(60)], situations, |case, seen| {
            let (graph, signals) = (case.graph(), case.verdict_signals().unwrap());
            let districts = Districts::new(graph, signals);
            for (from, at) in graph.nodes().flat_map(|from| graph.nodes().map(move |at| (from, at)))
            {
                prop_assert!(districts.of(at).nodes.contains(&at));
                if let Some(most) = districts.of(at).most_from(districts.of(from), signals) {
                    prop_assert!(!graph.has_link(Link::new(from, at)));
                    prop_assert!(signals.strength(from, at) <= most);
                    seen.note("a remote pair", true);
                    seen.note("a remote pair under a lock", case.lock_db().is_some());
                }
            }
            Ok(())
        });
    }
}
