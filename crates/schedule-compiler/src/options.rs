//! What every goal takes.

use affectance_model::{DEFAULT_SEED, Losses, Monitor, Schedule, Tsch};

use crate::error::Error;

/// The most effort and the longest period that can be asked for. They keep counts of work and memory in range.
const MOST_EFFORT: f64 = 1e6;
const MOST_PERIOD: u64 = 10_000;

/// How to compile.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Seeds the local search.
    pub seed: u64,
    /// The work of the local search, as a multiple of the default, which grows with the network.
    /// At 0 only the greedy pass runs.
    pub effort: f64,
    /// A valid schedule that the result must be no worse than, such as the LABST schedule or one
    /// that is in service.
    pub incumbent: Option<Schedule>,
    /// For a pipeline or a frame: this period, in place of the least that is found. A longer one
    /// carries fewer packets, and each of them sooner.
    pub period: Option<u64>,
    /// For a pipeline, a frame or a repair plan: the TSCH stack that it is for. Unless a period is given, it gets
    /// one at which each cell visits every channel. Radios that lock are a matter of the network.
    pub tsch: Option<Tsch>,
    /// Hears of progress, and can stop the work.
    pub monitor: Monitor,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: DEFAULT_SEED,
            effort: 1.0,
            incumbent: None,
            period: None,
            tsch: None,
            monitor: Monitor::default(),
        }
    }
}

impl Options {
    /// Checks the values, as compiling does first.
    ///
    /// # Errors
    /// [`Error::Effort`].
    pub fn check(&self) -> Result<(), Error> {
        if (0.0..=MOST_EFFORT).contains(&self.effort) {
            Ok(())
        } else {
            Err(Error::Effort(self.effort))
        }
    }

    /// The period to use where `least` would do: the one that was asked for, or else the first from `least` on at
    /// which each cell visits every channel, of the TSCH stack or else of a trace.
    pub(crate) fn period_from(&self, least: u64, losses: Option<&dyn Losses>) -> u64 {
        match (self.period, &self.tsch, losses.and_then(Losses::as_trace)) {
            (Some(asked), ..) => asked,
            (_, Some(tsch), _) => tsch.next_period(least),
            (.., Some(trace)) => trace.next_hopping_period(least),
            _ => least,
        }
    }

    /// `schedule` for the TSCH stack, and stretched to the period that the stack or the caller asks for.
    pub(crate) fn fitted(&self, schedule: Schedule) -> Result<Schedule, Error> {
        let stretched = match schedule.period().map(|own| (own, self.period_from(own, None))) {
            Some((own, longer)) if own < longer => schedule.at_longer_period(longer)?,
            _ => schedule,
        };
        Ok(stretched.with_tsch(self.tsch.clone())?)
    }

    /// Refuses a period that is below `least`, a proven bound, or past the limit.
    pub(crate) fn check_period(&self, least: u64) -> Result<(), Error> {
        match self.period {
            Some(period) if !(least..=MOST_PERIOD).contains(&period) => {
                Err(Error::PeriodOutOfRange { period, least, most: MOST_PERIOD })
            }
            _ => Ok(()),
        }
    }
}
