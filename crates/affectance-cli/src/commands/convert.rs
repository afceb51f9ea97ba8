//! `affectance convert`, and the writing of networks that it shares with `generate`.

use std::path::PathBuf;

use affectance_model::{ModelKind, Network};
use affectance_topology::{write_dot, write_graphml, write_json};
use clap::{Args, ValueEnum};

use crate::error::{Error, Result};
use crate::input::NetworkFile;
use crate::output::{Results, remark, save};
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

impl Destination {
    fn target(&self) -> Result<Target> {
        let ending = self.output.extension().map(|it| it.to_string_lossy().to_lowercase());
        match (self.to, ending.as_deref()) {
            (Some(target), _) => Ok(target),
            (_, Some("graphml" | "xml")) => Ok(Target::Graphml),
            (_, Some("dot" | "gv")) => Ok(Target::Dot),
            (_, Some(other @ ("gml" | "csv" | "gz" | "svg" | "gexf"))) => {
                Err(Error::Input(format!(
                    "a .{other} file cannot be written: use .json, .graphml or .dot, or say which with --to"
                )))
            }
            _ => Ok(Target::Json),
        }
    }

    pub fn write(&self, network: &Network, common: Common) -> Result<()> {
        let (graph, target) = (network.graph(), self.target()?);
        progress::during("writing", || {
            save(&self.output, |output| match target {
                Target::Json => write_json(output, network),
                Target::Graphml => write_graphml(output, graph),
                Target::Dot => write_dot(output, graph),
            })
        })?;
        if target != Target::Json && network.kind() != ModelKind::Radio {
            remark(&format!(
                "note: this format keeps nodes, positions and links, but not the {} model",
                network.kind()
            ));
        }
        Results::default()
            .row("nodes", "nodes", graph.node_count())
            .row("links", "links (per direction)", graph.link_count())
            .row("model", "model", network.kind().to_string())
            .print(common, &[Some(&self.output)])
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
    let input = arguments.file.load()?;
    // Converting needs no source, and a picture of a disconnected network is worth having.
    if let Some(advice) = input.disconnection() {
        remark(&format!("warning: {advice}"));
    }
    arguments.destination.write(&input.network, common)
}
