//! The results of a run.

use affectance_model::NodeId;
use mbtf_protocol::Protocol;
use serde::{Deserialize, Serialize};

use crate::{Cargo, Latency};

/// The state at the end of one slot. The packet counts satisfy
/// injected = delivered + queued + in flight + lost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    pub(crate) slot: u64,
    pub(crate) injected: u64,
    pub(crate) delivered: u64,
    pub(crate) queued: u64,
    pub(crate) in_flight: u64,
    pub(crate) rounds: u64,
    pub(crate) silent_rounds: u64,
    pub(crate) discoveries: u64,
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

    /// Packets that every node has heard, but for the nodes that fail in the run.
    pub fn delivered(&self) -> u64 {
        self.delivered
    }

    /// Packets that have not left their source.
    pub fn queued(&self) -> u64 {
        self.queued
    }

    /// Packets that have left their source and may yet reach every node.
    pub fn in_flight(&self) -> u64 {
        self.in_flight
    }

    /// Packets that some node lacks, and that no node will send again.
    pub fn lost(&self) -> u64 {
        self.injected.saturating_sub(self.delivered + self.queued + self.in_flight)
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
    #[serde(default)]
    payload_transmissions: u64,
    #[serde(default)]
    radio_on: f64,
    #[serde(default)]
    coverage: f64,
    #[serde(default)]
    nodes: Vec<f64>,
}

/// The sums over a run's slots, from which its [`SlotStatistics`] follow.
#[derive(Default)]
pub(crate) struct Tally {
    transmissions: u64,
    token_transmissions: u64,
    summaries: u64,
    radios_on: u64,
    peak_queued: u64,
    queued: u128,
}

impl Tally {
    #[inline]
    pub(crate) fn add_slot(&mut self, sends: &[(NodeId, Cargo)], radios_on: u64, queued: u64) {
        for (_, cargo) in sends {
            self.token_transmissions += u64::from(matches!(cargo, Cargo::Token));
            self.summaries += u64::from(matches!(cargo, Cargo::Summary));
        }
        self.transmissions += sends.len() as u64;
        self.radios_on += radios_on;
        self.peak_queued = self.peak_queued.max(queued);
        self.queued += u128::from(queued);
    }

    /// `nodes` has for each node its own packets, the others' that it got, and whether it never fails.
    pub(crate) fn finish(
        self,
        counts: &Counts,
        latency: Option<Latency>,
        nodes: impl Iterator<Item = (u64, u64, bool)>,
    ) -> SlotStatistics {
        let share =
            |part: u128, whole: u128| if whole == 0 { 1.0 } else { part as f64 / whole as f64 };
        let (mut shares, mut got, mut due) = (Vec::new(), 0, 0);
        for (own, received, survives) in nodes {
            shares.push(share((own + received).into(), counts.injected.into()));
            if survives {
                got += u128::from(received);
                due += u128::from(counts.injected - own);
            }
        }
        let slots = counts.slot.max(1) as f64;
        SlotStatistics {
            transmissions: self.transmissions,
            token_transmissions: self.token_transmissions,
            peak_queued: self.peak_queued,
            mean_queued: self.queued as f64 / slots,
            latency,
            latency_bound: None,
            payload_transmissions: self.transmissions - self.token_transmissions - self.summaries,
            radio_on: self.radios_on as f64 / (slots * shares.len() as f64),
            coverage: share(got, due),
            nodes: shares,
        }
    }
}

impl SlotStatistics {
    /// Every transmission of every node, those without a packet included.
    pub fn transmissions(&self) -> u64 {
        self.transmissions
    }

    /// The transmissions that carried the token.
    pub fn token_transmissions(&self) -> u64 {
        self.token_transmissions
    }

    /// The transmissions that carried a packet, or an XOR of packets.
    pub fn payload_transmissions(&self) -> u64 {
        self.payload_transmissions
    }

    /// The mean share of slots in which a node sent or listened.
    pub fn radio_on(&self) -> f64 {
        self.radio_on
    }

    /// Of all pairs of an injected packet and a node other than its source, the share in which the node got the
    /// packet. Nodes that fail are left out.
    pub fn coverage(&self) -> f64 {
        self.coverage
    }

    /// The share of the injected packets that each node got, its own included, in node order.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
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

    /// Under flooding without losses: the largest [bound](flood_protocol::bounds::latency) of any packet of the run, and at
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

    /// The same report with only the checkpoints of the slots that `keep` accepts.
    #[must_use]
    pub fn keeping_checkpoints(mut self, keep: impl Fn(u64) -> bool) -> Self {
        self.checkpoints.retain(|counts| keep(counts.slot));
        self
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
