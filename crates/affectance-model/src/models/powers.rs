//! The rule of reception on received powers. Networks, traces and fading all go by it.

use super::from_decibels;
use crate::{COLLISION_THRESHOLD, Error, collides};

/// How far a signal must exceed the other senders where beta is below 0 dB, unless a network says otherwise.
const USUAL_CAPTURE_DB: f64 = 6.0;

/// What a signal must exceed to be heard.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Threshold {
    /// Its ratio to noise and other senders together.
    pub(crate) beta: f64,
    /// How far it must be above the other senders alone, if that is asked.
    capture_db: Option<f64>,
    /// The share of its power that this leaves to them, which is else infinite.
    others_share: f64,
}

impl Threshold {
    /// Below 0 dB, beta alone would let a radio decode several senders at once, so a capture margin is added.
    pub(crate) fn new(beta: f64, capture_db: Option<f64>) -> Self {
        let capture_db = capture_db.or((beta < 1.0).then_some(USUAL_CAPTURE_DB));
        let others_share = capture_db.map_or(f64::INFINITY, |decibels| from_decibels(-decibels));
        Self { beta, capture_db, others_share }
    }

    pub(crate) fn check_capture(decibels: f64) -> Result<f64, Error> {
        let holds = (0.0..=1000.0).contains(&decibels);
        Error::require(holds, || "the capture margin".into(), "from 0 to 1000 dB", decibels)
    }

    pub(crate) fn capture_db(&self) -> Option<f64> {
        self.capture_db
    }

    /// Whether the capture margin is the one that beta implies.
    pub(crate) fn is_usual(&self) -> bool {
        *self == Self::new(self.beta, None)
    }

    /// The power of other senders at which a signal of `power` fails, unless `noise` alone defeats it. Nodes on a
    /// grid often stand at exactly the range, and powers in whole dB are often exactly beta above the noise. Such
    /// a tie is no link, however it rounds.
    #[inline]
    pub(crate) fn tolerance(&self, power: f64, noise: f64) -> Option<f64> {
        let bearable = power / self.beta;
        (noise < bearable * COLLISION_THRESHOLD)
            .then(|| (bearable - noise).min(power * self.others_share))
    }
}

/// Powers in whole dB are often exactly at the level, which is not above it however it rounds.
#[inline]
pub(crate) fn is_above(strength: f64, level: f64) -> bool {
    strength * COLLISION_THRESHOLD > level
}

/// A receiver, in linear units.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Receiver {
    pub(crate) threshold: Threshold,
    pub(crate) noise: f64,
    /// Another sender above this power takes the radio. It is infinite if the radio does not lock.
    pub(crate) lock_level: f64,
}

/// What the other senders of a slot put on a receiver.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Interference {
    power: f64,
    /// How many of them can take the radio.
    takers: u32,
}

impl Receiver {
    /// `interference` with one more sender, who arrives with `power`.
    #[inline]
    pub(crate) fn adding(&self, interference: Interference, power: f64) -> Interference {
        let takers = interference.takers + u32::from(is_above(power, self.lock_level));
        Interference { power: interference.power + power, takers }
    }

    /// `interference` without one of its senders, who arrives with `power`.
    #[inline]
    pub(crate) fn removing(&self, interference: Interference, power: f64) -> Interference {
        let takers = interference.takers - u32::from(is_above(power, self.lock_level));
        Interference { power: interference.power - power, takers }
    }

    /// Whether a signal that arrives with `power` is heard.
    #[inline]
    pub(crate) fn hears(&self, power: f64, interference: Interference) -> bool {
        let room = self.threshold.tolerance(power, self.noise);
        interference.takers == 0 && room.is_some_and(|room| !collides(interference.power / room))
    }
}
