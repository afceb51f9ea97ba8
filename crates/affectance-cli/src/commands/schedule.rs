//! `affectance schedule`.

use std::path::PathBuf;

use affectance::{Goal, Monitor, Result, draw, page};
use clap::Args;

use crate::input::{NetworkFile, source};
use crate::output::{Printer, save, save_text, warn};
use crate::planning::PlanningFlags;
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// The node that has the packet [default: the first node]
    #[arg(long, value_name = "NODE")]
    source: Option<String>,

    /// Make a pipeline with a short period, in place of a short single broadcast
    #[arg(long)]
    pipeline: bool,
    /// Improve the schedule until it is proved optimal, or the budget is used up
    #[arg(long)]
    prove: bool,
    /// The work of --prove, as a multiple of the default, which takes under a minute
    #[arg(long, value_name = "X", default_value_t = 1.0, requires = "prove")]
    budget: f64,
    /// Write the schedule as JSON
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write each node's sends, receptions and duty cycle as CSV
    #[arg(long, visible_alias = "csv", value_name = "FILE")]
    table: Option<PathBuf>,
    /// Draw who sends and hears in each slot
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write a web page that plays it slot by slot
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    planning: PlanningFlags,
    #[command(flatten)]
    file: NetworkFile,
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { output, table, svg, html, file, .. } = arguments;
    let printer = Printer::new(
        common,
        &[Some(&file.network)],
        &[output, table, svg, html].map(Option::as_ref),
    )?;
    let input = file.load()?;
    html.iter().try_for_each(|_| page::check(input.network()))?;
    let source = source(&input, arguments.source.as_deref())?;
    let compiler = &arguments.planning.compiler;
    let is_pipeline = arguments.pipeline || compiler.period.is_some() || compiler.losses.tsch;
    let goal = if is_pipeline { Goal::Period } else { Goal::Length };
    let planned = progress::during("scheduling", |monitor| {
        let mut planning = arguments.planning.planning(common, monitor);
        planning.prove = arguments.prove.then_some(arguments.budget);
        planning.schedule(input.network(), source, goal)
    })
    .map_err(|error| input.explain(error))?;

    // Pictures can be refused, so they are made before any file is replaced.
    let drawn =
        svg.as_ref().map(|path| draw::schedule(&planned).map(|text| (path, text))).transpose()?;
    if let Some(path) = html {
        let planning = arguments.planning.planning(common, Monitor::default());
        save_text(path, &page::node_table(input.network(), planned.node_table(), &planning)?)?;
    }
    drawn.iter().try_for_each(|(path, text)| save_text(path, text))?;
    if let Some(path) = table {
        save(path, |output| planned.write_node_table(output))?;
    }
    if let Some(path) = output {
        save(path, |output| planned.write_json(output))?;
    }
    let summary = planned.summary();
    let mut labels = vec![
        ("source", "source"),
        ("method", "method"),
        ("length", "length"),
        ("last_slot", "last slot"),
        ("period", "period"),
        ("slotframe", "slotframe"),
        ("lower_bound", if is_pipeline { "no period is below" } else { "no length is below" }),
        ("optimal", "proved optimal"),
        ("reliability", "packets that reach every node"),
        ("transmissions", "transmissions"),
        ("relays", "relays"),
        ("margin", "margin (largest affectance relied on)"),
        ("mean_duty_cycle", "mean duty cycle"),
        ("max_duty_cycle", "largest duty cycle"),
    ];
    labels.retain(|&(key, _)| key != "last_slot" || summary.last_slot > summary.length);
    printer.print(&summary, &labels)?;
    warn(&planned.warnings());
    Ok(())
}
