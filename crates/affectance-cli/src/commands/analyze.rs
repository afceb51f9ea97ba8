//! `affectance analyze`.

use std::path::PathBuf;

use affectance::{Analysis, Result, TreeRule, draw};
use clap::Args;
use serde_json::json;

use crate::input::{NetworkFile, source};
use crate::output::{Joined, Label, Printer, save_text};
use crate::values::{TREES, one_of};
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    /// The root of the tree [default: the first node]
    #[arg(long, value_name = "NODE")]
    source: Option<String>,
    /// How to choose the BFS tree
    #[arg(long, value_parser = one_of(TREES), default_value_t)]
    tree: TreeRule,
    /// Draw the network with its tree, ranks, and fast and slow links
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    file: NetworkFile,
}

const LABELS: &[Label] = &[
    ("nodes", "nodes"),
    ("links", "links (per direction)"),
    ("model", "model"),
    ("source", "source"),
    ("tree", "tree"),
    ("depth", "depth"),
    ("k", "K (exact)"),
    ("k_attained_in_layer", "  attained in layer"),
    ("k_layer", "K of whole layers"),
    ("k_link", "K_link"),
    ("m", "M"),
    ("objective", "M (M / log2 n + K)"),
    ("objective_lower_bound", "  no tree is below"),
    ("max_rank", "largest rank R"),
    ("max_rank_bound", "  bound floor(M) + 1"),
    ("h", "h"),
    ("slow_links", "slow links"),
    ("length_bound", "bound on the length"),
    ("paper_schedule_length", "the paper's Delta"),
    ("paper_pipeline_delay", "the paper's delta"),
];

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let printer =
        Printer::new(common, &[Some(&arguments.file.network)], &[arguments.svg.as_ref()])?;
    let input = arguments.file.load()?;
    let source = source(&input, arguments.source.as_deref())?;
    let analysis =
        progress::during("measuring", |_| Analysis::new(input.network(), source, arguments.tree))
            .map_err(|error| input.explain(error))?;
    if let Some(path) = &arguments.svg {
        save_text(path, &draw::tree(analysis.labst())?)?;
    }
    let by_node =
        common.json.then(|| json!({"parent": analysis.parents(), "rank": analysis.ranks()}));
    printer.print(&Joined { first: analysis.measurements(), second: by_node }, LABELS)
}
