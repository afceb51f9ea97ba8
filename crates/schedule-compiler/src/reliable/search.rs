//! The order in which candidates are built, trimmed and judged.

use affectance_model::{Schedule, SeededRng, seeded_rng, verify};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::judge::{Judge, Passed};
use super::odds::Odds;
use super::packing::Packing;
use super::scenarios::Scenarios;
use super::timeline::Timeline;
use super::{relays, waves};
use crate::compile::quality;
use crate::lossy::loads::MOST_PHASES;
use crate::{Error, Goal, Options, timing};

/// Annealings that run side by side. It is fixed, so that no result depends on the number of threads.
const CHAINS: usize = 2;
/// A packing's loss falls about as this power of its period. It only guides the next period to try.
const STEEPNESS: f64 = 7.0;
/// How often the aim is corrected by what the judge finds.
const CORRECTIONS: usize = 4;

pub(super) struct Search<'a> {
    odds: &'a Odds<'a>,
    judge: Judge<'a>,
    options: &'a Options,
    rng: SeededRng,
    /// The loss under the odds that is thought to be just what the judge allows.
    aim: f64,
}

/// A packing, its schedule, and that schedule's loss under the odds.
struct Packed<'a> {
    packing: Packing<'a>,
    schedule: Schedule,
    loss: f64,
}

/// Lower is better.
fn rank(passed: &Passed) -> ((u64, u64), usize) {
    (quality(&passed.schedule), passed.schedule.transmissions().len())
}

impl<'a> Search<'a> {
    pub(super) fn new(odds: &'a Odds<'a>, judge: Judge<'a>, options: &'a Options) -> Self {
        Self {
            odds,
            aim: judge.allowed_loss(),
            judge,
            options,
            rng: seeded_rng(options.seed, "reliable"),
        }
    }

    /// `lossless` is the length or the period that is needed without losses.
    pub(super) fn run(mut self, goal: Goal, lossless: usize) -> Result<Passed, Error> {
        let found = match goal {
            Goal::Length => self.single(goal)?,
            Goal::Period => self.pipeline(lossless.min(MOST_PHASES))?,
        };
        found.ok_or_else(|| self.judge.failure())
    }

    /// Runs `work` in each of `count` random streams, side by side.
    fn side_by_side<T: Send>(
        &mut self,
        count: usize,
        work: impl Fn(SeededRng) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let streams: Vec<SeededRng> =
            (0..count).map(|_| SeededRng::from_rng(&mut self.rng)).collect();
        streams.into_par_iter().map(&work).collect()
    }

    /// Trims what `build` gives and has it judged, again and again. The odds are not the losses, and
    /// trimming fits its scenarios, so each verdict corrects the aim. Gives the best that passed.
    fn calibrated(
        &mut self,
        rounds: usize,
        mut build: impl FnMut(&mut Self) -> Result<Schedule, Error>,
    ) -> Result<Option<Passed>, Error> {
        let (allowed, mut best) = (self.judge.allowed_loss(), None::<Passed>);
        let (mut aim, mut judged) = (self.aim, None);
        for _ in 0..rounds {
            self.aim = aim;
            let schedule = build(self)?;
            let mut scenarios = Scenarios::new(self.odds, aim, self.rng.next_u64());
            let trimmed =
                Timeline::new(self.odds, &schedule, &mut scenarios).trimmed(aim, self.options)?;
            if judged.replace(trimmed.clone()).is_some_and(|last| last == trimmed) && best.is_some()
            {
                break;
            }
            let passed = self.judge.pass(&trimmed)?;
            let room = allowed / self.judge.last_loss();
            // Under surprises, the room that the judge sees is the allowance for them.
            let is_settled = passed.is_some() && (self.odds.has_surprises || room < 1.5)
                || passed.is_none() && best.is_some();
            aim =
                (aim * (0.9 * room).clamp(0.3, if passed.is_some() { 4.0 } else { 0.85 })).min(0.9);
            best = best.into_iter().chain(passed).min_by_key(rank);
            if is_settled {
                break;
            }
        }
        Ok(best)
    }

    /// The shortest of several greedy broadcasts; for a period, as a pipeline whose packets do not overlap.
    fn single(&mut self, goal: Goal) -> Result<Option<Passed>, Error> {
        let (odds, options) = (self.odds, self.options);
        let passes =
            (options.effort * (2e4 / odds.ways().len() as f64).min(32.0)).ceil().max(1.0) as usize;
        self.aim = self.judge.allowed_loss();
        let mut round = 0;
        let single = self.calibrated(2 * CORRECTIONS, |search| {
            options.monitor.report("adding repeats", round, 2 * CORRECTIONS as u64)?;
            round += 1;
            let aim = search.aim;
            let mut trials = search.side_by_side(passes, |mut rng| {
                let mut scenarios = Scenarios::new(odds, aim, rng.next_u64());
                Ok(waves::build(odds, &mut scenarios, aim, &mut rng, &options.monitor)?)
            })?;
            trials.sort_by_key(|trial| (trial.last_slot(), trial.transmissions().len()));
            Ok(trials.swap_remove(0))
        })?;
        match single {
            Some(single) if goal == Goal::Period => self.repeated(single),
            other => Ok(other),
        }
    }

