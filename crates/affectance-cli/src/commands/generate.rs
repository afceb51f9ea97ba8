//! `affectance generate`.

use affectance::topology::{Family, GenerateOptions, generate};
use affectance::{Result, text};
use clap::Args;

use super::convert::Destination;
use crate::input::ModelFlags;
use crate::output::remark;
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// path, bipartite or overlapped-trees (the paper's, with hop-decay); gnp, grid or disk (radio)
    family: Family,
    /// How many nodes
    #[arg(long, value_name = "N", value_parser = text::count)]
    nodes: u64,
    /// The expected degree in a random graph [default: 2 ln n, at least 4]
    #[arg(long, value_name = "D")]
    degree: Option<f64>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    model: ModelFlags,
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { family, nodes, degree, destination, model } = arguments;
    let printer = destination.printer(common, None)?;
    let mut options = GenerateOptions::default();
    (options.seed, options.degree, options.model) = (common.seed, *degree, model.options()?);
    let count = usize::try_from(*nodes).unwrap_or(usize::MAX);
    let network = progress::during("generating", |_| generate(*family, count, &options))?;
    if degree.is_some_and(|degree| degree < 2.0) {
        let mean = network.graph().link_count() as f64 / count as f64;
        remark(&format!(
            "note: the least mean degree that connects a network is about 2, and this has {mean:.2}"
        ));
    }
    destination.write(&network, &printer)
}
