//! Planning a frame, and everything that is known about it.

use std::io::Write;

use affectance_model::{Frame, NamedFrame, Network, NodeId, VerifiedFrame};
use affectance_topology::{NodeTable, write_json};
use schedule_compiler::compile_frame;
use serde::Serialize;

use crate::{Planning, Result};

/// The result of [`Planning::frame`].
#[derive(Debug, Clone)]
pub struct PlannedFrame {
    network: Network,
    verified: VerifiedFrame,
    table: NodeTable,
    lower_bound: u64,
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
}

impl Planning {
    /// A verified frame over which `sources` can flood. Of the options it takes the period, the effort, the
    /// margins and the seed.
    ///
    /// # Errors
    /// As for [`compile_frame`].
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
        let planned_for = self.with_margins(network)?;
        let compiled = match compile_frame(&planned_for, sources, &self.compiler_options()) {
            Err(schedule_compiler::Error::Tree(cause)) => {
                sources
                    .iter()
                    .try_for_each(|&source| self.layers(network, &planned_for, source).map(drop))?;
                return Err(cause.into());
            }
            result => result?,
        };
        Ok(PlannedFrame {
            table: NodeTable::of_frame(network.graph(), compiled.verified())?,
            network: planned_for,
            verified: compiled.verified().clone(),
            lower_bound: compiled.lower_bound(),
        })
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
            sources: frame.sources().iter().map(|&source| graph.name(source).to_owned()).collect(),
            source_count: frame.sources().len(),
            period: frame.period(),
            lower_bound: self.lower_bound,
            senders: frame.sender_count(),
            transmissions: frame.phases().map(<[NodeId]>::len).sum(),
            hops: self.verified.hops(),
            lone_latency: self.verified.lone_latency(),
            margin: self.verified.margin() * (1.0 - self.network.headroom()),
        }
    }

    /// What to know before deploying it, a sentence each.
    pub fn warnings(&self) -> Vec<String> {
        let is_lossy = self
            .verified
            .heard()
            .iter()
            .any(|heard| self.network.delivery_ratio(heard.link()) < 1.0);
        let warning = "a frame assumes lossless links, and some that it relies on lose frames: --min-pdr leaves the worst out";
        is_lossy.then(|| warning.to_owned()).into_iter().collect()
    }

    /// Writes the frame in the `affectance-frame` format.
    ///
    /// # Errors
    /// A failure to write.
    pub fn write_json(&self, output: impl Write) -> Result<()> {
        Ok(write_json(output, &NamedFrame::new(self.frame(), self.network.graph())?)?)
    }
}
