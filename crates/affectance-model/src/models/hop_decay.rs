//! The model of the paper's simulations: 1/d² up to the degradation distance.

use crate::graph::Neighbors;
use crate::{Error, Graph, NodeId, NodeSet, limits};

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
        let (mut ball, count) = (Ball::new(graph), graph.node_count() as u64);
        let mut pairs = 0;
        // Counting first refuses a size before memory is set aside. A small graph cannot pass the limit.
        for receiver in graph.nodes().filter(|_| count * count > limits::INTERFERENCE_PAIRS) {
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
    /// On a dense graph: each node's senders as a row of bits, so that a step takes 64 of them at once.
    rows: Vec<u64>,
    /// Then the nodes seen, likewise.
    seen_bits: Vec<u64>,
}

impl Ball {
    fn new(graph: &Graph) -> Self {
        let (count, words) = (graph.node_count(), graph.node_count().div_ceil(64));
        let is_dense = graph.link_count() > count * words;
        let mut rows = vec![0; if is_dense { count * words } else { 0 }];
        for link in graph.links().take_while(|_| is_dense) {
            rows[link.receiver().index() * words + link.sender().index() / 64] |=
                1 << (link.sender().index() % 64);
        }
        Self {
            seen: NodeSet::new(count),
            found: Vec::new(),
            rows,
            seen_bits: vec![0; if is_dense { words } else { 0 }],
        }
    }

    /// Adds the senders of `node` that are new, as `hops` away.
    fn expand(&mut self, graph: &Graph, node: NodeId, hops: u32) {
        if self.rows.is_empty() {
            let new =
                graph.in_neighbors(node).iter().filter(|&&neighbor| self.seen.insert(neighbor));
            return self.found.extend(new.map(|&neighbor| (neighbor, hops)));
        }
        let row = &self.rows[node.index() * self.seen_bits.len()..];
        for (word, (seen, &senders)) in self.seen_bits.iter_mut().zip(row).enumerate() {
            let mut new = senders & !*seen;
            *seen |= senders;
            while new != 0 {
                self.found.push((NodeId::new(64 * word + new.trailing_zeros() as usize), hops));
                new &= new - 1; // clears the lowest set bit
            }
        }
    }
    fn around(&mut self, graph: &Graph, centre: NodeId, radius: f64) -> &mut [(NodeId, u32)] {
        self.seen.assign([centre]);
        self.seen_bits.fill(0);
        self.seen_bits
            .get_mut(centre.index() / 64)
            .into_iter()
            .for_each(|word| *word = 1 << (centre.index() % 64));
        self.found.clear();
        self.found.push((centre, 0));
        let mut next = 0;
        while let Some(&(node, hops)) = self.found.get(next)
            && f64::from(hops + 1) < radius
            && self.found.len() < graph.node_count()
        {
            self.expand(graph, node, hops + 1);
            next += 1;
        }
        &mut self.found[1..]
    }
}
