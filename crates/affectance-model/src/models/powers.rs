//! The rule of reception on received powers. Networks, traces and fading all go by it.

use crate::{COLLISION_THRESHOLD, collides};

/// What is left of `bearable` for interference, unless `noise` takes it all. Nodes on a grid often
/// stand at exactly the range, and powers in whole dB are often exactly beta above the noise. Such a
/// tie is no link, however it rounds.
#[inline]
pub(crate) fn room_above_noise(bearable: f64, noise: f64) -> Option<f64> {
    (noise < bearable * COLLISION_THRESHOLD).then_some(bearable - noise)
}

/// Powers in whole dB are often exactly at the level, which is not above it however it rounds.
#[inline]
pub(crate) fn is_above(strength: f64, level: f64) -> bool {
    strength * COLLISION_THRESHOLD > level
}

/// A receiver, in linear units.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Receiver {
    pub(crate) beta: f64,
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
        let room = room_above_noise(power / self.beta, self.noise);
        interference.takers == 0 && room.is_some_and(|room| !collides(interference.power / room))
    }
}
