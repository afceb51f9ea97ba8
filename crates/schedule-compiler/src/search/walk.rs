//! Repairing a trial schedule, one failed node at a time.
//!
//! A step takes a failed node, tries a few ways to serve it, and keeps the one of least weighted
//! cost. A node that keeps failing gains weight, which lifts the walk out of local minima.

use affectance_model::{Group, SeededRng};
use rand::RngExt;

use super::state::State;
use super::table::Way;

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
type Flip = (usize, usize);

/// A link into a failed node, and a round in which to use it.
#[derive(Clone, Copy)]
struct Remedy {
    cell: usize,
    way: Way,
    round: usize,
    /// A rough price with some noise, for picking those that are worth trying.
    rank: f32,
}

pub(super) struct Walk {
    pub(super) rng: SeededRng,
    steps: u64,
    /// The flips of the last few steps, which are not to be undone yet.
    tabu: Vec<(Flip, u64)>,
    remedies: Vec<Remedy>,
    flips: Vec<Flip>,
    best: Vec<Flip>,
}

impl Walk {
    pub(super) fn new(rng: SeededRng) -> Self {
        Self {
            rng,
            steps: 0,
            tabu: Vec::new(),
            remedies: Vec::new(),
            flips: Vec::new(),
            best: Vec::new(),
        }
    }

    /// Takes steps until no node fails or the state's work reaches `until`. Says which it was.
    pub(super) fn repair(&mut self, state: &mut State<'_>, until: u64) -> bool {
        let count = state.table.first_cell.len() as u64;
        while !state.failed.members().is_empty() && state.work < until {
            let failed = state.failed.members();
            let node = failed[self.rng.random_range(0..failed.len())];
            self.step(state, node.index());
            if self.steps.is_multiple_of(MEMORY * count) {
                state.relax();
            }
        }
        state.failed.members().is_empty()
    }

    /// Flips, and forbids flipping back for a few steps.
    fn commit(&mut self, state: &mut State<'_>, flip: Flip) {
        state.flip(flip.0, flip.1);
        self.tabu.push((flip, self.steps + 1 + self.rng.random_range(1..=TABU)));
    }

    fn step(&mut self, state: &mut State<'_>, node: usize) {
        self.steps += 1;
        self.tabu.retain(|&(_, until)| until > self.steps);
        self.list_remedies(state, node);
        let (before, mut least) = (state.cost, u64::MAX);
        self.best.clear();
        for index in 0..self.remedies.len() {
            if !self.plan(state, node, self.remedies[index]) {
                continue;
            }
            self.flips.iter().for_each(|&(node, round)| state.flip(node, round));
            let cost = state.cost;
            self.flips.iter().for_each(|&(node, round)| state.flip(node, round));
            if cost < least {
                least = cost;
                std::mem::swap(&mut self.best, &mut self.flips);
            }
        }
        if least >= before {
            state.stress(node);
        }
        if least <= before || self.rng.random_bool(UPHILL) {
            for index in 0..self.best.len() {
                self.commit(state, self.best[index]);
            }
        }
    }

    /// Keeps the few remedies for `node` that look cheapest.
    fn list_remedies(&mut self, state: &mut State<'_>, node: usize) {
        self.remedies.clear();
        let table = state.table;
        for cell in table.cells_of(node) {
            for &way in table
                .ways_in
                .row(cell)
                .iter()
                .filter(|way| state.may_serve(way.other as usize, node))
            {
                let (sender, own) = (way.other as usize, state.window(node));
                let theirs = state.window(sender);
                for round in own.start.max(theirs.start)..own.end.min(theirs.end) {
                    let room = (way.limit - way.amount) as f32;
                    let excess = state.excess(cell, way, round) as f32;
                    let crowding =
                        if excess < 0.0 { 0.0 } else { (1.0 + excess / room).min(CROWDED) };
                    let joining =
                        match (state.is_sending(sender, round), state.could_send(sender, round)) {
                            (true, _) => 0.0,
                            (false, true) => JOINING,
                            (false, false) => UNPREPARED,
                        };
                    let blocked = state.blocking_sends(node, round).count() as f32;
                    let rank = crowding + joining + blocked + NOISE * self.rng.random::<f32>();
                    self.remedies.push(Remedy { cell, way, round, rank });
                }
            }
        }
        state.work += 20 + 8 * self.remedies.len() as u64;

        if self.remedies.len() > TRIES {
            self.remedies.select_nth_unstable_by(TRIES, |a, b| a.rank.total_cmp(&b.rank));
            self.remedies.truncate(TRIES);
        }
    }

    /// Lists the flips that make `remedy` work: its sender starts, `node` stops talking over it,
    /// and the strongest interferers stop. Says whether none of them is tabu.
    fn plan(
        &mut self,
        state: &mut State<'_>,
        node: usize,
        Remedy { cell, way, round, .. }: Remedy,
    ) -> bool {
        let sender = way.other as usize;
        self.flips.clear();
        if !state.is_sending(sender, round) {
            self.flips.push((sender, round));
        }
        self.flips.extend(state.blocking_sends(node, round).map(|round| (node, round)));
        let mut excess = state.excess(cell, way, round);
        for signal in state.table.signals_in.row(cell) {
            if excess < 0 {
                break;
            }
            state.work += 1;
            if signal.other != way.other && state.is_sending(signal.other as usize, round) {
                self.flips.push((signal.other as usize, round));
                excess -= i64::from(signal.amount);
            }
        }
        !self.flips.iter().any(|flip| self.tabu.iter().any(|(tabu, _)| tabu == flip))
    }
}
