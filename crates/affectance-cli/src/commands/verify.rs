//! `affectance verify`.

use std::path::PathBuf;

use std::process::ExitCode;

use affectance::bfs_metrics::Layers;
use affectance::topology::read_schedule;
use affectance::{Result, Verdict, files};
use clap::Args;

use crate::input::NetworkFile;
use crate::output::{Label, Printer};
use crate::planning::Margins;
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    file: NetworkFile,
    /// The schedule, as JSON; - for standard input
    #[arg(help_heading = None)]
    schedule: PathBuf,
    #[command(flatten)]
    margins: Margins,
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
    let Margins { headroom, fade_margin_db } = arguments.margins;
    let network = input.network().with_fade_margin(fade_margin_db)?.with_headroom(headroom)?;
    let verdict = progress::during("verifying", |_| Verdict::of_schedule(&network, &schedule))?;
    if !verdict.is_valid() {
        // If no schedule could work, the network is at fault.
        Layers::new(input.graph(), schedule.source()).map_err(|error| input.explain(error))?;
        *exit_code = ExitCode::from(1);
    }
    Printer::new(common, &[], &[])?.print(&verdict, LABELS)
}
