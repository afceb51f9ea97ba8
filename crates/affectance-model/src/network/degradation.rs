//! The degradation distance of a model that does not state one.

use crate::{Group, Link, Network, NodeSet};

/// One more than the most hops from any interferer to the receiver that it disturbs.
pub(super) fn measure(network: &Network) -> Option<u32> {
    let graph = network.graph();
    let [mut everyone, mut wanted, mut seen] = [(); 3].map(|()| NodeSet::new(graph.node_count()));
    everyone.assign(graph.nodes());
    let mut distance = 1;
    for receiver in graph.nodes() {
        for &sender in graph.in_neighbors(receiver) {
            network.for_each_interferer(Link::new(sender, receiver), &everyone, |node, _| {
                wanted.insert(node);
            });
        }
        wanted.remove(receiver);
        seen.assign([receiver]);
        let (mut hops, mut expanded) = (0, 0);
        while !wanted.members().is_empty() {
            let frontier = expanded..seen.members().len();
            if frontier.is_empty() {
                return None;
            }
            (hops, expanded) = (hops + 1, frontier.end);
            for index in frontier {
                for &node in graph.in_neighbors(seen.members()[index]) {
                    seen.insert(node);
                    wanted.remove(node);
                }
            }
        }
        distance = distance.max(hops + 1);
    }
    Some(distance)
}
