//! The settings that both engines share.

use affectance_model::{DEFAULT_SEED, Monitor, NodeId};
use mbtf_protocol::Variant;

use crate::Error;

/// The most slots in a run, and the largest backlog. Their sum fits every counter.
pub const MOST_SLOTS: u64 = 1_000_000_000_000_000_000;

/// How long to run, from what start, and when to take counts.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunOptions {
    /// Packets are injected in slots 1 to this.
    pub slots: u64,
    /// The run goes on for this many more slots, with no injections.
    pub drain: u64,
    /// Each node that stops for good, and the first slot in which it is off. Such a node does not count for
    /// any packet's delivery. A packet that is injected there afterwards is lost.
    pub failures: Vec<(NodeId, u64)>,
    /// Seeds the losses, and the chance in a protocol.
    pub seed: u64,
    /// Packets that wait at the first source before slot 1. They count as injected.
    pub backlog: u64,
    /// Which token protocol to run.
    pub variant: Variant,
    /// Slots at whose end to record [`Counts`](crate::Counts), in any order. Repeats and slots
    /// outside the run are left out.
    pub checkpoints: Vec<u64>,
    /// Whether a run that its observer stops ends after that slot with its report, in place of
    /// [`Error::Stopped`].
    pub report_when_stopped: bool,
    /// Hears of progress, and can end the run with an error.
    pub monitor: Monitor,
}

impl RunOptions {
    /// A run of `slots` slots of the paper's protocol, from empty queues.
    pub fn new(slots: u64) -> Self {
        Self {
            slots,
            drain: 0,
            failures: Vec::new(),
            seed: DEFAULT_SEED,
            backlog: 0,
            variant: Variant::default(),
            checkpoints: Vec::new(),
            report_when_stopped: false,
            monitor: Monitor::default(),
        }
    }

    #[inline]
    pub(crate) fn last_slot(&self) -> u64 {
        self.slots.saturating_add(self.drain)
    }

    /// The failures among `node_count` nodes, with the earliest last.
    pub(crate) fn checked_failures(&self, node_count: usize) -> Result<Vec<(NodeId, u64)>, Error> {
        let mut failing = std::collections::BTreeSet::new();
        for &(node, slot) in &self.failures {
            let reason = match node {
                _ if node.index() >= node_count => "there is no such node",
                _ if !(1..=self.last_slot()).contains(&slot) => "the run has no such slot",
                _ if !failing.insert(node) => "it is listed twice",
                _ if failing.len() == node_count => "no node would be left",
                _ => continue,
            };
            return Err(Error::Failure { slot, reason });
        }
        let mut failures = self.failures.clone();
        failures.sort_by_key(|&(_, slot)| std::cmp::Reverse(slot));
        Ok(failures)
    }

    /// Checks the sizes, and gives the checkpoints with the earliest last.
    pub(crate) fn checked(&self) -> Result<Vec<u64>, Error> {
        for (name, value) in [("number of slots", self.last_slot()), ("backlog", self.backlog)] {
            if value > MOST_SLOTS {
                return Err(Error::TooLarge(name));
            }
        }
        let mut due: Vec<u64> = self
            .checkpoints
            .iter()
            .copied()
            .filter(|slot| (1..=self.last_slot()).contains(slot))
            .collect();
        due.sort_unstable_by(|one, other| other.cmp(one));
        due.dedup();
        Ok(due)
    }
}
