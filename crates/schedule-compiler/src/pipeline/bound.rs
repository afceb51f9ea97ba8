//! A proven lower bound on the period.

use std::collections::HashSet;

use affectance_model::{Group, Link, Network, NodeId, NodeSet, collides};
use bfs_metrics::Layers;

use crate::broadcast::bound::forced_conflicts;

/// How many steps along pairs of links the bound takes.
const STEPS: usize = 20_000_000;

pub(crate) fn period(network: &Network, layers: &Layers) -> u64 {
    let by_paths = if layers.depth() < 2 {
        1
    } else {
        2 + usize::from(!two_phases_may_suffice(network, layers.source()))
    };
    by_paths.max(forced_conflicts(network, layers.source())) as u64
}

/// With two phases, a path alternates: when c relays what came over a -> b -> c, it does so while
/// b hears a. This searches the links whose receiver may relay.
fn two_phases_may_suffice(network: &Network, source: NodeId) -> bool {
    let graph = network.graph();
    let mut open: Vec<Link> =
        graph.out_neighbors(source).iter().map(|&neighbor| Link::new(source, neighbor)).collect();
    let mut seen: HashSet<Link> = open.iter().copied().collect();
    let mut reached = NodeSet::new(graph.node_count());
    reached.assign(graph.out_neighbors(source).iter().copied().chain([source]));
    let mut steps = 0;
    while let Some(link) = open.pop() {
        steps += graph.out_neighbors(link.receiver()).len();
        if steps > STEPS || reached.members().len() == graph.node_count() {
            return true;
        }
        for &next in graph
            .out_neighbors(link.receiver())
            .iter()
            .filter(|&&neighbor| neighbor != link.sender())
        {
            reached.insert(next);
            let onward = Link::new(link.receiver(), next);
            if !collides(network.affectance(next, link)) && seen.insert(onward) {
                open.push(onward);
            }
        }
    }
    reached.members().len() == graph.node_count()
}
