//! The one walk, which repairs a trial one failed demand at a time.
//!
//! A step takes a failed demand, tries a few remedies, and keeps the one of least weighted cost. A demand that keeps
//! failing gains weight, which lifts the walk out of local minima.

use affectance_model::{Error, Monitor, SeededRng};
use rand::RngExt;

use super::trial::{Demands, Trial};
use crate::air::loads::Flip;
use crate::air::phases::each;
use crate::air::table::Way;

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
/// The work of a step, and of pricing each of its remedies.
const STEP_WORK: u64 = 20;
const PRICING_WORK: u64 = 8;

/// A way that would meet a failed demand, and a phase in which to use it.
#[derive(Clone, Copy)]
struct Remedy {
    way: Way,
    phase: usize,
    /// With some noise. It only picks those that are worth trying.
    price: f32,
}

/// A walk, with the work that its stage may still do.
pub(crate) struct Walk {
    pub(crate) rng: SeededRng,
    pub(crate) work_left: u64,
    stage: &'static str,
    total_work: u64,
    monitor: Monitor,
    steps: u64,
    /// The flips of the last few steps, each with the step from which it may be undone.
    tabu: Vec<(Flip, u64)>,
    remedies: Vec<Remedy>,
    flips: Vec<Flip>,
    best: Vec<Flip>,
}

impl Walk {
    pub(super) fn new(stage: &'static str, work: u64, rng: SeededRng, monitor: Monitor) -> Self {
        let (tabu, remedies, flips, best) = Default::default();
        Self {
            rng,
            work_left: work,
            stage,
            total_work: work,
            monitor,
            steps: 0,
            tabu,
            remedies,
            flips,
            best,
        }
    }

    pub(crate) fn spend(&mut self, work: u64) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    /// Reports progress, with `under_way` more work done than is spent yet.
    pub(crate) fn report(&self, under_way: u64) -> Result<(), Error> {
        self.monitor.report(
            self.stage,
            self.total_work - self.work_left.saturating_sub(under_way),
            self.total_work,
        )
    }

    /// Takes steps until nothing fails or the trial's work reaches `until`. Says which it was.
    pub(crate) fn repair(&mut self, trial: &mut Trial<'_, impl Demands>, until: u64) -> bool {
        let memory = MEMORY * (trial.loads.table.node_count() as u64 + 1);
        let goes_on =
            |trial: &Trial<'_, _>| !trial.tally.failed().is_empty() && trial.loads.work < until;
        while goes_on(trial) {
            while goes_on(trial) {
                let failed = trial.tally.failed();
                let demand = failed[self.rng.random_range(0..failed.len())];
                self.step(trial, demand.index());
                if self.steps.is_multiple_of(memory) {
                    trial.tally.relax();
                }
            }
            trial.add_far_senders();
        }
        trial.tally.failed().is_empty()
    }

    fn step(&mut self, trial: &mut Trial<'_, impl Demands>, demand: usize) {
        self.steps += 1;
        self.tabu.retain(|&(_, until)| until > self.steps);
        self.list_remedies(trial, demand);
        let (before, mut least) = (trial.tally.cost, u64::MAX);
        self.best.clear();
        for Remedy { way, phase, .. } in &self.remedies {
            trial.plan(way, *phase, &mut self.flips);
            if self.flips.iter().any(|flip| self.tabu.iter().any(|(tabu, _)| tabu == flip)) {
                continue;
            }
            self.flips.iter().for_each(|&flip| trial.flip(flip));
            let cost = trial.tally.cost;
            self.flips.iter().for_each(|&flip| trial.flip(flip));
            if cost < least {
                least = cost;
                std::mem::swap(&mut self.best, &mut self.flips);
            }
        }
        if least >= before {
            trial.tally.stress(demand);
        }
        if least <= before || self.rng.random_bool(UPHILL) {
            for &flip in &self.best {
                trial.flip(flip);
                self.tabu.push((flip, self.steps + 1 + self.rng.random_range(1..=TABU)));
            }
        }
    }

    /// Keeps the few remedies for `demand` that look cheapest.
    fn list_remedies(&mut self, trial: &mut Trial<'_, impl Demands>, demand: usize) {
        self.remedies.clear();
        for (&way, phases) in trial.remedies(demand) {
            let (own, spare) =
                (trial.loads.phases_of(way.sender()), trial.spare_phases(way.sender()));
            for phase in each(phases) {
                let excess = trial.loads.excess(&way, phase) as f32;
                let crowding = if excess < 0.0 {
                    0.0
                } else {
                    (1.0 + excess / way.room() as f32).min(CROWDED)
                };
                let joining = match [own, spare].map(|set| set >> phase & 1 == 1) {
                    [true, _] => 0.0,
                    [false, true] => JOINING,
                    [false, false] => UNPREPARED,
                };
                let blocked = each(trial.blocking_sends(way.receiver(), phase)).count() as f32;
                self.remedies.push(Remedy {
                    way,
                    phase,
                    price: crowding + joining + blocked + NOISE * self.rng.random::<f32>(),
                });
            }
        }
        trial.loads.work += STEP_WORK + PRICING_WORK * self.remedies.len() as u64;
        if self.remedies.len() > TRIES {
            self.remedies
                .select_nth_unstable_by(TRIES, |one, other| one.price.total_cmp(&other.price));
            self.remedies.truncate(TRIES);
        }
    }
}
