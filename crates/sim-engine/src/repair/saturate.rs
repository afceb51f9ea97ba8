//! How much a repair plan can carry, and where it is short.

use std::ops::ControlFlow;

use affectance_model::Monitor;

use super::{Repairing, run_repair};
use crate::{Air, BusySlot, Error, Observer, RunOptions, View};

/// The first part in this many of a run only fills the windows.
const WARM_UP: u64 = 4;

/// The result of [`Repairing::saturate`].
#[derive(Debug, Clone, PartialEq)]
pub struct Saturation {
    throughput: f64,
    held: Vec<f32>,
}

impl Saturation {
    /// The packets delivered a slot, in the last three quarters of the run.
    pub fn throughput(&self) -> f64 {
        self.throughput
    }

    /// For each source and then each node: the mean number of that source's packets that the node had got, over
    /// the slots of the run. It drops between two neighbours where packets pile up.
    pub fn into_held(self) -> Vec<f32> {
        self.held
    }
}

struct Holdings {
    sources: u64,
    nodes: usize,
    slots: u64,
    /// The slots for which each node has had each packet by the end, added up.
    slots_held: Vec<u64>,
}

impl Observer for Holdings {
    fn played(&mut self, slot: &BusySlot<'_>) -> ControlFlow<()> {
        for &(node, packet) in slot.news() {
            self.slots_held[(packet % self.sources) as usize * self.nodes + node.index()] +=
                self.slots - slot.slot();
        }
        ControlFlow::Continue(())
    }
}

impl Repairing {
    /// Runs the plan for `slots` slots with sources that never run dry. They get packets strictly in turn, so
    /// none can make up for another.
    ///
    /// # Errors
    /// As for [`run_repair`].
    pub fn saturate(
        &self,
        air: Air<'_>,
        slots: u64,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Saturation, Error> {
        let mut options = RunOptions::new(slots.max(WARM_UP));
        (options.seed, options.monitor) = (seed, monitor.clone());
        options.checkpoints = vec![options.slots / WARM_UP];
        let (sources, nodes) = (self.timetable.sources().len(), air.graph().node_count());
        let (mut next, window) = (0, u64::from(self.plan.window()));
        let mut in_turn = |view: &View<'_>| {
            let source = next % sources;
            let has_room = view.queues()[source] < 2 * window;
            next += usize::from(has_room);
            has_room.then_some(source)
        };
        let mut holdings = Holdings {
            sources: sources as u64,
            nodes,
            slots: options.slots,
            slots_held: vec![0; sources * nodes],
        };
        let report = run_repair(air, self, &options, &mut in_turn, &mut holdings)?;
        let (start, end) = (report.checkpoints()[0], report.counts());
        Ok(Saturation {
            throughput: (end.delivered() - start.delivered()) as f64
                / (end.slot() - start.slot()) as f64,
            held: holdings
                .slots_held
                .iter()
                .map(|&held| (held as f64 / options.slots as f64) as f32)
                .collect(),
        })
    }
}
