//! The results of a run.

use mbtf_protocol::Protocol;
use serde::{Deserialize, Serialize};

use crate::Latency;

/// The state at the end of one slot. Each packet count is kept by itself, and they always satisfy
/// injected = delivered + queued + in flight.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    pub(crate) slot: u64,
    pub(crate) injected: u64,
    pub(crate) delivered: u64,
    pub(crate) queued: u64,
    pub(crate) in_flight: u64,
    rounds: u64,
    silent_rounds: u64,
    discoveries: u64,
}

impl Counts {
    /// These packet counts with the queues and the protocol's own counts filled in.
    pub(crate) fn completed(self, queues: &[u64], protocol: &Protocol) -> Self {
        let (rounds, silent_rounds, discoveries) =
            (protocol.rounds(), protocol.silent_rounds(), protocol.discoveries());
        Self { queued: queues.iter().sum(), rounds, silent_rounds, discoveries, ..self }
    }

    /// The slot.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// Packets injected, the backlog included.
    pub fn injected(&self) -> u64 {
        self.injected
    }

    /// Packets that every node has heard.
    pub fn delivered(&self) -> u64 {
        self.delivered
    }

    /// Packets that have not left their source.
    pub fn queued(&self) -> u64 {
        self.queued
    }

    /// Packets that have left their source and not yet reached every node.
    pub fn in_flight(&self) -> u64 {
        self.in_flight
    }

    /// How often a source has acted on the token.
    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// The rounds in which no packet was sent.
    pub fn silent_rounds(&self) -> u64 {
        self.silent_rounds
    }

    /// The rounds that began with a big holder.
    pub fn discoveries(&self) -> u64 {
        self.discoveries
    }

    /// Delivered over injected: the share of what an optimum that delivers at once would achieve.
    /// It is 1 while nothing has been injected.
    pub fn competitive_throughput(&self) -> f64 {
        if self.injected == 0 { 1.0 } else { self.delivered as f64 / self.injected as f64 }
    }

    /// Packets delivered for each slot.
    pub fn throughput(&self) -> f64 {
        self.delivered as f64 / self.slot.max(1) as f64
    }
}

/// What only the slot engine can measure.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SlotStatistics {
    pub(crate) transmissions: u64,
    pub(crate) token_transmissions: u64,
    pub(crate) peak_queued: u64,
    pub(crate) mean_queued: f64,
    pub(crate) latency: Option<Latency>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) latency_bound: Option<u64>,
}

impl SlotStatistics {
    /// Every transmission of every node, the token's included.
    pub fn transmissions(&self) -> u64 {
        self.transmissions
    }

    /// The transmissions that carried the token.
    pub fn token_transmissions(&self) -> u64 {
        self.token_transmissions
    }

    /// The most packets queued at the end of any slot.
    pub fn peak_queued(&self) -> u64 {
        self.peak_queued
    }

    /// The mean number queued at the end of a slot.
    pub fn mean_queued(&self) -> f64 {
        self.mean_queued
    }

    /// The latency of the delivered packets, if there are any.
    pub fn latency(&self) -> Option<Latency> {
        self.latency
    }

    /// Under flooding: the largest [bound](flood_protocol::bounds::latency) of any packet of the run, and at
    /// least that of a lone one from the farthest source.
    pub fn latency_bound(&self) -> Option<u64> {
        self.latency_bound
    }
}

/// The result of a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub(crate) counts: Counts,
    pub(crate) checkpoints: Vec<Counts>,
    pub(crate) queues: Vec<u64>,
    pub(crate) slot_statistics: Option<SlotStatistics>,
}

impl Report {
    /// The counts at the end.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// The counts at each checkpoint, in order of time.
    pub fn checkpoints(&self) -> &[Counts] {
        &self.checkpoints
    }

    /// Each source's queue at the end.
    pub fn queues(&self) -> &[u64] {
        &self.queues
    }

    /// Latency, transmissions and queue sizes over time; `None` from the round engine.
    pub fn slot_statistics(&self) -> Option<&SlotStatistics> {
        self.slot_statistics.as_ref()
    }
}
