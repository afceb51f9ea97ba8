//! `affectance frame`.

use std::path::PathBuf;

use affectance::{Error, Monitor, PlanFile, Planning, Protocol, Result, draw, page};
use clap::Args;

use crate::input::{NetworkFile, split_names};
use crate::output::{Label, Printer, save, save_text, warn};
use crate::planning::CompilerFlags;
use crate::values::{FRAME_PROTOCOLS, one_of};
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// The source nodes [default: each node with probability 1/3, as for simulate]
    #[arg(long, value_name = "A,B")]
    sources: Vec<String>,
    /// The protocol that it is for
    #[arg(long, value_parser = one_of(FRAME_PROTOCOLS), default_value_t = Protocol::Flood)]
    protocol: Protocol,
    /// For repair: the most bytes in a payload, from 8 to 87 [default: 64]
    #[arg(long, value_name = "N")]
    payload_bytes: Option<u64>,
    /// Write the frame as JSON
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write each node's sends, receptions and duty cycle as CSV
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// Draw who sends and hears in each phase
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write a web page that plays it slot by slot
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    compiler: CompilerFlags,
    #[command(flatten)]
    file: NetworkFile,
}

const LABELS: &[Label] = &[
    ("period", "period"),
    ("slotframe", "slotframe"),
    ("rate", "packets a slot to expect"),
    ("lower_bound", "no period is below"),
    ("lone_latency", "mean latency of a lone packet"),
    ("reliability", "lone packets that reach every node"),
    ("hops", "most hops from a source"),
    ("source_count", "sources"),
    ("senders", "senders"),
    ("relays", "relays"),
    ("margin", "margin (largest affectance relied on)"),
    ("window", "packets held of each source"),
    ("memory_bytes", "most bytes in a node"),
];

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { output, table, svg, html, file, .. } = arguments;
    let printer = Printer::new(
        common,
        &[Some(&file.network)],
        &[output, table, svg, html].map(Option::as_ref),
    )?;
    if arguments.protocol == Protocol::Repair && svg.is_some() {
        return Err(Error::Options("--svg is for --protocol flood".into()));
    }
    let input = file.load()?;
    html.iter().try_for_each(|_| page::check(input.network()))?;
    let sources = input.sources(&split_names(&input, &arguments.sources), common.seed)?;
    let planning = |monitor: Monitor| -> Planning {
        let mut planning = arguments.compiler.planning(common, monitor);
        planning.payload_bytes = arguments.payload_bytes;
        planning
    };
    let (printer, explained) = (printer.rounding(), |error: Error| input.explain(error));
    let play = |plan: PlanFile| {
        let page = |path| {
            save_text(path, &page::plan(input.network(), &plan, &planning(Monitor::default()))?)
        };
        html.as_deref().map(page).transpose()
    };

    let warnings = if arguments.protocol == Protocol::Repair {
        let plan = |monitor| planning(monitor).repair(input.network(), &sources);
        let planned = progress::during("scheduling", plan).map_err(explained)?;
        play(PlanFile::Repair(planned.plan().clone()))?;
        table
            .iter()
            .try_for_each(|path| save(path, |output| planned.node_table().write(output)))?;
        output.iter().try_for_each(|path| save(path, |output| planned.write_json(output)))?;
        printer.print(&planned.summary(), LABELS)?;
        planned.warnings()
    } else {
        let plan = |monitor| planning(monitor).frame(input.network(), &sources);
        let planned = progress::during("scheduling", plan).map_err(explained)?;
        // Pictures can be refused, so they are made before any file is replaced.
        let drawn =
            svg.as_ref().map(|path| draw::frame(&planned).map(|text| (path, text))).transpose()?;
        play(PlanFile::Frame(planned.frame().clone()))?;
        drawn.iter().try_for_each(|(path, text)| save_text(path, text))?;
        table
            .iter()
            .try_for_each(|path| save(path, |output| planned.node_table().write(output)))?;
        output.iter().try_for_each(|path| save(path, |output| planned.write_json(output)))?;
        printer.print(&planned.summary(), LABELS)?;
        planned.warnings()
    };
    warn(&warnings);
    Ok(())
}
