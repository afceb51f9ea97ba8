//! Asking neighbours about packets that they have not confirmed. Beliefs can be wrong and summaries get lost,
//! so this is what makes delivery certain.

use super::Node;
use super::window::Held;
use crate::LANES;
use crate::beliefs::CERTAIN;
use crate::memory::Report;
use crate::timers::{ANSWER, GENTLE_QUESTIONS, HEARTBEAT, MOST_DOUBLINGS, REVIEWS, Time};

/// A silent neighbour that is no partner lapses this many times sooner. Links die far more often than nodes,
/// and partners still join the network without that link.
const LESS_PATIENCE: u16 = 4;
/// The belief that a neighbour lacks the packet that it is asked about. More likely, its confirmation was lost.
const SUSPICION: u8 = CERTAIN / 3 + 1;

#[derive(Debug, Clone, Copy)]
pub(super) struct Question {
    pub(super) neighbor: usize,
    /// The oldest packet of one source that it has not confirmed.
    pub(super) packet: Held,
    /// Whether the packet goes with it, alone, whatever else waits.
    pub(super) is_insistent: bool,
}

impl Node<'_> {
    /// Whether a neighbour is more than half a window behind, and so may soon hold this node back.
    #[inline]
    pub(super) fn is_far_behind(&self, source: usize, report: &Report) -> bool {
        let stream = &self.memory.streams[source];
        let unconfirmed = stream.held & !report.confirmed;
        unconfirmed != 0
            && stream.seen.saturating_sub(unconfirmed.trailing_zeros()) > self.window() / 2
    }

    /// The packet to ask `neighbor` about, if one is overdue. Sources take turns.
    #[inline]
    fn overdue(&self, neighbor: usize, now: Time) -> Option<Held> {
        let questions = self.memory.questions[neighbor];
        let (since_last, cursor) = (now.since(questions.last), usize::from(questions.cursor));
        let of_partner = [ANSWER, ANSWER << questions.fruitless.min(MOST_DOUBLINGS)];
        let usual =
            if self.role.neighbors[neighbor].is_partner() { of_partner } else { [HEARTBEAT; 2] };
        let (streams, count) = (&*self.memory.streams, self.role.neighbors.len());
        let mut first_aged = None;
        (cursor..streams.len()).chain(0..cursor).find_map(|source| {
            let report = &self.memory.reports[source * count + neighbor];
            let unconfirmed = streams[source].held & !report.confirmed;
            if unconfirmed == 0 || report.has_lapsed() || !self.role.sends(source) {
                return None;
            }
            let packet = self.held(source, unconfirmed.trailing_zeros());
            let [wait, gap] = if self.is_far_behind(source, report) { [ANSWER; 2] } else { usual };
            let place = &self.memory.places[packet.place];
            // An aged packet gets its turn, however often it is sent and however urgent other sources are.
            let is_aged = now.since(place.arrived) >= self.slots(HEARTBEAT);
            first_aged = first_aged.or(is_aged.then_some(packet));
            let has_waited = is_aged || now.since(place.touched) >= self.slots(wait);
            (has_waited && since_last >= self.slots(gap)).then(|| first_aged.unwrap_or(packet))
        })
    }

    /// The question for the message of `cell`. Of the neighbours that are due one, it goes to the one that has
    /// had none for longest.
    #[inline]
    pub(super) fn next_question(&mut self, cell: usize, now: Time) -> Option<Question> {
        let last_review = self.memory.common.last_review;
        let [for_partners, for_all] =
            [0, 1].map(|kind| now.since(last_review[kind]) >= self.slots(REVIEWS[kind]));
        if !for_partners && !for_all {
            return None;
        }
        let (chances, mut found, mut waits) = (self.role.chances_of(cell), None, [false; 2]);
        let since_last = |neighbor: usize| now.since(self.memory.questions[neighbor].last);
        for (neighbor, other) in self.role.neighbors.iter().enumerate() {
            if !(for_all || other.is_partner()) || since_last(neighbor) < self.slots(ANSWER) {
                continue;
            }
            let Some(packet) = self.overdue(neighbor, now) else { continue };
            waits[usize::from(!other.is_partner())] = true;
            // It is asked in a cell in which it hears at least half as well as in the best.
            let [chance, best] = [chances, self.memory.best_chances]
                .map(|row| row[neighbor / LANES][neighbor % LANES]);
            if chance >= best.div_ceil(2)
                && found.is_none_or(|(rival, _)| since_last(neighbor) > since_last(rival))
            {
                found = Some((neighbor, packet));
            }
        }
        // A review stays open until it finds nothing to ask.
        for (kind, is_due) in [for_partners, for_all].into_iter().enumerate() {
            if is_due && !waits[kind] {
                self.memory.common.last_review[kind] = now;
            }
        }
        found.and_then(|(neighbor, packet)| self.ask(neighbor, packet, now))
    }

    /// `None` if the neighbour has been asked too often, and lapses in place of that.
    fn ask(&mut self, neighbor: usize, packet: Held, now: Time) -> Option<Question> {
        let (sources, questions) =
            (self.memory.streams.len(), &mut self.memory.questions[neighbor]);
        let other = self.role.neighbors[neighbor];
        let for_silence =
            if other.is_partner() { other.patience() } else { other.patience() / LESS_PATIENCE };
        if questions.unexcused >= other.patience() || questions.unanswered >= for_silence.max(1) {
            let standing =
                if questions.unanswered >= for_silence { Report::SILENT } else { Report::LAGGING };
            (questions.unanswered, questions.fruitless, questions.unexcused) = (0, 0, 0);
            for source in 0..sources {
                let report = &mut self.reports_mut(source)[neighbor];
                report.standing = report.standing.max(standing);
            }
            return None;
        }
        questions.unanswered += 1;
        let is_insistent = questions.fruitless >= GENTLE_QUESTIONS;
        (questions.last, questions.cursor) = (now, ((packet.source + 1) % sources) as u16);
        questions.fruitless = questions.fruitless.saturating_add(1);
        questions.unexcused += 1;
        let has_room = self.reports(packet.source)[neighbor].refused >> packet.offset & 1 == 0;
        if has_room {
            self.believe(packet.place, neighbor, SUSPICION);
            self.memory.streams[packet.source].offered |= 1 << packet.offset;
        }
        Some(Question { neighbor, packet, is_insistent: is_insistent && has_room })
    }
}
