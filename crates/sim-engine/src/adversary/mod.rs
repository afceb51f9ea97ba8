//! Injection: who gets a packet, and when.

mod random;
mod recorded;
mod settings;

use std::ops::RangeInclusive;

use mbtf_protocol::Protocol;

pub use random::RandomInjector;
pub use recorded::Recorded;
pub use settings::{Policy, Rate};

use crate::{Error, Timetable};

/// What an adversary sees at the start of a slot.
#[derive(Debug, Clone, Copy)]
pub struct View<'a> {
    pub(crate) slot: u64,
    pub(crate) holder: usize,
    pub(crate) queues: &'a [u64],
    pub(crate) protocol: &'a Protocol,
}

impl<'a> View<'a> {
    /// A view of your own making, for testing an adversary or driving one from your own loop.
    ///
    /// # Errors
    /// [`Error::Injection`] unless there is a queue for each source of `protocol`, and `holder` is one.
    pub fn new(
        slot: u64,
        holder: usize,
        queues: &'a [u64],
        protocol: &'a Protocol,
    ) -> Result<Self, Error> {
        if queues.len() != protocol.list().len() || holder >= queues.len() {
            let reason = "a view needs a queue for each source, and a holder among them";
            return Err(Error::Injection { slot, reason });
        }
        Ok(Self { slot, holder, queues, protocol })
    }
    /// The slot, from 1.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// The source that is delivering. A source holds from the slot in which it acts on the token
    /// until the token that it sends on has expired. Without a token, the source with the oldest packet that
    /// is neither delivered nor lost stands in, else the first.
    pub fn holder(&self) -> usize {
        self.holder
    }

    /// Each source's queue.
    pub fn queues(&self) -> &[u64] {
        self.queues
    }

    /// The protocol, with its list and its constants. Without a token it stays as it starts, with the
    /// constants of the run's [`Timetable`].
    pub fn protocol(&self) -> &Protocol {
        self.protocol
    }
}

/// Injects at most one packet a slot, for the slot engine. A closure is an adversary too.
pub trait Adversary {
    /// The source that gets a packet at the start of this slot, if any.
    fn inject(&mut self, view: &View<'_>) -> Option<usize>;

    /// Called before a run, so that an adversary made for certain sources can refuse others.
    ///
    /// # Errors
    /// [`Error::OtherSources`]; by default, none.
    fn check_timetable(&self, timetable: &Timetable) -> Result<(), Error> {
        let _ = timetable;
        Ok(())
    }
}

impl<F: FnMut(&View<'_>) -> Option<usize>> Adversary for F {
    fn inject(&mut self, view: &View<'_>) -> Option<usize> {
        self(view)
    }
}

/// An adversary of any size, as one that can become a trait object.
pub(crate) struct Borrowed<'a, A: ?Sized>(pub(crate) &'a mut A);

impl<A: Adversary + ?Sized> Adversary for Borrowed<'_, A> {
    #[inline]
    fn inject(&mut self, view: &View<'_>) -> Option<usize> {
        self.0.inject(view)
    }

    fn check_timetable(&self, timetable: &Timetable) -> Result<(), Error> {
        self.0.check_timetable(timetable)
    }
}

/// Injects over many slots at once, for the round engine.
pub trait BulkAdversary {
    /// Adds to `arrivals` the packets of `slots`, in all of which `holder` is delivering: at most
    /// one for each slot. Spans come in order and leave no gaps.
    fn inject_span(
        &mut self,
        slots: RangeInclusive<u64>,
        holder: usize,
        arrivals: &mut Arrivals<'_>,
    );

    /// Whether `holder` is certain to get a packet in every slot for as long as it holds. If it is
    /// big and its period is 1, the engine can then skip to the end.
    fn always_feeds(&self, holder: usize) -> bool {
        let _ = holder;
        false
    }

    /// As [`Adversary::check_timetable`], for the round engine.
    ///
    /// # Errors
    /// [`Error::OtherSources`]; by default, none.
    fn check_bulk_timetable(&self, timetable: &Timetable) -> Result<(), Error> {
        let _ = timetable;
        Ok(())
    }
}

/// Takes the packets of one span, and checks them against the rules.
#[derive(Debug)]
pub struct Arrivals<'a> {
    queues: &'a mut [u64],
    slots: u64,
    count: u64,
    broken_rule: Option<&'static str>,
}

impl<'a> Arrivals<'a> {
    /// Takes up to `slots` packets into `queues`, for testing a [`BulkAdversary`] by itself.
    pub fn new(queues: &'a mut [u64], slots: u64) -> Self {
        Self { queues, slots, count: 0, broken_rule: None }
    }

    /// Gives `source` this many packets. Too many, or an unknown source, ends the run with
    /// [`Error::Injection`].
    #[inline]
    pub fn add(&mut self, source: usize, packets: u64) {
        match self.queues.get_mut(source) {
            None => self.broken_rule = Some("there is no such source"),
            Some(_) if packets > self.slots - self.count => {
                self.broken_rule = Some("a slot takes one packet at most")
            }
            Some(queue) => {
                *queue = queue.saturating_add(packets);
                self.count += packets;
            }
        }
    }

    /// The number of packets added to the span that starts at `slot`.
    ///
    /// # Errors
    /// [`Error::Injection`] if a rule was broken.
    #[inline]
    pub fn finish(self, slot: u64) -> Result<u64, Error> {
        self.broken_rule.map_or(Ok(self.count), |reason| Err(Error::Injection { slot, reason }))
    }
}
