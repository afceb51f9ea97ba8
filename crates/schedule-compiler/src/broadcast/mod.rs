//! Single broadcasts: the fewest slots in which one packet reaches every node.
//!
//! 1. [`bound`] gives a length that no schedule is below.
//! 2. [`greedy`] passes build schedules slot by slot.
//! 3. [`timed`] takes a slot away from the best, and has the walk repair that.
//! 4. [`prune`] drops every transmission that is not needed.

pub(crate) mod bound;
mod greedy;
pub(crate) mod prune;
pub(crate) mod timed;

use affectance_model::{Error, Schedule};
use bfs_metrics::Layers;

use crate::search::job::Job;
use greedy::Greedy;

/// Lower is better: the period or else the length, and then the length. The schedule must end at its length.
pub(crate) fn quality(schedule: &Schedule) -> (u64, u64) {
    (schedule.period().unwrap_or(schedule.last_slot()), schedule.last_slot())
}

/// The shortest broadcast that this much `work` finds. Each `attempt` has a random stream of its own. Greedy passes
/// get up to half of the work.
pub(crate) fn shortest(
    job: &Job<'_>,
    layers: &Layers,
    attempt: usize,
    work: u64,
) -> Result<Schedule, Error> {
    let (floor, mut walk) =
        (bound::length(job.network, layers), job.walk("packing slots", attempt, work));
    let mut greedy = Greedy::new(job.network, layers);
    let mut best =
        if attempt == 0 { greedy.first_pass() } else { greedy.pass_again(floor, &mut walk.rng) }?;
    for _ in 0..job.node_count() {
        if best.last_slot() <= floor || greedy.work >= work / 2 {
            break;
        }
        walk.report(greedy.work)?;
        let next = greedy.pass_again(best.last_slot() - 1, &mut walk.rng)?;
        best = std::cmp::min_by_key(best, next, quality);
    }
    walk.spend(greedy.work.min(work / 2));
    timed::shortened(job, layers, prune::minimal(job.network, &best)?, floor, &mut walk)
}
