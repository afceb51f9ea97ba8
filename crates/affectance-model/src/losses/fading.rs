//! Losses through log-normal fading.

use std::f64::consts::LN_10;

use crate::{Error, Graph, Group, Link, Losses, Luck, Network, NodeId};

/// In each slot, each power moves by its own normal draw, in dB. A frame arrives if its pair is a link,
/// and the SINR rule holds for the moved powers. Delivery ratios and headroom play no part.
#[derive(Debug, Clone)]
pub struct Fading {
    network: Network,
    beta: f64,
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
        let beta = network.verdict_signals().and_then(|signals| signals.beta());
        Ok(Self {
            network: network.clone(),
            beta: beta.ok_or(Error::NeedsPowers("fading"))?,
            spread: sigma_db * LN_10 / 10.0,
        })
    }
}

impl Losses for Fading {
    fn graph(&self) -> &Graph {
        self.network.graph()
    }

    fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool {
        let Some(signals) = self.network.verdict_signals() else { return false };
        let receiver = link.receiver();
        let faded = |sender: NodeId, power: f64| {
            power * (self.spread * luck.normal_of_pair(Link::new(sender, receiver))).exp()
        };
        let signal = faded(link.sender(), signals.power(link.sender(), receiver));
        let mut room = signal / self.beta - signals.noise(receiver).unwrap_or(0.0);
        // The same tie as in the rule of reception, so that no fading gives that rule.
        room *= crate::COLLISION_THRESHOLD;
        signals.for_each_power(receiver, senders, |sender, power| {
            if room > 0.0 && sender != link.sender() {
                let power = faded(sender, power);
                let takes_the_radio = signals.lock.is_some_and(|lock| lock.takes(receiver, power));
                room = if takes_the_radio { 0.0 } else { room - power };
            }
        });
        room > 0.0
    }

    fn lasts(&self) -> bool {
        false
    }
}
