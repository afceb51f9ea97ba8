//! What the engine knows of the packets and no node does: who has each, who may still send it, and how long it
//! took. A node only ever reports on itself.

use std::collections::{BTreeMap, VecDeque};

use affectance_model::NodeId;
use flood_protocol::Packet;

use crate::Counts;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// It has not left its source.
    Queued,
    /// It is on its way, and this is its place among the spreads.
    Spreading(u32),
    /// Nothing more can happen to it.
    Closed,
}

#[derive(Clone, Copy)]
struct Entry {
    injected: u64,
    source: u32,
    stage: Stage,
}

/// How far a packet has come.
#[derive(Clone, Copy, Default)]
struct Spread {
    /// The nodes that lack it and never fail. At 0 it is delivered.
    awaited: u32,
    /// The nodes that lack it and have not failed yet.
    lacking: u32,
    /// The nodes that may still send it.
    keepers: u32,
}

/// Two bits for each of 64 nodes.
#[derive(Clone, Copy, Default)]
struct Holders {
    has: u64,
    keeps: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Survives,
    WillFail,
    Failed,
}

pub(crate) struct Ledger {
    sources: Vec<NodeId>,
    fates: Vec<Fate>,
    /// A spread of a packet that nobody has.
    blank: Spread,
    /// From the oldest open packet on, whose number is `first`.
    entries: VecDeque<Entry>,
    first: u64,
    oldest_undelivered: u64,
    /// Closed packets leave their places to later ones, so memory follows the packets on their way.
    spreads: Vec<Spread>,
    holders: Vec<Holders>,
    words: usize,
    free: Vec<u32>,
    /// The packets that may have to be closed at the end of this slot.
    to_review: Vec<u64>,
    /// Packets that their source released in this slot before it had sent them.
    withdrawn: Vec<(NodeId, u64)>,
    /// Each node that got a packet in this slot, with that packet; and the packets that this delivered.
    pub(super) news: Vec<(NodeId, u64)>,
    pub(super) just_delivered: Vec<u64>,
    /// By source: the packets that have not left it.
    pub(super) queues: Vec<u64>,
    /// By node: the packets that were injected there, and the others' packets that it got.
    pub(super) own: Vec<u64>,
    pub(super) received: Vec<u64>,
    pub(super) counts: Counts,
    pub(super) latencies: BTreeMap<u64, u64>,
}

impl Ledger {
    /// The nodes that are `doomed` to fail do not count for delivery, from the start.
    pub(crate) fn new(node_count: usize, sources: &[NodeId], doomed: &[NodeId]) -> Self {
        let mut fates = vec![Fate::Survives; node_count];
        doomed.iter().for_each(|node| fates[node.index()] = Fate::WillFail);
        let survivors = fates.iter().filter(|&&fate| fate == Fate::Survives).count();
        Self {
            sources: sources.to_vec(),
            fates,
            blank: Spread { awaited: survivors as u32, lacking: node_count as u32, keepers: 0 },
            entries: VecDeque::new(),
            first: 0,
            oldest_undelivered: 0,
            spreads: Vec::new(),
            holders: Vec::new(),
            words: node_count.div_ceil(64),
            free: Vec::new(),
            to_review: Vec::new(),
            withdrawn: Vec::new(),
            news: Vec::new(),
            just_delivered: Vec::new(),
            queues: vec![0; sources.len()],
            own: vec![0; node_count],
            received: vec![0; node_count],
            counts: Counts::default(),
            latencies: BTreeMap::new(),
        }
    }

    #[inline]
    pub(crate) fn has_failed(&self, node: NodeId) -> bool {
        self.fates[node.index()] == Fate::Failed
    }

    pub(super) fn survives(&self, node: NodeId) -> bool {
        self.fates[node.index()] == Fate::Survives
    }

    /// Whether a packet of `node` has nobody else to reach.
    pub(super) fn is_alone(&self, node: NodeId) -> bool {
        self.blank.awaited == u32::from(self.survives(node))
    }

