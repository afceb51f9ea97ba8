//! What a node makes of a message.

use super::summary::Urge;
use super::{Event, Node};
use crate::beliefs::Sending;
use crate::id::{Number, Offset};
use crate::memory::{Report, Stream};
use crate::timers::{GIVE_UP, HAND_OVER, Time};
use crate::wire::{Entry, Limits, MOST_PACKETS, MOST_PAYLOAD, Message, xor_into};
use crate::{Error, PacketId, bits, ones};

type Events<'a> = dyn FnMut(Event<'_>) + 'a;

impl Node<'_> {
    /// Takes the `bytes` that the radio heard in `slot`, and tells `events` what they bring.
    ///
    /// # Errors
    /// [`Error::Version`] or [`Error::Malformed`], for bytes that are no message of this network.
    pub fn receive(
        &mut self,
        slot: u64,
        bytes: &[u8],
        mut events: impl FnMut(Event<'_>),
    ) -> Result<(), Error> {
        self.take(slot, bytes, &mut events)
    }

    fn take(&mut self, slot: u64, bytes: &[u8], events: &mut Events<'_>) -> Result<(), Error> {
        let message = &Message::parse(bytes)?;
        let mut named =
            message.packets().iter().chain(message.entries().iter().map(|entry| &entry.next));
        if named.any(|id| id.source >= self.role.sources) {
            return Err(Error::Malformed("it names a source that the plan does not have"));
        } else if message.payload().len() > self.role.payload_bytes.into() {
            return Err(Error::Malformed("its payload is longer than the plan allows"));
        }
        self.move_to(slot);
        let (now, sender) = (Time::of(slot), message.sender());
        let neighbor = self.role.neighbors.binary_search_by_key(&sender, |other| other.node()).ok();
        if let Some(neighbor) = neighbor {
            self.memory.questions[neighbor].unanswered = 0;
            message
                .entries()
                .iter()
                .for_each(|entry| self.hear_entry(neighbor, entry, now, events));
        }
        if let (Some(asked), [subject, ..]) = (message.asked(), message.entries())
            && asked == self.role.node
        {
            self.urge(subject.next.source.into(), Urge::Answer);
        }
        if !message.packets().is_empty() {
            self.hear_packets(message, neighbor, now, events);
        }
        Ok(())
    }

    /// Where `id` stands from the floor of its source. A source's first number here, and a later boot, start its
    /// stream anew; `keeps` is how many packets before `id` the sender may still have.
    #[inline]
    fn locate(
        &mut self,
        id: PacketId,
        keeps: Option<u8>,
        now: Time,
        events: &mut Events<'_>,
    ) -> Offset {
        let stream = &self.memory.streams[usize::from(id.source)];
        match id.number.offset_from(stream.floor) {
            offset @ (Offset::Packets(_) | Offset::EarlierBoot)
                if stream.footing != Stream::UNKNOWN =>
            {
                offset
            }
            _ => self.meet_boot(id, keeps, now, events),
        }
    }

    #[cold]
    fn meet_boot(
        &mut self,
        id: PacketId,
        keeps: Option<u8>,
        now: Time,
        events: &mut Events<'_>,
    ) -> Offset {
        let (source, count) = (usize::from(id.source), id.count());
        let (stream, first) = (self.memory.streams[source], Number::first_of(id.boot()));
        if self.role.source == Some(id.source) {
            self.outbid(id);
        } else if stream.footing == Stream::UNKNOWN {
            // Only a neighbour's summary says from where on the packets are still to be had.
            let Some(keeps) = keeps.map(u32::from).or((count < self.window()).then_some(count))
            else {
                return Offset::EarlierBoot;
            };
            let passed = count.saturating_sub(keeps);
            self.start_stream(
                source,
                first.plus(passed),
                if passed > 0 { Stream::CATCHING_UP } else { Stream::IN_STEP },
            );
            if passed > 0 {
                events(Event::Missed(PacketId { source: id.source, number: first }, passed));
            }
        } else {
            let mut reports = self.reports(source).iter().zip(self.role.neighbors);
            let is_needed = reports.any(|(report, other)| {
                other.is_partner() && !report.has_lapsed() && stream.held & !report.confirmed != 0
            });
            if !is_needed || !self.role.sends(source) || self.has_been_stuck(source, HAND_OVER, now)
            {
                self.skip_to(source, stream.seen, events);
                self.start_stream(source, first, Stream::IN_STEP);
                self.urge(source, Urge::News);
                events(Event::Restarted(PacketId { source: id.source, number: first }));
            }
        }
        id.number.offset_from(self.memory.streams[source].floor)
    }

    /// The network has numbers of this source that it has not used, so it was started with a boot that is not
    /// new. It goes on in the boot after theirs, with the packets that it holds.
    #[cold]
    fn outbid(&mut self, theirs: PacketId) {
        let source = usize::from(theirs.source);
        let stream = &mut self.memory.streams[source];
        (stream.floor, stream.seen) =
            (Number::first_of(theirs.boot().wrapping_add(1)), stream.next());
        self.forget_reports(source);
        self.urge(source, Urge::News);
    }

    /// Starts the source's timer for being stuck unless it runs, and says whether `periods` have passed on it.
    fn has_been_stuck(&mut self, source: usize, periods: u32, now: Time) -> bool {
        let (slots, stream) = (self.slots(periods), &mut self.memory.streams[source]);
        if stream.footing != Stream::STUCK {
            (stream.footing, stream.stuck_since) = (Stream::STUCK, now);
        }
        now.since(stream.stuck_since) >= slots
    }

    #[inline]
    fn hear_entry(&mut self, neighbor: usize, entry: &Entry, now: Time, events: &mut Events<'_>) {
        let (source, window) = (usize::from(entry.next.source), self.role.window);
        let Limits { kept, room } = entry.limits.unwrap_or(Limits { kept: window, room: window });
        let offset = self.locate(entry.next, Some(kept), now, events);
        let mut report = self.reports(source)[neighbor];
        let Offset::Packets(next) = offset else {
            // In a later boot it wants nothing of ours, and in an earlier one it has nothing.
            (report.confirmed, report.refused) =
                (if offset == Offset::LaterBoot { u64::MAX } else { 0 }, 0);
            return self.replace_report(source, neighbor, report);
        };
        let later = u64::from(entry.later);
        let later = if next >= 0 {
            later.unbounded_shl(next as u32 + 1)
        } else {
            later.unbounded_shr((-next - 1) as u32)
        };
        report.confirmed = ones(next) | later;
        report.refused = !ones(next + i32::from(room)) as u32;
        report.keeps_from = (next - i32::from(kept)).clamp(0, u8::MAX.into()) as u8;
        report.is_stranded = u8::from(next < 0);

        let stream = &mut self.memory.streams[source];
        let used = (next.max(0) as u32).max(u64::BITS - later.leading_zeros());
        if used > stream.seen && self.role.source == Some(entry.next.source) {
            return self.outbid(entry.next);
        }
        stream.seen = stream.seen.max(used);
        let (held, own_next) = (stream.held, stream.next());
        if next < 0 {
            // Nothing that is kept here could help it.
            report.standing = Report::LAGGING;
            self.urge(source, Urge::Mention);
        } else if report.standing == Report::SILENT
            || report.has_lapsed() && !self.is_far_behind(source, &report)
        {
            report.standing = Report::SERVED;
        }
        self.replace_report(source, neighbor, report);
        if report.confirmed & !held != 0 {
            self.urge(source, Urge::Want);
            let their_floor = next - i32::from(kept);
            if their_floor > own_next as i32 {
                self.consider_giving_up(source, their_floor as u32, now, events);
            }
        }
    }

    #[inline]
    fn replace_report(&mut self, source: usize, neighbor: usize, report: Report) {
        let before = core::mem::replace(&mut self.reports_mut(source)[neighbor], report);
        let held = self.memory.streams[source].held;
        let in_doubt = held & !(before.confirmed & report.confirmed);
        let changed = in_doubt | held & (before.out_of_reach() ^ report.out_of_reach());
        if changed == 0 {
            return;
        }
        for offset in bits(changed) {
            self.believe(self.held(source, offset).place, neighbor, Self::need(&report, offset));
        }
        let lacked = held & !report.confirmed;
        let wanted = lacked & !u64::from(report.refused);
        self.memory.streams[source].offered |= wanted;
        let questions = &mut self.memory.questions[neighbor];
        if in_doubt & report.confirmed != 0 {
            (questions.fruitless, questions.unexcused) = (0, 0);
            if self.memory.streams[source].was_tight == 1 {
                self.urge(source, Urge::Mention);
            }
        } else if wanted == 0 && lacked != 0 {
            questions.unexcused = 0;
        }
    }

    /// A neighbour has nothing below `their_floor`, and this node lacks a packet there.
    #[cold]
    fn consider_giving_up(
        &mut self,
        source: usize,
        their_floor: u32,
        now: Time,
        events: &mut Events<'_>,
    ) {
        let Stream { footing, held, .. } = self.memory.streams[source];
        let (reports, next) = (self.reports(source), held.trailing_ones());
        let has_passed = |report: &&Report| u32::from(report.keeps_from) > next;
        let has_it = |report: &Report| report.confirmed >> next & 1 == 1;
        // A neighbour that lacks it too may yet get it from elsewhere, which only time can tell.
        let is_hopeless = reports.iter().all(|report| has_passed(&report))
            || footing == Stream::CATCHING_UP
                && reports.iter().all(|report| has_passed(&report) || !has_it(report));
        let floors = reports.iter().filter(has_passed).map(|report| report.keeps_from);
        let nearest = floors.filter(|&floor| floor < u8::MAX).min().map_or(their_floor, u32::from);
        if is_hopeless || self.has_been_stuck(source, GIVE_UP, now) {
            self.skip_to(source, nearest, events);
            self.memory.streams[source].footing = Stream::CATCHING_UP;
        }
    }

    fn hear_packets(
        &mut self,
        message: &Message<'_>,
        neighbor: Option<usize>,
        now: Time,
        events: &mut Events<'_>,
    ) {
        for &id in message.packets() {
            self.hear_of_packet(id, neighbor, now, events);
        }
        // Only now are places settled, since a later boot may have replaced a stream.
        let (mut places, mut known, mut lacked) = ([0; MOST_PACKETS], 0, None);
        for &id in message.packets() {
            match self.place_of(id) {
                Some(place) => (places[known], known) = (place, known + 1),
                None if lacked.is_none() => lacked = Some(id),
                None => return,
            }
        }
        if let Some(id) = lacked {
            let Some(place) = self.decode(message, id, &places[..known], now) else { return };
            (places[known], known) = (place, known + 1);
            self.memory.common.complaints = 0;
            events(Event::Packet(id, self.payload_at(place)));
        }
        if let Some(cell) = self.cell_of(message.sender()) {
            Sending { chances: self.role.chances_of(cell), places: &places[..known] }
                .happen(self.memory.lacks);
        }
    }

    /// Notes that a packet exists, and that `neighbor` has it.
    #[inline]
    fn hear_of_packet(
        &mut self,
        id: PacketId,
        neighbor: Option<usize>,
        now: Time,
        events: &mut Events<'_>,
    ) {
        let Offset::Packets(offset @ 0..) = self.locate(id, None, now, events) else { return };
        let (source, offset) = (usize::from(id.source), offset as u32);
        let stream = &mut self.memory.streams[source];
        if offset >= stream.seen && self.role.source == Some(id.source) {
            return self.outbid(id);
        }
        stream.seen = stream.seen.max(offset + 1);
        let (held, bit) = (stream.held, 1_u64.unbounded_shl(offset));
        if held & bit == 0 {
            self.urge(source, Urge::News);
        }
        if let Some(neighbor) = neighbor {
            self.reports_mut(source)[neighbor].confirmed |= bit;
            if held & bit != 0 {
                self.believe(self.held(source, offset).place, neighbor, 0);
            }
        }
    }

    /// Stores `id`, the one packet of `message` that is not at one of `places`, if it is new and has room.
    fn decode(
        &mut self,
        message: &Message<'_>,
        id: PacketId,
        places: &[usize],
        now: Time,
    ) -> Option<usize> {
        let stream = &self.memory.streams[usize::from(id.source)];
        let Offset::Packets(offset @ 0..) = id.number.offset_from(stream.floor) else {
            return None;
        };
        let (mut payload, mut length) = ([0; MOST_PAYLOAD], message.lengths);
        xor_into(&mut payload, message.payload());
        for other in places.iter().map(|&place| self.payload_at(place)) {
            xor_into(&mut payload, other);
            length ^= other.len() as u8;
        }
        let is_usable = stream.footing != Stream::UNKNOWN && self.role.source != Some(id.source);
        let payload =
            payload[..message.payload().len()].get(..length.into()).filter(|_| is_usable)?;
        self.store(id.source.into(), offset as u32, payload, now)
    }
}
