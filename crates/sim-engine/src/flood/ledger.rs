//! What the engine knows of the packets and no node does: where each is, and how long it took.

use std::collections::{BTreeMap, VecDeque};

use flood_protocol::{Packet, bounds};

use super::Flooding;
use crate::Counts;

struct Entry {
    injected: u64,
    source: u32,
    /// The nodes that lack it, and the turns in which it has yet to be sent.
    missing: u32,
    sends_left: u32,
}

pub(super) struct Ledger<'a> {
    flooding: &'a Flooding,
    /// From the oldest unfinished packet on, whose number is `first`.
    entries: VecDeque<Entry>,
    first: u64,
    oldest_undelivered: u64,
    unfinished: u64,
    /// By source: the packets that it has never sent.
    pub(super) queues: Vec<u64>,
    pub(super) counts: Counts,
    pub(super) latencies: BTreeMap<u64, u64>,
    pub(super) latency_bound: u64,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(flooding: &'a Flooding) -> Self {
        let verified = &flooding.verified;
        Self {
            flooding,
            entries: VecDeque::new(),
            first: 0,
            oldest_undelivered: 0,
            unfinished: 0,
            queues: vec![0; verified.frame().sources().len()],
            counts: Counts::default(),
            latencies: BTreeMap::new(),
            latency_bound: bounds::latency(verified.frame().period(), verified.hops(), 0),
        }
    }

    /// The source with the oldest undelivered packet, else the first.
    pub(super) fn holder(&self) -> usize {
        let oldest = self.entries.get((self.oldest_undelivered - self.first) as usize);
        oldest.map_or(0, |entry| entry.source as usize)
    }

    pub(super) fn inject(&mut self, slot: u64, source: usize) -> Packet {
        let verified = &self.flooding.verified;
        let bound = bounds::latency(
            verified.frame().period(),
            verified.hops_by_source()[source],
            self.unfinished,
        );
        self.latency_bound = self.latency_bound.max(bound);
        self.entries.push_back(Entry {
            injected: slot,
            source: source as u32,
            // The source stops counting when it first sends the packet.
            missing: verified.node_count() as u32,
            sends_left: self.flooding.turns.len() as u32,
        });
        self.unfinished += 1;
        self.queues[source] += 1;
        self.counts.queued += 1;
        self.counts.injected += 1;
        Packet::new(self.counts.injected - 1, source)
    }

    fn entry(&mut self, packet: Packet) -> &mut Entry {
        &mut self.entries[(packet.stamp() - self.first) as usize]
    }

    /// One turn has sent `packet` in `slot`, and `news` nodes that lacked it have heard that. Says
    /// whether it is now delivered.
    pub(super) fn record(&mut self, slot: u64, packet: Packet, news: u32) -> bool {
        let turns = self.flooding.turns.len() as u32;
        let entry = self.entry(packet);
        let leaves = entry.sends_left == turns;
        let arrivals = news + u32::from(leaves);
        entry.sends_left -= 1;
        entry.missing -= arrivals;
        let (is_delivered, is_finished) =
            (arrivals > 0 && entry.missing == 0, entry.sends_left == 0);
        let latency = slot - entry.injected + 1;
        if leaves {
            self.queues[packet.source()] -= 1;
            self.counts.queued -= 1;
            self.counts.in_flight += 1;
        }
        if is_delivered {
            self.counts.in_flight -= 1;
            self.counts.delivered += 1;
            *self.latencies.entry(latency).or_default() += 1;
            let waiting = self.entries.range((self.oldest_undelivered - self.first) as usize..);
            self.oldest_undelivered +=
                waiting.take_while(|entry| entry.missing == 0).count() as u64;
        }
        if is_finished {
            self.unfinished -= 1;
            while self.entries.pop_front_if(|entry| entry.sends_left == 0).is_some() {
                self.first += 1;
            }
        }
        is_delivered
    }
}
