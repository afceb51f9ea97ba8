//! `affectance generate`.

use affectance_model::Network;
use affectance_topology::{Family, GenerateOptions, generate};
use clap::Args;

use super::convert::Destination;
use crate::error::Result;
use crate::input::ModelFlags;
use crate::{Common, progress, values};

#[derive(Args)]
pub struct Arguments {
    /// path, bipartite or overlapped-trees (the paper's, with hop-decay); gnp, grid or disk (radio)
    family: Family,
    /// How many nodes
    #[arg(long, value_name = "N", value_parser = values::count)]
    nodes: u64,
    /// The expected degree in a random graph [default: 2 ln n, at least 4]
    #[arg(long, value_name = "D")]
    degree: Option<f64>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    model: ModelFlags,
}

pub fn network(
    family: Family,
    nodes: u64,
    degree: Option<f64>,
    model: &ModelFlags,
    seed: u64,
) -> Result<Network> {
    let mut options = GenerateOptions::default();
    (options.seed, options.degree, options.model) = (seed, degree, model.options()?);
    Ok(progress::during("generating", || {
        generate(family, usize::try_from(nodes).unwrap_or(usize::MAX), &options)
    })?)
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { family, nodes, degree, destination, model } = arguments;
    destination.write(&network(*family, *nodes, *degree, model, common.seed)?, common)
}
