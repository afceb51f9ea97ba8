//! The search for a shorter single broadcast, or a shorter pipeline of a given period.
//!
//! A node must hear before it first sends. If none fails in that, induction gives a valid schedule. The tracker knows
//! only phases, so each node gets a *window* of consecutive slots, in which a phase stands for one slot. A long single
//! broadcast is searched as a pipeline whose period is so long that it makes no difference.

use affectance_model::{Error, NodeId, Schedule, Transmission, verify};
use bfs_metrics::Layers;
use rand::RngExt;

use super::prune;
use crate::air::phases::{PhaseSet, each, first};
use crate::air::table::Way;
use crate::search::job::Job;
use crate::search::trial::{Demands, Side, Trial};
use crate::search::walk::Walk;

/// How many slots around its present reception a node may use, where no period limits that.
const WINDOW: usize = 24;
/// The longest single broadcast that gets a phase for each slot. It bounds the tracker's memory.
const MOST_SLOTS: usize = 48;
/// The work for each node after which the first walk starts afresh. Each failure adds a quarter.
pub(crate) const PATIENCE: u64 = 6_000;
/// The work of verifying and pruning, for each link.
const CHECK_WORK: u64 = 40;

/// Slots count from 0 here.
struct Windows {
    source: usize,
    period: usize,
    /// By node: the slots that it may use, the phase of the first of them, and the first in which it sends.
    slots: Vec<std::ops::Range<usize>>,
    first_phases: Vec<usize>,
    deadlines: Vec<usize>,
}

impl Windows {
    /// The slot that `phase` stands for at `node`.
    #[inline]
    fn slot(&self, node: usize, phase: usize) -> usize {
        let wait = phase + if phase < self.first_phases[node] { self.period } else { 0 }
            - self.first_phases[node];
        self.slots[node].start + wait
    }

    /// The phases of the first `count` slots of the window of `node`.
    #[inline]
    fn first_slots(&self, node: usize, count: usize) -> PhaseSet {
        let (start, end) = (self.first_phases[node], self.first_phases[node] + count);
        first(end.min(self.period)) & !first(start) | first(end.saturating_sub(self.period))
    }
}

impl Demands for Windows {
    const MIND_SENDS: bool = true;

    #[inline]
    fn is_made(&self, node: usize, side: Side) -> bool {
        side == Side::Hears && node != self.source
    }

    fn phases_to_try(&self, way: &Way, _: Side) -> PhaseSet {
        let (own, theirs) = (&self.slots[way.receiver()], &self.slots[way.sender()]);
        let before = |slot: usize| {
            self.first_slots(way.receiver(), slot.min(own.end).saturating_sub(own.start))
        };
        before(theirs.end) & !before(theirs.start)
    }

    #[inline]
    fn is_met_by(&self, way: &Way, side: Side, phase: usize) -> bool {
        side == Side::Hears && {
            let slot = self.slot(way.receiver(), phase);
            slot < self.deadlines[way.receiver()] && slot == self.slot(way.sender(), phase)
        }
    }

    #[inline]
    fn blocking(&self, node: usize, phase: usize) -> PhaseSet {
        self.first_slots(node, self.slot(node, phase) - self.slots[node].start + 1)
    }

    #[inline]
    fn note_sends(&mut self, node: usize, phases: PhaseSet) {
        self.deadlines[node] =
            each(phases).map(|phase| self.slot(node, phase)).min().unwrap_or(usize::MAX);
    }
}

/// `best` with one slot after another taken away, down to `floor` or until the work is used up.
pub(crate) fn shortened(
    job: &Job<'_>,
    layers: &Layers,
    mut best: Schedule,
    floor: u64,
    walk: &mut Walk,
) -> Result<Schedule, Error> {
    let mut patience = PATIENCE * job.node_count() as u64;
    while best.last_slot() > floor && walk.work_left > 0 && job.table()?.is_some() {
        let length = best.last_slot() as usize - 1;
        // Mostly the last slot goes. Half of the time another does, and the later ones move up.
        let gone = walk.rng.random_range(1..=2 * length).min(length);
        let moved = |slot: usize| (slot != gone).then(|| slot - usize::from(slot > gone));
        match retimed(job, layers, &best, (best.period(), length), moved, patience, walk)? {
            Some(shorter) => best = shorter,
            None => patience += patience / 4,
        }
    }
    Ok(best)
}

/// Moves each transmission of `start` to another slot or drops it, and repairs that into a schedule of this `period`
/// and at most this `length`, unless that takes more work than `patience`.
pub(crate) fn retimed(
    job: &Job<'_>,
    layers: &Layers,
    start: &Schedule,
    (period, length): (Option<u64>, usize),
    moved: impl Fn(usize) -> Option<usize>,
    patience: u64,
    walk: &mut Walk,
) -> Result<Option<Schedule>, Error> {
    walk.report(0)?;
    let Some(table) = job.table()? else { return Ok(None) };
    let overlapping = period.map(|period| period as usize).filter(|&period| period < length);
    let phases = overlapping.unwrap_or(length.min(MOST_SLOTS));
    let width = overlapping.unwrap_or(phases.min(WINDOW));
    let mut opens = vec![0; job.node_count()];
    for heard in verify(job.network, start)?.first_receptions() {
        let (node, slot) = (heard.link().receiver(), heard.slot() as usize - 1);
        let early = match overlapping {
            // A window of one period is narrow, so most of it is kept for sending the packet on.
            Some(_) => moved(slot)
                .unwrap_or(slot)
                .min(length - 1)
                .saturating_sub(walk.rng.random_range(width / 4..=width / 2)),
            None => (slot + 1).saturating_sub(WINDOW / 2),
        };
        opens[node.index()] = early.max(layers.layer_of(node) - 1);
    }
    let slots: Vec<_> = opens.iter().map(|&first| first..length.min(first + width)).collect();
    let kept = start.transmissions().iter().filter_map(|sent| {
        let slot = moved(sent.slot() as usize - 1)
            .filter(|slot| slots[sent.sender().index()].contains(slot))?;
        Some((sent.sender().index(), slot % phases))
    });
    let kept: Vec<_> = kept.collect();
    let first_phases = opens.iter().map(|first| first % phases).collect();
    let windows = Windows {
        source: start.source().index(),
        period: phases,
        slots,
        first_phases,
        deadlines: vec![usize::MAX; opens.len()],
    };

    let mut trial = Trial::new(job.network, table, phases, windows, kept);
    let is_repaired = walk.repair(&mut trial, patience.min(walk.work_left));
    walk.spend(trial.loads.work + CHECK_WORK * job.network.graph().link_count() as u64);
    let sent = trial.loads.sends().map(|(node, phase)| {
        Transmission::new(trial.demands().slot(node, phase) as u64 + 1, NodeId::new(node))
    });
    is_repaired
        .then(|| prune::minimal(job.network, &Schedule::new(start.source(), period, sent)?))
        .transpose()
}
