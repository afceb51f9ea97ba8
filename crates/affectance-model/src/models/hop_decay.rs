//! The model of the paper's simulations: 1/d² up to the degradation distance.

use crate::graph::Neighbors;
use crate::{Error, Graph, Group, NodeId, NodeSet, limits};

#[derive(Debug)]
pub(crate) struct HopDecay {
    pub(crate) degradation_distance: f64,
    /// Hops are counted over its links, which include the network's own.
    pub(crate) audible: Graph,
    /// For each receiver, the other nodes that are fewer hops away than that.
    pub(super) near: Neighbors,
    /// A distance of 65,536 hops would need more pairs than the limit allows.
    hops: Vec<u16>,
}

impl HopDecay {
    pub(crate) fn new(graph: &Graph, degradation_distance: f64) -> Result<Self, Error> {
        Error::require_positive("the degradation distance", degradation_distance)?;
        let mut ball = Ball { seen: NodeSet::new(graph.node_count()), found: Vec::new() };
        let mut pairs = 0;
        for receiver in graph.nodes() {
            pairs += ball.around(graph, receiver, degradation_distance).len();
            let what = "pairs of nodes within the degradation distance";
            limits::check(what, pairs as u64, limits::INTERFERENCE_PAIRS)?;
        }
        let (mut near, mut hops) = (Neighbors::with_capacity(pairs), Vec::with_capacity(pairs));
        for receiver in graph.nodes() {
            let found = ball.around(graph, receiver, degradation_distance);
            found.sort_unstable_by_key(|&(node, _)| node);
            near.push_row(found.iter().map(|&(node, _)| node));
            hops.extend(found.iter().map(|&(_, distance)| distance as u16));
        }
        Ok(Self { degradation_distance, audible: graph.clone(), near, hops })
    }

    #[inline]
    pub(super) fn strength(&self, entry: usize) -> f64 {
        let hops = f64::from(self.hops[entry]);
        1.0 / (hops * hops)
    }
}

/// Scratch space for a search backwards from one receiver.
struct Ball {
    seen: NodeSet,
    found: Vec<(NodeId, u32)>,
}

impl Ball {
    fn around(&mut self, graph: &Graph, centre: NodeId, radius: f64) -> &mut [(NodeId, u32)] {
        self.seen.assign([centre]);
        self.found.clear();
        self.found.push((centre, 0));
        let mut next = 0;
        while let Some(&(node, hops)) = self.found.get(next)
            && f64::from(hops + 1) < radius
            && self.seen.members().len() < graph.node_count()
        {
            for &neighbor in graph.in_neighbors(node) {
                if self.seen.insert(neighbor) {
                    self.found.push((neighbor, hops + 1));
                }
            }
            next += 1;
        }
        &mut self.found[1..]
    }
}
