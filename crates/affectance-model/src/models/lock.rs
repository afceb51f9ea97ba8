//! Radios that lock on to the first transmission that they detect, however weak.

use super::powers::is_above;
use super::{Signals, from_decibels};
use crate::{Error, Link, NodeId};

#[derive(Debug)]
pub(crate) struct Lock {
    pub(crate) decibels: f64,
    /// By receiver: the strength above which a sender can take the radio.
    pub(super) levels: Vec<f64>,
    /// By receiver: a strength that drowns each of its links.
    drowning: Vec<f64>,
}

impl Lock {
    /// `signals` must have no lock or headroom.
    pub(crate) fn new(signals: Signals<'_>, decibels: f64) -> Result<Self, Error> {
        let holds = decibels.abs() <= 1000.0;
        Error::require(holds, || "the lock level".into(), "between -1000 and 1000 dB", decibels)?;
        let level = |node: NodeId| Some(signals.noise(node)? * from_decibels(decibels));
        let levels = signals.graph.nodes().map(level).collect::<Option<_>>();
        let drowning = |receiver: NodeId| {
            let senders = signals.graph.in_neighbors(receiver).iter();
            senders
                .map(|&sender| signals.tolerance(Link::new(sender, receiver)))
                .fold(0.0, f64::max)
        };
        Ok(Self {
            decibels,
            levels: levels.ok_or(Error::NeedsPowers("a lock level"))?,
            drowning: signals.graph.nodes().map(drowning).collect(),
        })
    }

    /// Whether a sender that arrives at `receiver` with `strength` can take its radio.
    #[inline]
    pub(crate) fn takes(&self, receiver: NodeId, strength: f64) -> bool {
        is_above(strength, self.levels[receiver.index()])
    }

    /// `strength`, raised to one that drowns every link if it can take the radio.
    #[inline]
    pub(super) fn raised(&self, receiver: NodeId, strength: f64) -> f64 {
        if self.takes(receiver, strength) {
            strength.max(self.drowning[receiver.index()])
        } else {
            strength
        }
    }
}
