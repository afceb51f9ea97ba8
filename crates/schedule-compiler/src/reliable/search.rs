//! The order in which candidates are built, trimmed and judged.

use affectance_model::{Schedule, SeededRng, seeded_rng, verify};
use rand::Rng;

use super::judge::{Judge, Passed};
use super::lack::{Bounded, Sampled};
use super::periods::{Periods, report, side_by_side};
use super::routes::Routes;
use super::scenarios::Scenarios;
use super::timeline::Timeline;
use super::waves;
use crate::air::phases::MOST_PHASES;
use crate::broadcast::quality;
use crate::pipeline::timing;
use crate::{Error, Goal, Options};

/// Trimming drops what no scenario needs. Past this many nodes that is most of what the packets need, since each node
/// may fail in less than one scenario. So such networks are not trimmed.
const MOST_TRIMMED: usize = 500;
/// How often the aim is corrected by what the judge finds: for a pipeline, and for a single broadcast.
const CORRECTIONS: [usize; 2] = [4, 8];
/// A correction aims at this share of what the judge allows. It changes the aim by at least the first of these factors,
/// and by at most the second after a refusal, or the third after a pass. No aim is above the last number.
const CAUTION: f64 = 0.9;
const LEAST_FACTOR: f64 = 0.3;
const MOST_FACTORS: [f64; 2] = [0.85, 4.0];
const HIGHEST_AIM: f64 = 0.9;
/// A schedule that passes with less than this factor to spare is not worth another round.
const LITTLE_ROOM: f64 = 1.5;
/// The greedy broadcasts of one round: this many ways' worth, and at most this many.
const PASS_WAYS: f64 = 2e4;
const MOST_PASSES: f64 = 32.0;
/// The shares of what the judge allows that packings may lose. If it refuses every period, the odds were too kind, and
/// the next share is tried.
const TOLERATED: [f64; 3] = [1.0, 0.25, 0.05];
/// A pipeline that is longer than this many periods cannot be beaten by one packet at a time.
const DEEP: u64 = 3;

/// Which account of [lack](super::lack) a single broadcast is built on.
#[derive(Clone, Copy)]
enum Account {
    Sampled,
    Bounded,
}

pub(super) struct Search<'a> {
    routes: &'a Routes<'a>,
    judge: Judge<'a>,
    options: &'a Options,
    rng: SeededRng,
}

impl<'a> Search<'a> {
    pub(super) fn new(routes: &'a Routes<'a>, judge: Judge<'a>, options: &'a Options) -> Self {
        Self { routes, judge, options, rng: seeded_rng(options.seed, "reliable") }
    }

    /// `lossless` is the length or the period that is needed without losses.
    pub(super) fn run(mut self, goal: Goal, lossless: usize) -> Result<Passed, Error> {
        let found = match goal {
            Goal::Length => self.single()?,
            Goal::Period => self.pipeline(lossless.clamp(1, MOST_PHASES))?,
        };
        found.ok_or_else(|| self.judge.failure())
    }

    fn may_trim(&self) -> bool {
        self.routes.node_count() <= MOST_TRIMMED
    }

    fn trimmed(&mut self, schedule: &Schedule, aim: f64) -> Result<Schedule, Error> {
        let mut scenarios = Scenarios::new(self.routes, aim, self.rng.next_u64());
        Ok(Timeline::new(self.routes, schedule, &mut scenarios).trimmed(aim, self.options)?)
    }

    /// Has the judge try what `build` makes for an *aim*, which is a loss under the odds. The odds are not the losses,
    /// and a schedule fits its scenarios, so each verdict corrects the aim. Gives the best that passed.
    fn calibrated(
        &mut self,
        rounds: usize,
        mut build: impl FnMut(&mut Self, f64) -> Result<Schedule, Error>,
    ) -> Result<Option<Passed>, Error> {
        let (allowed, mut best) = (self.judge.allowed_loss(), None::<Passed>);
        let (mut aim, mut judged) = (allowed, None);
        for _ in 0..rounds {
            let schedule = build(self, aim)?;
            if best.is_some() && judged.as_ref() == Some(&schedule) {
                break;
            }
            let passed = self.judge.pass(judged.insert(schedule))?;
            let room = allowed / self.judge.last_loss();
            // Under surprises, the room that the judge sees is the allowance for them.
            let is_settled = if passed.is_some() {
                self.routes.has_surprises || room < LITTLE_ROOM
            } else {
                best.is_some()
            };
            aim = (aim
                * (CAUTION * room)
                    .clamp(LEAST_FACTOR, MOST_FACTORS[usize::from(passed.is_some())]))
            .min(HIGHEST_AIM);
            best = best.into_iter().chain(passed).min_by_key(Passed::rank);
            if is_settled {
                break;
            }
        }
        Ok(best)
    }

