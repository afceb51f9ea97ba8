//! Planning for the repair protocol. The compiler proposes, and short runs of the protocol itself decide.

use std::io::Write;

use affectance_model::{
    Losses, NamedRepairPlan, Network, NodeId, RepairPlan, VerifiedRepair, verify_repair,
};
use affectance_topology::{NodeTable, write_json};
use schedule_compiler::{RelayDemands, RepairTrial, compile_repair};
use serde::Serialize;
use sim_engine::repair_protocol::MOST_WINDOW;
use sim_engine::{Air, Repairing, RunOptions, View, run_repair};

use super::DEFAULT_PAYLOAD_BYTES;
use super::tsch::few_channels;
use super::uses::Plan;
use crate::{Planning, Result};

/// The bytes that a node may use, which a mote with 32 kB of memory can spare.
const MEMORY_BYTES: usize = 24_000;
/// A smaller window costs so much of the rate that the memory is exceeded in its place.
const LEAST_WINDOW: u64 = 4;
/// A trial run has about this many slots times nodes at the default effort, and between these many periods.
const TRIAL_WORK: f64 = 8e5;
const TRIAL_PERIODS: [u64; 2] = [150, 4000];
/// The latency of lone packets is measured at one part in this many of the rate.
const LIGHT_LOAD: u64 = 10;
/// The share of what saturated sources get through that random arrivals are expected to get, with short queues
/// and also in a poor hour.
const USABLE_SHARE: f64 = 0.8;

/// The result of [`Planning::repair`].
#[derive(Debug, Clone)]
pub struct PlannedRepair {
    network: Network,
    repairing: Repairing,
    verified: VerifiedRepair,
    table: NodeTable,
    lone_latency: Option<f64>,
    warnings: Vec<String>,
    relays: Option<Vec<String>>,
}

/// A repair plan's figures, under the keys of `affectance frame --protocol repair --json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RepairSummary {
    /// The sources' names.
    pub sources: Vec<String>,
    /// Their number.
    pub source_count: usize,
    /// The phases.
    pub period: u64,
    /// Under TSCH, that and the shared slot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slotframe: Option<u64>,
    /// The packets a slot that it is expected to carry, from all sources alike.
    pub rate: f64,
    /// The nodes that have a phase, which is all of them.
    pub senders: usize,
    /// The most transmissions in one period.
    pub transmissions: usize,
    /// The most hops from a source to a node.
    pub hops: u64,
    /// The mean latency in a short run at a tenth of that rate, if it delivered a packet.
    pub lone_latency: Option<f64>,
    /// The largest affectance on a link between partners.
    pub margin: f64,
    /// The packets of each source that a node holds.
    pub window: u8,
    /// The most bytes in a payload.
    pub payload_bytes: u8,
    /// The most memory that any node needs.
    pub memory_bytes: usize,
    /// The nodes that send another's packets, if relays were barred or the fewest were sought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relays: Option<Vec<String>>,
}

impl Planning {
    /// A verified plan on which `sources` can broadcast under the repair protocol, for the network's losses if it
    /// has any. It seeks the highest rate, at [`period`](Self::period) if that is given.
    ///
    /// Nodes get the largest window that fits 24 kB, and at least 4 packets of each source.
    ///
    /// # Errors
    /// As for [`compile_repair`], or an option that is only for schedules.
    ///
    /// ```
    /// use affectance::topology::{Family, GenerateOptions, generate};
    /// use affectance::{NodeId, Planning};
    ///
    /// let path = generate(Family::Path, 3, &GenerateOptions::default())?;
    /// let mut planning = Planning::default();
    /// planning.effort = 0.01;
    /// let summary = planning.repair(&path, &[0, 2].map(NodeId::new))?.summary();
    /// assert!(summary.hops == 2 && summary.rate > 0.2);
    /// # Ok::<(), affectance::Error>(())
    /// ```
    pub fn repair(&self, network: &Network, sources: &[NodeId]) -> Result<PlannedRepair> {
        self.check_used(&[Plan::Repair])?;
        let network = &self.radios(network)?;
        self.losses_to_plan_for(network)?;
        let (planned_for, known) = (self.with_margins(network)?, self.losses(network)?);
        let (graph, losses) = (network.graph(), known.losses());
        let repairing = self.repairing(&planned_for, losses, sources)?;
        let plan = repairing.plan();
        let listened =
            plan.chances().iter().map(|chance| (chance.phase() as u64 + 1, chance.link()));

        let lone_latency = self.lone_latency(network, losses, &repairing)?;
        let memory = (repairing.memory_bytes() > MEMORY_BYTES).then(|| {
            format!(
                "a node needs up to {} bytes: fewer sources or a smaller --payload-bytes need less",
                repairing.memory_bytes()
            )
        });
        Ok(PlannedRepair {
            relays: self.relay_names(network, || plan.frame().relays()),
            verified: verify_repair(&planned_for, plan)?,
            table: NodeTable::with_receptions(graph, &plan.frame().as_slots()?, listened)?,
            warnings: memory
                .into_iter()
                .chain(few_channels(plan.frame().tsch(), Some(plan.frame().period())))
                .collect(),
            network: planned_for,
            lone_latency,
            repairing,
        })
    }

