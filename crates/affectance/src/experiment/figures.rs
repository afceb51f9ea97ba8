//! The paper's four figures for each family, and one that sets the methods side by side.

use std::collections::{BTreeMap, BTreeSet};

use sim_engine::{Counts, Policy};

use super::tables::{Run, by_setting};
use crate::draw::chart::{Axis, Chart, Marker, Series};
use crate::draw::{BLUE, GREEN, ORANGE};
use crate::{Method, Result};

const THROUGHPUT: &str = "competitive throughput (delivered / injected)";
const LIMIT: &str = "1 / (1 + δ)";

fn mean(group: &[Run], value: impl Fn(&Run) -> f64) -> f64 {
    group.iter().map(value).sum::<f64>() / group.len() as f64
}

/// A rate has a colour and a policy a shape.
fn series(run: &Run, points: Vec<(f64, f64)>, joined: bool) -> Series {
    let (colour, rate) = match run.setting.rate.as_str() {
        "1/delta" => (GREEN, "1/δ"),
        "1/sqrt-delta" => (ORANGE, "1/√δ"),
        other => (BLUE, other),
    };
    let policy = Policy::PAPER
        .iter()
        .position(|policy| policy.to_string() == run.setting.policy)
        .unwrap_or(0);
    Series {
        label: format!("rate {rate}, {}", run.setting.policy),
        colour,
        marker: Marker::ALL[policy],
        points,
        joined,
    }
}

/// File names and their SVG.
pub fn figures(runs: &[Run]) -> Result<Vec<(String, String)>> {
    let mut families: BTreeMap<&str, Vec<&[Run]>> = BTreeMap::new();
    for group in by_setting(runs).filter(|group| group[0].setting.method == Method::Paper) {
        families
            .entry(group[0].setting.family.as_deref().unwrap_or_default())
            .or_default()
            .push(group);
    }
    let mut figures = Vec::new();
    for (family, groups) in &families {
        for of_size in
            groups.chunk_by(|group, next| group[0].setting.nodes == next[0].setting.nodes)
        {
            figures.push((
                format!("{family}-n{}.svg", of_size[0][0].setting.nodes),
                over_time(family, of_size).render()?,
            ));
        }
        figures.push((format!("{family}-delta.svg"), against_delay(family, groups).render()?));
    }
    figures.push(("methods.svg".to_owned(), methods(runs).render()?));
    Ok(figures)
}

fn over_time(family: &str, groups: &[&[Run]]) -> Chart {
    let first = &groups[0][0];
    let floor = first.limit() / 3.0;
    let curve = |group: &&[Run]| {
        let at = |step: usize, value: fn(&Counts) -> f64| {
            mean(group, |run| value(&run.checkpoints[step]))
        };
        let points = (0..group[0].checkpoints.len()).map(|step| {
            (at(step, |counts| counts.injected() as f64), at(step, Counts::competitive_throughput))
        });
        series(&group[0], points.filter(|&(_, share)| share >= floor).collect(), true)
    };
    let series: Vec<Series> = groups.iter().map(curve).collect();
    let injected = || series.iter().flat_map(|line| &line.points).map(|&(injected, _)| injected);
    let (low, high) =
        (injected().fold(f64::MAX, f64::min) / 2.0, injected().fold(1.0, f64::max) * 2.0);
    Chart {
        title: format!(
            "{family}, n = {}: Δ = {}, δ = {}",
            first.setting.nodes, first.timing.schedule_length, first.timing.pipeline_delay
        ),
        x: Axis::logarithmic("packets injected, with the initial 2Δδ", low, high),
        y: Axis::logarithmic(THROUGHPUT, floor, 1.4),
        guide: Some((LIMIT, [(low, first.limit()), (high, first.limit())])),
        series,
        spread: false,
    }
}

fn against_delay(family: &str, groups: &[&[Run]]) -> Chart {
    let combinations =
        groups.iter().filter(|group| group[0].setting.nodes == groups[0][0].setting.nodes);
    let dots = |first: &&[Run]| {
        let alike = groups.iter().filter(|group| {
            (&group[0].setting.rate, &group[0].setting.policy)
                == (&first[0].setting.rate, &first[0].setting.policy)
        });
        series(
            &first[0],
            alike
                .map(|group| {
                    (1.0 / group[0].limit(), mean(group, |run| run.counts.competitive_throughput()))
                })
                .collect(),
            false,
        )
    };
    let delays = || groups.iter().map(|group| 1.0 / group[0].limit());
    let (low, high) = (delays().fold(f64::MAX, f64::min) / 1.3, delays().fold(1.0, f64::max) * 1.3);
    let sizes: BTreeSet<(u64, usize)> = groups
        .iter()
        .map(|group| (group[0].timing.pipeline_delay + 1, group[0].setting.nodes))
        .collect();
    let sizes: Vec<String> =
        sizes.iter().map(|(delay, nodes)| format!("{delay} at n = {nodes}")).collect();
    Chart {
        title: format!("{family}: final throughput (policies set apart sideways)"),
        x: Axis::logarithmic(&format!("1 + δ  ({})", sizes.join(", ")), low, high),
        y: Axis::logarithmic(THROUGHPUT, 0.6 / high, 1.4),
        guide: Some((LIMIT, [(low, 1.0 / low), (high, 1.0 / high)])),
        series: combinations.map(dots).collect(),
        spread: true,
    }
}

fn methods(runs: &[Run]) -> Chart {
    let saturated = by_setting(runs).filter(|group| {
        group[0].setting.rate == "1" && group[0].setting.policy == Policy::Uniform.to_string()
    });
    let styles = [
        (Method::Compiled, "compiled", GREEN),
        (Method::Labst, "LABST as run", ORANGE),
        (Method::Paper, "the paper's Δ and δ", BLUE),
    ];
    let of =
        |method: Method| saturated.clone().filter(move |group| group[0].setting.method == method);
    let dots = |((method, label, colour), marker): ((Method, &str, [u8; 3]), Marker)| {
        let points = of(method)
            .enumerate()
            .map(|(place, group)| (Axis::place(place), mean(group, |run| run.counts.throughput())));
        Series { label: label.to_owned(), colour, marker, points: points.collect(), joined: false }
    };
    let series: Vec<Series> = styles.into_iter().zip(Marker::ALL).map(dots).collect();
    let least =
        series.iter().flat_map(|line| &line.points).map(|&(_, value)| value).fold(1.0, f64::min);
    Chart {
        title: "Throughput at injection rate 1, by where the schedule comes from".to_owned(),
        x: Axis::categories(
            "family and number of nodes",
            of(Method::Paper)
                .map(|group| group[0].setting.network.replace("overlapped-", "").replace('-', " ")),
        ),
        y: Axis::logarithmic("packets delivered per slot", least / 2.0, 1.2),
        guide: None,
        series,
        spread: false,
    }
}