    /// The shortest of several greedy broadcasts: trimmed if that can be trusted and works, and else by the bound.
    fn single(&mut self) -> Result<Option<Passed>, Error> {
        let (routes, options) = (self.routes, self.options);
        let passes = (options.effort * (PASS_WAYS / routes.odds.len() as f64).min(MOST_PASSES))
            .ceil()
            .max(1.0) as usize;
        let shortest = |search: &mut Self, aim: f64, account: Account| -> Result<Schedule, Error> {
            let mut built = side_by_side(passes, &mut search.rng, |chain, mut rng| {
                let report = |share: f64| report(options, "adding repeats", chain, share);
                match account {
                    Account::Sampled => waves::build(
                        routes,
                        Sampled::new(Scenarios::new(routes, aim, rng.next_u64())),
                        aim,
                        &mut rng,
                        report,
                    ),
                    Account::Bounded => {
                        waves::build(routes, Bounded::new(routes, aim), aim, &mut rng, report)
                    }
                }
            })?;
            built.sort_by_key(|schedule| (schedule.last_slot(), schedule.transmissions().len()));
            Ok(built.swap_remove(0))
        };
        let trimmed = |search: &mut Self, aim: f64| {
            shortest(search, aim, Account::Sampled)
                .and_then(|schedule| search.trimmed(&schedule, aim))
        };
        if self.may_trim()
            && let Some(passed) = self.calibrated(CORRECTIONS[1], trimmed)?
        {
            return Ok(Some(passed));
        }
        self.calibrated(CORRECTIONS[1], |search, aim| shortest(search, aim, Account::Bounded))
    }

    /// `single`, started anew in each period.
    fn repeated(&mut self, single: Passed) -> Result<Passed, Error> {
        let least = single.schedule.last_slot().max(self.options.period.unwrap_or(1));
        let hopping = self.judge.next_hopping_period(least);
        if hopping > least
            && let Some(passed) = self.judge.pass(&timing::repeated(&single.schedule, least)?)?
        {
            return Ok(passed);
        }
        // Here packets start on every channel, as a single one does, so its verdict stands.
        let schedule =
            timing::repeated(&single.schedule, hopping)?.with_tsch(self.options.tsch.clone())?;
        Ok(Passed { verified: verify(self.routes.network, &schedule)?, schedule, ..single })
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

    /// The packed pipeline of the least period from `least` up that the judge passes.
    fn packed(&mut self, least: usize) -> Result<Option<Passed>, Error> {
        for tolerated in TOLERATED.map(|share| share * self.judge.allowed_loss()) {
            let periods = Periods {
                routes: self.routes,
                options: self.options,
                rng: &mut self.rng,
                tolerated,
            };
            let candidates = periods.shrinking(least)?;
            if candidates.is_empty() {
                break;
            }
            for schedule in self.with_hopping_periods(candidates)? {
                // Where not even the untrimmed schedule passes, no aim would help.
                if let Some(whole) = self.judge.pass(&schedule)? {
                    let rounds = if self.may_trim() { CORRECTIONS[0] } else { 0 };
                    return Ok(self
                        .calibrated(rounds, |search, aim| search.trimmed(&schedule, aim))?
                        .or(Some(whole)));
                }
            }
        }
        Ok(None)
    }

    /// The best pipeline that the judge passes, of a period from `least` up.
    fn pipeline(&mut self, least: usize) -> Result<Option<Passed>, Error> {
        let packed = self.packed(least)?;
        // One packet at a time is a pipeline too. It wins where the network is shallow, and is all that
        // is left where more phases are needed than a packing can have.
        let is_deep =
            |passed: &Passed| passed.verified.length() > DEEP * quality(&passed.schedule).0;
        if packed.as_ref().is_some_and(is_deep) && self.options.period.is_none() {
            return Ok(packed);
        }
        let repeated = self.single()?.map(|single| self.repeated(single)).transpose()?;
        // Any period up to the one asked for is as good as that one.
        let rank = |passed: &Passed| {
            (
                passed.schedule.period().max(self.options.period),
                passed.verified.length(),
                passed.rank(),
            )
        };
        Ok(packed.into_iter().chain(repeated).min_by_key(rank))
    }
}
