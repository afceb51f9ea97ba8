//! The repair protocol on the air. Each node is the one that goes into firmware, and gets only bytes.

mod roles;
mod saturate;
mod station;

use affectance_model::{Graph, NodeId, RepairPlan, limits};
use repair_protocol::{Node, Role};

use crate::{Adversary, Air, Error, Observer, Report, RunOptions, Timetable, run_stations};
use roles::Tables;
pub use saturate::Saturation;
use station::RepairStation;

/// The memory of all nodes of a run together.
const MOST_BYTES: u64 = 8 << 30;

/// A [`RepairPlan`] as each node's role, ready to run. The plan need not be valid: a run under losses shows what
/// it does.
#[derive(Debug, Clone)]
pub struct Repairing {
    plan: RepairPlan,
    timetable: Timetable,
    tables: Tables,
}

impl Repairing {
    /// Splits `plan` into the roles of the nodes of `graph`.
    ///
    /// # Errors
    /// A node that `graph` lacks or that has no phase, or more than 65,535 nodes or phases, or 8,192 sources.
    pub fn new(graph: &Graph, plan: RepairPlan) -> Result<Self, Error> {
        plan.check_nodes(graph)?;
        let (frame, most) = (plan.frame(), u64::from(u16::MAX));
        limits::check("nodes under repair", graph.node_count() as u64, most)?;
        limits::check("phases under repair", frame.slotframe(), most)?;
        let most_sources = repair_protocol::wire::MOST_SOURCES.into();
        limits::check("sources under repair", frame.sources().len() as u64, most_sources)?;
        let slots_a_packet =
            plan.rate().filter(|&rate| rate > 0.0).map_or(frame.slotframe() as f64, f64::recip);
        let timetable =
            Timetable::uniform(graph, frame.sources().to_vec(), slots_a_packet, slots_a_packet)?
                .under(frame);
        let repairing = Self { tables: Tables::new(graph.node_count(), &plan), plan, timetable };
        let has_no_phase = |node: &NodeId| {
            let role = repairing.role(*node);
            role.cells.iter().all(|cell| cell.sender() != role.node)
        };
        match graph.nodes().find(has_no_phase) {
            Some(node) => Err(Error::NoPhase(graph.name(node).to_owned())),
            None => Ok(repairing),
        }
    }

    /// The plan.
    pub fn plan(&self) -> &RepairPlan {
        &self.plan
    }

    /// The sources, for making an adversary. Its delta is the slots for a packet at the plan's
    /// [rate](RepairPlan::rate), or without one the period.
    pub fn timetable(&self) -> &Timetable {
        &self.timetable
    }

    /// What `node` needs to know of the plan.
    ///
    /// # Panics
    /// If the graph does not have `node`.
    pub fn role(&self, node: NodeId) -> Role<'_> {
        self.tables.role(node, &self.plan)
    }

    fn roles(&self) -> impl Iterator<Item = Role<'_>> {
        (0..self.timetable.parameters().node_count()).map(|node| self.role(NodeId::new(node)))
    }

    /// The most bytes that any node needs: its state, its packets, and its role with the tables of that.
    pub fn memory_bytes(&self) -> usize {
        let bytes = |role: Role<'_>| {
            let tables =
                size_of_val(role.neighbors) + size_of_val(role.cells) + size_of_val(role.chances);
            size_of::<Node<'_>>() + role.memory_words() * size_of::<u64>() + tables
        };
        self.roles().map(bytes).max().unwrap_or(0)
    }
}

/// Runs [`repair_protocol`] at every node. Nodes exchange real bytes, with payloads of the plan's full size.
/// Packets that a source has no room for wait in its queue.
///
/// # Errors
/// As for [`run_stations`], or more than 8 GiB in all nodes together. A node that hands its application a packet
/// twice, or a damaged one, is an [`Error::Station`].
pub fn run_repair(
    air: Air<'_>,
    repairing: &Repairing,
    options: &RunOptions,
    adversary: &mut dyn Adversary,
    observer: &mut dyn Observer,
) -> Result<Report, Error> {
    let words: usize = repairing.roles().map(|role| role.memory_words()).sum();
    limits::check("bytes in all nodes together", (words * size_of::<u64>()) as u64, MOST_BYTES)?;
    let mut memories: Vec<Vec<u64>> =
        repairing.roles().map(|role| vec![0; role.memory_words()]).collect();
    let nodes =
        repairing.roles().zip(&mut memories).map(|(role, memory)| Node::new(role, 0, memory));
    let mut stations: Vec<RepairStation<'_>> =
        nodes.map(|node| node.map(RepairStation::new)).collect::<Result<_, _>>()?;
    run_stations(air, &repairing.timetable, &mut stations, options, adversary, observer)
}
