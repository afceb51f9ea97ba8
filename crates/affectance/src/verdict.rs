//! The verifier's answer, with names.

use affectance_model::{
    Collision, Frame, Graph, Link, Network, NodeId, RepairPlan, Schedule, verify, verify_frame,
    verify_repair,
};
use bfs_metrics::Layers;

use serde::Serialize;

use crate::planning::tsch::Recalled;
use crate::{PlanFile, Planning, Result};

/// Whether a schedule or a frame works, and why not. With serde it has the keys of `affectance verify --json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Verdict {
    valid: bool,
    #[serde(flatten)]
    details: Details,
    #[serde(skip_serializing_if = "Option::is_none")]
    slotframe: Option<u64>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
enum Details {
    Schedule { length: u64, period: Option<u64>, margin: f64 },
    Frame { period: u64, hops: u64, lone_latency: f64, margin: f64 },
    Repair { period: u64, hops: u64, margin: f64 },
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
                    length: schedule.elapsed(verified.length()),
                    period: schedule.period(),
                    margin,
                };
                Ok(Self::valid(details, schedule.tsch().and(schedule.slotframe())))
            }
            Err(affectance_model::Error::InvalidSchedule(violation)) => {
                let (node, slot) = (violation.node(), violation.slot());
                Ok(Self::invalid(
                    network.graph(),
                    violation.to_string(),
                    node,
                    slot,
                    violation.collision(),
                ))
            }
            Err(other) => Err(other.into()),
        }
    }

    /// Verifies `frame`, as [`of_schedule`](Self::of_schedule) does a schedule.
    ///
    /// # Errors
    /// A frame of another network.
    pub fn of_frame(network: &Network, frame: &Frame) -> Result<Self> {
        match verify_frame(network, frame) {
            Ok(verified) => {
                let (hops, lone_latency) = (verified.hops(), verified.lone_latency());
                let margin = verified.margin() * (1.0 - network.headroom());
                let details = Details::Frame { period: frame.period(), hops, lone_latency, margin };
                Ok(Self::valid(details, frame.tsch().map(|_| frame.slotframe())))
            }
            Err(affectance_model::Error::InvalidFrame(violation)) => Ok(Self::invalid(
                network.graph(),
                violation.to_string(),
                violation.node(),
                None,
                violation.collision(),
            )),
            Err(other) => Err(other.into()),
        }
    }

    /// Verifies a repair plan, as [`of_schedule`](Self::of_schedule) does a schedule.
    ///
    /// # Errors
    /// A plan of another network.
    pub fn of_repair(network: &Network, plan: &RepairPlan) -> Result<Self> {
        match verify_repair(network, plan) {
            Ok(verified) => {
                let margin = verified.margin() * (1.0 - network.headroom());
                let details = Details::Repair {
                    period: plan.frame().period(),
                    hops: verified.hops(),
                    margin,
                };
                Ok(Self::valid(details, plan.frame().tsch().map(|_| plan.frame().slotframe())))
            }
            Err(affectance_model::Error::InvalidRepair(violation)) => Ok(Self::invalid(
                network.graph(),
                violation.to_string(),
                violation.node(),
                None,
                violation.collision(),
            )),
            Err(other) => Err(other.into()),
        }
    }

    /// Verifies the plan of any kind in the file at `path`, with the margins of `planning`, and with the
    /// radios of a plan for TSCH.
    ///
    /// # Errors
    /// A file that cannot be read, or a source that no schedule or frame could serve.
    pub fn of_file(network: &Network, path: &std::path::Path, planning: &Planning) -> Result<Self> {
        Self::of_plan(network, &PlanFile::read(path, network.graph())?, planning)
    }

    /// [`of_file`](Self::of_file) for a file's text.
    ///
    /// # Errors
    /// As for [`of_file`](Self::of_file).
    pub fn of_text(network: &Network, text: &str, planning: &Planning) -> Result<Self> {
        let plan = PlanFile::parse(text, network.graph());
        Self::of_plan(
            network,
            &plan.map_err(|cause| cause.within("what is to be verified"))?,
            planning,
        )
    }

    /// [`of_file`](Self::of_file) for a plan that has been read.
    ///
    /// # Errors
    /// A plan of another network, or a source that no plan could serve.
    pub fn of_plan(network: &Network, plan: &PlanFile, planning: &Planning) -> Result<Self> {
        let Recalled { planning, network, plan } = &planning.recalling(network, plan)?;
        let (graph, strict, sources) =
            (network.graph(), planning.with_margins(network)?, plan.sources());
        let verdict = match plan {
            PlanFile::Schedule(schedule) => Self::of_schedule(&strict, schedule)?,
            PlanFile::Frame(frame) => Self::of_frame(&strict, frame)?,
            PlanFile::Repair(plan) => Self::of_repair(&strict, plan)?,
        };
        // If nothing could work, the network is at fault.
        for &source in sources.iter().filter(|_| !verdict.valid) {
            Layers::new(graph, source)?;
        }
        Ok(verdict)
    }

    fn valid(details: Details, slotframe: Option<u64>) -> Self {
        Self { valid: true, details, slotframe }
    }

    fn invalid(
        graph: &Graph,
        reason: String,
        node: NodeId,
        slot: Option<u64>,
        collision: Option<&Collision>,
    ) -> Self {
        let name = |node: NodeId| graph.name(node).to_owned();
        let ends = |link: Link| [link.sender(), link.receiver()].map(name);
        let interferers = collision.iter().flat_map(|collision| collision.interferers());
        let fault = Fault {
            node: name(node),
            slot,
            link: collision.map(|collision| ends(collision.link())),
            link_slot: collision.map(|collision| collision.slot()),
            affectance: collision.map(|collision| collision.load()),
            interferers: interferers
                .map(|&(node, affectance)| Interferer { node: name(node), affectance })
                .collect(),
        };
        let details = Details::Invalid { length: (), reason, violation: fault };
        Self { valid: false, details, slotframe: None }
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
