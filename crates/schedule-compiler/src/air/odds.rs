//! The losses in a form that a search can afford to ask.
//!
//! A link's chance in a slot is taken to be its chance alone at that moment, times the share of that
//! which survives the load on it. Both are measured by drawing from the losses, so any kind will do.

use affectance_model::{
    Error, Link, Losses, Luck, Network, NodeId, NodeSet, SeededRng, SortedNodes, collides,
    seeded_rng,
};
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::table::{LEVELS, MOST_PAIRS, Table, Way};
use crate::options::Options;

/// The loads near which survival is measured. One that comes out less than this factor above the last is left out.
const KNOTS: [f64; 8] = [0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.98];
const LEAST_STEP: f64 = 1.1;
/// The sets of interferers that are tried at each knot, and the most members of one.
const SETS: usize = 8;
const SET_SIZE: usize = 5;
/// The draws for all ways together. One way gets between these many, and at least this many for each moment.
const DRAWS: usize = 8_000_000;
const DRAWS_A_WAY: [usize; 2] = [2048, 16_384];
const DRAWS_A_MOMENT: usize = 32;
/// The most draws at each knot.
const DRAWS_A_KNOT: usize = 512;
/// No survival is taken to be 0, since the way still carries the packet in the check without losses.
const LEAST_SURVIVAL: f64 = 1e-3;
/// Under losses every change of a load counts, so the table turns to the near field from this many pairs on.
const MOST_EXACT: usize = 1_000_000;

/// How a way fares under the losses.
pub(crate) struct Odds {
    /// Its chance alone, by moment.
    pub(crate) alone: Vec<f32>,
    /// The chance that it is down for a whole packet, which [`alone`](Self::alone) does not show.
    pub(crate) surprise: f32,
    /// The share of its chance that survives each level of load.
    pub(crate) survival: [f32; LEVELS],
}

impl Odds {
    /// The share that survives `load`. A way that collides is never counted on, so that a schedule which
    /// works here is also valid without losses.
    pub(crate) fn surviving(&self, load: f64) -> f32 {
        if collides(load) { 0.0 } else { self.survival[(load * LEVELS as f64) as usize] }
    }
}

/// The table of `links`, among which the `vital` ones must stay usable, and the odds of its ways at this many `moments`.
pub(crate) fn measure(
    network: &Network,
    losses: &dyn Losses,
    (mut links, vital): (Vec<Link>, Vec<Link>),
    moments: usize,
    options: &Options,
) -> Result<(Table, Vec<Odds>), Error> {
    links.sort_unstable();
    let table = Table::new(
        network,
        |link| links.binary_search(&link).is_ok(),
        || vital,
        MOST_EXACT,
        &options.monitor,
    )?;
    let table = table.ok_or(Error::Limit {
        what: "interfering pairs in a plan for losses",
        limit: MOST_PAIRS as u64,
    })?;
    let draws = (DRAWS / links.len().max(1))
        .clamp(DRAWS_A_WAY[0], DRAWS_A_WAY[1])
        .max(DRAWS_A_MOMENT * moments);
    let mut everyone = NodeSet::new(network.graph().node_count());
    everyone.assign(network.graph().nodes());
    let measured = |&Way { link, .. }: &Way| {
        options.monitor.check()?;
        let rng = &mut seeded_rng(options.seed, &format!("odds {link:?}"));
        let alone = chances_alone(losses, link, moments, draws / moments, rng);
        let survival = survival(
            network,
            losses,
            link,
            &everyone,
            (draws / KNOTS.len()).min(DRAWS_A_KNOT),
            rng,
        );
        Ok(Odds { alone, surprise: 0.0, survival })
    };
    let odds = table.ways().par_iter().map(measured).collect::<Result<_, Error>>()?;
    Ok((table, odds))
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
        if load > LEAST_STEP * last_load {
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
    (high + (low - high) * (load - from) / (to - from)).max(LEAST_SURVIVAL)
}
