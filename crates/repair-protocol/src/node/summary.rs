//! What a node says that it has. A header has room for a few sources, so those with news go first.

use super::Node;
use crate::PacketId;
use crate::memory::Stream;
use crate::ranking::Ranking;
use crate::timers::{ANSWER, HEARTBEAT, Time};
use crate::wire::{Entry, Limits, MOST_ENTRIES, Writer};

/// Why a source should be in the next summary. The value is its rank there.
#[derive(Debug, Clone, Copy)]
#[repr(u8)]
pub(super) enum Urge {
    /// Neighbours could use it, and it is worth no transmission of its own.
    Mention = 96,
    /// It has a new packet.
    News = 160,
    /// A neighbour has a packet that it lacks.
    Want = 192,
    /// A neighbour has asked.
    Answer = 255,
}

/// From this urge on, a node sends a summary even if it has no packet to send.
const WORTH_A_TRANSMISSION: u8 = 128;
/// An entry may be lost, so it keeps a part of its urge, and is repeated where there is room.
const KEPT_SHARE: u8 = 4;
/// With each summary, one source in turn gains this much. So even a quiet one is mentioned now and then.
const IN_TURN: u8 = 24;
/// A node says how much room it has once that is one part in this many of the window, or less.
const TIGHT: u32 = 4;

impl Node<'_> {
    #[inline]
    pub(super) fn urge(&mut self, source: usize, urge: Urge) {
        let stream = &mut self.memory.streams[source];
        if stream.footing != Stream::UNKNOWN {
            stream.urge = stream.urge.max(urge as u8);
        }
    }

    #[inline]
    pub(super) fn has_news(&self) -> bool {
        self.memory.streams.iter().any(|stream| stream.urge >= WORTH_A_TRANSMISSION)
    }

    /// Whether a neighbour has asked about the source whose turn it is, which then outranks all others.
    #[inline]
    pub(super) fn owes_answer_in_turn(&self) -> bool {
        self.memory.streams[self.memory.common.cursor as usize].urge == Urge::Answer as u8
    }

    /// Asks again for the packets that it knows to be missing, less and less often while none comes.
    #[inline]
    pub(super) fn complain(&mut self, now: Time) {
        let common = *self.memory.common;
        let wait = (ANSWER << common.complaints).min(HEARTBEAT);
        if now.since(common.last_complaint) < self.slots(wait) {
            return;
        }
        let mut lacks_any = false;
        for stream in self.memory.streams.iter_mut().filter(|stream| stream.seen > stream.next()) {
            (stream.urge, lacks_any) = (stream.urge.max(Urge::News as u8), true);
        }
        self.memory.common.last_complaint = now;
        self.memory.common.complaints += u32::from(lacks_any && wait < HEARTBEAT);
    }

    /// Its entry for `source`, and whether that says that there is little room.
    #[inline]
    fn entry(&self, source: usize) -> (Entry, bool) {
        let (stream, window) = (&self.memory.streams[source], self.window());
        let next = stream.next();
        let room = self.droppable(source) + window - next;
        let is_tight = room <= window / TIGHT;
        let needs_limits =
            is_tight || self.reports(source).iter().any(|report| report.is_stranded == 1);
        let entry = Entry {
            next: PacketId { source: source as u16, number: stream.floor.plus(next) },
            later: (stream.held >> (next + 1)) as u32,
            limits: needs_limits.then_some(Limits { kept: next as u8, room: room as u8 }),
        };
        (entry, is_tight)
    }

    /// Fills the header with the most urgent entries. That of a question's `subject` comes first.
    pub(super) fn write_summary(&mut self, writer: &mut Writer<'_>, subject: Option<usize>) {
        let (count, cursor) = (self.memory.streams.len(), self.memory.common.cursor as usize);
        self.memory.common.cursor = if cursor + 1 == count { 0 } else { cursor as u32 + 1 };
        let in_turn = &mut self.memory.streams[cursor];
        if in_turn.footing != Stream::UNKNOWN {
            in_turn.urge = in_turn.urge.saturating_add(IN_TURN);
        }
        let mut best: Ranking<usize, MOST_ENTRIES> = Ranking::new(MOST_ENTRIES);
        subject.into_iter().for_each(|source| best.offer(u64::MAX, source));
        for source in (cursor..count).chain(0..cursor) {
            let urge = self.memory.streams[source].urge;
            if urge > 0 && subject != Some(source) {
                best.offer(urge.into(), source);
            }
        }
        for &(_, source) in best.best() {
            if !writer.has_room() {
                break;
            }
            let (entry, is_tight) = self.entry(source);
            if writer.try_entry(entry) {
                let stream = &mut self.memory.streams[source];
                (stream.urge, stream.was_tight) = (stream.urge / KEPT_SHARE, is_tight.into());
            }
        }
    }
}
