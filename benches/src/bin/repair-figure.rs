//! Runs the sweep `docs/figures/repair.toml`, and draws its complete packets and its latency against its load:
//! `repair-figure TRACES RESULTS`, where the first folder has the trace.

use std::path::{Path, PathBuf};

use affectance::draw::chart::{Axis, Chart, Marker, Series};
use affectance::experiment::{Experiment, Run, merge};
use affectance::{Monitor, Protocol};
use affectance_benches::Outcome;
use sim_engine::sweep::Shard;

/// What `mpl-sweep` finds best where that is not the defaults, and the loads that it is for. A sweep has one set of
/// settings, so MPL runs again with these.
const TUNED: [(&str, &str); 4] = [
    ("0.005, 0.02", "data_expirations = 3, data_k = 3, data_imax = 16"),
    ("0.05", "data_expirations = 3, control_imax = 64"),
    ("0.11", "data_expirations = 1, control_imin = 24, control_imax = 24, control_k = 2"),
    (
        "0.13, 0.18, 0.22, 0.26, 0.3",
        "data_imin = 32, data_expirations = 1, control_imin = 64, control_imax = 64, control_k = 2",
    ),
];
const STYLES: [(Protocol, [u8; 3]); 4] = [
    (Protocol::Eager, [0, 158, 115]),
    (Protocol::Flood, [0, 114, 178]),
    (Protocol::Mpl, [213, 94, 0]),
    (Protocol::Repair, [0, 0, 0]),
];

/// `sweep` for MPL alone.
fn with_mpl(sweep: &str, (rates, settings): (&str, &str)) -> String {
    let is_replaced =
        |line: &&str| ["protocols", "rates", "reliability"].iter().any(|key| line.starts_with(key));
    let rest: Vec<&str> = sweep.lines().filter(|line| !is_replaced(line)).collect();
    format!("protocols = ['mpl']\nrates = [{rates}]\nmpl = {{ {settings} }}\n{}", rest.join("\n"))
}

fn main() -> Outcome<()> {
    let folders: Vec<PathBuf> = std::env::args().skip(1).map(PathBuf::from).collect();
    let [traces, results] = &folders[..] else {
        return Err("usage: repair-figure TRACES RESULTS".into());
    };
    let figures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/figures");
    let run = |sweep: &str, name: &str| -> Outcome<Vec<Run>> {
        Experiment::parse(sweep, traces, 1)?.run(
            &results.join(name),
            Shard::default(),
            &Monitor::default(),
        )?;
        Ok(merge(&results.join(name))?)
    };
    let sweep = std::fs::read_to_string(figures.join("repair.toml"))?;
    let mut runs = run(&sweep, "all")?;
    for (place, tuned) in TUNED.into_iter().enumerate() {
        for better in run(&with_mpl(&sweep, tuned), &format!("mpl-{place}"))? {
            runs.retain(|run| (run.protocol(), run.rate()) != (Protocol::Mpl, better.rate()));
            runs.push(better);
        }
    }
    runs.sort_by(|one, other| one.rate().total_cmp(&other.rate()));

    let draw = |file: &str, title: &str, y: Axis, value: fn(&Run) -> Option<f64>| -> Outcome<()> {
        let series = STYLES.into_iter().zip(Marker::ALL).map(|((protocol, colour), marker)| {
            let own = runs.iter().filter(|run| run.protocol() == protocol);
            let points = own.filter_map(|run| Some((run.rate(), value(run)?))).collect();
            Series { label: protocol.to_string(), colour, marker, points, joined: true }
        });
        let chart = Chart {
            title: format!("{title} against load on the unseen half of the Grenoble trace"),
            x: Axis::logarithmic("packets injected per slot", 0.004, 0.38),
            y,
            guide: None,
            series: series.collect(),
            spread: false,
        };
        Ok(std::fs::write(figures.join(file), chart.render()?)?)
    };
    let complete = Axis::shares("share of packets that reach every node");
    draw("repair-complete.svg", "Complete packets", complete, |run| {
        Some(run.counts().competitive_throughput())
    })?;
    let latency = Axis::logarithmic("mean latency of complete packets, in slots", 10.0, 1e5);
    draw("repair-latency.svg", "Latency", latency, Run::mean_latency)
}
