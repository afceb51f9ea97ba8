//! What no number of repeats can mend: a node that, at some moments, no chain of links reaches.

use affectance_model::{Graph, Link, Losses, Luck, Network, NodeId, SortedNodes, seeded_rng};
use rayon::prelude::*;

use crate::Error;

/// The moments that are looked at where losses last, evenly spread.
const MOMENTS: u64 = 1024;
/// A link counts as down after this many lone frames, where losses last and where they do not.
const TRIES: [u64; 2] = [512, 100_000];

/// Checks that the share `target` of packets could reach every node, if each node sent alone for ever.
pub(super) fn check(
    network: &Network,
    losses: &dyn Losses,
    source: NodeId,
    target: f64,
    seed: u64,
) -> Result<(), Error> {
    let graph = network.graph();
    let (moments, tries) = if losses.lasts() { (MOMENTS, TRIES[0]) } else { (1, TRIES[1]) };
    let cut_off = |moment: u64| {
        let luck = Luck::draw(&mut seeded_rng(seed, &format!("ceiling {moment}")));
        unreached(
            graph,
            losses,
            source,
            luck.at_moment((moment as f64 + 0.5) / moments as f64),
            tries,
        )
    };
    let by_moment: Vec<Vec<NodeId>> = (0..moments).into_par_iter().map(cut_off).collect();
    let best = by_moment.iter().filter(|nodes| nodes.is_empty()).count() as f64 / moments as f64;
    if best >= target {
        return Ok(());
    }
    let mut missed = vec![0; graph.node_count()];
    by_moment.iter().flatten().for_each(|node| missed[node.index()] += 1);
    Err(Error::Unattainable { target, best, nodes: at_fault(graph, &missed, moments, target) })
}

fn unreached(
    graph: &Graph,
    losses: &dyn Losses,
    source: NodeId,
    luck: Luck,
    tries: u64,
) -> Vec<NodeId> {
    let mut reached = vec![false; graph.node_count()];
    reached[source.index()] = true;
    // First a few tries on each link, so that the many are spent only on nodes that are still missing.
    for tries in [4, tries] {
        let mut open: Vec<NodeId> = graph.nodes().filter(|node| reached[node.index()]).collect();
        while let Some(sender) = open.pop() {
            let alone = SortedNodes::from_iter([sender]);
            for &receiver in graph.out_neighbors(sender) {
                let link = Link::new(sender, receiver);
                if !reached[receiver.index()]
                    && losses.graph().has_link(link)
                    && (0..tries).any(|slot| losses.delivers(link, &alone, luck.in_slot(slot)))
                {
                    reached[receiver.index()] = true;
                    open.push(receiver);
                }
            }
        }
    }
    graph.nodes().filter(|node| !reached[node.index()]).collect()
}

/// The nodes that miss the target by themselves, or else all that miss any of the `packets`; worst first.
pub(super) fn at_fault(
    graph: &Graph,
    missed: &[u64],
    packets: u64,
    target: f64,
) -> Vec<(String, f64)> {
    let shares = graph
        .nodes()
        .zip(missed)
        .map(|(node, &missed)| (node, 1.0 - missed as f64 / packets as f64));
    let bar = if shares.clone().any(|(_, share)| share < target) { target } else { 1.0 };
    let mut nodes: Vec<(String, f64)> = shares
        .filter(|&(_, share)| share < bar)
        .map(|(node, share)| (graph.name(node).to_owned(), share))
        .collect();
    nodes.sort_by(|(_, one), (_, other)| one.total_cmp(other));
    nodes
}
