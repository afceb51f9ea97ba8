//! Watching a run.

use std::ops::ControlFlow;

use affectance_model::{Link, Luck, NodeId};

/// What a transmission carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cargo {
    /// A packet. All sources share one series of numbers, from 0, in the order of injection. Only in
    /// [`run_slots`](crate::run_slots) is it the order of leaving a queue.
    Packet(u64),
    /// The token.
    Token,
    /// The XOR of two packets.
    Pair([u64; 2]),
    /// The XOR of three packets.
    Triple([u64; 3]),
    /// No packet: only what the protocol has to say, such as which packets the sender holds.
    Summary,
}

impl Cargo {
    /// The numbers of the packets in it.
    #[inline]
    pub fn packets(&self) -> &[u64] {
        match self {
            Self::Packet(only) => std::slice::from_ref(only),
            Self::Pair(packets) => packets,
            Self::Triple(packets) => packets,
            Self::Token | Self::Summary => &[],
        }
    }
}

/// A slot in which someone sent, with what came of it.
#[derive(Debug, Clone, Copy)]
pub struct BusySlot<'a> {
    pub(crate) slot: u64,
    pub(crate) sends: &'a [(NodeId, Cargo)],
    pub(crate) listeners: &'a [NodeId],
    pub(crate) heard: &'a [Link],
    pub(crate) news: &'a [(NodeId, u64)],
    pub(crate) setting: Option<(u32, f64)>,
    pub(crate) luck: Luck,
}

impl<'a> BusySlot<'a> {
    /// The slot, from 1.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// Who sent what.
    pub fn sends(&self) -> &'a [(NodeId, Cargo)] {
        self.sends
    }

    /// The nodes that listened. All others sent, slept or had failed.
    pub fn listeners(&self) -> &'a [NodeId] {
        self.listeners
    }

    /// The slot's luck. With it, the run's [losses](affectance_model::Losses::delivers) can say what would have
    /// arrived under other senders.
    pub fn luck(&self) -> Luck {
        self.luck
    }

    /// Each link over which a listening node heard a transmission, news or not.
    pub fn heard(&self) -> &'a [Link] {
        self.heard
    }

    /// Each node that got a packet that it lacked, with that packet's number.
    pub fn news(&self) -> &'a [(NodeId, u64)] {
        self.news
    }

    /// Under a trace: the name of the slot's channel.
    pub fn channel(&self) -> Option<u32> {
        self.setting.map(|(channel, _)| channel)
    }

    /// Under a trace: the slot's time in it, in seconds.
    pub fn time(&self) -> Option<f64> {
        self.setting.map(|(_, time)| time)
    }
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

    /// Where receptions are not known in advance, this is called in place of [`busy_slot`](Self::busy_slot).
    /// By default it calls that.
    fn played(&mut self, slot: &BusySlot<'_>) -> ControlFlow<()> {
        self.busy_slot(slot.slot, slot.sends)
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

    fn played(&mut self, slot: &BusySlot<'_>) -> ControlFlow<()> {
        self.as_mut().map_or(ControlFlow::Continue(()), |observer| observer.played(slot))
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

    fn played(&mut self, slot: &BusySlot<'_>) -> ControlFlow<()> {
        let first = self.0.played(slot);
        self.1.played(slot)?;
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
