//! `affectance simulate`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use affectance_model::{Graph, NodeId, seeded_rng};
use affectance_topology::read_injections;
use clap::Args;
use mbtf_protocol::QueueClass;
use serde_json::Value;
use sim_engine::{Policy, RandomInjector, Rate, Recorded, Report, RunOptions, Timetable};

use super::trace::Watcher;
use crate::error::{Error, Result};
use crate::input::{NetworkFile, open};
use crate::output::{Results, remark};
use crate::planning::{Planning, System, choose_sources};
use crate::values::{self, Engine, Measures, Method, Protocol};
use crate::{Common, progress};

/// Past this the slot engine takes hours, and may need 8 bytes for each slot.
const MOST_SLOTS_ON_THE_AIR: u64 = 2_000_000_000;

#[derive(Args)]
pub struct Arguments {
    /// How many slots to run, such as 5000 or 1e11
    #[arg(long, value_name = "T", value_parser = values::count)]
    slots: u64,
    /// The source nodes, in the order of the first list [default: each node with probability 1/3]
    #[arg(long, value_name = "A,B")]
    sources: Vec<String>,
    /// The chance that a slot gets a packet: a number up to 1, 1/delta or 1/sqrt-delta
    #[arg(long, value_name = "R", default_value = "1/delta")]
    rate: Rate,
    /// Which source gets it: uniform, next, current or others
    #[arg(long, value_name = "P", default_value_t)]
    policy: Policy,
    /// Replay a table of slot and source in place of random injection
    #[arg(long, value_name = "FILE", conflicts_with_all = ["rate", "policy"])]
    injections: Option<PathBuf>,
    /// Packets that wait at the first source at the start
    #[arg(long, value_name = "N", default_value_t, value_parser = values::count)]
    backlog: u64,
    /// Where each source's pipeline comes from
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// What goes into the formulas of --method paper
    #[arg(long, value_enum, default_value_t)]
    measures: Measures,
    /// What a source with few packets does
    #[arg(long, value_enum, default_value_t)]
    protocol: Protocol,
    /// How to run
    #[arg(long, value_enum, default_value = "slot")]
    engine: Engine,
    /// Write a JSON line for each busy slot (slot engine)
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    file: NetworkFile,
}

/// Refuses what `engine` cannot do, before any work is spent.
pub fn check_engine(engine: Engine, method: Method, slots: u64) -> Result<()> {
    match engine {
        Engine::Slot if method == Method::Paper => Err(Error::Input(System::NEEDS_ROUNDS.into())),
        Engine::Slot if slots > MOST_SLOTS_ON_THE_AIR => {
            Err(Error::Input("the slot engine's limit is 2e9 slots: use --engine round".into()))
        }
        _ => Ok(()),
    }
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    check_engine(arguments.engine, arguments.method, arguments.slots)?;
    if arguments.trace.is_some() && arguments.engine == Engine::Round {
        return Err(Error::Input("--trace lists transmissions, so it needs --engine slot".into()));
    }
    let input = arguments.file.load()?;
    let graph = input.graph();
    let recorded = arguments
        .injections
        .as_ref()
        .map(|path| open(path, |file| read_injections(file, graph)))
        .transpose()?;
    let sources =
        choose_sources(&input, &source_names(arguments, graph, recorded.as_deref()), common.seed)?;
    let recorded = recorded.map(|injections| replay(&injections, &sources, graph)).transpose()?;

    let how = (arguments.method, arguments.measures);
    let system = arguments.planning.system(
        &input.network,
        &sources,
        how,
        common.seed,
        &progress::bar("scheduling", sources.len() as u64),
    )?;
    let mut options = RunOptions::new(arguments.slots);
    (options.backlog, options.variant) = (arguments.backlog, arguments.protocol.into());
    let mut random = RandomInjector::new(
        system.timetable(),
        arguments.rate,
        arguments.policy,
        seeded_rng(common.seed, "injection"),
    )?;
    let mut watcher = Watcher::new(graph, arguments.slots, arguments.trace.as_deref())?;
    let outcome = match recorded {
        Some(mut recorded) => system.run(arguments.engine, &options, &mut recorded, &mut watcher),
        None => system.run(arguments.engine, &options, &mut random, &mut watcher),
    };
    let report = watcher.finish(outcome)?;
    results(arguments, graph, system.timetable(), &report)?
        .print(common, &[arguments.trace.as_ref()])?;
    if arguments.protocol == Protocol::Mbtf {
        let goes_on = arguments.injections.is_none() && arguments.rate != Rate::Fixed(0.0);
        explain_stuck_packets(system.timetable(), &report, goes_on);
    }
    Ok(())
}