    /// The source with the oldest packet that may yet be delivered, else the first.
    #[inline]
    pub(super) fn holder(&self) -> usize {
        self.entry(self.oldest_undelivered).map_or(0, |entry| entry.source as usize)
    }

    /// A new packet at the source with this number. At one that has failed it is lost at once.
    pub(super) fn inject(&mut self, slot: u64, source: usize) -> Packet {
        let (number, node) = (self.counts.injected, self.sources[source]);
        self.entries.push_back(Entry {
            injected: slot,
            source: source as u32,
            stage: Stage::Queued,
        });
        self.own[node.index()] += 1;
        self.queues[source] += 1;
        self.counts.queued += 1;
        self.counts.injected += 1;
        if self.has_failed(node) {
            self.release(node, number);
        }
        Packet::new(number, source)
    }

    /// `None` once the packet and all before it are closed.
    #[inline]
    fn entry(&self, packet: u64) -> Option<Entry> {
        self.entries.get(packet.wrapping_sub(self.first) as usize).copied()
    }

    #[inline]
    fn set_stage(&mut self, packet: u64, stage: Stage) {
        self.entries[(packet - self.first) as usize].stage = stage;
    }

    #[inline]
    fn holders(&mut self, place: u32, node: NodeId) -> (&mut Holders, u64) {
        (
            &mut self.holders[place as usize * self.words + node.index() / 64],
            1 << (node.index() % 64),
        )
    }

    /// `packet` has left its source, if it had not yet. Gives its place, unless it is closed.
    #[inline]
    pub(crate) fn launch(&mut self, packet: u64) -> Option<u32> {
        let entry = self.entry(packet)?;
        match entry.stage {
            Stage::Spreading(place) => Some(place),
            Stage::Closed => None,
            Stage::Queued => Some(self.open(packet, entry.source as usize)),
        }
    }

    fn open(&mut self, packet: u64, source: usize) -> u32 {
        let place = self.free.pop().unwrap_or_else(|| {
            self.spreads.push(Spread::default());
            self.holders.resize(self.spreads.len() * self.words, Holders::default());
            self.spreads.len() as u32 - 1
        });
        self.spreads[place as usize] = self.blank;
        self.holders[place as usize * self.words..][..self.words].fill(Holders::default());
        self.set_stage(packet, Stage::Spreading(place));
        self.queues[source] -= 1;
        self.counts.queued -= 1;
        self.counts.in_flight += 1;
        self.add_holder(self.sources[source], packet, place);
        place
    }

    /// `node` has `packet`, and may send it until it [releases](Self::release) it. Says whether that is news.
    #[inline]
    pub(crate) fn deliver(&mut self, node: NodeId, packet: u64) -> bool {
        let is_own = |entry: Entry| {
            entry.stage == Stage::Queued && self.sources[entry.source as usize] == node
        };
        if self.entry(packet).is_some_and(is_own) {
            return false;
        }
        let is_news = self.launch(packet).is_some_and(|place| self.add_holder(node, packet, place));
        if is_news {
            self.received[node.index()] += 1;
            self.news.push((node, packet));
        }
        is_news
    }

    #[inline]
    fn add_holder(&mut self, node: NodeId, packet: u64, place: u32) -> bool {
        let (holders, bit) = self.holders(place, node);
        if holders.has & bit != 0 {
            return false;
        }
        *holders = Holders { has: holders.has | bit, keeps: holders.keeps | bit };
        let (survives, spread) = (self.survives(node), &mut self.spreads[place as usize]);
        spread.keepers += 1;
        spread.lacking -= 1;
        spread.awaited -= u32::from(survives);
        if spread.awaited == 0 {
            self.to_review.push(packet);
            self.just_delivered.extend(survives.then_some(packet));
        }
        true
    }

