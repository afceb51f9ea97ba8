//! The chance in one slot.

use std::convert::Infallible;

use rand::{Rng, RngExt, TryRng};
use rand_distr::StandardNormal;

use crate::seed::scramble;
use crate::{Link, NodeId};

/// Everything that chance decides in one slot of one packet. Asking twice gives the same answer, so
/// only what is asked for is ever drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Luck {
    moment: f64,
    key: u64,
    slot: u64,
}

/// A drawn packet starts in a slot below 2 to this power, so that adding slots never overflows.
const START_BITS: u32 = 48;

/// The top 53 bits, as a number from 0 to below 1.
#[inline]
fn uniform(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}

impl Luck {
    /// The luck of a new packet, which starts at a random moment and after a random slot.
    pub fn draw(rng: &mut impl Rng) -> Self {
        let (moment, key) = (uniform(rng.next_u64()), rng.next_u64());
        Self { moment, key, slot: scramble(!key) >> (u64::BITS - START_BITS) }
    }

    /// This luck for a packet that starts right after `slot`.
    #[must_use]
    pub fn after_slot(self, slot: u64) -> Self {
        Self { slot, ..self }
    }

    /// This luck at a chosen `moment`, from 0 to below 1.
    #[must_use]
    pub fn at_moment(self, moment: f64) -> Self {
        Self { moment, ..self }
    }

    /// The luck of the same packet in its `slot`, counted from its start. The moment stays, and all else is
    /// drawn anew.
    #[must_use]
    #[inline]
    pub fn in_slot(self, slot: u64) -> Self {
        Self {
            key: scramble(self.key ^ scramble(slot)),
            slot: self.slot.wrapping_add(slot),
            ..self
        }
    }

    /// The slot on the network's clock. A radio that hops over C channels is on entry `slot` mod C.
    #[inline]
    pub fn slot(self) -> u64 {
        self.slot
    }

    /// A number from 0 to below 1 that says when the slot is. In a replay it is uniform, and lasts for the
    /// whole packet. In a simulation it is the share of the run that has passed.
    #[inline]
    pub fn moment(self) -> f64 {
        self.moment
    }

    /// A uniform number from 0 to below 1 that all links share in this slot.
    #[inline]
    pub fn of_slot(self) -> f64 {
        uniform(self.key)
    }

    /// A uniform number from 0 to below 1 that all links out of `sender` share in this slot.
    #[inline]
    pub fn of_sender(self, sender: NodeId) -> f64 {
        self.of_pair(Link::new(sender, sender))
    }

    /// A uniform number from 0 to below 1 for this pair in this slot.
    #[inline]
    pub fn of_pair(self, pair: Link) -> f64 {
        uniform(self.stream(pair).word())
    }

    /// A standard normal number for this pair in this slot. It is not independent of
    /// [`of_pair`](Self::of_pair).
    #[inline]
    pub fn normal_of_pair(self, pair: Link) -> f64 {
        self.stream(pair).sample(StandardNormal)
    }

    #[inline]
    fn stream(self, pair: Link) -> Stream {
        Stream(self.key ^ scramble(u64::from(pair.sender().0) << 32 | u64::from(pair.receiver().0)))
    }
}

/// A generator that costs nothing to start.
struct Stream(u64);

impl Stream {
    #[inline]
    fn word(&mut self) -> u64 {
        self.0 = scramble(self.0);
        self.0
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.word() >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.word() as u8);
        Ok(())
    }
}
