//! `affectance frame`.

use std::path::PathBuf;

use affectance::{Monitor, Planning, Result, draw, page};
use clap::Args;

use crate::input::{NetworkFile, split_names};
use crate::output::{Label, Printer, remark, save, save_text};
use crate::planning::CompilerFlags;
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// The source nodes [default: each node with probability 1/3, as for simulate]
    #[arg(long, value_name = "A,B")]
    sources: Vec<String>,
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
    ("lower_bound", "no period is below"),
    ("lone_latency", "mean latency of a lone packet"),
    ("reliability", "lone packets that reach every node"),
    ("hops", "most hops from a source"),
    ("source_count", "sources"),
    ("senders", "senders"),
    ("margin", "margin (largest affectance relied on)"),
];

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { output, table, svg, html, file, .. } = arguments;
    let printer = Printer::new(
        common,
        &[Some(&file.network)],
        &[output, table, svg, html].map(Option::as_ref),
    )?;
    let input = file.load()?;
    html.iter().try_for_each(|_| page::check(input.network()))?;
    let sources = input.sources(&split_names(&input, &arguments.sources), common.seed)?;
    let planned = progress::during("scheduling", |monitor| {
        let planning: Planning = arguments.compiler.planning(common, monitor);
        planning.frame(input.network(), &sources)
    })
    .map_err(|error| input.explain(error))?;

    // Pictures can be refused, so they are made before any file is replaced.
    let drawn =
        svg.as_ref().map(|path| draw::frame(&planned).map(|text| (path, text))).transpose()?;
    if let Some(path) = html {
        let planning = arguments.compiler.planning(common, Monitor::default());
        save_text(path, &page::frame(input.network(), planned.frame(), &planning)?)?;
    }
    drawn.iter().try_for_each(|(path, text)| save_text(path, text))?;
    if let Some(path) = table {
        save(path, |output| planned.node_table().write(output))?;
    }
    if let Some(path) = output {
        save(path, |output| planned.write_json(output))?;
    }
    printer.rounding().print(&planned.summary(), LABELS)?;
    planned.warnings().iter().for_each(|warning| remark(&format!("warning: {warning}")));
    Ok(())
}
