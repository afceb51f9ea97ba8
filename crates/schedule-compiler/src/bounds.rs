//! Proven lower bounds on the length and the period.

use std::collections::HashSet;

use affectance_model::{Group, Link, Network, NodeId, NodeSet, collides};
use bfs_metrics::Layers;

use crate::Goal;

/// How many forced links, and how many steps along pairs of links, the bounds look at.
const FORCED_LINKS: usize = 256;
const STEPS: usize = 20_000_000;

/// A length or period that no valid schedule from the source of `layers` is below.
///
/// - A length is at least the depth, and one more if the transmissions that so short a schedule
///   would force collide with each other.
/// - A period is at least 2 once a node has to relay, and 3 if some node has no path along which
///   each reception survives the relay two hops on.
/// - Both are at least the size of a set of links that must all be used and conflict in pairs.
///
/// The paper has no such bound but the depth. It costs a few sums of affectance for each link, and
/// at most 20 million steps along pairs of links.
///
/// # Panics
/// If `layers` are [of another graph](Layers::check).
///
/// ```
/// use schedule_compiler::affectance_model::{Direction, Graph, Network};
/// use schedule_compiler::{Goal, bfs_metrics::Layers, lower_bound};
///
/// let path = Graph::from_links(Direction::Undirected, [("s", "a"), ("a", "b"), ("b", "c"), ("c", "d")])?;
/// let layers = Layers::new(&path, path.node("s")?)?;
/// let network = Network::radio(path);
/// assert_eq!([Goal::Length, Goal::Period].map(|goal| lower_bound(&network, &layers, goal)), [4, 3]);
/// # Ok::<(), schedule_compiler::Error>(())
/// ```
pub fn lower_bound(network: &Network, layers: &Layers, goal: Goal) -> u64 {
    layers.assert_of(network.graph());
    let by_paths = match goal {
        Goal::Length => layers.depth() + usize::from(!depth_may_suffice(network, layers)),
        Goal::Period if layers.depth() < 2 => 1,
        Goal::Period => 2 + usize::from(!two_phases_may_suffice(network, layers.source())),
    };
    by_paths.max(forced_conflicts(network, layers.source())) as u64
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

/// The size of a greedy set of links that are each their receiver's only one, no two of which
/// can be heard at once.
fn forced_conflicts(network: &Network, source: NodeId) -> usize {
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
    let spoils = |one: Link, other: Link| {
        one.sender() == other.receiver() || collides(network.affectance(one.sender(), other))
    };
    let grown = |first: usize| {
        let mut set = vec![forced[first]];
        for &link in &forced[first + 1..] {
            if set.iter().all(|&other| spoils(link, other) || spoils(other, link)) {
                set.push(link);
            }
        }
        set.len()
    };
    (0..forced.len()).map(grown).max().unwrap_or(0)
}
