//! `affectance verify`.

use std::path::PathBuf;

use std::process::ExitCode;

use affectance::{PlanFile, Result, Verdict, page};
use clap::Args;

use crate::input::NetworkFile;
use crate::output::{Label, Printer, save_text};
use crate::planning::Margins;
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    file: NetworkFile,
    /// The schedule, frame or repair plan, as JSON; - for standard input
    #[arg(help_heading = None)]
    schedule: PathBuf,
    /// Write a web page that plays it, and opens at its failure if it has one
    #[arg(long, value_name = "FILE", help_heading = None)]
    html: Option<PathBuf>,
    #[command(flatten)]
    margins: Margins,
}

const LABELS: &[Label] = &[
    ("valid", "valid"),
    ("length", "length"),
    ("period", "period"),
    ("slotframe", "slotframe"),
    ("hops", "most hops from a source"),
    ("lone_latency", "mean latency of a lone packet"),
    ("margin", "margin"),
    ("reason", "reason"),
];

/// The verdict goes into `exit_code` before it is printed: it stands even if nobody reads it.
pub fn run(arguments: &Arguments, common: Common, exit_code: &mut ExitCode) -> Result<()> {
    let Arguments { file, schedule, html, .. } = arguments;
    let printer = Printer::new(common, &[Some(&file.network), Some(schedule)], &[html.as_ref()])?;
    let input = file.load()?;
    let (plan, mut planning) =
        (PlanFile::read(schedule, input.graph())?, arguments.margins.planning());
    planning.seed = common.seed;
    let verdict =
        progress::during("verifying", |_| Verdict::of_plan(input.network(), &plan, &planning))
            .map_err(|error| input.explain(error))?;
    if let Some(path) = html {
        save_text(path, &page::plan(input.network(), &plan, &planning)?)?;
    }
    if !verdict.is_valid() {
        *exit_code = ExitCode::from(1);
    }
    printer.print(&verdict, LABELS)
}
