//! One node. [`window`] keeps its packets, [`receive`] takes what it hears, and in each of its turns
//! [`questions`], [`choose`] and [`summary`] make up its message.

mod choose;
mod questions;
mod receive;
mod summary;
mod window;

use core::ops::Range;

use crate::id::Number;
use crate::memory::{Memory, Stream};
use crate::timers::{HEARTBEAT, Time};
use crate::wire::{MOST_BYTES, MOST_PACKETS, Writer};
use crate::{Error, PacketId, Role};

/// What the radio is to do in one slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Send this many bytes from the start of the buffer, to all, with no acknowledgement.
    Send(usize),
    /// Listen, and hand what arrives to [`Node::receive`].
    Listen,
    /// Stay off.
    Sleep,
}

/// What a node tells its application.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Another node's packet. Each comes once between two starts of this node, in any order.
    Packet(PacketId, &'a [u8]),
    /// This many consecutive packets, from this one on, will never come: the neighbours have them no more.
    Missed(PacketId, u32),
    /// A source has restarted, and this will be its first new packet. No earlier one comes any more, and its
    /// last ones may have been missed.
    Restarted(PacketId),
}

/// Where a slot falls in the frame. It is kept, since slots mostly follow each other and division is slow.
#[derive(Debug, Clone)]
struct Position {
    slot: u64,
    phase: u16,
    /// The phase's cells.
    cells: Range<usize>,
}

/// One node of the protocol.
///
/// Call [`act`](Self::act) in each slot, or at least in each of its own cells, and
/// [`receive`](Self::receive) with whatever the radio hears. Slots count on a clock that all nodes share, such
/// as TSCH's absolute slot number. No method panics, whatever it is given.
#[derive(Debug)]
pub struct Node<'a> {
    role: Role<'a>,
    memory: Memory<'a>,
    position: Position,
}

impl<'a> Node<'a> {
    /// A node that holds nothing, with all its state in the first [`Role::memory_words`] of `memory`.
    ///
    /// A source must count its starts, in flash for example, and give the low byte of that count as `boot`. That
    /// tells its new packets from its old ones. Other nodes may give any value.
    ///
    /// # Errors
    /// [`Error::Role`] or [`Error::Memory`].
    pub fn new(role: Role<'a>, boot: u8, memory: &'a mut [u64]) -> Result<Self, Error> {
        role.check()?;
        let words = role.memory_words();
        memory.get_mut(..words).ok_or(Error::Memory(words))?.fill(0);
        let memory = Memory::within(memory, &role).ok_or(Error::Memory(words))?;
        let cells = 0..role.cells.partition_point(|cell| cell.phase() == 0);
        let mut node = Self { role, memory, position: Position { slot: 0, phase: 0, cells } };
        node.memory.common.noise = role.node.into();
        let own_cells =
            (0..role.cells.len()).filter(|&cell| role.cells[cell].sender() == role.node);
        for chances in own_cells.map(|cell| role.chances_of(cell).as_flattened()) {
            let best = node.memory.best_chances.as_flattened_mut().iter_mut();
            best.zip(chances).for_each(|(best, &chance)| *best = chance.max(*best));
        }
        node.memory.common.worthwhile = node.worthwhile_gain();
        if let Some(source) = role.source {
            node.start_stream(source.into(), Number::first_of(boot), Stream::IN_STEP);
        }
        Ok(node)
    }

