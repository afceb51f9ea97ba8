//! `affectance schedule`.

use std::path::PathBuf;

use affectance_model::{NamedSchedule, verify};
use affectance_topology::{duty_cycles, write_json, write_node_table};
use clap::Args;
use schedule_compiler::{Goal, lower_bound};

use crate::error::Result;
use crate::input::NetworkFile;
use crate::output::{Results, save, save_text};
use crate::planning::Planning;
use crate::values::{self, Method};
use crate::{Common, draw, progress};

#[derive(Args)]
pub struct Arguments {
    /// The node that has the packet [default: the first node]
    #[arg(long, value_name = "NODE")]
    source: Option<String>,
    /// How to build the schedule
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// Make a pipeline with a short period, in place of a short single broadcast
    #[arg(long)]
    pipeline: bool,
    /// Write the schedule as JSON
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write each node's sends, reception and duty cycle as CSV
    #[arg(long, visible_alias = "csv", value_name = "FILE")]
    table: Option<PathBuf>,
    /// Draw who sends and hears in each slot
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    file: NetworkFile,
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let input = arguments.file.load()?;
    let (graph, layers) = (input.graph(), input.layers_from(arguments.source.as_deref())?);
    let goal = if arguments.pipeline { Goal::Period } else { Goal::Length };
    let planned_for = input.network.with_headroom(arguments.planning.headroom)?;
    let build = || {
        arguments.planning.schedule(
            &planned_for,
            layers.source(),
            arguments.method,
            goal,
            common.seed,
        )
    };
    let schedule = progress::during("scheduling", build)?;
    let verified = progress::during("verifying", || verify(&input.network, &schedule))?;

    // The drawing can be refused, so it comes before any file is replaced.
    if let Some(path) = &arguments.svg {
        save_text(path, &draw::slots(graph, &schedule, &verified)?)?;
    }
    if let Some(path) = &arguments.table {
        save(path, |output| write_node_table(output, graph, &schedule, &verified))?;
    }
    if let Some(path) = &arguments.output {
        let named = NamedSchedule::new(&schedule, graph)?;
        save(path, |output| write_json(output, &named))?;
    }
    let duty = duty_cycles(graph, &schedule);
    let bound_label = if arguments.pipeline { "no period is below" } else { "no length is below" };
    Results::default()
        .row("source", "source", graph.name(layers.source()))
        .row("method", "method", values::name(arguments.method))
        .row("length", "length", verified.length())
        .row(
            "last_slot",
            if schedule.last_slot() > verified.length() { "length with headroom" } else { "" },
            schedule.last_slot(),
        )
        .row("period", "period", schedule.period())
        .row("lower_bound", bound_label, lower_bound(&input.network, &layers, goal))
        .row("transmissions", "transmissions", schedule.transmissions().len())
        .row("margin", "margin (largest affectance relied on)", verified.margin())
        .row("mean_duty_cycle", "mean duty cycle", duty.iter().sum::<f64>() / duty.len() as f64)
        .row("max_duty_cycle", "largest duty cycle", duty.iter().copied().fold(0.0, f64::max))
        .print(
            common,
            &[arguments.output.as_ref(), arguments.table.as_ref(), arguments.svg.as_ref()],
        )
}
