//! Pipelines: the least period, and then the least length at that period.
//!
//! 1. [`bound`] gives a period that no pipeline is below.
//! 2. First fit packs a tree of robust links, and the search for fewer phases shortens its period. [`timing`] turns
//!    phases into slots.
//! 3. [`shorten`] lowers the length. Its work does not depend on how the period came about, so asking for the period
//!    that the search finds by itself gives the very same pipeline.

pub(crate) mod bound;
mod shorten;
pub(crate) mod timing;

use affectance_model::Schedule;
use bfs_metrics::Layers;

use crate::air::board::Board;
use crate::broadcast::{self, prune, quality};
use crate::error::Error;
use crate::search::job::Job;
use crate::search::{first_fit, order};
pub(crate) use shorten::shortened;

/// The share of a stage's work that goes to the period. The rest is for the length.
const FOR_THE_PERIOD: f64 = 0.7;

/// The best pipeline that is found, at the period that the options ask for if they do. None is below `bound`.
pub(crate) fn best(job: &Job<'_>, layers: &Layers, bound: u64) -> Result<Schedule, Error> {
    // One phase fewer than is asked for shows whether there is room to spare.
    let floor = job.options.period.map_or(bound, |asked| bound.max(asked - 1));
    let least = least_period(job, layers, floor)?;
    let (found, period) = (quality(&least).0, job.options.period_from(quality(&least).0, None));
    if found > period {
        return Err(Error::PeriodNotFound { period, found });
    }
    // On TSCH the period may be one that the search passed on its way, and then it goes that far and no further.
    let least =
        if period - 1 > found.max(floor) { least_period(job, layers, period - 1)? } else { least };
    Ok(shortened(job, layers, least, period)?)
}

/// A pipeline of the least period that is found. The search stops at `floor`.
fn least_period(job: &Job<'_>, layers: &Layers, floor: u64) -> Result<Schedule, Error> {
    let tree = job.costs().shortest_paths(layers.source(), |_, cost| cost.into());
    let best = with_fewer_phases(
        job,
        timing::from_phases(job.network, layers.source(), &first_fit::phases(job, &tree)?)?,
        floor,
    )?;
    // On a shallow network, one packet at a time can be better than any overlap that was found.
    if quality(&best).0 <= floor.max(layers.depth() as u64) {
        return Ok(best);
    }
    let single = broadcast::shortest(job, layers, 0, job.work())?;
    let repeated = timing::repeated(&single, single.last_slot().max(1))?;
    if quality(&repeated) < quality(&best) {
        with_fewer_phases(job, repeated, floor)
    } else {
        Ok(best)
    }
}

fn with_fewer_phases(job: &Job<'_>, pipeline: Schedule, floor: u64) -> Result<Schedule, Error> {
    let mut best = prune::minimal(job.network, &pipeline)?;
    if quality(&best).0 > floor
        && let Some(table) = job.table()?
    {
        let walk = &mut job.walk(
            "dropping phases",
            0,
            (FOR_THE_PERIOD * job.work_on_phases(table) as f64) as u64,
        );
        let start = timing::phases(job.node_count(), &best);
        let pruned = |phases: Board| {
            best = prune::minimal(
                job.network,
                &timing::from_phases(job.network, pipeline.source(), &phases)?,
            )?;
            Ok(timing::phases(job.node_count(), &best))
        };
        order::fewest_phases(job, table, job.sources, start, floor as usize, walk, pruned)?;
    }
    Ok(best)
}
