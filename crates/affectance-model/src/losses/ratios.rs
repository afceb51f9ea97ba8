//! Losses by delivery ratio.

use crate::{Graph, Group, Link, Losses, Luck, Network};

/// A transmission arrives if its link survives the slot by the affectance rule, and a coin with the link's
/// [delivery ratio](Network::delivery_ratio) comes up. Coins are independent, but for the part of them that is
/// the [transmit ratio](Network::with_transmit_ratio).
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
        let leaves = self.0.transmit_ratio();
        luck.of_pair(link) * leaves < self.0.delivery_ratio(link)
            && (leaves == 1.0 || luck.of_sender(link.sender()) < leaves)
            && self.0.hears(link, &senders)
    }

    fn chance_alone(&self, link: Link, _moment: f64) -> Option<f64> {
        Some(self.0.delivery_ratio(link))
    }

    fn independent_chance(&self, link: Link, senders: &dyn Group) -> Option<f64> {
        let chance =
            || if self.0.hears(link, &senders) { self.0.delivery_ratio(link) } else { 0.0 };
        (self.0.transmit_ratio() == 1.0).then(chance)
    }

    fn lasts(&self) -> bool {
        false
    }
}
