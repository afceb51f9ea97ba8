//! MPL, the Multicast Protocol for Low-Power and Lossy Networks of RFC 7731, as a baseline.

mod settings;
mod trickle;

use std::collections::VecDeque;

use affectance_model::{NodeId, limits};
use flood_protocol::Packet;

pub use settings::MplSettings;
use trickle::{Rule, Trickle};

use crate::{Act, Cargo, Context, Error, Station, Timetable};

/// Each node has a buffer for each source.
const MOST_SOURCES_TIMES_NODES: u64 = 50_000_000;

/// Which packets of one source a node has: bit i stands for sequence number `least` + i.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Window {
    /// The RFC's MinSequence.
    least: u64,
    held: u64,
}

impl Window {
    /// The packets that this window has and `other` would accept, as bits of this one.
    fn offers(self, other: Self) -> u64 {
        let shift = |bits: u64, by: u64| bits.unbounded_shr(by.min(64) as u32);
        let unwanted = match self.least.checked_sub(other.least) {
            Some(ahead) => shift(other.held, ahead),
            None => {
                let behind = (other.least - self.least).min(64) as u32;
                other.held.unbounded_shl(behind) | !u64::MAX.unbounded_shl(behind)
            }
        };
        self.held & !unwanted
    }

    /// One past the largest sequence number.
    fn end(self) -> u64 {
        self.least + u64::from(u64::BITS - self.held.leading_zeros())
    }
}

#[derive(Debug, Clone, Copy)]
struct Running {
    source: usize,
    sequence: u64,
    timer: Trickle,
}

/// What an [`Mpl`] node sends.
#[derive(Debug, Clone)]
pub struct MplMessage(Body);

#[derive(Debug, Clone)]
enum Body {
    /// `is_newest` is the RFC's M flag.
    Data {
        packet: Packet,
        sequence: u64,
        is_newest: bool,
    },
    Control(Vec<Window>),
}

/// An MPL forwarder. It needs no plan: a Trickle timer for each packet says when to send that, and another
/// when to list what the node has, so that neighbours resend what it lacks. Its radio is always on.
///
/// Where slots leave a choice, it goes MPL's way. A control message fits one slot whatever the number of
/// sources. Of several messages that are due, the one that has waited longest goes, and the others wait. A
/// source holds a new packet back while it is still sending the one that would make room.
#[derive(Debug, Clone)]
pub struct Mpl {
    settings: MplSettings,
    data_rule: Rule,
    control_rule: Rule,
    /// By source, and for each the packets' numbers in the run, from the window's start on.
    windows: Vec<Window>,
    buffers: Vec<VecDeque<u64>>,
    running: Vec<Running>,
    control: Option<Trickle>,
    /// Its own packets that are not yet in its buffer.
    waiting: VecDeque<Packet>,
    relays: bool,
    /// Its place among the sources, once it has had a packet of its own.
    own_source: Option<usize>,
}

impl Mpl {
    /// A forwarder for each node, for [`run_stations`](crate::run_stations).
    ///
    /// # Errors
    /// [`Error::MplSettings`], or more than 50 million sources times nodes.
    pub fn stations(timetable: &Timetable, settings: MplSettings) -> Result<Vec<Self>, Error> {
        settings.check()?;
        let (sources, nodes) = (timetable.sources().len(), timetable.parameters().node_count());
        limits::check("sources times nodes", (sources * nodes) as u64, MOST_SOURCES_TIMES_NODES)?;
        let [data_rule, control_rule] = settings.rules();
        let blank = Self {
            settings,
            data_rule,
            control_rule,
            windows: vec![Window::default(); sources],
            buffers: vec![VecDeque::new(); sources],
            running: Vec::new(),
            control: None,
            waiting: VecDeque::new(),
            relays: true,
            own_source: None,
        };
        Ok(vec![blank; nodes])
    }

    /// Makes this node one that sends no other's packet. It still says what it has, so that it gets what it lacks.
    pub fn bar(&mut self) {
        self.relays = false;
    }

    fn sends(&self, source: usize) -> bool {
        self.relays || self.own_source == Some(source)
    }

    /// Resets the control timer, or starts it. `from` is the first slot in which the node can send.
    fn reset_control(&mut self, from: u64, context: &mut Context<'_>) {
        match &mut self.control {
            Some(timer) => timer.reset(&self.control_rule, from, context.rng()),
            None => self.control = Some(Trickle::start(&self.control_rule, from, context.rng())),
        }
    }

    /// Likewise for the timer of one packet.
    fn reset_data(&mut self, source: usize, sequence: u64, from: u64, context: &mut Context<'_>) {
        if !self.sends(source) {
            return;
        }
        let is_it =
            |running: &&mut Running| (running.source, running.sequence) == (source, sequence);
        match self.running.iter_mut().find(is_it) {
            Some(running) => running.timer.reset(&self.data_rule, from, context.rng()),
            None => {
                let timer = Trickle::start(&self.data_rule, from, context.rng());
                self.running.push(Running { source, sequence, timer });
            }
        }
    }

