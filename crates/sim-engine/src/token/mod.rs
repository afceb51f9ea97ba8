//! The token protocols on the air: over lossless links in a loop of their own, and else in the engine.

mod flights;
mod lossless;
mod lossy;

use mbtf_protocol::{Action, Protocol, Variant};

pub use lossless::run_slots;
pub use lossy::run_pipelines;

use crate::Timetable;

/// What the holder starts on its pipeline.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    Packet,
    Token,
}

/// The protocol, with the holder's current step spread over slots.
struct Token {
    protocol: Protocol,
    holder: usize,
    next_decision: u64,
    /// The slot of the next packet of the current step, and how many are left.
    next_start: u64,
    to_start: u64,
}

impl Token {
    fn new(timetable: &Timetable, variant: Variant) -> Self {
        let protocol = Protocol::new(timetable.parameters().clone(), variant);
        Self { protocol, holder: 0, next_decision: 1, next_start: 0, to_start: 0 }
    }

    /// The holder at the start of `slot`.
    #[inline]
    fn holder_in(&self, slot: u64) -> usize {
        if slot == self.next_decision { self.protocol.holder() } else { self.holder }
    }

    /// What the holder starts in `slot`. `queue` gives a source's number of packets.
    #[inline]
    fn act(&mut self, slot: u64, queue: impl FnOnce(usize) -> u64) -> Option<Start> {
        if slot == self.next_decision {
            self.holder = self.protocol.holder();
            let step = self.protocol.decide(queue(self.holder));
            self.next_decision = slot.saturating_add(step.slots());
            let Action::Send(packets) = step.action() else { return Some(Start::Token) };
            (self.next_start, self.to_start) = (slot, packets);
        }
        if self.to_start == 0 || slot != self.next_start {
            return None;
        }
        self.to_start -= 1;
        self.next_start += self.protocol.parameters().periods()[self.holder];
        Some(Start::Packet)
    }
}
