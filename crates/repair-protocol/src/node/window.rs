//! The packets that a node holds: a window of consecutive numbers for each source.
//!
//! A window moves on only to make room, and only past packets that all neighbours have confirmed. So a slow node
//! holds its neighbours back, they hold theirs back, and in the end the source is busy.

use bytemuck::Zeroable;

use super::summary::Urge;
use super::{Event, Node};
use crate::beliefs::{CERTAIN, OUT_OF_REACH};
use crate::id::{Number, Offset};
use crate::memory::{Place, Report, Stream};
use crate::timers::Time;
use crate::{LANES, PacketId, ones};

/// A packet that is held.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Held {
    pub(super) source: usize,
    /// From the floor.
    pub(super) offset: u32,
    pub(super) place: usize,
}

impl Node<'_> {
    #[inline]
    pub(super) fn window(&self) -> u32 {
        self.role.window.into()
    }

    #[inline]
    pub(super) fn reports(&self, source: usize) -> &[Report] {
        let count = self.role.neighbors.len();
        &self.memory.reports[source * count..][..count]
    }

    #[inline]
    pub(super) fn reports_mut(&mut self, source: usize) -> &mut [Report] {
        let count = self.role.neighbors.len();
        &mut self.memory.reports[source * count..][..count]
    }

    /// `offset` must be within the window.
    #[inline]
    pub(super) fn held(&self, source: usize, offset: u32) -> Held {
        let around = u32::from(self.memory.streams[source].ring_start) + offset;
        let in_ring = if around < self.window() { around } else { around - self.window() };
        Held { source, offset, place: source * self.window() as usize + in_ring as usize }
    }

    #[inline]
    pub(super) fn place_of(&self, id: PacketId) -> Option<usize> {
        let stream = self.memory.streams.get(usize::from(id.source))?;
        let Offset::Packets(offset @ 0..) = id.number.offset_from(stream.floor) else {
            return None;
        };
        let is_held = stream.held.unbounded_shr(offset as u32) & 1 == 1;
        is_held.then(|| self.held(id.source.into(), offset as u32).place)
    }

    #[inline]
    pub(super) fn payload_at(&self, place: usize) -> &[u8] {
        let start = place * usize::from(self.role.payload_bytes);
        &self.memory.payloads[start..][..self.memory.places[place].length as usize]
    }

    /// Sets the belief that `neighbor` lacks the packet at `place`.
    #[inline]
    pub(super) fn believe(&mut self, place: usize, neighbor: usize, lacks: u8) {
        self.memory.lacks[place * self.role.blocks() + neighbor / LANES][neighbor % LANES] = lacks;
    }

    /// The belief that a neighbour lacks the packet at `offset`, from its `report` alone. One that has lapsed may
    /// be deaf, so it is sent only the first few packets that it lacks, until it confirms those.
    #[inline]
    pub(super) fn need(report: &Report, offset: u32) -> u8 {
        const FOR_THE_LAPSED: u32 = 3;
        match report.confirmed >> offset & 1 {
            _ if report.out_of_reach() >> offset & 1 == 1 => OUT_OF_REACH,
            1 => 0,
            _ if report.has_lapsed()
                && offset >= report.confirmed.trailing_ones() + FOR_THE_LAPSED =>
            {
                OUT_OF_REACH
            }
            _ => CERTAIN,
        }
    }

    /// How many packets from the floor on may be dropped.
    #[inline]
    pub(super) fn droppable(&self, source: usize) -> u32 {
        let (mut by_all, mut by_any) = (self.memory.streams[source].held, 0);
        for report in self.reports(source).iter().filter(|_| self.role.sends(source)) {
            by_all &= if report.has_lapsed() { u64::MAX } else { report.confirmed };
            by_any |= report.confirmed;
        }
        // A source that has lost all its neighbours keeps its packets until it has one again.
        let is_only_copy =
            self.role.source == Some(source as u16) && !self.role.neighbors.is_empty();
        (if is_only_copy { by_all & by_any } else { by_all }).trailing_ones()
    }

    /// Moves the floor on, whatever is lost by that.
    fn advance(&mut self, source: usize, by: u32) {
        let (window, stream) = (self.window(), &mut self.memory.streams[source]);
        stream.floor = stream.floor.plus(by);
        stream.held = stream.held.unbounded_shr(by);
        stream.offered = stream.offered.unbounded_shr(by);
        stream.seen = stream.seen.saturating_sub(by);
        let around = u32::from(stream.ring_start) + by.min(window);
        stream.ring_start = (if around < window { around } else { around - window }) as u8;
        self.reports_mut(source).iter_mut().for_each(|report| report.shift(by));
    }

    /// Takes a packet that is new, if there is room for it or room can be made. Gives its place.
    pub(super) fn store(
        &mut self,
        source: usize,
        offset: u32,
        payload: &[u8],
        now: Time,
    ) -> Option<usize> {
        let beyond = (offset + 1).saturating_sub(self.window());
        if beyond > 0 {
            if beyond > self.droppable(source) {
                return None;
            }
            self.advance(source, beyond);
        }
        let Held { offset, place, .. } = self.held(source, offset - beyond);
        let stream = &mut self.memory.streams[source];
        if offset == stream.next() {
            stream.footing = Stream::IN_STEP;
        }
        stream.held |= 1 << offset;
        stream.offered |= 1 << offset;
        stream.seen = stream.seen.max(offset + 1);
        self.urge(source, Urge::News);
        self.memory.places[place] =
            Place { arrived: now, touched: now, length: payload.len() as u32 };
        let start = place * usize::from(self.role.payload_bytes);
        self.memory.payloads[start..][..payload.len()].copy_from_slice(payload);
        let (count, blocks) = (self.role.neighbors.len(), self.role.blocks());
        let lacks = self.memory.lacks[place * blocks..][..blocks].as_flattened_mut();
        for (lacks, report) in lacks.iter_mut().zip(&self.memory.reports[source * count..][..count])
        {
            *lacks = Self::need(report, offset);
        }
        Some(place)
    }

    /// Forgets all of a source, and awaits it from `floor` on.
    pub(super) fn start_stream(&mut self, source: usize, floor: Number, footing: u8) {
        self.memory.streams[source] = Stream { floor, footing, ..Stream::zeroed() };
        self.forget_reports(source);
    }

    pub(super) fn forget_reports(&mut self, source: usize) {
        for report in self.reports_mut(source) {
            (report.confirmed, report.refused, report.keeps_from, report.is_stranded) =
                (0, 0, 0, 0);
        }
    }

    /// Gives up the packets below `offset` that are not here, tells the application so, and moves the floor there.
    pub(super) fn skip_to(
        &mut self,
        source: usize,
        offset: u32,
        events: &mut dyn FnMut(Event<'_>),
    ) {
        let Stream { floor, held, .. } = self.memory.streams[source];
        let (held, mut start) = (held & ones(offset as i32), held.trailing_ones());
        while start < offset {
            let rest = held.unbounded_shr(start);
            let missed = if rest == 0 { offset - start } else { rest.trailing_zeros() };
            events(Event::Missed(
                PacketId { source: source as u16, number: floor.plus(start) },
                missed,
            ));
            start += missed + rest.unbounded_shr(missed).trailing_ones();
        }
        self.advance(source, offset);
    }
}
