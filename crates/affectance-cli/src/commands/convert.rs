//! `affectance convert`, and the writing of networks that it shares with `generate`.

use std::path::PathBuf;

use affectance::model::ModelKind;
use affectance::topology::{Format, write_dot_with_ratios, write_graphml_with_ratios, write_json};
use affectance::{Error, Network, ReadOptions, Result};
use clap::{Args, ValueEnum};
use serde_json::json;

use crate::input::NetworkFile;
use crate::output::{Label, Printer, remark, save};
use crate::{Common, progress};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Target {
    Json,
    Graphml,
    Dot,
}

#[derive(Args)]
pub struct Destination {
    /// Where to write the network; - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format to write [default: by the ending .graphml, .xml, .dot or .gv, else JSON]
    #[arg(long, value_enum)]
    to: Option<Target>,
}

const LABELS: &[Label] =
    &[("nodes", "nodes"), ("links", "links (per direction)"), ("model", "model")];

impl Destination {
    /// Checks the destination before any work is done.
    pub fn printer(&self, common: Common, input: Option<&PathBuf>) -> Result<Printer> {
        self.target()?;
        Printer::new(common, &[input], &[Some(&self.output)])
    }
    fn target(&self) -> Result<Target> {
        let ending = self.output.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        match (self.to, ending.as_deref()) {
            (Some(target), _) => Ok(target),
            (_, Some("graphml" | "xml")) => Ok(Target::Graphml),
            (_, Some("dot" | "gv")) => Ok(Target::Dot),
            (_, Some(other @ ("gml" | "csv" | "gz" | "svg" | "gexf"))) => {
                Err(Error::Options(format!(
                    "a .{other} file cannot be written: use .json, .graphml or .dot, or say which with --to"
                )))
            }
            _ => Ok(Target::Json),
        }
    }

    pub fn write(&self, network: &Network, printer: &Printer) -> Result<()> {
        let (graph, target) = (network.graph(), self.target()?);
        progress::during("writing", |_| {
            save(&self.output, |output| match target {
                Target::Json => write_json(output, network),
                Target::Graphml => write_graphml_with_ratios(output, network),
                Target::Dot => write_dot_with_ratios(output, network),
            })
        })?;
        if target != Target::Json && network.kind() != ModelKind::Radio {
            remark(&format!(
                "note: this format keeps nodes, positions, links and delivery ratios, but not the {} model",
                network.kind()
            ));
        }
        let model = network.kind().to_string();
        printer.print(
            &json!({"nodes": graph.node_count(), "links": graph.link_count(), "model": model}),
            LABELS,
        )
    }
}

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    file: NetworkFile,
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { destination, file } = arguments;
    let printer = destination.printer(common, None)?;
    // Our own JSON, read as it stands, loses nothing by being written over itself.
    let overwrites = destination.printer(common, Some(&file.network)).err();
    let input = file.load()?;
    let is_lossless = destination.target()? == Target::Json
        && file.options()? == ReadOptions::default()
        && file.flags.exclude.is_empty()
        && input
            .loaded()
            .is_some_and(|loaded| loaded.format() == Format::Json && loaded.notes().is_empty());
    overwrites.filter(|_| !is_lossless).map_or(Ok(()), Err)?;
    // Converting needs no source, and a picture of a disconnected network is worth having.
    if let Some(advice) = input.disconnection() {
        remark(&format!("warning: {advice}"));
    }
    destination.write(input.network(), &printer)
}
