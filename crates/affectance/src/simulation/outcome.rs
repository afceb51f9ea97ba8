//! What came of a simulation.

use std::collections::BTreeMap;

use mbtf_protocol::QueueClass;
use serde::Serialize;
use sim_engine::{Rate, Report, SlotStatistics};

use crate::{Engine, Method, Protocol, Result, Simulation, System};

/// The result of [`System::simulate`].
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    report: Report,
    summary: RunSummary,
    remarks: Vec<String>,
}

/// A run's figures. With serde it has the keys of `affectance simulate --json`; their values are
/// those of the [`Report`] and of the protocol's [`Parameters`](mbtf_protocol::Parameters).
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RunSummary {
    method: Method,
    protocol: Protocol,
    engine: Engine,
    assumes: &'static str,
    source_count: usize,
    sources: Vec<String>,
    slots: u64,
    rate: Option<f64>,
    policy: Option<String>,
    injected: u64,
    delivered: u64,
    queued: u64,
    in_flight: u64,
    queues: BTreeMap<String, u64>,
    competitive_throughput: f64,
    throughput: f64,
    #[serde(flatten)]
    token: Option<TokenFigures>,
    #[serde(flatten)]
    frame: Option<FrameFigures>,
    #[serde(flatten)]
    on_the_air: Option<SlotFigures>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct TokenFigures {
    schedule_length: u64,
    pipeline_delay: u64,
    limit_throughput: f64,
    horizon: f64,
    rounds: u64,
    silent_rounds: u64,
    discoveries: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    token_transmissions: Option<u64>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct FrameFigures {
    period: u64,
    hops: u64,
    lone_latency: f64,
    latency_bound: Option<u64>,
    limit_throughput: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct SlotFigures {
    mean_queued: f64,
    peak_queued: u64,
    latency_mean: Option<f64>,
    latency_median: Option<u64>,
    latency_p99: Option<u64>,
    latency_max: Option<u64>,
    transmissions: u64,
}

impl SlotFigures {
    fn of(statistics: &SlotStatistics) -> Self {
        let latency = statistics.latency();
        Self {
            mean_queued: statistics.mean_queued(),
            peak_queued: statistics.peak_queued(),
            latency_mean: latency.map(|latency| latency.mean()),
            latency_median: latency.map(|latency| latency.median()),
            latency_p99: latency.map(|latency| latency.p99()),
            latency_max: latency.map(|latency| latency.max()),
            transmissions: statistics.transmissions(),
        }
    }
}

impl Outcome {
    pub(super) fn new(system: &System, simulation: &Simulation, report: Report) -> Result<Self> {
        let (timetable, graph) =
            (system.timetable_of(simulation.protocol), system.network().graph());
        let flooding = system.flooding().filter(|_| simulation.protocol == Protocol::Flood);
        let (parameters, counts) = (timetable.parameters(), report.counts());
        let sources: Vec<String> =
            timetable.sources().iter().map(|&source| graph.name(source).to_owned()).collect();
        let is_random = simulation.injections.is_none();
        let summary = RunSummary {
            method: flooding.map_or(system.method, |_| Method::Compiled),
            protocol: simulation.protocol,
            engine: simulation.engine,
            assumes: "lossless links",
            source_count: sources.len(),
            queues: sources.iter().cloned().zip(report.queues().iter().copied()).collect(),
            sources,
            slots: counts.slot(),
            rate: is_random
                .then(|| simulation.rate.probability(parameters.pipeline_delay()))
                .transpose()?,
            policy: is_random.then(|| simulation.policy.to_string()),
            injected: counts.injected(),
            delivered: counts.delivered(),
            queued: counts.queued(),
            in_flight: counts.in_flight(),
            competitive_throughput: counts.competitive_throughput(),
            throughput: counts.throughput(),
            frame: flooding.map(|flooding| FrameFigures {
                period: parameters.pipeline_delay(),
                hops: flooding.verified().hops(),
                lone_latency: flooding.verified().lone_latency(),
                latency_bound: report.slot_statistics().and_then(SlotStatistics::latency_bound),
                limit_throughput: 1.0 / parameters.pipeline_delay() as f64,
            }),
            token: flooding.is_none().then(|| TokenFigures {
                schedule_length: parameters.schedule_length(),
                pipeline_delay: parameters.pipeline_delay(),
                limit_throughput: parameters.limit_throughput(),
                horizon: parameters.horizon(),
                rounds: counts.rounds(),
                silent_rounds: counts.silent_rounds(),
                discoveries: counts.discoveries(),
                token_transmissions: report
                    .slot_statistics()
                    .map(SlotStatistics::token_transmissions),
            }),
            on_the_air: report.slot_statistics().map(SlotFigures::of),
        };
        let ignored_losses = system.network().has_delivery_ratios().then(|| {
            "a simulation assumes lossless links, and this network's delivery ratios are not used: `replay` uses them".to_owned()
        });
        let remarks =
            ignored_losses.into_iter().chain(stuck_packets(system, simulation, &report)).collect();
        Ok(Self { report, summary, remarks })
    }

    /// The engine's report.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The report and the settings as one flat record.
    pub fn summary(&self) -> &RunSummary {
        &self.summary
    }

    /// What a reader of the figures should know, a sentence each.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }
}

/// While injection goes on, some packets always wait for a batch. They are then worth a remark only
/// once they are 1% of all packets.
fn stuck_packets(system: &System, simulation: &Simulation, report: &Report) -> Option<String> {
    let parameters = system.timetable().parameters();
    let queues = report.queues().iter();
    let stuck: u64 = queues.filter(|&&queue| parameters.classify(queue) == QueueClass::Empty).sum();
    let goes_on = simulation.injections.is_none() && simulation.rate != Rate::Fixed(0.0);
    let usual = if goes_on { report.counts().injected() / 100 } else { 0 };
    (simulation.protocol == Protocol::Mbtf && stuck > usual).then(|| format!(
        "{stuck} packets are stuck: under mbtf, a source with fewer than Delta = {} packets counts as empty and sends none; --protocol eager sends them",
        parameters.schedule_length()
    ))
}
