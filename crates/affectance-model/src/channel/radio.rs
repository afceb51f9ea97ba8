//! The radio model's slot: count the senders next to each node.

use crate::{Graph, Link, NodeId};

/// What one sender adds to a neighbour's tally, on top of its own id.
const ONE: u64 = 1 << 32;

#[derive(Debug)]
pub(super) struct Tally {
    /// For each node, the number of sending neighbours above the sum of their ids. Zero between
    /// slots.
    tallies: Vec<u64>,
    heard: Vec<Link>,
}

impl Tally {
    pub(super) fn new(graph: &Graph) -> Self {
        let count = graph.node_count();
        Self { tallies: vec![0; count], heard: vec![Link::default(); count + 1] }
    }

    pub(super) fn resolve(&mut self, graph: &Graph, senders: &[NodeId]) -> &[Link] {
        let (tallies, heard) = (&mut self.tallies[..], &mut self.heard[..]);
        let mut touched = 0;
        for &sender in senders {
            let neighbors = graph.out_neighbors(sender);
            touched += neighbors.len();
            for neighbor in neighbors {
                tallies[neighbor.index()] += ONE | u64::from(sender.0);
            }
        }
        for sender in senders {
            tallies[sender.index()] = 0;
        }
        let mut count = 0;
        // Written without a branch, which would be taken at random.
        let mut collect = |node: NodeId, tally: &mut u64| {
            heard[count] = Link::new(NodeId(*tally as u32), node);
            count += usize::from(std::mem::take(tally) >> 32 == 1);
        };
        if touched * 3 > tallies.len() {
            tallies.iter_mut().zip(0..).for_each(|(tally, node)| collect(NodeId(node), tally));
        } else {
            for &node in senders.iter().flat_map(|&sender| graph.out_neighbors(sender)) {
                collect(node, &mut tallies[node.index()]);
            }
        }
        &self.heard[..count]
    }
}