    /// `network` has its margins already.
    pub(super) fn repairing(
        &self,
        network: &Network,
        losses: &dyn Losses,
        sources: &[NodeId],
    ) -> Result<Repairing> {
        let try_out = |plan: &RepairPlan| -> Result<RepairTrial> {
            let (air, monitor) = (Air::Lossy(losses), self.monitor.muted());
            let slots = self.trial_slots(network, plan);
            let run =
                self.with_buffers(network, plan)?.saturate(air, slots, self.seed, &monitor)?;
            Ok(RepairTrial::new(USABLE_SHARE * run.throughput(), run.into_held()))
        };
        let (options, mut demands) = (self.compiler_options(network)?, RelayDemands::default());
        (demands.both_ways, demands.losses) = (true, Some(losses));
        let plan = |network: &Network| compile_repair(network, losses, sources, &options, &try_out);
        let rank = |plan: &RepairPlan| (plan.frame().relays().len(), -plan.rate().unwrap_or(0.0));
        let (plan, ()) = self.choosing_relays((network, sources), demands, plan, rank, |_| ())?;
        self.with_buffers(network, &plan)
    }

    /// `plan` with the largest window that fits.
    fn with_buffers(&self, network: &Network, plan: &RepairPlan) -> Result<Repairing> {
        let with_window = |window: u64| -> Result<Repairing> {
            let plan = plan
                .clone()
                .with_buffers(window, self.payload_bytes.unwrap_or(DEFAULT_PAYLOAD_BYTES))?;
            Ok(Repairing::new(network.graph(), plan)?)
        };
        // Memory grows evenly with the window.
        let [least, most] = [LEAST_WINDOW, MOST_WINDOW.into()];
        let [low, high] = [with_window(least)?.memory_bytes(), with_window(most)?.memory_bytes()];
        let more = MEMORY_BYTES.saturating_sub(low) as u64 * (most - least) / (high - low) as u64;
        with_window(most.min(least + more))
    }

    fn trial_slots(&self, network: &Network, plan: &RepairPlan) -> u64 {
        let [least, most] = TRIAL_PERIODS.map(|periods| periods * plan.frame().period());
        ((self.effort * TRIAL_WORK / network.graph().node_count() as f64) as u64).clamp(least, most)
    }

    /// The mean latency in a short run at a tenth of the plan's rate, in which sources take turns.
    fn lone_latency(
        &self,
        network: &Network,
        losses: &dyn Losses,
        repairing: &Repairing,
    ) -> Result<Option<f64>> {
        let timetable = repairing.timetable();
        let gap = LIGHT_LOAD * timetable.parameters().pipeline_delay();
        let mut in_turn = |view: &View<'_>| {
            (view.slot() % gap == 1)
                .then(|| (view.slot() / gap) as usize % timetable.sources().len())
        };
        let mut options = RunOptions::new(self.trial_slots(network, repairing.plan()));
        (options.seed, options.monitor) = (self.seed, self.monitor.muted());
        // Else the slowest packets would be left out.
        options.drain = TRIAL_PERIODS[0] * repairing.plan().frame().period() / 2;
        let report = run_repair(Air::Lossy(losses), repairing, &options, &mut in_turn, &mut ())?;
        Ok(report
            .slot_statistics()
            .and_then(|figures| figures.latency())
            .map(|latency| latency.mean()))
    }
}

impl PlannedRepair {
    /// The network that it is for, with the margins.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The plan.
    pub fn plan(&self) -> &RepairPlan {
        self.repairing.plan()
    }

    /// The plan as each node's role.
    pub fn repairing(&self) -> &Repairing {
        &self.repairing
    }

    /// When each node may send, and must listen.
    pub fn node_table(&self) -> &NodeTable {
        &self.table
    }

    /// Its figures.
    pub fn summary(&self) -> RepairSummary {
        let (plan, frame, graph) = (self.plan(), self.plan().frame(), self.network.graph());
        RepairSummary {
            relays: self.relays.clone(),
            sources: frame.sources().iter().map(|&source| graph.name(source).to_owned()).collect(),
            source_count: frame.sources().len(),
            period: frame.period(),
            slotframe: frame.tsch().map(|_| frame.slotframe()),
            rate: plan.rate().unwrap_or(0.0),
            senders: frame.sender_count(),
            transmissions: frame.phases().map(<[NodeId]>::len).sum(),
            hops: self.verified.hops(),
            lone_latency: self.lone_latency,
            margin: self.verified.margin() * (1.0 - self.network.headroom()),
            window: plan.window(),
            payload_bytes: plan.payload_bytes(),
            memory_bytes: self.repairing.memory_bytes(),
        }
    }

    /// What to know before deploying it, a sentence each.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Writes the plan in the `affectance-repair` format.
    ///
    /// # Errors
    /// A failure to write.
    pub fn write_json(&self, output: impl Write) -> Result<()> {
        Ok(write_json(output, &NamedRepairPlan::new(self.plan(), self.network.graph())?)?)
    }
}
