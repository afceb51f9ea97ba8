//! `affectance verify`.

use std::path::PathBuf;

use std::process::ExitCode;

use affectance::topology::read_schedule;
use affectance::{Result, Verdict, files};
use clap::Args;

use crate::input::NetworkFile;
use crate::output::{Label, Printer};
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    file: NetworkFile,
    /// The schedule, as JSON; - for standard input
    #[arg(help_heading = None)]
    schedule: PathBuf,
    /// Count a reception only if its affectance is below 1 - X
    #[arg(long, value_name = "X", default_value_t, help_heading = None)]
    headroom: f64,
}

const LABELS: &[Label] = &[
    ("valid", "valid"),
    ("length", "length"),
    ("period", "period"),
    ("margin", "margin"),
    ("reason", "reason"),
];

/// The verdict goes into `exit_code` before it is printed: it stands even if nobody reads it.
pub fn run(arguments: &Arguments, common: Common, exit_code: &mut ExitCode) -> Result<()> {
    let input = arguments.file.load()?;
    let schedule = files::open(&arguments.schedule, |file| read_schedule(file, input.graph()))?;
    let network = input.network().with_headroom(arguments.headroom)?;
    let verdict = progress::during("verifying", |_| Verdict::of_schedule(&network, &schedule))
        .map_err(|error| input.explain(error))?;
    if !verdict.is_valid() {
        *exit_code = ExitCode::from(1);
    }
    Printer::new(common, &[], &[])?.print(&verdict, LABELS)
}
