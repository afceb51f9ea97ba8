#![doc = include_str!("../README.md")]

pub mod bounds;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What a packet carries besides its payload. Older packets sort first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Packet {
    stamp: u64,
    source: usize,
}

impl Packet {
    /// A packet of the source with this number. `stamp` is anything below `u64::MAX` that grows in the
    /// order of injection, such as the slot.
    pub fn new(stamp: u64, source: usize) -> Self {
        Self { stamp, source }
    }

    /// Its place in the order of injection.
    pub fn stamp(self) -> u64 {
        self.stamp
    }

    /// The number of its source.
    pub fn source(self) -> usize {
        self.source
    }
}

/// One node. Its memory is a number for each source, and the packets that it has yet to send.
#[derive(Debug, Clone)]
pub struct Node {
    /// By source: one past the newest stamp that it has had. Every turn sends a source's packets in
    /// order, and a heard link loses none, so they also arrive in order.
    awaited: Vec<u64>,
    /// By turn.
    unsent: Vec<BinaryHeap<Reverse<Packet>>>,
}

impl Node {
    /// A node that holds nothing. With no turns it only listens. Its methods panic on a source or a turn
    /// beyond these counts.
    pub fn new(sources: usize, turns: usize) -> Self {
        Self { awaited: vec![0; sources], unsent: vec![BinaryHeap::new(); turns] }
    }

    /// Whether it has had `packet`, or a newer one of the same source.
    #[inline]
    pub fn has_had(&self, packet: Packet) -> bool {
        packet.stamp < self.awaited[packet.source]
    }

    /// Takes a packet that was injected here or heard, and says whether it is new.
    #[inline]
    pub fn receive(&mut self, packet: Packet) -> bool {
        let is_new = self.keep(packet);
        if is_new {
            self.relay(packet);
        }
        is_new
    }

    /// [`receive`](Self::receive) for a node that must not relay: it will not send the packet.
    #[inline]
    pub fn keep(&mut self, packet: Packet) -> bool {
        let is_new = !self.has_had(packet);
        if is_new {
            self.awaited[packet.source] = packet.stamp.saturating_add(1);
        }
        is_new
    }

    /// Takes a packet that the caller knows to be new. Over lossy links a source's packets arrive in any order,
    /// so [`receive`](Self::receive) cannot tell.
    #[inline]
    pub fn relay(&mut self, packet: Packet) {
        self.unsent.iter_mut().for_each(|queue| queue.push(Reverse(packet)));
    }

    /// What to send in `turn`: the oldest packet that has not yet been sent in it.
    #[inline]
    pub fn send(&mut self, turn: usize) -> Option<Packet> {
        self.unsent[turn].pop().map(|Reverse(oldest)| oldest)
    }

    /// The packets that wait for `turn`.
    #[inline]
    pub fn waiting(&self, turn: usize) -> usize {
        self.unsent[turn].len()
    }
}