/// The names after `--sources`, split at commas unless the whole is a name; or those in the trace.
fn source_names(
    arguments: &Arguments,
    graph: &Graph,
    recorded: Option<&[(u64, NodeId)]>,
) -> Vec<String> {
    if arguments.sources.is_empty() {
        let nodes: BTreeSet<NodeId> = recorded.into_iter().flatten().map(|it| it.1).collect();
        return nodes.into_iter().map(|node| graph.name(node).to_owned()).collect();
    }
    let split = |list: &String| match graph.node(list) {
        Ok(_) => vec![list.clone()],
        Err(_) => list.split(',').map(|name| name.trim().to_owned()).collect(),
    };
    arguments.sources.iter().flat_map(split).collect()
}

fn replay(injections: &[(u64, NodeId)], sources: &[NodeId], graph: &Graph) -> Result<Recorded> {
    let place =
        |&(slot, node): &(u64, NodeId)| match sources.iter().position(|&source| source == node) {
            Some(place) => Ok((slot, place)),
            None => Err(Error::Input(format!(
                "the injection in slot {slot} is at {:?}, which is not among --sources",
                graph.name(node)
            ))),
        };
    Ok(Recorded::new(injections.iter().map(place).collect::<Result<Vec<_>>>()?)?)
}

fn results(
    arguments: &Arguments,
    graph: &Graph,
    timetable: &Timetable,
    report: &Report,
) -> Result<Results> {
    let (parameters, counts) = (timetable.parameters(), report.counts());
    let names = timetable.sources().iter().map(|&source| graph.name(source));
    let random = arguments.injections.is_none();
    let mut results = Results::default();
    results
        .row("method", "method", values::name(arguments.method))
        .row("protocol", "protocol", values::name(arguments.protocol))
        .detail("engine", values::name(arguments.engine))
        .row("source_count", "sources", names.len())
        .detail("sources", names.clone().collect::<Value>())
        .row("schedule_length", "schedule length (Delta)", parameters.schedule_length())
        .row("pipeline_delay", "pipeline delay (delta)", parameters.pipeline_delay())
        .row("slots", "slots", counts.slot())
        .row(
            "rate",
            "rate",
            random.then_some(arguments.rate.probability(parameters.pipeline_delay())?),
        )
        .row("policy", "policy", random.then(|| arguments.policy.to_string()))
        .row("injected", "injected", counts.injected())
        .row("delivered", "delivered", counts.delivered())
        .row("queued", "queued", counts.queued())
        .row("in_flight", "in flight", counts.in_flight())
        .detail("queues", names.zip(report.queues().iter().copied()).collect::<Value>())
        .row("competitive_throughput", "competitive throughput", counts.competitive_throughput())
        .row("throughput", "delivered per slot", counts.throughput())
        .row("limit_throughput", "1 / (1 + delta)", parameters.limit_throughput())
        .row("horizon", "Theorem 2 is vacuous until slot", parameters.horizon())
        .row("rounds", "rounds", counts.rounds())
        .row("silent_rounds", "silent rounds", counts.silent_rounds())
        .row("discoveries", "discoveries", counts.discoveries());
    if let Some(statistics) = report.slot_statistics() {
        let latency = statistics.latency();
        results
            .row("mean_queued", "mean queued", statistics.mean_queued())
            .row("peak_queued", "peak queued", statistics.peak_queued())
            .row("latency_mean", "latency: mean", latency.map(|it| it.mean()))
            .row("latency_median", "  median", latency.map(|it| it.median()))
            .row("latency_p99", "  99th percentile", latency.map(|it| it.p99()))
            .row("latency_max", "  maximum", latency.map(|it| it.max()))
            .row("transmissions", "transmissions", statistics.transmissions())
            .row("token_transmissions", "  of the token", statistics.token_transmissions());
    }
    Ok(results)
}

/// While injection goes on, some packets always wait for a batch. They are then worth a remark only
/// once they are 1% of all packets.
fn explain_stuck_packets(timetable: &Timetable, report: &Report, injection_goes_on: bool) {
    let (parameters, counts) = (timetable.parameters(), report.counts());
    let stuck: u64 = report
        .queues()
        .iter()
        .filter(|&&queue| parameters.classify(queue) == QueueClass::Empty)
        .sum();
    if stuck > if injection_goes_on { counts.injected() / 100 } else { 0 } {
        remark(&format!(
            "note: {stuck} packets are stuck: under mbtf, a source with fewer than Delta = {} packets counts as empty and sends none; --protocol eager sends them",
            parameters.schedule_length()
        ));
    }
}
