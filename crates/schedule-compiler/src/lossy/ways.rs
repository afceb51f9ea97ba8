//! The losses as a table that a search can afford to ask.
//!
//! A link's chance in a slot is taken to be its chance alone at that moment, times the share of that
//! which survives the load on it. Both are measured by drawing from the losses, so any kind will do.

use affectance_model::{
    Graph, Link, Losses, Luck, Network, NodeId, NodeSet, Rows, SeededRng, SortedNodes, collides,
    seeded_rng,
};
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use crate::{Error, Options};

/// Loads below 1 fall into this many levels.
pub(crate) const LEVELS: usize = 64;
/// The loads near which survival is measured.
const KNOTS: [f64; 8] = [0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.98];
/// The sets of interferers that are tried at each knot, and the most members of one.
const SETS: usize = 8;
const SET_SIZE: usize = 5;
/// The draws for all links together, alone and again under load.
const DRAWS: usize = 8_000_000;

/// A link that the search may use.
pub(crate) struct Way {
    pub(crate) link: Link,
    /// Its chance alone, by moment.
    pub(crate) alone: Vec<f32>,
    /// The chance that it is down for a whole packet, which [`alone`](Self::alone) does not show.
    pub(crate) surprise: f32,
    /// The share of that which survives each level of load.
    pub(crate) survival: [f32; LEVELS],
}

impl Way {
    /// The share that survives `load`. A link that collides is never counted on, so that a schedule which
    /// works here is also valid without losses.
    pub(crate) fn surviving(&self, load: f64) -> f32 {
        if collides(load) { 0.0 } else { self.survival[(load * LEVELS as f64) as usize] }
    }
}

/// A way for each of `links`, with its chances at this many `moments`.
pub(crate) fn measure(
    network: &Network,
    losses: &dyn Losses,
    links: &[Link],
    moments: usize,
    options: &Options,
) -> Result<Vec<Way>, Error> {
    let draws = (DRAWS / links.len().max(1)).clamp(2048, 16_384).max(32 * moments);
    let mut everyone = NodeSet::new(network.graph().node_count());
    everyone.assign(network.graph().nodes());
    let measured = |&link: &Link| {
        options.monitor.check()?;
        let rng = &mut seeded_rng(options.seed, &format!("odds {link:?}"));
        let alone = chances_alone(losses, link, moments, draws / moments, rng);
        let survival =
            survival(network, losses, link, &everyone, (draws / KNOTS.len()).min(512), rng);
        Ok(Way { link, alone, surprise: 0.0, survival })
    };
    links.par_iter().map(measured).collect()
}

/// `ways`, which come in the order of their receivers, with a row for each node of `graph`.
pub(crate) fn by_receiver(graph: &Graph, ways: Vec<Way>) -> Rows<Way> {
    let (mut rows, mut ways) = (Rows::with_capacity(ways.len()), ways.into_iter().peekable());
    for receiver in graph.nodes() {
        rows.push_row(std::iter::from_fn(|| ways.next_if(|way| way.link.receiver() == receiver)));
    }
    rows
}

/// The chance of a lone transmission at each of `moments` evenly spread ones, from `draws` transmissions each.
pub(crate) fn chances_alone(
    losses: &dyn Losses,
    link: Link,
    moments: usize,
    draws: usize,
    rng: &mut SeededRng,
) -> Vec<f32> {
    if !losses.graph().has_link(link) {
        return vec![0.0; moments];
    }
    let alone = SortedNodes::from_iter([link.sender()]);
    let at = |moment: usize| {
        let luck = Luck::draw(rng).at_moment((moment as f64 + 0.5) / moments as f64);
        if let Some(exact) = losses.chance_alone(link, luck.moment()) {
            return exact as f32;
        }
        let arrived =
            (0..draws as u64).filter(|&slot| losses.delivers(link, &alone, luck.in_slot(slot)));
        arrived.count() as f32 / draws as f32
    };
    (0..moments).map(at).collect()
}

/// The share of transmissions that arrive alone and still do under each level of load, from real interferers.
fn survival(
    network: &Network,
    losses: &dyn Losses,
    link: Link,
    everyone: &NodeSet,
    draws: usize,
    rng: &mut SeededRng,
) -> [f32; LEVELS] {
    let mut interferers: Vec<(NodeId, f64)> = Vec::new();
    network.for_each_interferer(link, everyone, |node, value| {
        interferers.extend((node != link.receiver() && !collides(value)).then_some((node, value)));
    });
    if interferers.is_empty() || !losses.graph().has_link(link) {
        return [1.0; LEVELS];
    }
    interferers.sort_by(|(_, one), (_, other)| other.total_cmp(one));
    let alone = SortedNodes::from_iter([link.sender()]);
    let lucky: Vec<Luck> = (0..draws)
        .map(|_| Luck::draw(rng))
        .filter(|&luck| losses.delivers(link, &alone, luck))
        .collect();

    let mut points: Vec<(f64, f64)> = vec![(0.0, 1.0)];
    for knot in KNOTS.into_iter().filter(|_| !lucky.is_empty()) {
        let sets = [(); SETS].map(|()| crowd(link.sender(), &interferers, knot, rng));
        let load = sets.iter().map(|(_, load)| load).sum::<f64>() / SETS as f64;
        let (last_load, last_share) = points[points.len() - 1];
        if load > 1.1 * last_load {
            let trials = lucky.iter().zip(sets.iter().cycle());
            let survivors =
                trials.filter(|&(&luck, (senders, _))| losses.delivers(link, senders, luck));
            points.push((load, (survivors.count() as f64 / lucky.len() as f64).min(last_share)));
        }
    }
    std::array::from_fn(|level| interpolate(&points, (level as f64 + 0.5) / LEVELS as f64) as f32)
}

/// `sender` and a few of `interferers`, strongest first, that come close to the load `most`; and their load.
fn crowd(
    sender: NodeId,
    interferers: &[(NodeId, f64)],
    most: f64,
    rng: &mut SeededRng,
) -> (SortedNodes, f64) {
    let (mut members, mut load) = (vec![sender], 0.0);
    for _ in 0..SET_SIZE {
        let fitting =
            &interferers[interferers.partition_point(|&(_, value)| value > most - load)..];
        if let Some(&(node, value)) = fitting[..fitting.len().min(SETS)]
            .choose(rng)
            .filter(|(node, _)| !members.contains(node))
        {
            members.push(node);
            load += value;
        }
    }
    (members.into_iter().collect(), load)
}

/// The broken line through `points` at `load`. Past the last point it goes straight on.
fn interpolate(points: &[(f64, f64)], load: f64) -> f64 {
    let Some(piece) =
        points.windows(2).find(|piece| load <= piece[1].0).or(points.windows(2).last())
    else {
        return 1.0;
    };
    let [(from, high), (to, low)] = [piece[0], piece[1]];
    // Never 0, since the link still carries the packet in the check without losses.
    (high + (low - high) * (load - from) / (to - from)).max(1e-3)
}
