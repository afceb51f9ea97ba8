//! `affectance analyze`.

use std::path::PathBuf;

use affectance_model::{Network, NodeId};
use bfs_metrics::{
    choose_tree, max_average_affectance, max_path_affectance, objective, objective_lower_bound,
    whole_layer_affectance,
};
use clap::Args;
use labst::Labst;
use labst::bounds::{self, paper};
use serde_json::Value;

use crate::error::Result;
use crate::input::NetworkFile;
use crate::output::{Results, save_text};
use crate::values::{self, Tree};
use crate::{Common, draw, progress};

#[derive(Args)]
pub struct Arguments {
    /// The root of the tree [default: the first node]
    #[arg(long, value_name = "NODE")]
    source: Option<String>,
    /// How to choose the BFS tree
    #[arg(long, value_enum, default_value_t)]
    tree: Tree,
    /// Draw the network with its tree, ranks, and fast and slow links
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    file: NetworkFile,
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let input = arguments.file.load()?;
    let (network, graph) = (&input.network, input.graph());
    let source = input.layers_from(arguments.source.as_deref())?.source();
    let tree = progress::during("choosing the tree", || {
        choose_tree(network, source, arguments.tree.into())
    })?;
    let labst = progress::during("ranking", || Labst::from_tree(network, tree));
    let mut results = progress::during("measuring", || measure(network, &labst, arguments.tree));
    if common.json {
        let parent =
            |node: NodeId| Some((graph.name(node), graph.name(labst.tree().parent(node)?)));
        results.detail("parent", graph.nodes().filter_map(parent).collect::<Value>());
        results.detail(
            "rank",
            graph.nodes().map(|node| (graph.name(node), labst.rank(node))).collect::<Value>(),
        );
    }
    if let Some(path) = &arguments.svg {
        save_text(path, &draw::tree(graph, &labst)?)?;
    }
    results.print(common, &[arguments.svg.as_ref()])
}

fn measure(network: &Network, labst: &Labst, rule: Tree) -> Results {
    let (graph, tree, reservation) = (network.graph(), labst.tree(), labst.reservation());
    let (count, depth) = (graph.node_count(), tree.layers().depth());
    let (k, m) = (max_average_affectance(network, tree), max_path_affectance(network, tree));
    let value = objective(m, k.value(), count);
    // Where the bound is attained, sums taken in another order may put it a rounding above.
    let floor = if rule == Tree::Exact {
        value
    } else {
        objective_lower_bound(network, tree.layers()).min(value)
    };
    let mut results = Results::default();
    results
        .row("nodes", "nodes", count)
        .row("links", "links (per direction)", graph.link_count())
        .row("model", "model", network.kind().to_string())
        .row("source", "source", graph.name(tree.layers().source()))
        .row("tree", "tree", values::name(rule))
        .row("depth", "depth", depth)
        .row("k", "K (exact)", k.value())
        .row("k_attained_in_layer", "  attained in layer", k.layer())
        .detail("k_subset", k.nodes().iter().map(|&node| graph.name(node)).collect::<Value>())
        .row("k_layer", "K of whole layers", whole_layer_affectance(network, tree))
        .row("k_link", "K_link", labst.link_contention())
        .row("m", "M", m)
        .row("objective", "M (M / log2 n + K)", value)
        .row("objective_lower_bound", "  no tree is below", floor)
        .row("max_rank", "largest rank R", labst.max_rank())
        .row("max_rank_bound", "  bound floor(M) + 1", bounds::max_rank(m))
        .row("h", "h", reservation.separation())
        .row("slow_links", "slow links", tree.links().filter(|&link| !labst.is_fast(link)).count())
        .row("length_bound", "bound on the length", labst.length_bound())
        .row(
            "paper_schedule_length",
            "the paper's Delta",
            paper::schedule_length(count, depth, reservation, k.value()),
        )
        .row(
            "paper_pipeline_delay",
            "the paper's delta",
            paper::pipeline_delay(count, reservation, k.value()),
        );
    results
}
