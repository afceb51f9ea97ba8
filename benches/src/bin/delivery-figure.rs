//! Compiles on the first part of a trace, replays on the rest, and draws complete packets against period.

#![allow(clippy::print_stdout)]

use affectance::draw::chart::{Axis, Chart, Marker, Series};
use affectance::{Goal, Input, KnownLosses, Method, Planning, ReadOptions, ReplayOptions};
use affectance_benches::{Outcome, source};
use affectance_model::{Losses, seeded_rng};
use sim_engine::{DecayFlooding, run_nodes_with_losses};

const TARGETS: [f64; 6] = [0.5, 0.8, 0.9, 0.95, 0.99, 0.995];
const LONGEST: u64 = 100;
const DECAY_PACKETS: usize = 2000;

/// Decay has no period, so each packet gets the network to itself for that many slots.
fn decay(losses: &dyn Losses) -> Outcome<Vec<(f64, f64)>> {
    let (mut rng, mut finished) = (seeded_rng(1, "decay"), Vec::new());
    for _ in 0..DECAY_PACKETS {
        let mut nodes = DecayFlooding::nodes(losses.graph(), source());
        finished.extend(run_nodes_with_losses(losses, &mut nodes, LONGEST, &mut rng)?.finished());
    }
    let share = |slots| {
        finished.iter().filter(|&&slot| slot <= slots).count() as f64 / DECAY_PACKETS as f64
    };
    Ok([10, 14, 17, 20, 23, 26, 30, 36, 45, 60, LONGEST]
        .map(|slots| (slots as f64, share(slots)))
        .into())
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [trace, split, figure, excluded @ ..] = &arguments[..] else {
        return Err("usage: delivery-figure TRACE TIME FIGURE.svg [EXCLUDED NODE]...".into());
    };
    let excluded: Vec<&str> = excluded.iter().map(String::as_str).collect();
    let (mut before, mut after) = (ReadOptions::default(), ReadOptions::default());
    (before.until, after.since) = (Some(split.parse()?), Some(split.parse()?));
    let seen = Input::read_without(trace, &before, &excluded)?;
    let unseen = KnownLosses::of(Input::read_without(trace, &after, &excluded)?.network(), None)?;

    let point = |method: Method, reliability: Option<f64>| -> Outcome<(f64, f64)> {
        let mut planning = Planning::default();
        (planning.method, planning.reliability) = (method, reliability);
        let planned = planning.schedule(seen.network(), source(), Goal::Period)?;
        let replayed = unseen.replay(planned.schedule(), &ReplayOptions::default())?;
        Ok((planned.value() as f64, replayed.complete))
    };
    let reliable = TARGETS.iter().map(|&target| point(Method::Compiled, Some(target)));
    let curves = [
        ("--reliability", [0, 114, 178], reliable.collect::<Outcome<_>>()?),
        ("plain pipeline", [213, 94, 0], vec![point(Method::Compiled, None)?]),
        ("LABST", [0, 158, 115], vec![point(Method::Labst, None)?]),
        ("Decay flooding", [90, 90, 90], decay(unseen.losses())?),
    ];
    let series = curves.into_iter().zip(Marker::ALL).map(|((label, colour, points), marker)| {
        println!("{label}: {points:?}");
        Series { label: label.into(), colour, marker, joined: points.len() > 1, points }
    });
    let chart = Chart {
        title: "Delivery on the half of a trace that the compiler never saw".into(),
        x: Axis::logarithmic("period in slots", 3.0, 1.2 * LONGEST as f64),
        y: Axis::shares("share of packets that reach every node"),
        guide: None,
        series: series.collect(),
        spread: false,
    };
    Ok(std::fs::write(figure, chart.render()?)?)
}
