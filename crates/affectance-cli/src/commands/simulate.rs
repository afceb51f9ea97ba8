//! `affectance simulate`.

use std::path::PathBuf;

use affectance::topology::{Injections, read_frame};
use affectance::{
    Engine, Error, Measures, Policy, Protocol, Rate, Result, Simulation, TraceWriter, files, page,
    text,
};
use clap::Args;

use crate::input::{NetworkFile, split_names};
use crate::output::{Label, Printer, remark, save, save_text};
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
    /// How the sources share the network; several run side by side on the same injections
    #[arg(long, value_parser = one_of(PROTOCOLS), value_delimiter = ',', default_values_t = [Protocol::default()])]
    protocol: Vec<Protocol>,
    /// Flood over this frame, in place of a compiled one; its sources are the default
    #[arg(long, value_name = "FILE")]
    frame: Option<PathBuf>,
    /// How to run
    #[arg(long, value_parser = one_of(ENGINES), default_value_t)]
    engine: Engine,
    /// Write a JSON line for each busy slot (slot engine)
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Write a web page that plays the start of the run, and plots its queues (slot engine)
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    planning: PlanningFlags,
    #[command(flatten)]
    file: NetworkFile,
}

const LABELS: &[Label] = &[
    ("protocol", "protocol"),
    ("latency_mean", "mean latency, in slots"),
    ("latency_p99", "  99th percentile"),
    ("latency_max", "  maximum"),
    ("injected", "injected"),
    ("delivered", "delivered"),
    ("throughput", "delivered per slot"),
    ("transmissions", "transmissions"),
];

/// For one protocol alone, these follow.
const DETAILS: &[Label] = &[
    ("token_transmissions", "  of the token"),
    ("competitive_throughput", "competitive throughput"),
    ("limit_throughput", "promised per slot, in the limit"),
    ("queued", "queued"),
    ("in_flight", "in flight"),
    ("mean_queued", "mean queued"),
    ("peak_queued", "peak queued"),
    ("latency_median", "median latency"),
    ("latency_bound", "no latency can be above"),
    ("period", "period"),
    ("schedule_length", "schedule length (Delta)"),
    ("pipeline_delay", "pipeline delay (delta)"),
    ("horizon", "Theorem 2 is vacuous until slot"),
    ("rounds", "rounds"),
    ("silent_rounds", "silent rounds"),
    ("discoveries", "discoveries"),
    ("method", "method"),
    ("source_count", "sources"),
    ("slots", "slots"),
    ("rate", "rate"),
    ("policy", "policy"),
];

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { file, injections, trace, html, frame, protocol: protocols, .. } = arguments;
    let inputs = [Some(&file.network), injections.as_ref(), frame.as_ref()];
    let printer = Printer::new(common, &inputs, &[trace.as_ref(), html.as_ref()])?.rounding();
    let mut simulation = Simulation::new(arguments.slots);
    (simulation.protocol, simulation.engine) = (protocols[0], arguments.engine);
    (simulation.rate, simulation.policy) = (arguments.rate, arguments.policy);
    (simulation.backlog, simulation.seed) = (arguments.backlog, common.seed);
    simulation.check_protocols(protocols, arguments.planning.method)?;
    if trace.is_some() && (arguments.engine == Engine::Round || protocols.len() > 1) {
        return Err(Error::Options(
            "--trace lists transmissions, so it needs --engine slot and one protocol".into(),
        ));
    }

    let input = file.load()?;
    html.iter().try_for_each(|_| page::check_simulation(input.network(), &simulation))?;
    if let Some(path) = injections {
        let recorded = files::open(path, |file| Injections::read(file, input.graph()))?;
        if !recorded.notes().is_empty() {
            remark(&format!("note: {}: {}", path.display(), recorded.notes().join("; ")));
        }
        simulation.injections = Some(recorded.packets().to_vec());
    }
    let frame = frame
        .as_ref()
        .map(|path| files::open(path, |file| read_frame(file, input.graph())))
        .transpose()?;
    let sources =
        input.sources_for(&split_names(&input, &arguments.sources), &simulation, frame.as_ref())?;
    let system = progress::during("scheduling", |monitor| {
        let mut planning = arguments.planning.planning(common, monitor);
        planning.measures = arguments.measures;
        planning.system_for(input.network(), &sources, protocols, frame.as_ref())
    })
    .map_err(|error| input.explain(error))?;

    let outcomes = progress::during("simulating", |monitor| {
        simulation.monitor = monitor;
        let mut outcomes = None;
        if let Some(path) = html {
            let played = page::simulation(&system, &simulation, protocols)?;
            save_text(path, &played.html)?;
            outcomes = Some(played.outcomes);
        }
        let Some(path) = trace else {
            return outcomes.map_or_else(|| system.compare(&simulation, protocols), Ok);
        };
        save(path, |output| {
            let mut writer = TraceWriter::new(input.graph(), output);
            let outcome = system.simulate(&simulation, &mut writer)?;
            writer.finish()?;
            Ok::<_, Error>(vec![outcome])
        })
    })?;
    let assumes = [("assumes", "assumes")];
    match &outcomes[..] {
        [only] => printer.print(only.summary(), &[LABELS, DETAILS, &assumes].concat())?,
        _ => {
            let columns = protocols
                .iter()
                .zip(&outcomes)
                .map(|(name, outcome)| (name.to_string(), outcome.summary()));
            printer.print_columns(&columns.collect::<Vec<_>>(), &[LABELS, &assumes].concat())?;
        }
    }
    let remarks: std::collections::BTreeSet<&String> =
        outcomes.iter().flat_map(|outcome| outcome.remarks()).collect();
    remarks.iter().for_each(|text| remark(&format!("note: {text}")));
    Ok(())
}
