//! A schedule with everything that is known about it.

use std::io::Write;

use affectance_model::{NamedSchedule, Network, Schedule, Verified};
use affectance_topology::{NodeTable, write_json};
use serde::Serialize;

use crate::{Method, Result};

/// The result of [`Planning::schedule`](crate::Planning::schedule).
#[derive(Debug, Clone)]
pub struct Planned {
    pub(super) network: Network,
    pub(super) method: Method,
    pub(super) table: NodeTable,
    pub(super) reliability: Option<f64>,
    pub(super) length: u64,
    pub(super) warnings: Vec<String>,
    pub(super) relays: Option<Vec<String>>,
    pub(super) verified: Verified,
    pub(super) lower_bound: u64,
}

/// A schedule's figures, under the keys of `affectance schedule --json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ScheduleSummary {
    /// The source's name.
    pub source: String,
    /// Where the schedule came from.
    pub method: Method,
    /// The slots that a packet needs: up to the one in which the last node first hears it, with the margins.
    /// Under a target of reliability that is the last slot. Under TSCH, this and the next count shared slots.
    pub length: u64,
    /// The last slot in which a node sends.
    pub last_slot: u64,
    /// The slots between packets; `None` for a single broadcast.
    pub period: Option<u64>,
    /// Under TSCH, that and the shared slot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slotframe: Option<u64>,
    /// No valid schedule has a period, or without one a length, below this.
    pub lower_bound: u64,
    /// Whether it meets that bound. If not, it may still be optimal.
    pub optimal: bool,
    /// The transmissions of one packet.
    pub transmissions: usize,
    /// The largest affectance on a reception that is relied on.
    pub margin: f64,
    /// The mean share of slots in which a node's radio is on.
    pub mean_duty_cycle: f64,
    /// The largest such share.
    pub max_duty_cycle: f64,
    /// The estimated share of packets that reach every node, where losses are known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reliability: Option<f64>,
    /// The nodes that send another's packets, if relays were barred or the fewest were sought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relays: Option<Vec<String>>,
}

impl Planned {
    /// The network that it is for.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The schedule.
    pub fn schedule(&self) -> &Schedule {
        self.table.schedule()
    }

    /// When each node must send and listen.
    pub fn node_table(&self) -> &NodeTable {
        &self.table
    }

    /// The estimated share of packets that reach every node by the [node table](Self::node_table), where
    /// losses are known.
    pub fn reliability(&self) -> Option<f64> {
        self.reliability
    }

    /// What to know before deploying it, a sentence each.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Its length, receptions and margin on the network itself, without losses and without margins.
    pub fn verified(&self) -> &Verified {
        &self.verified
    }

    /// What the goal came to: the period, or without one the last slot.
    pub fn value(&self) -> u64 {
        self.schedule().period().unwrap_or(self.schedule().last_slot())
    }

    /// A proven bound: no valid schedule has a [`value`](Self::value) below this.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }

    /// Its figures.
    pub fn summary(&self) -> ScheduleSummary {
        let (graph, schedule) = (self.network.graph(), self.schedule());
        let duty = self.table.duty_cycles();
        ScheduleSummary {
            relays: self.relays.clone(),
            source: graph.name(schedule.source()).to_owned(),
            method: self.method,
            length: self.length,
            last_slot: schedule.elapsed(schedule.last_slot()),
            period: schedule.period(),
            slotframe: schedule.tsch().and(schedule.slotframe()),
            lower_bound: self.lower_bound,
            optimal: self.value() <= self.lower_bound,
            transmissions: schedule.transmissions().len(),
            margin: self.verified.margin(),
            mean_duty_cycle: duty.iter().sum::<f64>() / duty.len() as f64,
            max_duty_cycle: duty.iter().copied().fold(0.0, f64::max),
            reliability: self.reliability,
        }
    }

    /// Writes the schedule in the `affectance-schedule` format.
    ///
    /// # Errors
    /// A failure to write.
    pub fn write_json(&self, output: impl Write) -> Result<()> {
        Ok(write_json(output, &NamedSchedule::new(self.schedule(), self.network.graph())?)?)
    }

    /// Writes each node's programme as CSV.
    ///
    /// # Errors
    /// A failure to write.
    pub fn write_node_table(&self, output: impl Write) -> Result<()> {
        Ok(self.table.write(output)?)
    }
}
