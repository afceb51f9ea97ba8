//! The verifier's answer, with names.

use affectance_model::{Graph, Link, Network, NodeId, Schedule, Violation, verify};

use serde::Serialize;

use crate::Result;

/// Whether a schedule works, and why not. With serde it has the keys of `affectance verify --json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Verdict {
    valid: bool,
    #[serde(flatten)]
    details: Details,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
enum Details {
    Schedule { length: u64, period: Option<u64>, margin: f64 },
    Invalid { length: (), reason: String, violation: Fault },
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct Fault {
    node: String,
    slot: Option<u64>,
    link: Option<[String; 2]>,
    link_slot: Option<u64>,
    affectance: Option<f64>,
    interferers: Vec<Interferer>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct Interferer {
    node: String,
    affectance: f64,
}

impl Verdict {
    /// Verifies `schedule`. If `network` has headroom, the margin is still given as on the network
    /// without it.
    ///
    /// # Errors
    /// A schedule of another network.
    pub fn of_schedule(network: &Network, schedule: &Schedule) -> Result<Self> {
        match verify(network, schedule) {
            Ok(verified) => {
                let margin = verified.margin() * (1.0 - network.headroom());
                let details = Details::Schedule {
                    length: verified.length(),
                    period: schedule.period(),
                    margin,
                };
                Ok(Self { valid: true, details })
            }
            Err(affectance_model::Error::InvalidSchedule(violation)) => {
                Ok(Self::invalid(network.graph(), &violation))
            }
            Err(other) => Err(other.into()),
        }
    }

    fn invalid(graph: &Graph, violation: &Violation) -> Self {
        let (name, collision) = (|node: NodeId| graph.name(node).to_owned(), violation.collision());
        let ends = |link: Link| [link.sender(), link.receiver()].map(name);
        let interferers = collision.iter().flat_map(|collision| collision.interferers());
        let fault = Fault {
            node: name(violation.node()),
            slot: violation.slot(),
            link: collision.map(|collision| ends(collision.link())),
            link_slot: collision.map(|collision| collision.slot()),
            affectance: collision.map(|collision| collision.load()),
            interferers: interferers
                .map(|&(node, affectance)| Interferer { node: name(node), affectance })
                .collect(),
        };
        let details =
            Details::Invalid { length: (), reason: violation.to_string(), violation: fault };
        Self { valid: false, details }
    }

    /// Whether it works.
    pub fn is_valid(&self) -> bool {
        self.valid
    }

    /// Why it does not, in a sentence.
    pub fn reason(&self) -> Option<&str> {
        match &self.details {
            Details::Invalid { reason, .. } => Some(reason),
            _ => None,
        }
    }
}
