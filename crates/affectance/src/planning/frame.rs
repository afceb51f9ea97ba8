//! Planning a frame, and everything that is known about it.

use std::io::Write;

use affectance_model::{Frame, NamedFrame, Network, NodeId, VerifiedFrame};
use affectance_topology::{NodeTable, write_json};
use schedule_compiler::{CompiledFrame, RelayDemands, compile_frame};
use serde::Serialize;

use super::lossy::poor_delivery;
use super::tsch::few_channels;
use super::uses::Plan;
use crate::{KnownLosses, Planning, Result};

/// The result of [`Planning::frame`].
#[derive(Debug, Clone)]
pub struct PlannedFrame {
    network: Network,
    verified: VerifiedFrame,
    table: NodeTable,
    lower_bound: u64,
    reliability: Option<f64>,
    warnings: Vec<String>,
    relays: Option<Vec<String>>,
}

/// A frame's figures, under the keys of `affectance frame --json`. With margins, only the links that have
/// them count as heard.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FrameSummary {
    /// The sources' names.
    pub sources: Vec<String>,
    /// Their number.
    pub source_count: usize,
    /// The phases, p. The frame carries 1/p packets a slot.
    pub period: u64,
    /// Under TSCH, that and the shared slot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slotframe: Option<u64>,
    /// No valid frame has a shorter period.
    pub lower_bound: u64,
    /// The nodes that have a phase.
    pub senders: usize,
    /// The transmissions of one packet.
    pub transmissions: usize,
    /// H: the most heard links between a source and a node.
    pub hops: u64,
    /// The mean latency of a packet that has the network to itself.
    pub lone_latency: f64,
    /// The largest affectance on a heard link.
    pub margin: f64,
    /// The estimated share of lone packets that reach every node, where losses are known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reliability: Option<f64>,
    /// The nodes that send another's packets, if relays were barred or the fewest were sought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relays: Option<Vec<String>>,
}

impl Planning {
    /// A verified frame over which `sources` can flood. It is compiled without regard to losses. Where those are
    /// known, the result says how reliable it is, and its node table has nodes listen to all that they may
    /// overhear.
    ///
    /// # Errors
    /// As for [`compile_frame`], or an option that is only for schedules, such as a reliability.
    ///
    /// ```
    /// use affectance::topology::{Family, GenerateOptions, generate};
    /// use affectance::{NodeId, Planning};
    ///
    /// let path = generate(Family::Path, 3, &GenerateOptions::default())?;
    /// let summary = Planning::default().frame(&path, &[0, 2].map(NodeId::new))?.summary();
    /// assert_eq!((summary.period, summary.hops), (3, 2));
    /// # Ok::<(), affectance::Error>(())
    /// ```
    pub fn frame(&self, network: &Network, sources: &[NodeId]) -> Result<PlannedFrame> {
        self.check_used(&[Plan::Frame])?;
        let network = &self.radios(network)?;
        let (planned_for, known) = (self.with_margins(network)?, self.losses_to_plan_for(network)?);
        let (graph, losses) = (network.graph(), known.as_ref().map(KnownLosses::losses));
        let (compiled, lower_bound) = self.compiled_frame(network, &planned_for, sources)?;
        let (frame, verified) = (compiled.frame(), compiled.verified().clone());
        let table = match losses {
            Some(losses) => {
                let links =
                    frame.overhearing(losses.graph()).map(|(phase, link)| (phase as u64 + 1, link));
                NodeTable::with_receptions(graph, &frame.as_slots()?, links)?
            }
            None => NodeTable::of_frame(graph, &verified)?,
        };
        let reliability = losses.map(|losses| self.estimate_frame(losses, frame)).transpose()?;
        let poor = poor_delivery(reliability).map(|poor| {
            format!("{poor}: flood assumes lossless links, and --protocol repair does not")
        });
        let warnings =
            poor.into_iter().chain(few_channels(frame.tsch(), Some(frame.period()))).collect();
        Ok(PlannedFrame {
            relays: self.relay_names(network, || frame.relays()),
            network: planned_for,
            verified,
            table,
            lower_bound,
            reliability,
            warnings,
        })
    }

    /// `planned_for` is `network` with the margins. Also gives a bound on the period with any relays that are allowed.
    pub(super) fn compiled_frame(
        &self,
        network: &Network,
        planned_for: &Network,
        sources: &[NodeId],
    ) -> Result<(CompiledFrame, u64)> {
        let options = self.compiler_options(network)?;
        let plan = |network: &Network| Ok(compile_frame(network, sources, &options)?);
        let rank = |compiled: &CompiledFrame| {
            (compiled.frame().relays().len(), compiled.frame().period() as f64)
        };
        match self.choosing_relays(
            (planned_for, sources),
            RelayDemands::default(),
            plan,
            rank,
            CompiledFrame::lower_bound,
        ) {
            Err(crate::Error::Compiler(schedule_compiler::Error::Tree(cause))) => {
                sources
                    .iter()
                    .try_for_each(|&source| self.layers(network, planned_for, source).map(drop))?;
                Err(cause.into())
            }
            result => result,
        }
    }
}

impl PlannedFrame {
    /// The network that it is for, with the margins.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The frame.
    pub fn frame(&self) -> &Frame {
        self.verified.frame()
    }

    /// Its heard links, hops and latency.
    pub fn verified(&self) -> &VerifiedFrame {
        &self.verified
    }

    /// When each node may send, and must listen.
    pub fn node_table(&self) -> &NodeTable {
        &self.table
    }

    /// Its figures.
    pub fn summary(&self) -> FrameSummary {
        let (frame, graph) = (self.frame(), self.network.graph());
        FrameSummary {
            relays: self.relays.clone(),
            sources: frame.sources().iter().map(|&source| graph.name(source).to_owned()).collect(),
            source_count: frame.sources().len(),
            period: frame.period(),
            slotframe: frame.tsch().map(|_| frame.slotframe()),
            lower_bound: self.lower_bound,
            senders: frame.sender_count(),
            transmissions: frame.phases().map(<[NodeId]>::len).sum(),
            hops: self.verified.hops(),
            lone_latency: self.verified.lone_latency(),
            margin: self.verified.margin() * (1.0 - self.network.headroom()),
            reliability: self.reliability,
        }
    }

    /// What to know before deploying it, a sentence each.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Writes the frame in the `affectance-frame` format.
    ///
    /// # Errors
    /// A failure to write.
    pub fn write_json(&self, output: impl Write) -> Result<()> {
        Ok(write_json(output, &NamedFrame::new(self.frame(), self.network.graph())?)?)
    }
}
