//! The model's definitions, written as plainly as possible.

use std::collections::BTreeMap;

use affectance_model::{Frame, Graph, Link, Network, NodeId, Schedule};

/// The sum of the senders' affectance on `link`, entry by entry.
pub fn load(network: &Network, link: Link, senders: &[NodeId]) -> f64 {
    senders.iter().map(|&node| network.affectance(node, link)).sum()
}

/// The rule of reception.
pub fn hears(network: &Network, link: Link, senders: &[NodeId]) -> bool {
    senders.contains(&link.sender())
        && !senders.contains(&link.receiver())
        && load(network, link, senders) < 1.0 - 1e-9
}

/// Every link that is heard, sorted.
pub fn heard(network: &Network, senders: &[NodeId]) -> Vec<Link> {
    network.graph().links().filter(|&link| hears(network, link, senders)).collect()
}

/// The hops from `start` to each node that it reaches, by repeated relaxation.
pub fn hops(graph: &Graph, start: NodeId) -> BTreeMap<NodeId, u32> {
    let mut found = BTreeMap::from([(start, 0)]);
    for distance in 0..graph.node_count() as u32 {
        for link in graph.links() {
            if found.get(&link.sender()) == Some(&distance) {
                found.entry(link.receiver()).or_insert(distance + 1);
            }
        }
    }
    found
}

/// Plays one packet through `schedule` slot by slot, with the rest of its pipeline on the air.
/// Gives the length, or `None` if the schedule is invalid.
pub fn replay(network: &Network, schedule: &Schedule) -> Option<u64> {
    let all = schedule.transmissions();
    let mut holds = BTreeMap::from([(schedule.source(), 0)]);
    for now in all.chunk_by(|sent, next| sent.slot() == next.slot()) {
        let slot = now[0].slot();
        let together =
            |other: u64| schedule.period().map_or(other == slot, |p| other % p == slot % p);
        let on_air: Vec<NodeId> =
            all.iter().filter(|sent| together(sent.slot())).map(|sent| sent.sender()).collect();
        for sender in now.iter().map(|sent| sent.sender()) {
            let twice = on_air.iter().filter(|&&node| node == sender).count() > 1;
            if twice || holds.get(&sender).is_none_or(|&since| since >= slot) {
                return None;
            }
            for &receiver in network.graph().out_neighbors(sender) {
                if hears(network, Link::new(sender, receiver), &on_air) {
                    holds.entry(receiver).or_insert(slot);
                }
            }
        }
    }
    holds.values().copied().max().filter(|_| holds.len() == network.graph().node_count())
}

/// The exact chance that a packet reaches every node under the network's delivery ratios, and that it
/// reaches each. It follows every set of holders, so it is for a dozen nodes at most.
pub fn delivery(network: &Network, schedule: &Schedule) -> (f64, Vec<f64>) {
    delivery_by(network, schedule, |_, _| true)
}

/// [`delivery`] for nodes that hear a link in a slot only if they `listen` to it.
pub fn delivery_by(
    network: &Network,
    schedule: &Schedule,
    listen: impl Fn(u64, Link) -> bool,
) -> (f64, Vec<f64>) {
    let (all, graph) = (schedule.transmissions(), network.graph());
    let bit = |node: NodeId| 1_u32 << node.index();
    let mut chances = BTreeMap::from([(bit(schedule.source()), 1.0)]);
    for now in all.chunk_by(|one, other| one.slot() == other.slot()) {
        let phase = schedule.phase(now[0].slot());
        let together = all.iter().filter(|sent| schedule.phase(sent.slot()) == phase);
        let heard = heard(network, &together.map(|sent| sent.sender()).collect::<Vec<_>>());
        let mut next = BTreeMap::new();
        for (holders, chance) in chances {
            let mut outcomes = BTreeMap::from([(holders, chance)]);
            for &link in heard.iter().filter(|link| holders & bit(link.sender()) != 0) {
                if now
                    .iter()
                    .any(|sent| sent.sender() == link.sender() && listen(sent.slot(), link))
                {
                    let ratio = network.delivery_ratio(link);
                    for (before, chance) in std::mem::take(&mut outcomes) {
                        *outcomes.entry(before | bit(link.receiver())).or_default() +=
                            chance * ratio;
                        *outcomes.entry(before).or_default() += chance * (1.0 - ratio);
                    }
                }
            }
            outcomes.into_iter().for_each(|(set, chance)| *next.entry(set).or_default() += chance);
        }
        chances = next;
    }
    let covering = |wanted: u32| -> f64 {
        chances.iter().filter(|(set, _)| **set & wanted == wanted).map(|(_, chance)| chance).sum()
    };
    (covering(graph.nodes().map(bit).sum()), graph.nodes().map(bit).map(covering).collect())
}

/// Floods a lone packet from each source, injected in each phase, with whole phases on the air. Gives the
/// mean latency, or `None` if the frame is invalid.
pub fn flood(network: &Network, frame: &Frame) -> Option<f64> {
    let phases: Vec<Vec<Link>> = frame.phases().map(|senders| heard(network, senders)).collect();
    let (count, mut total) = (network.graph().node_count(), 0);
    for (&source, start) in frame
        .sources()
        .iter()
        .flat_map(|source| (0..phases.len()).map(move |start| (source, start)))
    {
        let (mut holders, mut has_left) = (std::collections::BTreeSet::from([source]), false);
        total += (1..=count * phases.len()).find(|slot| {
            let phase = (start + slot - 1) % phases.len();
            has_left |= frame.phases().nth(phase).is_some_and(|senders| senders.contains(&source));
            let heard = phases[phase].iter().filter(|link| holders.contains(&link.sender()));
            holders.extend(heard.map(|link| link.receiver()).collect::<Vec<NodeId>>());
            has_left && holders.len() == count
        })?;
    }
    Some(total as f64 / (frame.sources().len() * phases.len()) as f64)
}
