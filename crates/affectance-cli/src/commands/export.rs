//! `affectance export`.

use std::path::PathBuf;
use std::process::ExitCode;

use affectance::topology::Addresses;
use affectance::{ExportKind, ExportOptions, PlanFile, Result, files};
use clap::Args;

use crate::input::NetworkFile;
use crate::output::{Label, Printer, remark, save_text, warn};
use crate::planning::{LossFlags, Margins};
use crate::values::{EXPORT_KINDS, one_of};
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// What to write
    #[arg(long, value_name = "KIND", value_parser = one_of(EXPORT_KINDS))]
    to: ExportKind,
    /// The file to write; - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// The node that starts the network and keeps its time [default: the first source]
    #[arg(long, value_name = "NODE")]
    coordinator: Option<String>,
    /// A table of node and link address [default: from the names, or else numbers from 1]
    #[arg(long, value_name = "FILE")]
    addresses: Option<PathBuf>,
    /// For a pipeline or a frame on Contiki-NG: the most bytes in a payload [default: 64]
    #[arg(long, value_name = "N")]
    payload_bytes: Option<u64>,
    #[command(flatten)]
    margins: Margins,
    #[command(flatten)]
    losses: LossFlags,
    #[command(flatten)]
    file: NetworkFile,
    /// The pipeline, frame or repair plan, as JSON; - for standard input
    #[arg(help_heading = None)]
    plan: PathBuf,
}

const LABELS: &[Label] = &[
    ("slotframe", "slots in the slotframe"),
    ("coordinator", "coordinator"),
    ("most_cells", "most cells of a node"),
    ("mean_duty_cycle", "mean duty cycle"),
    ("reliability", "packets that reach every node"),
    ("addresses", "addresses"),
];

pub fn run(arguments: &Arguments, common: Common, exit_code: &mut ExitCode) -> Result<()> {
    let Arguments { file, plan, addresses, output, .. } = arguments;
    let printer = Printer::new(
        common,
        &[Some(&file.network), Some(plan), addresses.as_ref()],
        &[Some(output)],
    )?;
    let input = file.load()?;
    let (plan, mut options) = (PlanFile::read(plan, input.graph())?, ExportOptions::default());
    options.coordinator =
        arguments.coordinator.as_deref().map(|name| input.node(name)).transpose()?;
    let read = |path: &PathBuf| files::open(path, |file| Addresses::read(file, input.graph()));
    options.addresses = addresses.as_ref().map(read).transpose()?;
    let exported = progress::during("exporting", |monitor| {
        let mut planning = arguments.losses.apply(arguments.margins.planning());
        (planning.payload_bytes, planning.seed, planning.monitor) =
            (arguments.payload_bytes, common.seed, monitor);
        planning.export(input.network(), &plan, arguments.to, &options)
    });
    match exported {
        Err(invalid) if invalid.is_invalid_plan() => {
            *exit_code = ExitCode::from(1);
            remark(&format!("error: {invalid}"));
            Ok(())
        }
        exported => {
            let exported = exported?;
            save_text(output, exported.text())?;
            warn(exported.warnings());
            printer.rounding().print(exported.summary(), LABELS)
        }
    }
}