    /// Section 9.3: buffers a packet that is new, and drops the oldest of its source to make room.
    fn accept(&mut self, packet: Packet, sequence: u64, from: u64, context: &mut Context<'_>) {
        let source = packet.source();
        let (window, buffer) = (&mut self.windows[source], &mut self.buffers[source]);
        let least = (sequence + 1).saturating_sub(self.settings.buffer.into());
        while window.least < least {
            let dropped = buffer.pop_front().filter(|_| window.held & 1 == 1);
            dropped.into_iter().for_each(|number| context.release(number));
            let next = if window.held == 0 { least } else { window.least + 1 };
            *window = Window { least: next, held: window.held >> 1 };
        }
        self.running.retain(|running| running.source != source || running.sequence >= least);
        let place = (sequence - window.least) as usize;
        buffer.resize(buffer.len().max(place + 1), 0);
        (buffer[place], window.held) = (packet.stamp(), window.held | 1 << place);
        if self.settings.proactive {
            self.reset_data(source, sequence, from, context);
        }
        self.reset_control(from, context);
    }

    fn admit_own(&mut self, context: &mut Context<'_>) {
        while let Some(&packet) = self.waiting.front() {
            let (source, window) = (packet.source(), self.windows[packet.source()]);
            let is_full = window.end() - window.least == u64::from(self.settings.buffer);
            let is_oldest =
                |running: &Running| (running.source, running.sequence) == (source, window.least);
            if is_full && self.running.iter().any(is_oldest) {
                break;
            }
            self.waiting.pop_front();
            self.accept(packet, window.end(), context.slot(), context);
        }
    }

    /// Section 10.3.
    fn hear_control(&mut self, theirs: &[Window], context: &mut Context<'_>) {
        let (from, mut is_consistent) = (context.slot() + 1, true);
        for (source, &theirs) in theirs.iter().enumerate() {
            let own = self.windows[source];
            if own == theirs {
                continue;
            }
            let mut offered = if self.sends(source) { own.offers(theirs) } else { 0 };
            is_consistent &= offered == 0 && theirs.offers(own) == 0;
            while offered != 0 {
                self.reset_data(
                    source,
                    own.least + u64::from(offered.trailing_zeros()),
                    from,
                    context,
                );
                offered &= offered - 1; // clears the lowest set bit
            }
        }
        match &mut self.control {
            _ if !is_consistent => self.reset_control(from, context),
            Some(timer) => timer.hear_consistent(),
            None => {}
        }
    }
}

impl Station for Mpl {
    type Message = MplMessage;

    fn inject(&mut self, packet: Packet, _: &mut Context<'_>) {
        self.own_source = Some(packet.source());
        self.waiting.push_back(packet);
    }

    fn act(&mut self, context: &mut Context<'_>) -> Act<MplMessage> {
        let slot = context.slot();
        self.running
            .retain_mut(|running| running.timer.advance(&self.data_rule, slot, context.rng()));
        self.admit_own(context);
        self.control.take_if(|timer| !timer.advance(&self.control_rule, slot, context.rng()));

        let due =
            self.running.iter_mut().filter_map(|running| Some((running.timer.due(slot)?, running)));
        let data = due.min_by_key(|&(since, _)| since);
        let data_since = data.as_ref().map_or(u64::MAX, |&(since, _)| since);
        let goes_first =
            |timer: &&mut Trickle| timer.due(slot).is_some_and(|since| since < data_since);
        if let Some(timer) = self.control.as_mut().filter(goes_first) {
            timer.sent();
            return Act::Send(Cargo::Summary, MplMessage(Body::Control(self.windows.clone())));
        }
        let Some((_, &mut Running { source, sequence, ref mut timer })) = data else {
            return Act::Listen;
        };
        timer.sent();
        let window = self.windows[source];
        let packet = Packet::new(self.buffers[source][(sequence - window.least) as usize], source);
        let body = Body::Data { packet, sequence, is_newest: sequence + 1 == window.end() };
        Act::Send(Cargo::Packet(packet.stamp()), MplMessage(body))
    }

    fn hear(&mut self, _: NodeId, MplMessage(body): &MplMessage, context: &mut Context<'_>) {
        let (packet, sequence, is_newest) = match *body {
            Body::Control(ref theirs) => return self.hear_control(theirs, context),
            Body::Data { packet, sequence, is_newest } => (packet, sequence, is_newest),
        };
        // Section 9.2: the same packet is consistent, and a newest one that is older than ours is not.
        let from = context.slot() + 1;
        for running in self.running.iter_mut().filter(|running| running.source == packet.source()) {
            if running.sequence == sequence {
                running.timer.hear_consistent();
            } else if is_newest && sequence < running.sequence {
                running.timer.reset(&self.data_rule, from, context.rng());
            }
        }
        if (Window { least: sequence, held: 1 }).offers(self.windows[packet.source()]) != 0 {
            context.deliver(packet.stamp());
            self.accept(packet, sequence, from, context);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_offers_exactly_what_the_other_lacks_and_has_not_passed() {
        let has = |window: Window, sequence: u64| {
            (0..64).any(|bit| window.held >> bit & 1 == 1 && window.least + bit == sequence)
        };
        let windows = [0, 3, 63, 64, 70, 1 << 40].into_iter().flat_map(|least| {
            [0, 1, 0b1011_0010, u64::MAX, 1 << 63].map(|held| Window { least, held })
        });
        for (one, other) in
            windows.clone().flat_map(|one| windows.clone().map(move |other| (one, other)))
        {
            let wanted = |sequence: u64| {
                has(one, sequence) && sequence >= other.least && !has(other, sequence)
            };
            let expected =
                (0..64).filter(|bit| wanted(one.least + bit)).fold(0, |bits, bit| bits | 1 << bit);
            assert_eq!(one.offers(other), expected, "{one:?}, {other:?}");
        }
    }
}
