//! `affectance simulate`.

use std::path::PathBuf;

use affectance::topology::Injections;
use affectance::{
    Engine, Error, Measures, Policy, Protocol, Rate, Result, Simulation, TraceWriter, files, text,
};
use clap::Args;

use crate::input::{NetworkFile, split_names};
use crate::output::{Label, Printer, remark, save};
use crate::planning::PlanningFlags;
use crate::values::{ENGINES, MEASURES, PROTOCOLS, one_of};
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// How many slots to run, such as 5000 or 1e11
    #[arg(long, value_name = "T", value_parser = text::count)]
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
    #[arg(long, value_name = "N", default_value_t, value_parser = text::count)]
    backlog: u64,
    /// What goes into the formulas of --method paper
    #[arg(long, value_parser = one_of(MEASURES), default_value_t)]
    measures: Measures,
    /// How the sources share the network
    #[arg(long, value_parser = one_of(PROTOCOLS), default_value_t)]
    protocol: Protocol,
    /// How to run
    #[arg(long, value_parser = one_of(ENGINES), default_value_t)]
    engine: Engine,
    /// Write a JSON line for each busy slot (slot engine)
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    planning: PlanningFlags,
    #[command(flatten)]
    file: NetworkFile,
}

const LABELS: &[Label] = &[
    ("method", "method"),
    ("protocol", "protocol"),
    ("assumes", "assumes"),
    ("source_count", "sources"),
    ("schedule_length", "schedule length (Delta)"),
    ("pipeline_delay", "pipeline delay (delta)"),
    ("slots", "slots"),
    ("rate", "rate"),
    ("policy", "policy"),
    ("injected", "injected"),
    ("delivered", "delivered"),
    ("queued", "queued"),
    ("in_flight", "in flight"),
    ("competitive_throughput", "competitive throughput"),
    ("throughput", "delivered per slot"),
    ("limit_throughput", "1 / (1 + delta)"),
    ("horizon", "Theorem 2 is vacuous until slot"),
    ("rounds", "rounds"),
    ("silent_rounds", "silent rounds"),
    ("discoveries", "discoveries"),
    ("mean_queued", "mean queued"),
    ("peak_queued", "peak queued"),
    ("latency_mean", "latency: mean"),
    ("latency_median", "  median"),
    ("latency_p99", "  99th percentile"),
    ("latency_max", "  maximum"),
    ("transmissions", "transmissions"),
    ("token_transmissions", "  of the token"),
];

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { file, injections, trace, .. } = arguments;
    let printer =
        Printer::new(common, &[Some(&file.network), injections.as_ref()], &[trace.as_ref()])?;
    let mut simulation = Simulation::new(arguments.slots);
    (simulation.protocol, simulation.engine) = (arguments.protocol, arguments.engine);
    (simulation.rate, simulation.policy) = (arguments.rate, arguments.policy);
    (simulation.backlog, simulation.seed) = (arguments.backlog, common.seed);
    simulation.check(arguments.planning.method)?;
    if trace.is_some() && arguments.engine == Engine::Round {
        return Err(Error::Options(
            "--trace lists transmissions, so it needs --engine slot".into(),
        ));
    }

    let input = file.load()?;
    if let Some(path) = injections {
        let recorded = files::open(path, |file| Injections::read(file, input.graph()))?;
        if !recorded.notes().is_empty() {
            remark(&format!("note: {}: {}", path.display(), recorded.notes().join("; ")));
        }
        simulation.injections = Some(recorded.packets().to_vec());
    }
    let sources = match simulation.injected_nodes() {
        injected if arguments.sources.is_empty() && !injected.is_empty() => injected,
        _ => input.sources(&split_names(&input, &arguments.sources), common.seed)?,
    };
    let system = progress::during("scheduling", |monitor| {
        let mut planning = arguments.planning.planning(common, monitor);
        planning.measures = arguments.measures;
        planning.system(input.network(), &sources)
    })
    .map_err(|error| input.explain(error))?;

    let outcome = progress::during("simulating", |monitor| {
        simulation.monitor = monitor;
        let Some(path) = trace else { return system.simulate(&simulation, &mut ()) };
        save(path, |output| {
            let mut writer = TraceWriter::new(input.graph(), output);
            let outcome = system.simulate(&simulation, &mut writer)?;
            writer.finish()?;
            Ok::<_, Error>(outcome)
        })
    })?;
    printer.print(outcome.summary(), LABELS)?;
    outcome.remarks().iter().for_each(|text| remark(&format!("note: {text}")));
    Ok(())
}
