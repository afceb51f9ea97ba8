//! The losses that are known of a network, and a replay under them, with names.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use affectance_model::{DeliveryRatios, Fading, Frame, Losses, Network, Schedule, Trace};
use serde::Serialize;
use sim_engine::{Replay, ReplayOptions, replay, replay_frame};

use crate::{Error, PlanFile, Result};

/// How many of the weakest nodes and links a replay names.
const WEAKEST: usize = 5;

/// The best account of a network's losses. It displays as what they are, in words.
#[derive(Clone)]
#[non_exhaustive]
pub enum KnownLosses {
    /// None: only collisions lose transmissions.
    Lossless(DeliveryRatios),
    /// The links' delivery ratios.
    Ratios(DeliveryRatios),
    /// The bursts of the trace that the network was read from.
    Trace(Arc<Trace>),
    /// Fading.
    Fading(Fading),
    /// Losses of your own.
    Own(Arc<dyn Losses>),
}

impl KnownLosses {
    /// Fading if `fading_db` is given, else the network's trace, else its delivery ratios.
    ///
    /// # Errors
    /// As for [`Fading::new`].
    pub fn of(network: &Network, fading_db: Option<f64>) -> Result<Self> {
        Ok(match (fading_db, network.trace()) {
            (Some(sigma_db), _) => Self::Fading(Fading::new(network, sigma_db)?),
            (_, Some(trace)) => Self::Trace(Arc::clone(trace)),
            _ if network.has_delivery_ratios() => Self::Ratios(DeliveryRatios::new(network)),
            _ => Self::Lossless(DeliveryRatios::new(network)),
        })
    }

    /// The same trace, for radios that hop over these channels in this order.
    ///
    /// # Errors
    /// Losses that are no trace, or as for [`Trace::with_hopping`].
    pub fn hopping(&self, sequence: &[u32]) -> Result<Self> {
        let trace = self.losses().as_trace().ok_or_else(|| {
            Error::Options(format!(
                "--hopping needs a trace with channels, and the losses here are: {self}"
            ))
        })?;
        Ok(Self::Trace(Arc::new(trace.clone().with_hopping(sequence)?)))
    }

    /// The losses, for a replay, a compiler or a per-node protocol.
    pub fn losses(&self) -> &dyn Losses {
        match self {
            Self::Lossless(ratios) | Self::Ratios(ratios) => ratios,
            Self::Trace(trace) => &**trace,
            Self::Fading(fading) => fading,
            Self::Own(own) => &**own,
        }
    }

    /// Whether no losses are known.
    pub fn is_lossless(&self) -> bool {
        matches!(self, Self::Lossless(_))
    }

    /// Replays `schedule`, and names its weakest nodes and links.
    ///
    /// # Errors
    /// As for [`replay`].
    pub fn replay(&self, schedule: &Schedule, options: &ReplayOptions) -> Result<Replayed> {
        let found = self.named(&replay(self.losses(), schedule, options)?, schedule.period());
        Ok(Replayed { slotframe: schedule.tsch().and(schedule.slotframe()), ..found })
    }

    /// [`replay`](Self::replay) for lone packets over a frame.
    ///
    /// # Errors
    /// As for [`replay_frame`].
    pub fn replay_frame(&self, frame: &Frame, options: &ReplayOptions) -> Result<Replayed> {
        let found = self.named(&replay_frame(self.losses(), frame, options)?, Some(frame.period()));
        Ok(Replayed { slotframe: frame.tsch().map(|_| frame.slotframe()), ..found })
    }

    /// Replays a schedule or a frame.
    ///
    /// # Errors
    /// As for [`replay`] and [`replay_frame`], or a repair plan.
    pub fn replay_plan(&self, plan: &PlanFile, options: &ReplayOptions) -> Result<Replayed> {
        match plan {
            PlanFile::Schedule(schedule) => self.replay(schedule, options),
            PlanFile::Frame(frame) => self.replay_frame(frame, options),
            PlanFile::Repair(_) => Err(Error::Options(
                "a repair plan resends until all have a packet, so it has no share to replay: run it with `simulate --protocol repair --frame`".into(),
            )),
        }
    }

    fn named(&self, found: &Replay, period: Option<u64>) -> Replayed {
        let graph = self.losses().graph();
        let name = |node| graph.name(node).to_owned();
        let weak_links =
            found.links().iter().filter(|tally| tally.fatal > 0).take(WEAKEST).map(|tally| {
                WeakLink {
                    from: name(tally.link.sender()),
                    to: name(tally.link.receiver()),
                    delivery: tally.arrived as f64 / tally.needed as f64,
                    packets_lost: tally.fatal,
                }
            });
        Replayed {
            losses: self.to_string(),
            packets: found.packets(),
            period,
            slotframe: None,
            complete: found.complete().value(),
            complete_interval: found.complete().interval(),
            coverage: found.coverage().value(),
            coverage_interval: found.coverage().interval(),
            weakest_nodes: found
                .weakest_nodes()
                .iter()
                .take(WEAKEST)
                .map(|&(node, _)| name(node))
                .collect(),
            weakest_links: weak_links.collect(),
            nodes: graph.nodes().map(name).zip(found.nodes().iter().copied()).collect(),
        }
    }
}

impl fmt::Display for KnownLosses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lossless(_) => "none known",
            Self::Ratios(_) => "delivery ratios",
            Self::Trace(_) => "the trace's bursts",
            Self::Fading(_) => "fading",
            Self::Own(_) => "your own",
        })
    }
}

impl fmt::Debug for KnownLosses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "KnownLosses({self})")
    }
}

/// A replay's figures, under the keys of `affectance replay --json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Replayed {
    /// What the losses were.
    pub losses: String,
    /// The packets played.
    pub packets: u64,
    /// The period, if it has one.
    pub period: Option<u64>,
    /// Under TSCH, that and the shared slot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slotframe: Option<u64>,
    /// The share of packets that reached every node.
    pub complete: f64,
    /// Its 95% interval.
    pub complete_interval: [f64; 2],
    /// The mean share of the other nodes that a packet reached.
    pub coverage: f64,
    /// Its 95% interval.
    pub coverage_interval: [f64; 2],
    /// Up to five nodes that missed packets, the worst first.
    pub weakest_nodes: Vec<String>,
    /// Up to five links that lost the most packets.
    pub weakest_links: Vec<WeakLink>,
    /// The share of packets that reached each node.
    pub nodes: BTreeMap<String, f64>,
}

/// A link that lost packets in a replay.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WeakLink {
    /// The sender's name.
    pub from: String,
    /// The receiver's name.
    pub to: String,
    /// The share of its transmissions that arrived when they were needed.
    pub delivery: f64,
    /// The packets that the receiver never got, though the sender had them.
    pub packets_lost: u64,
}
