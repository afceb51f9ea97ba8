//! What came of a simulation.

use std::collections::BTreeMap;

use affectance_model::{Graph, NodeId};
use mbtf_protocol::QueueClass;
use serde::Serialize;
use sim_engine::{Rate, Report, SlotStatistics};

use crate::{Engine, Method, Protocol, Result, Simulation, System};

/// The result of [`System::simulate`].
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub(crate) report: Report,
    summary: RunSummary,
    remarks: Vec<String>,
    /// Whether the run is of a kind in which packets can get lost.
    pub(super) can_lose: bool,
}

/// A run's figures. With serde it has the keys of `affectance simulate --json`; their values are
/// those of the [`Report`] and of the protocol's [`Parameters`](mbtf_protocol::Parameters).
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RunSummary {
    method: Method,
    protocol: String,
    engine: Engine,
    assumes: &'static str,
    losses: String,
    source_count: usize,
    sources: Vec<String>,
    slots: u64,
    rate: Option<f64>,
    policy: Option<String>,
    injected: u64,
    delivered: u64,
    queued: u64,
    in_flight: u64,
    lost: u64,
    queues: BTreeMap<String, u64>,
    competitive_throughput: f64,
    throughput: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    slotframe: Option<u64>,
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
    limit_throughput: Option<f64>,
    horizon: Option<f64>,
    rounds: u64,
    silent_rounds: u64,
    discoveries: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    token_transmissions: Option<u64>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct FrameFigures {
    period: u64,
    hops: Option<u64>,
    lone_latency: Option<f64>,
    latency_bound: Option<u64>,
    limit_throughput: Option<f64>,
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
    payload_transmissions: u64,
    radio_on: f64,
    coverage: f64,
    nodes: BTreeMap<String, f64>,
}

impl SlotFigures {
    fn of(statistics: &SlotStatistics, graph: &Graph) -> Self {
        let latency = statistics.latency();
        Self {
            mean_queued: statistics.mean_queued(),
            peak_queued: statistics.peak_queued(),
            latency_mean: latency.map(|latency| latency.mean()),
            latency_median: latency.map(|latency| latency.median()),
            latency_p99: latency.map(|latency| latency.p99()),
            latency_max: latency.map(|latency| latency.max()),
            transmissions: statistics.transmissions(),
            payload_transmissions: statistics.payload_transmissions(),
            radio_on: statistics.radio_on(),
            coverage: statistics.coverage(),
            nodes: graph
                .nodes()
                .map(|node| graph.name(node).to_owned())
                .zip(statistics.nodes().iter().copied())
                .collect(),
        }
    }
}

impl Outcome {
    pub(super) fn new(system: &System, simulation: &Simulation, report: Report) -> Result<Self> {
        let (protocol, graph) = (simulation.runs(), system.network().graph());
        let timetable = system.timetable_of(protocol)?;
        let can_lose = system.losses().is_some()
            || !simulation.failures.is_empty()
            || protocol.expects_losses();
        // What is proved of a plan holds only where nothing is lost.
        let promised = |figure: f64| (!can_lose).then_some(figure);
        let verified = system.flooding().filter(|_| !can_lose).map(|flooding| flooding.verified());
        let period = match protocol {
            Protocol::Flood => Some(
                timetable
                    .slotframe()
                    .map_or(timetable.parameters().pipeline_delay(), |slots| slots - 1),
            ),
            Protocol::Repair => {
                system.repairing().map(|repairing| repairing.plan().frame().period())
            }
            _ => None,
        };
        let (parameters, counts) = (timetable.parameters(), report.counts());
        let sources: Vec<String> =
            timetable.sources().iter().map(|&source| graph.name(source).to_owned()).collect();
        let is_random = simulation.is_random();
        let summary = RunSummary {
            method: if protocol.has_token() { system.method } else { Method::Compiled },
            protocol: simulation.protocol_name(),
            engine: simulation.engine,
            assumes: match system.losses() {
                None => "lossless links",
                Some(_) if protocol.has_token() => "token never lost",
                Some(_) => "lossy links",
            },
            losses: system.losses().map_or("none".into(), ToString::to_string),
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
            lost: counts.lost(),
            competitive_throughput: counts.competitive_throughput(),
            throughput: counts.throughput(),
            slotframe: timetable.slotframe(),
            frame: period.map(|period| FrameFigures {
                period,
                hops: verified.map(|verified| verified.hops()),
                lone_latency: verified.map(|verified| verified.lone_latency()),
                latency_bound: report.slot_statistics().and_then(SlotStatistics::latency_bound),
                limit_throughput: promised(1.0 / parameters.pipeline_delay() as f64),
            }),
            token: protocol.has_token().then(|| TokenFigures {
                schedule_length: parameters.schedule_length(),
                pipeline_delay: parameters.pipeline_delay(),
                limit_throughput: promised(parameters.limit_throughput()),
                horizon: promised(parameters.horizon()),
                rounds: counts.rounds(),
                silent_rounds: counts.silent_rounds(),
                discoveries: counts.discoveries(),
                token_transmissions: report
                    .slot_statistics()
                    .map(SlotStatistics::token_transmissions),
            }),
            on_the_air: report
                .slot_statistics()
                .map(|statistics| SlotFigures::of(statistics, graph)),
        };
        let fails = |source: &NodeId| simulation.failures.iter().any(|(node, _)| node == source);
        let remarks = [
            (
                system.losses().is_none() && system.network().has_delivery_ratios(),
                "this run assumes lossless links, and the network's delivery ratios are not used: --lossy uses them",
            ),
            (
                can_lose && protocol.has_token(),
                "mbtf and eager cannot recover a lost token, so it is taken never to be lost: their figures are a best case",
            ),
            (
                protocol.has_token() && timetable.slotframe().is_some(),
                "mbtf and eager change their cells with each holder, which no slotframe does: their figures only allow for one idle slot in each period",
            ),
            (
                timetable.sources().iter().any(fails),
                "packets for a source that has failed count as lost",
            ),
        ];
        let remarks =
            remarks.into_iter().filter(|&(applies, _)| applies).map(|(_, text)| text.to_owned());
        let remarks = remarks.chain(stuck_packets(system, simulation, &report)).collect();
        Ok(Self { report, summary, remarks, can_lose })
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
    let goes_on = simulation.is_random() && simulation.rate != Rate::Fixed(0.0);
    let usual = if goes_on { report.counts().injected() / 100 } else { 0 };
    (simulation.runs() == Protocol::Mbtf && stuck > usual).then(|| format!(
        "{stuck} packets are stuck: under mbtf, a source with fewer than Delta = {} packets counts as empty and sends none; --protocol eager sends them",
        parameters.schedule_length()
    ))
}
