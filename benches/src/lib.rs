//! Inputs for the benchmarks.

use std::error::Error;
use std::fs::File;
use std::path::Path;

use affectance_model::{Gains, Link, Links, ModelKind, Network, NodeId, seeded_rng};
use affectance_topology::{Family, GenerateOptions, ReadOptions, generate, read_network};
use rand::RngExt;

/// What the programs of this package return.
pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// The five built-in models.
pub const MODELS: [ModelKind; 5] =
    [ModelKind::Radio, ModelKind::HopDecay, ModelKind::Sinr, ModelKind::Gain, ModelKind::Matrix];

/// The source of every benchmark.
pub fn source() -> NodeId {
    NodeId::new(0)
}

/// The network in a file.
pub fn load(path: &Path) -> Outcome<Network> {
    Ok(read_network(File::open(path)?, &ReadOptions::default())?.network().clone())
}

/// A disk network of degree 14 under `model`. The gain network is the SINR one cut off at three
/// times the range, and the matrix is the radio model written out.
pub fn disk(model: ModelKind, nodes: usize) -> Outcome<Network> {
    let mut options = GenerateOptions::default();
    options.degree = Some(14.0);
    options.model.kind =
        Some(model).filter(|kind| !matches!(kind, ModelKind::Gain | ModelKind::Matrix));
    let network = generate(Family::Disk, nodes, &options)?;
    let graph = network.graph().clone();
    match model {
        ModelKind::Gain => {
            let mut gains = Gains::new(3.0, -100.0);
            for pair in graph.with_range(3.0)?.links() {
                let (from, to) = graph
                    .position(pair.sender())
                    .zip(graph.position(pair.receiver()))
                    .ok_or("no position")?;
                gains.add_received(pair, -97.0 - 30.0 * from.distance(&to).log10());
            }
            Ok(Network::gain(graph, gains, Links::Audible)?)
        }
        ModelKind::Matrix => {
            let entries = graph.links().flat_map(|link: Link| {
                graph
                    .in_neighbors(link.receiver())
                    .iter()
                    .map(move |&neighbor| (neighbor, link, 1.0))
            });
            Ok(Network::matrix(graph.clone(), entries)?)
        }
        _ => Ok(network),
    }
}

/// The senders of 64 slots, each node sending with probability 5%.
pub fn slots(network: &Network) -> Vec<Vec<NodeId>> {
    let mut rng = seeded_rng(1, "senders");
    (0..64).map(|_| network.graph().nodes().filter(|_| rng.random_bool(0.05)).collect()).collect()
}

/// The code in the README and the docs runs as doc tests of this package, which has every library.
#[cfg(doctest)]
mod pages {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/extending.md")]
    struct Extending;
}