    /// `single`, started anew in each period.
    fn repeated(&mut self, single: Passed) -> Result<Option<Passed>, Error> {
        let least = single.schedule.last_slot().max(self.options.period.unwrap_or(1));
        let hopping = self.judge.next_hopping_period(least);
        if hopping > least
            && let Some(passed) = self.judge.pass(&timing::repeated(&single.schedule, least)?)?
        {
            return Ok(Some(passed));
        }
        // Here packets start on every channel, as a single one does, so its verdict stands.
        let schedule =
            timing::repeated(&single.schedule, hopping)?.with_tsch(self.options.tsch.clone())?;
        Ok(Some(Passed { verified: verify(self.odds.network, &schedule)?, schedule, ..single }))
    }

    /// `pipelines` by period. The odds are means over all channels, so one whose cells would miss some of
    /// those comes a second time, stretched until they do not.
    fn with_hopping_periods(&self, mut pipelines: Vec<Schedule>) -> Result<Vec<Schedule>, Error> {
        for place in (0..pipelines.len()).filter(|_| self.options.period.is_none()) {
            let period = self.judge.next_hopping_period(quality(&pipelines[place]).0);
            if pipelines.iter().all(|other| other.period() != Some(period)) {
                pipelines.push(pipelines[place].at_longer_period(period)?);
            }
        }
        pipelines.sort_by_key(Schedule::period);
        Ok(pipelines)
    }

    /// The best pipeline that the judge passes, of a period from `least` up.
    fn pipeline(&mut self, least: usize) -> Result<Option<Passed>, Error> {
        let mut best = None;
        // If the judge refuses every period, the odds were too kind, and the packings must aim higher.
        for tolerated in [1.0, 0.25, 0.05].map(|share| share * self.judge.allowed_loss()) {
            let candidates = self.shrinking_periods(least, tolerated)?;
            let candidates = self.with_hopping_periods(candidates)?;
            for schedule in &candidates {
                self.aim = self.judge.allowed_loss();
                // Where not even the untrimmed schedule passes, no aim would help.
                if let Some(whole) = self.judge.pass(schedule)? {
                    best = self.calibrated(CORRECTIONS, |_| Ok(schedule.clone()))?.or(Some(whole));
                    break;
                }
            }
            if best.is_some() || candidates.is_empty() {
                break;
            }
        }
        // One packet at a time is a pipeline too. It wins where the network is shallow, and is all that
        // is left where more phases are needed than a packing can have.
        let is_deep = |passed: &Passed| {
            Some(passed.verified.length()) > passed.schedule.period().map(|period| 3 * period)
        };
        if best.as_ref().is_some_and(is_deep) && self.options.period.is_none() {
            return Ok(best);
        }
        let repeated = self.single(Goal::Period)?;
        // Any period up to the one asked for is as good as that one.
        let enough = |passed: &Passed| {
            (
                passed.schedule.period().max(self.options.period),
                passed.verified.length(),
                rank(passed),
            )
        };
        Ok(best.into_iter().chain(repeated).min_by_key(enough))
    }

    /// Grows the period until a packing loses at most `tolerated`, then shrinks it while one does. Gives
    /// the schedules of all such packings, the least period last.
    fn shrinking_periods(&mut self, least: usize, tolerated: f64) -> Result<Vec<Schedule>, Error> {
        let guess = |packed: &Packed<'_>| {
            let factor = (packed.loss / tolerated).powf(1.0 / STEEPNESS).clamp(0.6, 2.0);
            (packed.packing.period() as f64 * factor).ceil() as usize
        };
        let first = if self.options.period.is_some() { least } else { 3 * least };
        let mut best = self.pack(&Packing::new(self.odds, tolerated), first, tolerated)?;
        while best.loss > tolerated {
            if best.packing.period() == MOST_PHASES {
                return Ok(Vec::new());
            }
            best =
                self.pack(&best.packing, guess(&best).max(best.packing.period() + 1), tolerated)?;
        }
        // Each packing starts from the best so far, so a period that failed from afar gets another try.
        let (mut good, mut failed) = (vec![best.schedule.clone()], 0);
        while best.packing.period() > least.max(1) {
            let now = best.packing.period();
            let period = guess(&best)
                .max((failed + now).div_ceil(2) * usize::from(failed > 0))
                .clamp(least.max(1), now - 1);
            let packed = self.pack(&best.packing, period, tolerated)?;
            if packed.loss <= tolerated {
                good.push(packed.schedule.clone());
                best = packed;
            } else if period + 1 == now {
                break;
            } else {
                failed = period;
            }
        }
        Ok(good)
    }

    /// The best of the chains that anneal `start` at `period`.
    fn pack(
        &mut self,
        start: &Packing<'a>,
        period: usize,
        tolerated: f64,
    ) -> Result<Packed<'a>, Error> {
        let (odds, options, period) = (self.odds, self.options, period.min(MOST_PHASES));
        options.monitor.report("packing phases", 0, period as u64)?;
        let start = start.with_period(period);
        let mut trials = self.side_by_side(CHAINS, |mut rng| {
            let mut packing = start.clone();
            packing.anneal(options.effort, &mut rng, &options.monitor)?;
            let schedule = relays::schedule(&packing.relays(), odds.source, period, &mut rng)?;
            let loss = Timeline::new(
                odds,
                &schedule,
                &mut Scenarios::new(odds, tolerated, rng.next_u64()),
            )
            .loss();
            Ok(Packed { loss: loss.unwrap_or(1.0 + f64::from(packing.loss())), packing, schedule })
        })?;
        // Among those that are good enough, the shortest.
        let badness = |packed: &Packed<'_>| {
            (packed.loss.max(tolerated).to_bits(), packed.schedule.last_slot())
        };
        trials.sort_by_key(badness);
        Ok(trials.swap_remove(0))
    }
}
