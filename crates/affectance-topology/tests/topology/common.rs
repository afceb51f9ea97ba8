//! Reading with flags, and the bundled samples.

use std::collections::BTreeSet;

use affectance_model::{Direction, Network};
use affectance_testkit::fixtures;
use affectance_topology::{Loaded, ReadOptions, read_network};

pub fn options(flags: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for flag in flags.split("--").skip(1).map(|flag| format!("--{flag}")) {
        match flag.split_whitespace().collect::<Vec<_>>()[..] {
            ["--undirected"] => options.direction = Some(Direction::Undirected),
            ["--largest-component"] => options.largest_component = true,
            ["--beta-db", beta] => options.model.beta_db = beta.parse().ok(),
            ["--capture-db", margin] => options.model.capture_db = margin.parse().ok(),
            ["--noise-dbm", noise] => options.noise_dbm = noise.parse().ok(),
            ["--format", name] => options.format = name.parse().ok(),
            ["--model", name] => options.model.set_kind(name).unwrap(),
            ["--range", range] => options.model.range = range.parse().ok(),
            ["--min-pdr", least] => options.min_pdr = least.parse().ok(),
            _ => panic!("unknown flag in {flags}"),
        }
    }
    options
}

pub fn read(text: impl AsRef<[u8]>, flags: &str) -> Result<Network, String> {
    read_network(text.as_ref(), &options(flags))
        .map(|loaded| loaded.network().clone())
        .map_err(|error| error.to_string())
}

pub fn links(network: &Network) -> BTreeSet<String> {
    let graph = network.graph();
    graph
        .links()
        .map(|link| format!("{}>{}", graph.name(link.sender()), graph.name(link.receiver())))
        .collect()
}

#[track_caller]
pub fn listed(text: &str, flags: &str) -> String {
    Vec::from_iter(links(&read(text, flags).unwrap_or_else(|error| panic!("{text}: {error}"))))
        .join(" ")
}

pub fn samples() -> Vec<(Vec<u8>, Vec<String>)> {
    let table = std::fs::read_to_string(fixtures::path("inputs/expected.csv")).unwrap();
    let sample = |row: &str| {
        let cells: Vec<String> = row.split(',').map(str::to_owned).collect();
        (std::fs::read(fixtures::path(&format!("inputs/{}", cells[0]))).unwrap(), cells)
    };
    table.lines().skip(1).map(sample).collect()
}

#[track_caller]
pub fn load(text: impl AsRef<[u8]>, flags: &str) -> Loaded {
    let shown = String::from_utf8_lossy(text.as_ref());
    read_network(text.as_ref(), &options(flags)).unwrap_or_else(|error| panic!("{shown}: {error}"))
}

pub fn fixture(name: &str) -> String {
    std::fs::read_to_string(fixtures::path(name)).unwrap()
}

/// Each link with its delivery ratio, as in `a>b 0.5`, in the order of their names.
pub fn rated(network: &Network) -> String {
    let graph = network.graph();
    let rated = graph.links().map(|link| {
        let ratio = (network.delivery_ratio(link) * 1000.0).round() / 1000.0;
        format!("{}>{} {ratio}", graph.name(link.sender()), graph.name(link.receiver()))
    });
    Vec::from_iter(rated.collect::<BTreeSet<_>>()).join(", ")
}
