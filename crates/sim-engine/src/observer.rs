//! Watching a run.

use std::ops::ControlFlow;

use affectance_model::NodeId;

/// What a transmission carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cargo {
    /// A packet. All sources share one series of numbers, from 0, in the order of leaving a queue.
    /// Under flooding it is the order of injection.
    Packet(u64),
    /// The token.
    Token,
}

/// Is told what happens in a run. Every method does nothing by default, and `()` is the observer
/// that does nothing at all.
pub trait Observer {
    /// Slot engine: these nodes send in `slot`. Idle slots are not reported. Breaking ends the run
    /// with [`Error::Stopped`](crate::Error::Stopped), or with its report if the
    /// [options](crate::RunOptions::report_when_stopped) say so.
    fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        let _ = (slot, sends);
        ControlFlow::Continue(())
    }

    /// Slot engine: the last node has heard `packet` in `slot`.
    fn delivered(&mut self, slot: u64, packet: u64) {
        let _ = (slot, packet);
    }

    /// Both engines, now and then: the run has reached `slot`.
    fn progress(&mut self, slot: u64) {
        let _ = slot;
    }
}

impl Observer for () {}

impl<O: Observer> Observer for Option<O> {
    fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        self.as_mut().map_or(ControlFlow::Continue(()), |observer| observer.busy_slot(slot, sends))
    }

    fn delivered(&mut self, slot: u64, packet: u64) {
        self.iter_mut().for_each(|observer| observer.delivered(slot, packet));
    }

    fn progress(&mut self, slot: u64) {
        self.iter_mut().for_each(|observer| observer.progress(slot));
    }
}

/// Two observers at once. Either can stop the run.
impl<A: Observer, B: Observer> Observer for (A, B) {
    fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        let first = self.0.busy_slot(slot, sends);
        self.1.busy_slot(slot, sends)?;
        first
    }

    fn delivered(&mut self, slot: u64, packet: u64) {
        self.0.delivered(slot, packet);
        self.1.delivered(slot, packet);
    }

    fn progress(&mut self, slot: u64) {
        self.0.progress(slot);
        self.1.progress(slot);
    }
}

/// The slots or decisions between calls of [`Observer::progress`].
pub(crate) const PROGRESS_EVERY: u64 = 1 << 14;
