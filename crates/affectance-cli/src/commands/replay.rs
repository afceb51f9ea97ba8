//! `affectance replay`.

use std::path::PathBuf;

use affectance::topology::read_schedule;
use affectance::{KnownLosses, ReplayOptions, Replayed, Result, files, text};
use clap::Args;
use serde_json::{Value, json};

use crate::input::NetworkFile;
use crate::output::{Label, Printer, remark};
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// How many independent packets to play
    #[arg(long, value_name = "N", value_parser = text::count, default_value_t = ReplayOptions::default().packets)]
    packets: u64,
    /// Take the losses to be fading with this standard deviation
    #[arg(long, value_name = "DB")]
    fading_db: Option<f64>,
    #[command(flatten)]
    file: NetworkFile,
    /// The schedule, as JSON; - for standard input
    #[arg(help_heading = None)]
    schedule: PathBuf,
}

const LABELS: &[Label] = &[
    ("complete", "packets that reach every node"),
    ("coverage", "nodes that a packet reaches"),
    ("nodes", "weakest nodes"),
    ("links", "weakest links"),
    ("period", "period"),
    ("packets", "packets played"),
    ("losses", "losses"),
];

fn for_people(found: &Replayed) -> Value {
    let share = |value: f64, [low, high]: [f64; 2]| {
        format!("{value:.4} (95% interval {low:.4} to {high:.4})")
    };
    let list = |entries: Vec<String>| Some(entries.join(", ")).filter(|text| !text.is_empty());
    let nodes = found.weakest_nodes.iter().map(|name| format!("{name} ({:.4})", found.nodes[name]));
    let links = found
        .weakest_links
        .iter()
        .map(|link| format!("{} -> {} (lost {})", link.from, link.to, link.packets_lost));
    json!({
        "complete": share(found.complete, found.complete_interval),
        "coverage": share(found.coverage, found.coverage_interval),
        "nodes": list(nodes.collect()),
        "links": list(links.collect()),
        "period": found.period,
        "packets": found.packets,
        "losses": found.losses,
    })
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let input = arguments.file.load()?;
    let schedule = files::open(&arguments.schedule, |file| read_schedule(file, input.graph()))?;
    let losses = KnownLosses::of(input.network(), arguments.fading_db)?;
    if losses.is_lossless() {
        remark(
            "note: this network has no delivery ratios, so only collisions lose frames; --fading-db adds losses",
        );
    }
    let found = progress::during("replaying", |monitor| {
        let mut options = ReplayOptions::default();
        (options.packets, options.seed, options.monitor) =
            (arguments.packets, common.seed, monitor);
        losses.replay(&schedule, &options)
    })?;
    let printer = Printer::new(common, &[], &[])?;
    if common.json {
        printer.print(&found, &[])
    } else {
        printer.print(&for_people(&found), LABELS)
    }
}
