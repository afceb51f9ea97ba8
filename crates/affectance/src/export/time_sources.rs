//! Whose clock each node follows.

use std::collections::BTreeSet;

use affectance_model::petgraph::algo::dijkstra;
use affectance_model::petgraph::graph::{DiGraph, NodeIndex};
use affectance_model::{Link, Network, NodeId};
use bfs_metrics::Layers;

use crate::{Error, Result};

/// The ratio that a link is taken to have at least, so that one with no way back is a last resort. Over such a link
/// keep-alives fail, and only beacons and packets keep a clock in step.
const LEAST_RATIO: f64 = 0.01;
/// A neighbour that is heard in the plan's cells corrects the clock for nothing, so any other costs this much more.
const UNHEARD: f64 = 1.5;

/// For each node, the one before it on the path from `coordinator` that takes the fewest tries for a keep-alive and
/// its answer. The coordinator gets itself.
pub(super) fn choose(
    network: &Network,
    coordinator: NodeId,
    receptions: &[(u64, Link)],
) -> Result<Vec<NodeId>> {
    let graph = network.graph();
    Layers::new(graph, coordinator).map_err(|cause| Error::from(cause).within("--coordinator"))?;
    let heard: BTreeSet<Link> = receptions.iter().map(|&(_, link)| link).collect();
    let ratio = |link: Link| {
        if graph.has_link(link) {
            network.delivery_ratio(link).max(LEAST_RATIO)
        } else {
            LEAST_RATIO
        }
    };
    let tries = |link: Link| if heard.contains(&link) { 1.0 } else { UNHEARD } / (ratio(link) * ratio(link.reversed()));
    let mut weighted = DiGraph::<(), f64>::new();
    let places: Vec<NodeIndex> = graph.nodes().map(|_| weighted.add_node(())).collect();
    let place = |node: NodeId| places[node.index()];
    weighted.extend_with_edges(
        graph.links().map(|link| (place(link.sender()), place(link.receiver()), tries(link))),
    );
    let distances = dijkstra(&weighted, place(coordinator), None, |edge| *edge.weight());
    let nearest = |node: NodeId| {
        let through = |&other: &NodeId| distances[&place(other)] + tries(Link::new(other, node));
        let others = graph.in_neighbors(node).iter().copied().filter(|_| node != coordinator);
        others.min_by(|one, other| through(one).total_cmp(&through(other))).unwrap_or(node)
    };
    Ok(graph.nodes().map(nearest).collect())
}
