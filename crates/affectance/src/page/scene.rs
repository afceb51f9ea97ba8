//! What each listener makes of one set of senders.

use affectance_model::{Collision, Link, Network, NodeId, NodeSet};
use serde::{Serialize, Serializer};

/// A set of senders, which may recur in many slots.
#[derive(Debug, Serialize)]
pub(super) struct Scene {
    senders: Vec<usize>,
    /// By receiver: each link that it hears, or else its least loaded one.
    pub(super) attempts: Vec<Attempt>,
}

#[derive(Debug)]
pub(super) struct Attempt {
    pub(super) is_heard: bool,
    pub(super) account: Collision,
}

impl Scene {
    pub(super) fn new(network: &Network, senders: &[NodeId]) -> Self {
        let graph = network.graph();
        let mut on_air = NodeSet::new(graph.node_count());
        on_air.assign(senders.iter().copied());
        let mut links: Vec<(Link, f64)> = Vec::new();
        for &sender in senders {
            let receivers = graph.out_neighbors(sender).iter();
            let listening = receivers.filter(|receiver| senders.binary_search(receiver).is_err());
            let offered = listening.map(|&receiver| Link::new(sender, receiver));
            links.extend(offered.map(|link| (link, network.load(link, &on_air))));
        }
        links.sort_by(|(link, load), (other, other_load)| {
            link.receiver().cmp(&other.receiver()).then(load.total_cmp(other_load))
        });
        let mut attempts = Vec::new();
        for choices in links.chunk_by(|(link, _), (next, _)| link.receiver() == next.receiver()) {
            for (rank, &(link, _)) in choices.iter().enumerate() {
                let is_heard = network.hears(link, &on_air);
                if !is_heard && rank > 0 {
                    break;
                }
                // A scene belongs to no one slot.
                attempts
                    .push(Attempt { is_heard, account: Collision::new(network, 0, link, senders) });
            }
        }
        Self { senders: senders.iter().map(|sender| sender.index()).collect(), attempts }
    }

    /// About how many numbers it adds to the page.
    pub(super) fn size(&self) -> usize {
        let each = self.attempts.iter().map(|attempt| 4 + 2 * attempt.account.interferers().len());
        self.senders.len() + each.sum::<usize>()
    }
}

/// Four digits, and finite, since JSON has no infinity.
fn shortened(value: f64) -> f64 {
    format!("{:.3e}", value.min(1e300)).parse().unwrap_or(value)
}

impl Serialize for Attempt {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (link, load) = (self.account.link(), shortened(self.account.load()));
        // Rounding must not carry a load across the threshold.
        let load = if self.is_heard { load.min(0.9999) } else { load.max(1.0) };
        let interferers = self.account.interferers().iter();
        let shares: Vec<(usize, f64)> =
            interferers.map(|&(node, share)| (node.index(), shortened(share))).collect();
        (link.receiver().index(), link.sender().index(), u8::from(self.is_heard), load, shares)
            .serialize(serializer)
    }
}
