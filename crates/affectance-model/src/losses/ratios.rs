//! Losses by delivery ratio.

use crate::{Graph, Group, Link, Losses, Luck, Network};

/// A frame arrives if its link survives the slot by the affectance rule, and a coin with the link's
/// [delivery ratio](Network::delivery_ratio) comes up. Coins are independent.
#[derive(Debug, Clone)]
pub struct DeliveryRatios(Network);

impl DeliveryRatios {
    /// The losses of `network`. If it has no ratios, nothing is lost but to collisions.
    pub fn new(network: &Network) -> Self {
        Self(network.clone())
    }
}

impl Losses for DeliveryRatios {
    fn graph(&self) -> &Graph {
        self.0.graph()
    }

    fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool {
        luck.of_pair(link) < self.0.delivery_ratio(link) && self.0.hears(link, &senders)
    }

    fn lasts(&self) -> bool {
        false
    }
}
