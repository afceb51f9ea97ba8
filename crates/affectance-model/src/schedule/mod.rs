//! Broadcast schedules.

pub(crate) mod verify;
mod violation;

pub use verify::{Reception, Verified, verify};
pub use violation::{Collision, Violation, ViolationKind};

use crate::{Error, Graph, NodeId, Tsch, limits};

/// One node sending the packet in one slot. Transmissions sort by slot, then by node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transmission {
    slot: u64,
    sender: NodeId,
}

impl Transmission {
    /// `sender` sends in `slot`. The first slot is 1.
    pub fn new(slot: u64, sender: NodeId) -> Self {
        Self { slot, sender }
    }

    /// The slot, counted from 1 at the packet's start.
    pub fn slot(self) -> u64 {
        self.slot
    }

    /// The node that sends.
    pub fn sender(self) -> NodeId {
        self.sender
    }
}

/// Who sends a packet when, on its way from a source to every node.
///
/// With a period p, a new packet starts every p slots for ever, so all slots that are equal
/// modulo p are on the air together. Only transmissions are stored: idle slots cost nothing.
/// A schedule is well formed but may not work; [`verify`] decides that.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Schedule {
    source: NodeId,
    period: Option<u64>,
    transmissions: Vec<Transmission>,
    tsch: Option<Box<Tsch>>,
}

impl Schedule {
    /// A schedule of these transmissions, in any order. `period` is `None` for a single packet.
    ///
    /// # Errors
    /// A slot or period that is 0 or past its [limit](limits), or a repeated transmission.
    pub fn new(
        source: NodeId,
        period: Option<u64>,
        transmissions: impl IntoIterator<Item = Transmission>,
    ) -> Result<Self, Error> {
        Error::require(period != Some(0), || "the period".into(), "1 or more", 0.0)?;
        limits::check("slots in a period", period.unwrap_or(0), limits::PERIOD)?;
        let mut transmissions: Vec<Transmission> = transmissions.into_iter().collect();
        transmissions.sort_unstable();
        let from_one = transmissions.first().is_none_or(|first| first.slot > 0);
        Error::require(from_one, || "a slot".into(), "1 or more", 0.0)?;
        if let Some(pair) = transmissions.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::Repeated(format!("a sender of slot {}", pair[0].slot)));
        }
        let schedule = Self { source, period, transmissions, tsch: None };
        limits::check("slots in a schedule", schedule.last_slot(), limits::SCHEDULE_LENGTH)?;
        Ok(schedule)
    }

    /// A schedule from the senders of slot 1, slot 2 and so on.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_slots<S: IntoIterator<Item = NodeId>>(
        source: NodeId,
        period: Option<u64>,
        slots: impl IntoIterator<Item = S>,
    ) -> Result<Self, Error> {
        let in_slot = |(slot, senders): (u64, S)| {
            senders.into_iter().map(move |sender| Transmission::new(slot, sender))
        };
        Self::new(source, period, (1..).zip(slots).flat_map(in_slot))
    }

    /// The node that holds the packet at the start.
    pub fn source(&self) -> NodeId {
        self.source
    }

    /// The slots from one packet's start to the next; `None` for a single packet.
    #[doc(alias = "delta", alias = "pipeline_delay")]
    pub fn period(&self) -> Option<u64> {
        self.period
    }

    /// Every transmission of one packet, sorted.
    pub fn transmissions(&self) -> &[Transmission] {
        &self.transmissions
    }

    /// The last slot in which a node sends, or 0. [`Verified::length`] may be less.
    pub fn last_slot(&self) -> u64 {
        self.transmissions.last().map_or(0, |last| last.slot)
    }

    /// The first slot that is on the air together with `slot`: from 1 to the period, or `slot`
    /// itself for a single packet.
    pub fn phase(&self, slot: u64) -> u64 {
        self.period.map_or(slot, |period| slot.saturating_sub(1) % period + 1)
    }

    /// The nodes other than the source that send, in order.
    pub fn relays(&self) -> Vec<NodeId> {
        let senders = self.transmissions().iter().map(|sent| sent.sender());
        let relays: std::collections::BTreeSet<NodeId> =
            senders.filter(|&node| node != self.source()).collect();
        relays.into_iter().collect()
    }

    /// The same pipeline for a TSCH stack with these settings, or for none. Its slots keep their numbers, which
    /// leave the shared slots out. Replays and runs put those in.
    ///
    /// # Errors
    /// [`Error::Mismatch`] for a single broadcast, which has no slotframe.
    pub fn with_tsch(self, tsch: Option<Tsch>) -> Result<Self, Error> {
        if tsch.is_some() && self.period.is_none() {
            return Err(Error::Mismatch("TSCH needs a pipeline, and this is a single broadcast"));
        }
        Ok(Self { tsch: tsch.map(Box::new), ..self })
    }

    /// Its settings for TSCH, if it is for that.
    pub fn tsch(&self) -> Option<&Tsch> {
        self.tsch.as_deref()
    }

    /// The slots that pass from one packet's start to the next: the period, and under TSCH the shared slot too.
    pub fn slotframe(&self) -> Option<u64> {
        self.period.map(|period| period + u64::from(self.tsch.is_some()))
    }

    /// The slots that have passed at the end of `slot`, with the shared ones.
    #[inline]
    pub fn elapsed(&self, slot: u64) -> u64 {
        let period = self.period.filter(|_| self.tsch.is_some());
        slot.saturating_add(period.map_or(0, |period| slot.saturating_sub(1) / period))
    }

    /// This pipeline under a `period` that is no shorter than its own. It is valid wherever this one is: a multiple
    /// of its period only takes senders off the air, and idle phases make up the rest.
    ///
    /// # Errors
    /// A single broadcast, a shorter period, or as for [`new`](Self::new).
    pub fn at_longer_period(&self, period: u64) -> Result<Self, Error> {
        let own = self.period.filter(|&own| own <= period);
        let idle = period
            % own
                .ok_or(Error::Mismatch("only a pipeline of no longer a period can be stretched"))?;
        let delayed = |sent: &Transmission| {
            Transmission::new(sent.slot + (sent.slot - 1) / (period - idle) * idle, sent.sender)
        };
        let stretched =
            Self::new(self.source, Some(period), self.transmissions.iter().map(delayed))?;
        Ok(Self { tsch: self.tsch.clone(), ..stretched })
    }

    /// Checks that `graph` has the source and every sender.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn check_nodes(&self, graph: &Graph) -> Result<(), Error> {
        graph
            .check(self.transmissions.iter().map(|sent| sent.sender).fold(self.source, NodeId::max))
    }

    /// The same schedule without the transmissions after `slot`.
    #[must_use]
    pub fn truncated(mut self, slot: u64) -> Self {
        self.transmissions.retain(|sent| sent.slot <= slot);
        self
    }
}
