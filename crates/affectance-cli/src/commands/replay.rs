//! `affectance replay`.

use std::path::PathBuf;

use affectance::model::share_text;
use affectance::{KnownLosses, PlanFile, Planning, ReplayOptions, Replayed, Result, text};
use clap::Args;
use serde_json::{Value, json};

use crate::input::NetworkFile;
use crate::output::{Label, Printer, remark};
use crate::planning::LossFlags;
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// How many independent packets to play
    #[arg(long, value_name = "N", value_parser = text::count, default_value_t = ReplayOptions::default().packets)]
    packets: u64,
    #[command(flatten)]
    losses: LossFlags,
    #[command(flatten)]
    file: NetworkFile,
    /// The schedule or the frame, as JSON; - for standard input
    #[arg(help_heading = None)]
    schedule: PathBuf,
}

const DECIMALS: usize = 4;

const LABELS: &[Label] = &[
    ("complete", "packets that reach every node"),
    ("coverage", "nodes that a packet reaches"),
    ("nodes", "weakest nodes"),
    ("links", "weakest links"),
    ("period", "period"),
    ("slotframe", "slotframe"),
    ("packets", "packets played"),
    ("losses", "losses"),
];

fn for_people(found: &Replayed) -> Value {
    let share = |value: f64, [low, high]: [f64; 2]| {
        let [value, low, high] = [value, low, high].map(|share| share_text(share, DECIMALS));
        format!("{value} (95% interval {low} to {high})")
    };
    let list = |entries: Vec<String>| Some(entries.join(", ")).filter(|text| !text.is_empty());
    let nodes = found
        .weakest_nodes
        .iter()
        .map(|name| format!("{name} ({})", share_text(found.nodes[name], DECIMALS)));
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
        "slotframe": found.slotframe,
        "packets": found.packets,
        "losses": found.losses,
    })
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let input = arguments.file.load()?;
    let plan = PlanFile::read(&arguments.schedule, input.graph())?;
    let planning = arguments.losses.apply(Planning::default());
    if KnownLosses::of(input.network(), planning.fading_db)?.is_lossless() {
        remark(
            "note: this network has no delivery ratios, so only collisions lose transmissions; --fading-db adds losses",
        );
    }
    let found = progress::during("replaying", |monitor| {
        let mut options = ReplayOptions::default();
        (options.packets, options.seed, options.monitor) =
            (arguments.packets, common.seed, monitor);
        planning.replay(input.network(), &plan, &options)
    })?;
    let table = || text::table(&[for_people(&found)], LABELS, text::decimal);
    Printer::new(common, &[], &[])?.print_or(&found, table)
}