    /// `node` will not send `packet` again.
    #[inline]
    pub(crate) fn release(&mut self, node: NodeId, packet: u64) {
        let Some(entry) = self.entry(packet) else { return };
        let place = match entry.stage {
            Stage::Spreading(place) => place,
            Stage::Queued if self.sources[entry.source as usize] == node => {
                self.queues[entry.source as usize] -= 1;
                self.counts.queued -= 1;
                self.set_stage(packet, Stage::Closed);
                return self.to_review.push(packet);
            }
            _ => return,
        };
        let (holders, bit) = self.holders(place, node);
        if holders.keeps & bit != 0 {
            holders.keeps &= !bit;
            let keepers = &mut self.spreads[place as usize].keepers;
            *keepers -= 1;
            self.to_review.extend((*keepers == 0).then_some(packet));
        }
    }

    /// [`release`](Self::release) by a node that may yet send `packet` in this very slot, also for the first time.
    #[inline]
    pub(super) fn release_after_slot(&mut self, node: NodeId, packet: u64) {
        match self.entry(packet) {
            Some(Entry { stage: Stage::Queued, .. }) => self.withdrawn.push((node, packet)),
            _ => self.release(node, packet),
        }
    }

    /// Whether `node` has `packet`, which must be on its way.
    pub(crate) fn has(&mut self, node: NodeId, packet: u64) -> bool {
        // A packet that is closed while someone may still send it is at every node that works.
        let Some(place) = self.launch(packet) else { return true };
        let (holders, bit) = self.holders(place, node);
        holders.has & bit != 0
    }

    /// `node` stops for good.
    pub(super) fn fail(&mut self, node: NodeId) {
        for packet in self.first..self.counts.injected {
            self.release(node, packet);
            if let Some(Entry { stage: Stage::Spreading(place), .. }) = self.entry(packet)
                && !self.has(node, packet)
            {
                self.spreads[place as usize].lacking -= 1;
                self.to_review.push(packet);
            }
        }
        self.fates[node.index()] = Fate::Failed;
        self.blank.lacking -= 1;
    }

    /// Counts what `slot` has delivered, and closes the packets that are everywhere or with nobody who will
    /// send them. That waits for the end of the slot, since a sender may release the packet that it is sending.
    #[inline]
    pub(super) fn end_slot(&mut self, slot: u64) {
        self.news.clear();
        while let Some((node, packet)) = self.withdrawn.pop() {
            self.release(node, packet);
        }
        for index in 0..self.just_delivered.len() {
            let injected =
                self.entry(self.just_delivered[index]).map_or(slot, |entry| entry.injected);
            *self.latencies.entry(slot - injected + 1).or_default() += 1;
            self.counts.in_flight -= 1;
            self.counts.delivered += 1;
        }
        if !self.to_review.is_empty() {
            self.close_finished();
        }
    }

    fn close_finished(&mut self) {
        while let Some(packet) = self.to_review.pop() {
            let Some(Entry { stage: Stage::Spreading(place), .. }) = self.entry(packet) else {
                continue;
            };
            let Spread { awaited, lacking, keepers } = self.spreads[place as usize];
            if lacking == 0 || keepers == 0 {
                // What is neither delivered, queued nor in flight is lost.
                self.counts.in_flight -= u64::from(awaited > 0);
                self.set_stage(packet, Stage::Closed);
                self.free.push(place);
            }
        }
        let is_settled = |stage: Stage| match stage {
            Stage::Queued => false,
            Stage::Spreading(place) => self.spreads[place as usize].awaited == 0,
            Stage::Closed => true,
        };
        let waiting = self.entries.range((self.oldest_undelivered - self.first) as usize..);
        self.oldest_undelivered +=
            waiting.take_while(|entry| is_settled(entry.stage)).count() as u64;
        while self.entries.pop_front_if(|entry| entry.stage == Stage::Closed).is_some() {
            self.first += 1;
        }
    }
}
