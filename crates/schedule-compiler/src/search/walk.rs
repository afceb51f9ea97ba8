//! Repairing a trial, one failed demand at a time.
//!
//! A step takes a failed demand, tries a few ways to meet it, and keeps the one of least weighted
//! cost. A demand that keeps failing gains weight, which lifts the walk out of local minima.

use affectance_model::SeededRng;
use rand::RngExt;

use super::table::Way;
use super::trial::Trial;

/// How many remedies a step tries out.
const TRIES: usize = 10;
/// A flip may not be undone for up to this many steps.
const TABU: u64 = 4;
/// The chance of taking a step that makes things worse.
const UPHILL: f64 = 0.1;
/// Weights are halved after this many steps for each node.
const MEMORY: u64 = 20;
/// A remedy's rough price, in flips: the most that interferers add, a new sender, a new sender that
/// would fail itself, and the most that chance adds.
const CROWDED: f32 = 4.0;
const JOINING: f32 = 0.5;
const UNPREPARED: f32 = 6.5;
const NOISE: f32 = 4.0;

/// A node and a round.
pub(crate) type Flip = (usize, usize);

/// A link that would meet a failed demand, and a round in which to use it.
#[derive(Clone, Copy)]
struct Remedy {
    cell: usize,
    way: Way,
    round: usize,
    /// A rough price with some noise, for picking those that are worth trying.
    rank: f32,
}

pub(crate) struct Walk {
    pub(crate) rng: SeededRng,
    steps: u64,
    /// The flips of the last few steps, which are not to be undone yet.
    tabu: Vec<(Flip, u64)>,
    remedies: Vec<Remedy>,
    flips: Vec<Flip>,
    best: Vec<Flip>,
}

impl Walk {
    pub(crate) fn new(rng: SeededRng) -> Self {
        Self {
            rng,
            steps: 0,
            tabu: Vec::new(),
            remedies: Vec::new(),
            flips: Vec::new(),
            best: Vec::new(),
        }
    }

    /// Takes steps until nothing fails or the state's work reaches `until`. Says which it was.
    pub(crate) fn repair<'a>(&mut self, state: &mut impl Trial<'a>, until: u64) -> bool {
        let count = state.table().first_cell.len() as u64;
        while !state.failures().failed().is_empty() && *state.work() < until {
            let failed = state.failures().failed();
            let demand = failed[self.rng.random_range(0..failed.len())];
            self.step(state, demand.index());
            if self.steps.is_multiple_of(MEMORY * count) {
                state.failures().relax();
            }
        }
        state.failures().failed().is_empty()
    }

    /// Flips, and forbids flipping back for a few steps.
    fn commit<'a>(&mut self, state: &mut impl Trial<'a>, flip @ (node, round): Flip) {
        state.flip(node, round);
        self.tabu.push((flip, self.steps + 1 + self.rng.random_range(1..=TABU)));
    }

    fn step<'a>(&mut self, state: &mut impl Trial<'a>, demand: usize) {
        self.steps += 1;
        self.tabu.retain(|&(_, until)| until > self.steps);
        self.list_remedies(state, demand);
        let (before, mut least) = (state.failures().cost, u64::MAX);
        self.best.clear();
        for index in 0..self.remedies.len() {
            let Remedy { cell, way, round, .. } = self.remedies[index];
            plan(state, cell, way, round, &mut self.flips);
            if self.flips.iter().any(|flip| self.tabu.iter().any(|(tabu, _)| tabu == flip)) {
                continue;
            }
            self.flips.iter().for_each(|&(node, round)| state.flip(node, round));
            let cost = state.failures().cost;
            self.flips.iter().for_each(|&(node, round)| state.flip(node, round));
            if cost < least {
                least = cost;
                std::mem::swap(&mut self.best, &mut self.flips);
            }
        }
        if least >= before {
            state.failures().stress(demand);
        }
        if least <= before || self.rng.random_bool(UPHILL) {
            for index in 0..self.best.len() {
                self.commit(state, self.best[index]);
            }
        }
    }

    /// Keeps the few remedies for `demand` that look cheapest.
    fn list_remedies<'a>(&mut self, state: &mut impl Trial<'a>, demand: usize) {
        self.remedies.clear();
        state.for_each_way(demand, |cell, way, rounds| {
            let (sender, receiver) = (way.other as usize, state.table().owner[cell] as usize);
            for round in rounds {
                let room = (way.limit - way.amount) as f32;
                let excess = state.excess(cell, way, round) as f32;
                let crowding = if excess < 0.0 { 0.0 } else { (1.0 + excess / room).min(CROWDED) };
                let joining =
                    match (state.is_sending(sender, round), state.could_send(sender, round)) {
                        (true, _) => 0.0,
                        (false, true) => JOINING,
                        (false, false) => UNPREPARED,
                    };
                let blocked = state.blocking_sends(receiver, round).count() as f32;
                let rank = crowding + joining + blocked + NOISE * self.rng.random::<f32>();
                self.remedies.push(Remedy { cell, way, round, rank });
            }
        });
        *state.work() += 20 + 8 * self.remedies.len() as u64;
        if self.remedies.len() > TRIES {
            self.remedies
                .select_nth_unstable_by(TRIES, |one, other| one.rank.total_cmp(&other.rank));
            self.remedies.truncate(TRIES);
        }
    }
}

/// Lists the flips that make `way` heard in `round`: its sender starts, its receiver stops talking over
/// it, and the strongest interferers stop.
pub(crate) fn plan<'a>(
    state: &mut impl Trial<'a>,
    cell: usize,
    way: Way,
    round: usize,
    flips: &mut Vec<Flip>,
) {
    let (sender, receiver) = (way.other as usize, state.table().owner[cell] as usize);
    flips.clear();
    if !state.is_sending(sender, round) {
        flips.push((sender, round));
    }
    flips.extend(state.blocking_sends(receiver, round).map(|round| (receiver, round)));
    let mut excess = state.excess(cell, way, round);
    for signal in state.table().signals_in.row(cell) {
        if excess < 0 {
            break;
        }
        *state.work() += 1;
        if signal.other != way.other
            && let Some(round) = state.send_during(signal.other as usize, round)
        {
            flips.push((signal.other as usize, round));
            excess -= i64::from(signal.amount);
        }
    }
}
