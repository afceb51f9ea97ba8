//! `affectance verify`.

use std::path::PathBuf;

use std::process::ExitCode;

use affectance::{Result, Verdict};
use clap::Args;

use crate::input::NetworkFile;
use crate::output::{Label, Printer};
use crate::planning::Margins;
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    file: NetworkFile,
    /// The schedule, frame or repair plan, as JSON; - for standard input
    #[arg(help_heading = None)]
    schedule: PathBuf,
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
    let input = arguments.file.load()?;
    let planning = arguments.margins.planning();
    let verdict = progress::during("verifying", |_| {
        Verdict::of_file(input.network(), &arguments.schedule, &planning)
    })
    .map_err(|error| input.explain(error))?;
    if !verdict.is_valid() {
        *exit_code = ExitCode::from(1);
    }
    Printer::new(common, &[], &[])?.print(&verdict, LABELS)
}
