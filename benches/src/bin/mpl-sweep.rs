//! Searches MPL's parameters on a trace: `mpl-sweep [--tsch] TRACE SINCE SOURCES [EXCLUDED]`, with commas between names.
//!
//! No settings are best at every load, so it searches at each of several. The best get 99.9% of packets to every
//! node, and among those have the least mean latency. From each of two starts, one parameter after another takes
//! its best value, until none changes. MPL is tuned on the very measurements that it is later compared on.
#![allow(clippy::print_stdout, reason = "the program shows its results")]

use std::collections::HashSet;

use affectance::{Input, Planning, Protocol, Rate, ReadOptions, Simulation, System};
use affectance_benches::Outcome;
use rayon::prelude::*;

const SLOTS: u64 = 100_000;
const DRAIN: u64 = 2000;
const COMPLETE: f64 = 0.999;
const LOADS: [f64; 6] = [0.02, 0.05, 0.08, 0.11, 0.13, 0.14];
/// Radios that lock carry less.
const LOADS_ON_TSCH: [f64; 4] = [0.02, 0.04, 0.06, 0.07];

/// Each parameter, with the values that are tried.
const VALUES: [(&str, &[&str]); 10] = [
    ("data_imin", &["2", "3", "4", "6", "8", "12", "16", "24", "32", "48"]),
    ("control_imin", &["2", "4", "6", "8", "12", "16", "24", "32", "48", "64", "96", "128"]),
    ("data_expirations", &["1", "2", "3", "4"]),
    ("data_k", &["1", "2", "3"]),
    ("control_k", &["1", "2", "3"]),
    ("data_imax", &["1", "16", "64"]),
    ("control_imax", &["1", "64", "256", "1024"]),
    ("control_expirations", &["0", "3", "10"]),
    ("proactive", &["true", "false"]),
    ("buffer", &["8", "16", "64"]),
];

/// Places in [`VALUES`]: quick timers, and the RFC's counts with slower ones.
const STARTS: [Choice; 2] = [[2, 5, 1, 0, 0, 0, 2, 2, 0, 2], [7, 8, 0, 0, 0, 0, 3, 2, 0, 2]];

type Choice = [usize; VALUES.len()];

/// The share of complete packets up to [`COMPLETE`], and the mean latency, negated so that more is better.
type Merit = (f64, f64);

fn text(choice: Choice) -> String {
    let settings = VALUES
        .iter()
        .zip(choice)
        .map(|((name, values), place)| format!("{name}={}", values[place]));
    settings.collect::<Vec<String>>().join(",")
}

/// `None` for settings that are refused, or deliver nothing.
fn merit(system: &System, choice: Choice, load: f64) -> Option<Merit> {
    let mut simulation = Simulation::new(SLOTS);
    (simulation.protocol, simulation.mpl) = (Protocol::Mpl, Some(text(choice).parse().ok()?));
    (simulation.rate, simulation.drain) = (Rate::Fixed(load), DRAIN);
    let outcome = system.simulate(&simulation, &mut ()).ok()?;
    let complete = outcome.report().counts().competitive_throughput().min(COMPLETE);
    Some((complete, -outcome.report().slot_statistics()?.latency()?.mean()))
}

fn better(one: (Merit, Choice), other: (Merit, Choice)) -> (Merit, Choice) {
    if other.0 > one.0 { other } else { one }
}

fn descend(system: &System, start: Choice, load: f64) -> (Merit, Choice) {
    let (mut best, mut known) = (((0.0, 0.0), start), HashSet::new());
    loop {
        let before = best.1;
        for (parameter, (_, values)) in VALUES.iter().enumerate() {
            let with = |value: usize| {
                std::array::from_fn(|own| if own == parameter { value } else { best.1[own] })
            };
            let fresh: Vec<Choice> =
                (0..values.len()).map(with).filter(|&choice| known.insert(choice)).collect();
            let tried = fresh
                .into_par_iter()
                .filter_map(|choice| Some((merit(system, choice, load)?, choice)));
            best = tried.collect::<Vec<_>>().into_iter().fold(best, better);
        }
        if best.1 == before {
            return best;
        }
    }
}

fn main() -> Outcome<()> {
    let mut arguments = std::env::args().skip(1).peekable();
    let mut planning = Planning::default();
    planning.tsch = arguments.next_if_eq("--tsch").is_some();
    let arguments: Vec<String> = arguments.collect();
    let [path, since, sources, excluded @ ..] = &arguments[..] else {
        return Err("usage: mpl-sweep [--tsch] TRACE SINCE SOURCES [EXCLUDED]".into());
    };
    let mut options = ReadOptions::default();
    options.since = Some(since.parse()?);
    let input = Input::read_without(path, &options, excluded)?;
    let sources = input.nodes(sources.split(','))?;
    let system = planning.system_for(input.network(), &sources, &[Protocol::Mpl], None)?;
    for &load in if planning.tsch { &LOADS_ON_TSCH[..] } else { &LOADS } {
        let [quick, slow] = STARTS.map(|start| descend(&system, start, load));
        let ((complete, latency), choice) = better(quick, slow);
        println!(
            "load {load}: complete {complete:.4} or more, mean latency {:.0}, {}",
            -latency,
            text(choice)
        );
    }
    Ok(())
}
