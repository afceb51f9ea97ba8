//! `affectance simulate`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use affectance::topology::Injections;
use affectance::{
    Engine, Error, Measures, MplSettings, Outcome, PlanFile, Policy, Protocol, Rate, Result,
    Simulation, TraceWriter, files, page, text,
};
use clap::Args;

use crate::input::{NetworkFile, split_names};
use crate::output::{Printer, remark, save, save_text};
use crate::planning::PlanningFlags;
use crate::values::{ENGINES, MEASURES, PROTOCOLS, one_of};
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// How many slots to run, such as 5000 or 1e11
    #[arg(long, value_name = "T", value_parser = text::count)]
    slots: u64,
    /// Go on for this many more slots, with no injections
    #[arg(long, value_name = "N", default_value_t, value_parser = text::count)]
    drain: u64,
    /// Run under the file's own losses; mpl and repair imply it where they are known
    #[arg(long)]
    lossy: bool,
    /// This node stops for good in this slot; may be repeated
    #[arg(long, value_name = "NODE@SLOT")]
    fail: Vec<String>,
    /// MPL's parameters, such as data_imin=4,control_k=2
    #[arg(long, value_name = "NAME=X,...")]
    mpl: Option<MplSettings>,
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
    /// Run flood or repair on this plan, in place of a compiled one; its sources are the default
    #[arg(long, value_name = "FILE")]
    frame: Option<PathBuf>,
    /// For repair: the most bytes in a payload, from 8 to 87 [default: 64]
    #[arg(long, value_name = "N")]
    payload_bytes: Option<u64>,
    /// How to run
    #[arg(long, value_parser = one_of(ENGINES), default_value_t)]
    engine: Engine,
    /// Write a JSON line for each busy slot (slot engine)
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Write a web page that plays the run from its first packet, and plots its queues (slot engine)
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    planning: PlanningFlags,
    #[command(flatten)]
    file: NetworkFile,
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { file, injections, trace, html, frame, protocol: protocols, .. } = arguments;
    let inputs = [Some(&file.network), injections.as_ref(), frame.as_ref()];
    let printer = Printer::new(common, &inputs, &[trace.as_ref(), html.as_ref()])?;
    let mut simulation = Simulation::new(arguments.slots);
    (simulation.protocol, simulation.engine) = (protocols[0], arguments.engine);
    (simulation.rate, simulation.policy) = (arguments.rate, arguments.policy);
    (simulation.backlog, simulation.seed) = (arguments.backlog, common.seed);
    (simulation.drain, simulation.mpl) = (arguments.drain, arguments.mpl);
    simulation.check_protocols(protocols, arguments.planning.method)?;
    if trace.is_some() && (arguments.engine == Engine::Round || protocols.len() > 1) {
        return Err(Error::Options(
            "--trace lists transmissions, so it needs --engine slot and one protocol".into(),
        ));
    }

    let input = file.load()?;
    simulation.failures =
        arguments.fail.iter().map(|text| input.failure(text)).collect::<Result<_>>()?;
    html.iter().try_for_each(|_| page::check_simulation(input.network(), &simulation))?;
    if let Some(path) = injections {
        let recorded = files::open(path, |file| Injections::read(file, input.graph()))?;
        if !recorded.notes().is_empty() {
            remark(&format!("note: {}: {}", path.display(), recorded.notes().join("; ")));
        }
        simulation.injections = Some(recorded.packets().to_vec());
    }
    let own = frame.as_ref().map(|path| PlanFile::read(path, input.graph())).transpose()?;
    let names = split_names(&input, &arguments.sources);
    let sources = input.sources_for(&names, &simulation, own.as_ref().and_then(PlanFile::frame))?;
    let system = progress::during("scheduling", |monitor| {
        let mut planning = arguments.planning.planning(common, monitor);
        (planning.measures, planning.lossy) = (arguments.measures, arguments.lossy);
        planning.payload_bytes = arguments.payload_bytes;
        planning.system_with(input.network(), &sources, protocols, own.as_ref())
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
    let table = || Outcome::table(&outcomes);
    match &outcomes[..] {
        [only] => printer.print_or(only.summary(), table)?,
        _ => {
            let summaries = outcomes.iter().map(Outcome::summary);
            let by_name: BTreeMap<String, _> =
                protocols.iter().map(Protocol::to_string).zip(summaries).collect();
            printer.print_or(&by_name, table)?;
        }
    }
    let remarks: BTreeSet<&String> =
        outcomes.iter().flat_map(|outcome| outcome.remarks()).collect();
    remarks.iter().for_each(|text| remark(&format!("note: {text}")));
    Ok(())
}
