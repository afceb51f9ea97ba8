//! A proven lower bound on a frame's period.

use affectance_model::{Link, Network, NodeId, collides};
use bfs_metrics::Layers;

use crate::broadcast::bound::conflict;
use crate::pipeline;

/// The pairs of links that the bound looks at, and the sources whose pipelines it does.
const PAIRS: usize = 10_000_000;
const PIPELINES: usize = 4;
/// The sources that are compared with each other as wholes.
const RIVALS: usize = 512;
/// The nodes two hops from a centre whose demands are looked at.
const WIDER: usize = 256;

/// A frame gives each source a pipeline of its period, so their bounds hold. Besides, each source must be
/// heard, and each node must hear. Such demands need a phase each if no two of them can be met at once.
pub(super) fn period(network: &Network, sources: &[NodeId], first: &Layers) -> u64 {
    let graph = network.graph();
    let others = sources[1..]
        .iter()
        .take(PIPELINES - 1)
        .filter_map(|&source| Layers::new(graph, source).ok());
    let by_pipelines = others
        .map(|layers| pipeline::bound::period(network, &layers))
        .fold(pipeline::bound::period(network, first), u64::max);
    if graph.node_count() == 1 {
        return by_pipelines;
    }

    // By node: its demands, each as the links of which one must be heard.
    let mut demands: Vec<Vec<Vec<Link>>> = vec![Vec::new(); graph.node_count()];
    for &source in sources {
        demands[source.index()].push(
            graph.out_neighbors(source).iter().map(|&next| Link::new(source, next)).collect(),
        );
    }
    for node in graph.nodes().filter(|&node| sources != [node]) {
        demands[node.index()]
            .push(graph.in_neighbors(node).iter().map(|&sender| Link::new(sender, node)).collect());
    }
    // In a dense network the pairs run out long before a clique is whole. But sources that drown all of
    // each other's links are quick to find.
    let drowns = |loud: NodeId, other: NodeId| {
        graph
            .out_neighbors(other)
            .iter()
            .all(|&next| next == loud || collides(network.affectance(loud, Link::new(other, next))))
    };
    let mut rivals: Vec<NodeId> = Vec::new();
    for &source in sources.iter().take(RIVALS) {
        rivals.extend(
            rivals
                .iter()
                .all(|&rival| drowns(rival, source) || drowns(source, rival))
                .then_some(source),
        );
    }
    let mut centres: Vec<NodeId> = graph.nodes().collect();
    centres.sort_by_key(|&node| graph.in_neighbors(node).len());
    // The busiest nodes and the loneliest take turns.
    let count = centres.len();
    let centres =
        (0..count).map(|turn| centres[if turn % 2 == 0 { count - 1 - turn / 2 } else { turn / 2 }]);
    let (mut largest, mut looked_at) = (rivals.len() as u64, 0);
    for centre in centres {
        let near = graph.in_neighbors(centre).iter().chain([&centre]);
        let wider = near.clone().flat_map(|&node| graph.in_neighbors(node)).take(WIDER);
        let mut nodes: Vec<NodeId> = near.chain(wider).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        let mut candidates: Vec<&Vec<Link>> =
            nodes.iter().flat_map(|node| &demands[node.index()]).collect();
        candidates.sort_by_key(|links| {
            (links[0].sender() != centre && links[0].receiver() != centre, links.len())
        });
        let mut clique: Vec<&Vec<Link>> = Vec::new();
        for candidate in candidates {
            let mut pairs = clique.iter().flat_map(|member| {
                member.iter().flat_map(|one| candidate.iter().map(move |other| (*one, *other)))
            });
            let conflicts = pairs.all(|(one, other)| {
                looked_at += 1;
                looked_at < PAIRS && conflict(network, one, other)
            });
            clique.extend(conflicts.then_some(candidate));
        }
        largest = largest.max(clique.len() as u64);
        if looked_at >= PAIRS {
            break;
        }
    }
    by_pipelines.max(largest)
}
