//! The search for the least period at which a packing loses little enough.

use affectance_model::{Error, Schedule, SeededRng};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::clock;
use super::packing::Packing;
use super::routes::Routes;
use super::scenarios::Scenarios;
use crate::air::phases::MOST_PHASES;
use crate::options::Options;

/// Annealings that run side by side. It is fixed, so that no result depends on the number of threads.
const CHAINS: usize = 2;
/// The first period to try, as a multiple of that without losses.
const FIRST_PERIOD: usize = 3;
/// A packing's loss falls about as this power of its period. That guides the next period to try, within these factors.
const STEEPNESS: f64 = 7.0;
const STEP: [f64; 2] = [0.6, 2.0];
/// At the default effort: the changes in one annealing for each possible relay and phase, as if there were at least
/// this many of those.
const CHANGES: f64 = 150.0;
const LEAST_NODES: usize = 24;
/// Its most work: this much on a network of this size, and growing as this power of the nodes.
const WORK: f64 = 3e8;
const USUAL_NODES: f64 = 50.0;
const GROWTH: f64 = 0.5;
/// Some annealing is needed at any effort.
const LEAST_EFFORT: f64 = 0.1;
/// A network of n nodes gets this many over n more tries at the period below its best, up to the second number. On a
/// small one they cost little, and one phase is a large share.
const RETRIES: [usize; 2] = [48, 4];

/// A packing, its schedule, and that schedule's loss under the odds.
struct Packed<'a> {
    packing: Packing<'a>,
    schedule: Schedule,
    loss: f64,
}

pub(super) struct Periods<'a, 'b> {
    pub(super) routes: &'a Routes<'a>,
    pub(super) options: &'a Options,
    pub(super) rng: &'b mut SeededRng,
    /// The most that a packing may lose.
    pub(super) tolerated: f64,
}

/// Runs `work` `count` times side by side, each with its number and a random stream of its own.
pub(super) fn side_by_side<T: Send>(
    count: usize,
    rng: &mut SeededRng,
    work: impl Fn(usize, SeededRng) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let streams: Vec<SeededRng> = (0..count).map(|_| SeededRng::from_rng(rng)).collect();
    streams.into_par_iter().enumerate().map(|(chain, rng)| work(chain, rng)).collect()
}

/// Reports the `share` of a stage that is done. One chain speaks for all, so that progress does not jump.
pub(super) fn report(
    options: &Options,
    stage: &'static str,
    chain: usize,
    share: f64,
) -> Result<(), Error> {
    const PARTS: u64 = 1000;
    if chain == 0 {
        options.monitor.report(stage, (share * PARTS as f64) as u64, PARTS)
    } else {
        options.monitor.check()
    }
}

impl<'a> Periods<'a, '_> {
    /// Grows the period until a packing loses little enough, then shrinks it while one does, down to `least`. Gives the
    /// schedules of all such packings.
    pub(super) fn shrinking(mut self, least: usize) -> Result<Vec<Schedule>, Error> {
        let first = if self.options.period.is_some() { least } else { FIRST_PERIOD * least };
        let mut best = self.pack(&Packing::new(self.routes, self.tolerated), first)?;
        while best.loss > self.tolerated {
            if best.packing.period() == MOST_PHASES {
                return Ok(Vec::new());
            }
            best = self.pack(&best.packing, self.guess(&best).max(best.packing.period() + 1))?;
        }
        // Each packing starts from the best so far, so a period that failed from afar gets another try.
        let (mut good, mut failed) = (vec![best.schedule.clone()], None);
        let mut retries = ((self.options.effort.min(1.0) * RETRIES[0] as f64) as usize
            / self.routes.node_count())
        .min(RETRIES[1]);
        while best.packing.period() > least {
            let now = best.packing.period();
            let halfway = failed.map_or(0, |failed: usize| (failed + now).div_ceil(2));
            let period = self.guess(&best).max(halfway).clamp(least, now - 1);
            let packed = self.pack(&best.packing, period)?;
            if packed.loss <= self.tolerated {
                good.push(packed.schedule.clone());
                best = packed;
            } else if period + 1 < now {
                failed = Some(period);
            } else if retries > 0 {
                retries -= 1;
            } else {
                break;
            }
        }
        Ok(good)
    }

    /// The period at which a packing like this one would lose just what is tolerated.
    fn guess(&self, packed: &Packed<'_>) -> usize {
        let factor = (packed.loss / self.tolerated).powf(1.0 / STEEPNESS).clamp(STEP[0], STEP[1]);
        (packed.packing.period() as f64 * factor).ceil() as usize
    }

    /// The best of the chains that anneal `start` at `period`.
    fn pack(&mut self, start: &Packing<'a>, period: usize) -> Result<Packed<'a>, Error> {
        let Self { routes, options, tolerated, .. } = *self;
        let (period, effort, count) =
            (period.min(MOST_PHASES), options.effort.max(LEAST_EFFORT), routes.node_count());
        let changes =
            effort * CHANGES * (routes.possible_relays().max(LEAST_NODES) * period) as f64;
        let work = effort * WORK * (count as f64 / USUAL_NODES).powf(GROWTH);
        let start = start.with_period(period);
        let mut chains = side_by_side(CHAINS, self.rng, |chain, mut rng| {
            let mut packing = start.clone();
            packing.anneal(changes, work, &mut rng, |share| {
                report(options, "packing phases", chain, share)
            })?;
            let schedule = clock::schedule(&packing.relays(), routes.source, period, &mut rng)?;
            let loss = match affectance_model::verify(routes.network, &schedule) {
                Ok(_) => Scenarios::new(routes, tolerated, rng.next_u64()).loss(&schedule),
                Err(_) => 1.0 + f64::from(packing.loss()),
            };
            Ok(Packed { loss, packing, schedule })
        })?;
        // Among those that are good enough, the shortest.
        chains.sort_by_key(|packed| {
            (packed.loss.max(tolerated).to_bits(), packed.schedule.last_slot())
        });
        Ok(chains.swap_remove(0))
    }
}
