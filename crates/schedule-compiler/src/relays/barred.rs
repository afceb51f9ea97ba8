//! What barred relays leave of a network, and whom they cut off.

use affectance_model::{Network, NodeId};
use bfs_metrics::Layers;

use crate::error::Error;

/// The barred nodes at the border whose use is measured in each step of looking for menders.
const MENDERS_TRIED: usize = 32;

/// Marks the nodes that `start` gets a packet to, directly and through relays, apart from those that `have` it. Gives
/// those nodes.
fn spread(network: &Network, start: NodeId, have: &mut [bool]) -> Vec<NodeId> {
    let (mut open, mut reached) = (vec![start], Vec::new());
    while let Some(sender) = open.pop() {
        for &node in network.graph().out_neighbors(sender) {
            if !std::mem::replace(&mut have[node.index()], true) {
                reached.push(node);
                open.extend(network.may_relay(node).then_some(node));
            }
        }
    }
    reached
}

fn check(network: &Network, source: NodeId) -> Result<(), Error> {
    let graph = network.graph();
    let mut have: Vec<bool> = graph.nodes().map(|node| node == source).collect();
    if spread(network, source, &mut have).len() + 1 == graph.node_count() {
        return Ok(());
    }
    // If the network is at fault and not the bars, its layers say so.
    Layers::new(graph, source)?;
    let name = |node: NodeId| graph.name(node).to_owned();
    let (nodes, mut menders) =
        (graph.nodes().filter(|node| !have[node.index()]).map(name).collect(), Vec::new());
    loop {
        let is_at_border = |node: &NodeId| {
            have[node.index()] && graph.out_neighbors(*node).iter().any(|next| !have[next.index()])
        };
        let border: Vec<NodeId> =
            network.barred().iter().copied().filter(is_at_border).take(MENDERS_TRIED).collect();
        let gain = |&node: &NodeId| {
            let reached = spread(network, node, &mut have);
            reached.iter().for_each(|node| have[node.index()] = false);
            reached.len()
        };
        let Some(best) = border.into_iter().rev().max_by_key(gain) else { break };
        spread(network, best, &mut have);
        menders.push(name(best));
    }
    Err(Error::CutOff { origin: name(source), nodes, menders })
}

/// `network` with only the links over which packets of `sources` may be sent, given its
/// [barred](Network::with_barred) nodes.
///
/// # Errors
/// [`Error::CutOff`], or [`Error::Tree`] if a source could not reach every node even with all relays.
pub fn usable_links(network: &Network, sources: &[NodeId]) -> Result<Network, Error> {
    sources
        .iter()
        .try_for_each(|&source| network.graph().check(source).map_err(bfs_metrics::Error::from))?;
    // A source that reaches a relay that reaches all does so too, which saves most searches.
    let mut reaches_all = vec![false; network.graph().node_count()];
    for &source in sources {
        if !reaches_all[source.index()] {
            check(network, source)?;
            let mut open = vec![source];
            while let Some(node) = open.pop().filter(|_| sources.len() > 1) {
                if !std::mem::replace(&mut reaches_all[node.index()], true)
                    && network.may_relay(node)
                {
                    open.extend(network.graph().in_neighbors(node));
                }
            }
        }
    }
    Ok(network.without_barred_links(sources)?)
}
