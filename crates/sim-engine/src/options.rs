//! The settings that both engines share.

use affectance_model::Monitor;
use mbtf_protocol::Variant;

use crate::Error;

/// The most slots in a run, and the largest backlog. Their sum fits every counter.
pub const MOST_SLOTS: u64 = 1_000_000_000_000_000_000;

/// How long to run, from what start, and when to take counts.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunOptions {
    /// The run covers slots 1 to this.
    pub slots: u64,
    /// Packets that wait at the first source before slot 1. They count as injected.
    pub backlog: u64,
    /// Which protocol to run.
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
            backlog: 0,
            variant: Variant::default(),
            checkpoints: Vec::new(),
            report_when_stopped: false,
            monitor: Monitor::default(),
        }
    }

    /// Checks the sizes, and gives the checkpoints with the earliest last.
    pub(crate) fn checked(&self) -> Result<Vec<u64>, Error> {
        for (name, value) in [("number of slots", self.slots), ("backlog", self.backlog)] {
            if value > MOST_SLOTS {
                return Err(Error::TooLarge(name));
            }
        }
        let mut due: Vec<u64> = self
            .checkpoints
            .iter()
            .copied()
            .filter(|slot| (1..=self.slots).contains(slot))
            .collect();
        due.sort_unstable_by(|one, other| other.cmp(one));
        due.dedup();
        Ok(due)
    }
}
