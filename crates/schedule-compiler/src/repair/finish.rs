//! From phases to a plan: who listens to whom, and who looks after whom, measured on the losses themselves.

use std::collections::{BTreeMap, BTreeSet};

use affectance_model::{
    Chance, Frame, Link, Losses, LossyChannel, Luck, Network, NodeId, RepairPlan, SortedNodes,
    seeded_rng,
};

use super::forest::Forest;
use crate::Error;

/// The slots that are played of each phase, with all its senders on the air.
const SAMPLES: u64 = 200;
/// A node has at most this many neighbours, unless it needs more partners. It bounds memory and time.
const MOST_NEIGHBORS: usize = 16;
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
                luck.in_slot(sample * frame.period() + phase as u64 + 1),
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

/// The plan with these phases, unless they leave some nodes without a way to and from the rest. Those are the
/// inner error.
pub(super) fn plan(
    network: &Network,
    losses: &dyn Losses,
    frame: Frame,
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
        (Forest::new(graph.node_count()), Vec::new(), BTreeSet::new());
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

    let (mut neighbors, mut degrees) = (BTreeSet::new(), vec![0; graph.node_count()]);
    let good =
        pairs.iter().filter(|(_, both)| both.iter().all(|service| service.best >= LEAST_CHANCE));
    for (place, pair) in partners.iter().copied().chain(good.map(|&(pair, _)| pair)).enumerate() {
        let ends = [pair.sender(), pair.receiver()].map(NodeId::index);
        let has_room =
            place < partners.len() || ends.iter().all(|&end| degrees[end] < MOST_NEIGHBORS);
        if has_room && neighbors.insert(pair) {
            ends.into_iter().for_each(|end| degrees[end] += 1);
        }
    }
    let listened =
        chances.iter().filter(|&(key, &chance)| chance >= LEAST_CHANCE || relied_on.contains(key));
    let listened = listened.map(|(&(phase, link), &chance)| Chance::new(phase, link, chance));
    Ok(Ok(RepairPlan::new(frame, listened, partners, neighbors)?))
}
