//! A proven lower bound on the length.

use affectance_model::{Group, Link, Network, NodeId, NodeSet, collides};
use bfs_metrics::Layers;

/// How many forced links the bound looks at.
const FORCED_LINKS: usize = 256;

pub(crate) fn length(network: &Network, layers: &Layers) -> u64 {
    let by_paths = layers.depth() + usize::from(!depth_may_suffice(network, layers));
    by_paths.max(forced_conflicts(network, layers.source())) as u64
}

/// Whether two links cannot be heard at once.
pub(crate) fn conflict(network: &Network, one: Link, other: Link) -> bool {
    let spoils = |one: Link, other: Link| {
        one.sender() == other.receiver() || collides(network.affectance(one.sender(), other))
    };
    spoils(one, other) || spoils(other, one)
}

/// In `depth` slots, each node of the last layer must hear in the very slot of its layer, from a
/// node of which the same is true. A sender that is some such node's only hope is forced.
fn depth_may_suffice(network: &Network, layers: &Layers) -> bool {
    let mut urgent = layers.layer(layers.depth()).to_vec();
    let mut forced = NodeSet::new(network.graph().node_count());
    for layer in (0..layers.depth()).rev() {
        forced.clear();
        let mut before = usize::MAX;
        while forced.members().len() != before {
            before = forced.members().len();
            for &node in &urgent {
                let above = network
                    .graph()
                    .in_neighbors(node)
                    .iter()
                    .filter(|&&neighbor| layers.layer_of(neighbor) == layer);
                let mut hopes = above.filter(|&&neighbor| {
                    !collides(network.load(Link::new(neighbor, node), &forced))
                });
                match (hopes.next(), hopes.next()) {
                    (None, _) => return false,
                    (Some(&only), None) => drop(forced.insert(only)),
                    _ => {}
                }
            }
        }
        urgent = forced.members().to_vec();
    }
    true
}

/// The size of a greedy set of links that are each their receiver's only one, no two of which
/// can be heard at once.
pub(crate) fn forced_conflicts(network: &Network, source: NodeId) -> usize {
    let graph = network.graph();
    let only = |node: NodeId| match graph.in_neighbors(node) {
        &[sender] if node != source => Some(Link::new(sender, node)),
        _ => None,
    };
    let mut forced: Vec<Link> = graph.nodes().filter_map(only).collect();
    // One link for each sender: its others could share a slot with that one.
    forced.sort_by_key(|link| link.sender());
    forced.dedup_by_key(|link| link.sender());
    forced.truncate(FORCED_LINKS);
    let grown = |first: usize| {
        let mut set = vec![forced[first]];
        for &link in &forced[first + 1..] {
            if set.iter().all(|&other| conflict(network, link, other)) {
                set.push(link);
            }
        }
        set.len()
    };
    (0..forced.len()).map(grown).max().unwrap_or(0)
}
