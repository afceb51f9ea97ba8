//! Runs the sweep `docs/figures/latency.toml` in a folder, and draws its latency against its load.

use std::path::{Path, PathBuf};

use affectance::draw::chart::{Axis, Chart, Marker, Series};
use affectance::experiment::{Experiment, merge};
use affectance::{Monitor, Protocol};
use affectance_benches::Outcome;
use sim_engine::sweep::Shard;

fn main() -> Outcome<()> {
    let folder = PathBuf::from(std::env::args().nth(1).ok_or("usage: latency-figure FOLDER")?);
    let figures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/figures");
    Experiment::read(&figures.join("latency.toml"), 1)?.run(
        &folder,
        Shard::default(),
        &Monitor::default(),
    )?;
    let runs = merge(&folder)?;
    let styles = [
        (Protocol::Mbtf, [213, 94, 0]),
        (Protocol::Eager, [0, 158, 115]),
        (Protocol::Flood, [0, 114, 178]),
    ];
    let series = styles.into_iter().zip(Marker::ALL).map(|((protocol, colour), marker)| {
        let own = runs.iter().filter(|run| run.protocol() == protocol);
        let points = own.filter_map(|run| Some((run.rate(), run.mean_latency()?))).collect();
        Series { label: protocol.to_string(), colour, marker, points, joined: true }
    });
    let network = Path::new(runs[0].network()).file_stem().unwrap_or_default();
    let chart = Chart {
        title: format!("Latency against load on {}", network.display()),
        x: Axis::logarithmic("packets injected per slot", 0.0016, 0.23),
        y: Axis::logarithmic("mean latency of delivered packets, in slots", 10.0, 1e6),
        guide: None,
        series: series.collect(),
        spread: false,
    };
    Ok(std::fs::write(figures.join("latency.svg"), chart.render()?)?)
}
