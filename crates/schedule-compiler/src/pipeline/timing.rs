//! From phases to slots, and back.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use affectance_model::{Error, Link, Network, NodeId, Schedule, Transmission};

use crate::air::board::Board;

/// The pipeline in which each node sends as soon as its phases allow, starting with the source's
/// first phase. Transmissions that reach no new node are left out.
pub(crate) fn from_phases(
    network: &Network,
    source: NodeId,
    phases: &Board,
) -> Result<Schedule, Error> {
    let period = phases.round_count();
    let start = phases.rounds_of(source).min().unwrap_or(0);
    let mut informed = vec![false; network.graph().node_count()];
    informed[source.index()] = true;
    // Times count from 0 and equal the phase modulo the period.
    let mut due: BinaryHeap<Reverse<(usize, NodeId)>> =
        phases.rounds_of(source).map(|round| Reverse((round, source))).collect();
    let mut sent = Vec::new();
    while let Some(Reverse((time, sender))) = due.pop() {
        let (on_air, mut useful) = (phases.round(time % period), false);
        for &receiver in network.graph().out_neighbors(sender) {
            if !informed[receiver.index()] && network.hears(Link::new(sender, receiver), &on_air) {
                (informed[receiver.index()], useful) = (true, true);
                let next = |phase: usize| time + (phase + period - time % period) % period;
                due.extend(
                    phases.rounds_of(receiver).map(|phase| Reverse((next(phase), receiver))),
                );
            }
        }
        if useful {
            sent.push(Transmission::new((time - start + 1) as u64, sender));
        }
    }
    Schedule::new(source, Some(period as u64), sent)
}

/// The transmissions of `schedule` under `period`.
pub(crate) fn repeated(schedule: &Schedule, period: u64) -> Result<Schedule, Error> {
    Schedule::new(schedule.source(), Some(period), schedule.transmissions().iter().copied())
}

/// The senders of each phase of `pipeline`.
pub(crate) fn phases(node_count: usize, pipeline: &Schedule) -> Board {
    let period = pipeline.period().unwrap_or(1) as usize;
    let sends = pipeline
        .transmissions()
        .iter()
        .map(|sent| (sent.sender().index(), (sent.slot() as usize - 1) % period));
    Board::of(node_count, period, sends)
}
