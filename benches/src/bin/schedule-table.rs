//! Rewrites the table of schedule lengths and periods in `docs/performance.md`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use affectance_benches::{Outcome, load, source};
use affectance_model::{Network, seeded_rng};
use bfs_metrics::max_average_affectance;
use contention::Pattern;
use labst::Labst;
use labst::bounds::paper;
use schedule_compiler::{Goal, Options, compile, prove};
use sim_engine::{DecayFlooding, run_nodes};

const MARK: &str = "<!-- schedule-table -->\n";
const HEADER: &str = "| Network | Paper's formula | LABST as run | Decay flooding | Compiled | Peer | Lower bound | Proved |\n|---|--:|--:|--:|--:|--:|--:|--:|\n";
/// Each file of references, with its columns for the length and the period.
const REFERENCES: [(&str, [&str; 2]); 2] = [
    ("reference.csv", ["best_length", "best_period"]),
    ("large.csv", ["greedy_length", "first_fit_period"]),
];

/// The median length of 101 floods.
fn decay(network: &Network) -> Outcome<u64> {
    let mut lengths = Vec::new();
    for seed in 0..101 {
        let mut nodes = DecayFlooding::nodes(network.graph(), source());
        lengths.push(
            run_nodes(network, &mut nodes, u64::MAX, &mut seeded_rng(seed, "flood"))?
                .finished()
                .ok_or("unfinished")?,
        );
    }
    lengths.sort_unstable();
    Ok(lengths[50])
}

/// A row of the table, and our length and period over the `known` ones.
fn row(name: &str, network: &Network, known: [u64; 2], mark: &str) -> Outcome<(String, [f64; 2])> {
    let labst = Labst::new(network, source())?;
    let (count, k) =
        (network.graph().node_count(), max_average_affectance(network, labst.tree()).value());
    let length =
        paper::schedule_length(count, labst.tree().layers().depth(), labst.reservation(), k);
    let delay = paper::pipeline_delay(count, labst.reservation(), k);
    let pattern = Pattern::new(network, &labst, 1)?;
    let [single, pipeline] = [Goal::Length, Goal::Period]
        .map(|goal| compile(network, source(), goal, &Options::default()));
    let (single, pipeline) = (single?, pipeline?);
    let proved = |compiled: &schedule_compiler::Compiled| -> Outcome<String> {
        let found = prove(network, compiled.clone(), 1.0, &Options::default())?;
        let from =
            if found.is_optimal() { String::new() } else { format!("{} to ", found.lower_bound()) };
        Ok(format!("{from}{}", found.value()))
    };
    let cells = [
        name.trim_end_matches(".json").to_owned(),
        format!("{length} / {delay}"),
        format!(
            "{} / {}",
            pattern.single()?.last_slot(),
            pattern.pipeline()?.period().ok_or("no period")?
        ),
        decay(network)?.to_string(),
        format!("**{} / {}**", single.value(), pipeline.value()),
        format!("{} / {}{mark}", known[0], known[1]),
        format!("{} / {}", single.lower_bound(), pipeline.lower_bound()),
        format!("{} / {}", proved(&single)?, proved(&pipeline)?),
    ];
    let ratios =
        [single.value() as f64 / known[0] as f64, pipeline.value() as f64 / known[1] as f64];
    Ok((format!("| {} |\n", cells.join(" | ")), ratios))
}

fn main() -> Outcome<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let folder = root.join("crates/affectance-testkit/fixtures/networks");
    let (mut table, mut means) = (HEADER.to_owned(), Vec::new());
    for ((file, columns), mark) in REFERENCES.into_iter().zip(["", " †"]) {
        let mut ratios = Vec::new();
        for record in
            csv::Reader::from_path(folder.join(file))?.deserialize::<BTreeMap<String, String>>()
        {
            let record = record?;
            let known = [record[columns[0]].parse()?, record[columns[1]].parse()?];
            let (line, ratio) =
                row(&record["network"], &load(&folder.join(&record["network"]))?, known, mark)?;
            table += &line;
            ratios.push(ratio);
        }
        let [length, period] = [0, 1].map(|goal| {
            (ratios.iter().map(|ratio| ratio[goal].ln()).sum::<f64>() / ratios.len() as f64).exp()
        });
        means.push(format!("{length:.2} / {period:.2}"));
    }
    table += &format!(
        "\nCompiled over the peer's, as geometric means: **{}** against CP-SAT, and **{}** against the\nplain baselines (†).\n",
        means[0], means[1]
    );

    let page = root.join("docs/performance.md");
    let text = fs::read_to_string(&page)?;
    let [before, _, after] = text.split(MARK).collect::<Vec<&str>>()[..] else {
        return Err("the page needs two marks".into());
    };
    Ok(fs::write(&page, [before, &table, after].join(MARK))?)
}
