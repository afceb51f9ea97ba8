//! Why a schedule is invalid.

use crate::{Graph, Link, Network, NodeId, Schedule};

/// How many interferers a [`Collision`] names.
const CHIEF: usize = 5;

/// Which rule a schedule breaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViolationKind {
    /// A node sends before it has heard the packet.
    SendsWithoutPacket,
    /// A node sends in two slots that are equal modulo the period.
    SendsTwice,
    /// A node never hears the packet.
    NeverHears,
    /// A node sends another's packet though it is [barred](Network::with_barred).
    Barred,
}

/// A reception that failed.
#[derive(Debug, Clone, PartialEq)]
pub struct Collision {
    slot: u64,
    link: Link,
    load: f64,
    receiver_sends: bool,
    interferers: Vec<(NodeId, f64)>,
}

impl Collision {
    /// Works out what happens to `link` in `slot` while `senders` send.
    pub fn new(network: &Network, slot: u64, link: Link, senders: &[NodeId]) -> Self {
        let weighed = senders.iter().map(|&node| (node, network.affectance(node, link)));
        let mut interferers: Vec<(NodeId, f64)> =
            weighed.filter(|&(_, share)| share > 0.0).collect();
        let load = interferers.iter().fold(0.0, |sum, (_, share)| sum + share);
        interferers.sort_by(|(node, share), (other, other_share)| {
            other_share.total_cmp(share).then(node.cmp(other))
        });
        interferers.truncate(CHIEF);
        Self { slot, link, load, receiver_sends: senders.contains(&link.receiver()), interferers }
    }

    /// The slot of the attempt.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// The link that failed.
    pub fn link(&self) -> Link {
        self.link
    }

    /// The summed affectance on the link.
    pub fn load(&self) -> f64 {
        self.load
    }

    /// Whether the receiver was itself sending, which fails a link at any load.
    pub fn receiver_sends(&self) -> bool {
        self.receiver_sends
    }

    /// The five worst interferers at most, each with its affectance, worst first.
    pub fn interferers(&self) -> &[(NodeId, f64)] {
        &self.interferers
    }

    /// The collision in words, with the names of `graph`.
    pub fn describe(&self, graph: &Graph) -> String {
        let start = format!("in slot {} the link {}", self.slot, graph.describe(self.link));
        if self.receiver_sends {
            return format!(
                "{start} fails because {:?} is sending",
                graph.name(self.link.receiver())
            );
        }
        let named = |&(node, value): &(NodeId, f64)| format!("{:?} ({value:.3})", graph.name(node));
        let chief: Vec<String> = self.interferers.iter().map(named).collect();
        format!("{start} has affectance {:.3}, chiefly from {}", self.load, chief.join(", "))
    }
}

/// The first fault that [`verify`](crate::verify) found. It displays as one sentence with names.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Violation {
    kind: ViolationKind,
    node: NodeId,
    slot: Option<u64>,
    collision: Option<Collision>,
    message: String,
}

impl Violation {
    pub(super) fn explain(
        network: &Network,
        schedule: &Schedule,
        kind: ViolationKind,
        node: NodeId,
        slot: Option<u64>,
    ) -> Self {
        let (name, at) = (network.graph().name(node), slot.unwrap_or(u64::MAX));
        let collision = match kind {
            ViolationKind::SendsTwice | ViolationKind::Barred => None,
            _ => nearest_miss(network, schedule, node, at),
        };
        let cause = |otherwise: &str| match &collision {
            Some(collision) => collision.describe(network.graph()),
            None => otherwise.to_owned(),
        };
        let message = match kind {
            ViolationKind::SendsTwice => format!(
                "node {name:?} would send two packets at once: it sends in slot {at} and in an earlier slot of the same phase"
            ),
            ViolationKind::SendsWithoutPacket => format!(
                "node {name:?} sends in slot {at} without the packet: {}",
                cause("no neighbour sends before that slot")
            ),
            ViolationKind::Barred => {
                format!("node {name:?} must not relay, and sends in slot {at}")
            }
            ViolationKind::NeverHears => {
                format!(
                    "node {name:?} never hears the packet: {}",
                    cause("no neighbour sends in any slot")
                )
            }
        };
        Self {
            kind,
            node,
            slot: slot.or(collision.as_ref().map(Collision::slot)),
            collision,
            message,
        }
    }

    /// The rule that is broken.
    pub fn kind(&self) -> ViolationKind {
        self.kind
    }

    /// The node at fault.
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// The slot of the faulty transmission, or else of the [`collision`](Self::collision).
    pub fn slot(&self) -> Option<u64> {
        self.slot
    }

    /// The attempt to reach the node that came closest, if there was one.
    pub fn collision(&self) -> Option<&Collision> {
        self.collision.as_ref()
    }
}

/// The least loaded of the first attempts to reach `node` before the slot `deadline`.
fn nearest_miss(
    network: &Network,
    schedule: &Schedule,
    node: NodeId,
    deadline: u64,
) -> Option<Collision> {
    /// Each attempt costs a pass over the schedule.
    const ATTEMPTS: usize = 64;
    let all = schedule.transmissions();
    all.iter()
        .filter(|sent| {
            sent.slot() < deadline && network.graph().has_link(Link::new(sent.sender(), node))
        })
        .take(ATTEMPTS)
        .map(|sent| {
            let together = all
                .iter()
                .filter(|other| schedule.phase(other.slot()) == schedule.phase(sent.slot()));
            let senders: Vec<NodeId> = together.map(|other| other.sender()).collect();
            Collision::new(network, sent.slot(), Link::new(sent.sender(), node), &senders)
        })
        .min_by(|one, other| one.load.total_cmp(&other.load))
}
