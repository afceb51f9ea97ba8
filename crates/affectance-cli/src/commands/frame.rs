//! `affectance frame`.

use std::path::PathBuf;

use affectance::{Planning, Result, draw};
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
    #[command(flatten)]
    compiler: CompilerFlags,
    #[command(flatten)]
    file: NetworkFile,
}

const LABELS: &[Label] = &[
    ("period", "period"),
    ("lower_bound", "no period is below"),
    ("lone_latency", "mean latency of a lone packet"),
    ("hops", "most hops from a source"),
    ("source_count", "sources"),
    ("senders", "senders"),
    ("margin", "margin (largest affectance relied on)"),
];

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { output, table, svg, file, .. } = arguments;
    let printer =
        Printer::new(common, &[Some(&file.network)], &[output, table, svg].map(Option::as_ref))?;
    let input = file.load()?;
    let sources = input.sources(&split_names(&input, &arguments.sources), common.seed)?;
    let planned = progress::during("scheduling", |monitor| {
        let planning: Planning = arguments.compiler.planning(common, monitor);
        planning.frame(input.network(), &sources)
    })
    .map_err(|error| input.explain(error))?;

    // The drawing can be refused, so it comes before any file is replaced.
    if let Some(path) = svg {
        save_text(path, &draw::frame(&planned)?)?;
    }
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
