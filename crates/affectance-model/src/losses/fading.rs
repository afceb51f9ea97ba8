//! Losses through log-normal fading.

use std::f64::consts::{LN_10, SQRT_2};

use crate::models::Interference;
use crate::{Error, Graph, Group, Link, Losses, Luck, Network, NodeId};

/// In each slot, each power moves by its own normal draw, in dB. A transmission arrives if its pair is a
/// link, and the SINR rule holds for the moved powers. Delivery ratios and headroom play no part.
#[derive(Debug, Clone)]
pub struct Fading {
    network: Network,
    /// The standard deviation of a power's natural logarithm.
    spread: f64,
}

impl Fading {
    /// Fading on `network` with a standard deviation of `sigma_db`.
    ///
    /// # Errors
    /// [`Error::NeedsPowers`], or [`Error::Parameter`] unless `sigma_db` is from 0 to 100.
    pub fn new(network: &Network, sigma_db: f64) -> Result<Self, Error> {
        let holds = (0.0..=100.0).contains(&sigma_db);
        Error::require(holds, || "the fading".into(), "from 0 to 100 dB", sigma_db)?;
        let receiver = network.verdict_signals().and_then(|signals| signals.receiver(NodeId(0)));
        receiver.ok_or(Error::NeedsPowers("fading"))?;
        let mut network = network.clone();
        network.allowance = 1.0;
        Ok(Self { network, spread: sigma_db * LN_10 / 10.0 })
    }
}

impl Losses for Fading {
    fn graph(&self) -> &Graph {
        self.network.graph()
    }

    fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool {
        // Only then can a listed link be exactly beta above the noise, which the network allows.
        if self.spread == 0.0 {
            return self.network.hears(link, &senders);
        }
        let Some(signals) = self.network.verdict_signals() else { return false };
        let Some(receiver) = signals.receiver(link.receiver()) else { return false };
        let faded = |sender: NodeId, power: f64| {
            power * (self.spread * luck.normal_of_pair(Link::new(sender, link.receiver()))).exp()
        };
        let signal = faded(link.sender(), signals.power(link.sender(), link.receiver()));
        let mut others = Interference::default();
        let mut is_heard = receiver.hears(signal, others);
        signals.for_each_power(link.receiver(), senders, |sender, power| {
            if is_heard && sender != link.sender() {
                others = receiver.adding(others, faded(sender, power));
                is_heard = receiver.hears(signal, others);
            }
        });
        is_heard
    }

    fn chance_alone(&self, link: Link, _moment: f64) -> Option<f64> {
        let signals = self.network.verdict_signals()?;
        let receiver = signals.receiver(link.receiver())?;
        let spare = signals.power(link.sender(), link.receiver())
            / receiver.threshold.beta
            / receiver.noise;
        let below = || 0.5 * libm::erfc(spare.ln() / self.spread / SQRT_2);
        Some(if self.spread == 0.0 { 1.0 } else { 1.0 - below() })
    }

    fn lasts(&self) -> bool {
        false
    }
}
