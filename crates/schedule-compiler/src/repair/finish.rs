//! From phases to a plan: who listens to whom, and who looks after whom, measured on the losses themselves.

use std::collections::{BTreeMap, BTreeSet};

use affectance_model::{
    Chance, Frame, Link, Losses, LossyChannel, Luck, Network, NodeId, RepairPlan, SortedNodes,
    seeded_rng,
};

use super::forest::Forest;
use crate::error::Error;

/// The slots that are played of each phase, with all its senders on the air.
const SAMPLES: u64 = 200;
/// Below this chance a node does not listen, and has no neighbour, unless it is for a partner.
const LEAST_CHANCE: f64 = 0.2;

/// What a frame gives one link.
#[derive(Clone, Copy, Default)]
struct Service {
    /// The best chance in any phase, and the chance of at least one reception in a period.
    best: f64,
    in_a_period: f64,
    /// The phase of best chance among those in which it survives without losses, and with the margins.
    sound: Option<(f64, usize)>,
}

fn chances(losses: &dyn Losses, frame: &Frame, seed: u64) -> BTreeMap<(usize, Link), f64> {
    let (mut channel, mut chances) = (LossyChannel::new(losses), BTreeMap::new());
    let luck = Luck::draw(&mut seeded_rng(seed, "chances")).after_slot(0);
    for (phase, senders) in frame.phases().enumerate() {
        let (senders, mut heard): (SortedNodes, Vec<Link>) =
            (senders.iter().copied().collect(), Vec::new());
        for sample in 0..SAMPLES {
            // The slots are the phase's own, so that they get the channels that it gets.
            let luck = luck.at_moment((sample as f64 + 0.5) / SAMPLES as f64);
            heard.extend(channel.resolve(
                &senders,
                |_| true,
                luck.in_slot(sample * frame.slotframe() + phase as u64 + 1),
            ));
        }
        heard.sort_unstable();
        chances.extend(
            heard
                .chunk_by(PartialEq::eq)
                .map(|same| ((phase, same[0]), same.len() as f64 / SAMPLES as f64)),
        );
    }
    chances
}

/// The `partners`, and of the `good` pairs the first few of each node. More are added until no node's death
/// parts two others that good pairs would still join.
fn neighbors(
    count: usize,
    barred: &[NodeId],
    partners: &[Link],
    good: &[Link],
    most: usize,
) -> BTreeSet<Link> {
    let ends = |pair: &Link| [pair.sender(), pair.receiver()].map(NodeId::index);
    let (mut neighbors, mut degrees) = (BTreeSet::new(), vec![0; count]);
    for (place, pair) in partners.iter().chain(good).enumerate() {
        let has_room = place < partners.len() || ends(pair).iter().all(|&end| degrees[end] < most);
        if has_room && neighbors.insert(*pair) {
            ends(pair).into_iter().for_each(|end| degrees[end] += 1);
        }
    }
    let mut in_order: Vec<Link> = neighbors.iter().copied().collect();
    for dead in 0..count {
        let (mut forest, mut parts) = (Forest::new(count, barred), count - 1);
        let mut detours = Vec::new();
        for (place, pair) in in_order.iter().chain(good).enumerate() {
            if parts <= 1 {
                break;
            } else if !ends(pair).contains(&dead) && forest.join(*pair) {
                parts -= 1;
                detours.extend((place >= in_order.len()).then_some(*pair));
            }
        }
        in_order.extend(detours);
    }
    neighbors.extend(in_order);
    neighbors
}

/// The plan with these phases, unless they leave some nodes without a way to and from the rest. Those are the
/// inner error. A node has `most_neighbors`, unless it needs more as partners or as a way round another node.
pub(super) fn plan(
    network: &Network,
    losses: &dyn Losses,
    frame: Frame,
    most_neighbors: usize,
    seed: u64,
) -> Result<Result<RepairPlan, Vec<NodeId>>, Error> {
    let (graph, chances) = (network.graph(), chances(losses, &frame, seed));
    let on_air: Vec<SortedNodes> =
        frame.phases().map(|senders| senders.iter().copied().collect()).collect();
    let mut services: BTreeMap<Link, Service> = BTreeMap::new();
    for (&(phase, link), &chance) in &chances {
        let service = services.entry(link).or_default();
        service.best = service.best.max(chance);
        service.in_a_period += (1.0 - service.in_a_period) * chance;
        if service.sound < Some((chance, phase)) && network.hears(link, &on_air[phase]) {
            service.sound = Some((chance, phase));
        }
    }
    let mutual = services.iter().filter(|(link, _)| link.sender() < link.receiver());
    let mut pairs: Vec<(Link, [Service; 2])> = mutual
        .filter_map(|(&pair, &there)| Some((pair, [there, *services.get(&pair.reversed())?])))
        .collect();
    let merit = |[there, back]: &[Service; 2]| there.in_a_period * back.in_a_period;
    pairs.sort_by(|(_, one), (_, other)| merit(other).total_cmp(&merit(one)));

    let (mut forest, mut partners, mut relied_on) =
        (Forest::new(graph.node_count(), frame.barred()), Vec::new(), BTreeSet::new());
    for &(pair, [there, back]) in &pairs {
        if let Some(((_, phase_there), (_, phase_back))) = there.sound.zip(back.sound)
            && forest.join(pair)
        {
            partners.push(pair);
            relied_on.extend([(phase_there, pair), (phase_back, pair.reversed())]);
        }
    }
    let outside = forest.outside_the_largest();
    if !outside.is_empty() {
        return Ok(Err(outside));
    }

    let good =
        pairs.iter().filter(|(_, both)| both.iter().all(|service| service.best >= LEAST_CHANCE));
    let has_a_relay =
        |pair: &Link| frame.may_relay(pair.sender()) || frame.may_relay(pair.receiver());
    let good: Vec<Link> = good.map(|&(pair, _)| pair).filter(has_a_relay).collect();
    let neighbors = neighbors(graph.node_count(), frame.barred(), &partners, &good, most_neighbors);
    let listened =
        chances.iter().filter(|&(key, &chance)| chance >= LEAST_CHANCE || relied_on.contains(key));
    let listened = listened.map(|(&(phase, link), &chance)| Chance::new(phase, link, chance));
    Ok(Ok(RepairPlan::new(frame, listened, partners, neighbors)?))
}