    /// Its role.
    pub fn role(&self) -> &Role<'a> {
        &self.role
    }

    /// Takes a packet from this node's application in `slot`, for all other nodes.
    ///
    /// # Errors
    /// [`Error::Busy`], after which the application should keep the packet and try again;
    /// [`Error::NotASource`]; or [`Error::PayloadTooLong`].
    pub fn broadcast(&mut self, slot: u64, payload: &[u8]) -> Result<PacketId, Error> {
        let source = self.role.source.ok_or(Error::NotASource)?;
        if payload.len() > self.role.payload_bytes.into() {
            return Err(Error::PayloadTooLong(self.role.payload_bytes.into()));
        }
        let stream = self.memory.streams[usize::from(source)];
        self.store(source.into(), stream.next(), payload, Time::of(slot)).ok_or(Error::Busy)?;
        Ok(PacketId { source, number: stream.floor.plus(stream.next()) })
    }

    /// What to do in `slot`. A message to send is written to `buffer`.
    #[inline]
    pub fn act(&mut self, slot: u64, buffer: &mut [u8; MOST_BYTES]) -> Action {
        self.move_to(slot);
        match self.cell_of(self.role.node) {
            Some(cell) => {
                self.turn(cell, Time::of(slot), buffer).map_or(Action::Sleep, Action::Send)
            }
            None if self.position.cells.is_empty() => Action::Sleep,
            None => Action::Listen,
        }
    }

    /// The payload of a packet, while this node holds it.
    pub fn payload(&self, id: PacketId) -> Option<&[u8]> {
        Some(self.payload_at(self.place_of(id)?))
    }

    #[inline]
    fn move_to(&mut self, slot: u64) {
        let before = core::mem::replace(&mut self.position.slot, slot);
        let (Position { phase, cells, .. }, all) = (&mut self.position, self.role.cells);
        if slot == before {
            return;
        } else if before.checked_add(1) == Some(slot) && *phase + 1 < self.role.period {
            (*phase, cells.start) = (*phase + 1, cells.end);
        } else {
            *phase = (slot % u64::from(self.role.period)) as u16;
            cells.start = all.partition_point(|cell| cell.phase() < *phase);
        }
        cells.end = cells.start
            + all[cells.start..].iter().take_while(|cell| cell.phase() == *phase).count();
    }

    /// The cell of `sender` in the current phase.
    #[inline]
    fn cell_of(&self, sender: u16) -> Option<usize> {
        self.position.cells.clone().find(|&cell| self.role.cells[cell].sender() == sender)
    }

    /// This many periods, in slots.
    #[inline]
    fn slots(&self, periods: u32) -> u32 {
        periods * u32::from(self.role.period)
    }

    /// Writes the message of one of its own cells, if there is cause for one, and gives its length.
    fn turn(&mut self, cell: usize, now: Time, buffer: &mut [u8; MOST_BYTES]) -> Option<usize> {
        let common = &mut *self.memory.common;
        if core::mem::replace(&mut common.has_started, 1) == 0 {
            common.last_sent = now;
        }
        self.complain(now);
        let question = self.next_question(cell, now);
        let must_send = question.is_some()
            || self.has_news()
            || now.since(self.memory.common.last_sent) >= self.slots(HEARTBEAT);
        let chosen = match question.filter(|question| question.is_insistent) {
            Some(question) => choose::Chosen::alone(question.packet),
            // With one packet, the header has room for both a question and an answer.
            None if question.is_some() && self.owes_answer_in_turn() => {
                self.choose(cell, now, 1, true)
            }
            None => self.choose(cell, now, MOST_PACKETS, must_send),
        };
        if chosen.packets().is_empty() && !must_send {
            return None;
        }

        let (mut ids, mut places, mut lengths) =
            ([PacketId::default(); MOST_PACKETS], [0; MOST_PACKETS], 0);
        for (index, packet) in chosen.packets().iter().enumerate() {
            let number = self.memory.streams[packet.source].floor.plus(packet.offset);
            (ids[index], places[index]) =
                (PacketId { source: packet.source as u16, number }, packet.place);
            lengths ^= self.memory.places[packet.place].length as u8;
            self.memory.places[packet.place].touched = now;
        }
        let (ids, places) = (&ids[..chosen.packets().len()], &places[..chosen.packets().len()]);
        crate::beliefs::Sending { chances: self.role.chances_of(cell), places }
            .happen(self.memory.lacks);
        let asked = question.map(|question| self.role.neighbors[question.neighbor].node());
        let mut writer =
            Writer::new(buffer, (self.role.node, self.role.sources), asked, ids, lengths);
        self.write_summary(&mut writer, question.map(|question| question.packet.source));
        self.memory.common.last_sent = now;
        Some(writer.finish(places.iter().map(|&place| self.payload_at(place))))
    }
}
