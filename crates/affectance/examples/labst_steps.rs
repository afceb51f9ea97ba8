//! A LABST, step by step as in the paper: layers, T_min, ranks, reserved slots, and the schedule.
#![allow(clippy::print_stdout, reason = "an example shows its results")]

use affectance::bfs_metrics::{
    Layers, choose_tree, diameter, max_average_affectance, max_path_affectance,
};
use affectance::contention::Pattern;
use affectance::labst::{Labst, bounds};
use affectance::model::{DEFAULT_SEED, Direction};
use affectance::{Graph, Network, NodeId, TreeRule, verify};

fn main() -> Result<(), affectance::Error> {
    let links =
        [("s", "a"), ("s", "b"), ("a", "x"), ("b", "x"), ("a", "y"), ("b", "z"), ("z", "end")];
    let network = Network::radio(Graph::from_links(Direction::Undirected, links)?);
    let (graph, source) = (network.graph(), network.graph().node("s")?);
    let names = |nodes: &[NodeId]| nodes.iter().map(|&node| graph.name(node)).collect::<Vec<_>>();

    println!("1. The layers, which all BFS trees share");
    let layers = Layers::new(graph, source)?;
    for layer in 0..=layers.depth() {
        println!("   V_{layer} = {:?}", names(layers.layer(layer)));
    }

    let tree = choose_tree(&network, source, TreeRule::Exact)?;
    let (m, k) = (max_path_affectance(&network, &tree), max_average_affectance(&network, &tree));
    println!("2. T_min has M = {m} and K = {:.3}, attained by {:?}", k.value(), names(k.nodes()));

    println!("3. Algorithm 1 ranks it");
    let labst = Labst::from_tree(&network, tree);
    for node in graph.nodes() {
        let children: Vec<NodeId> = labst.tree().children(node).collect();
        println!(
            "   {}: rank {}, children {:?}",
            graph.name(node),
            labst.rank(node),
            names(&children)
        );
    }
    assert!(f64::from(labst.max_rank()) <= bounds::max_rank(m), "Lemma 1");

    let reservation = labst.reservation();
    println!("4. With h = {}, each link has slots reserved", reservation.separation());
    for link in labst.tree().links() {
        let layer = layers.layer_of(link.sender());
        let (kind, first) = match labst.is_fast(link) {
            true => ("fast", reservation.next_fast_slot(layer, labst.rank(link.sender()), 0)),
            false => ("slow", reservation.next_slow_slot(layer, 0)),
        };
        println!("   {} is {kind}, from slot {first}", graph.describe(link));
    }

    let schedule = Pattern::new(&network, &labst, DEFAULT_SEED)?.single()?;
    let length = verify(&network, &schedule)?.length();
    let (count, separation) = (graph.node_count(), reservation.separation() as u32);
    let printed = bounds::paper::theorem_length(count, diameter(graph)?, separation, m, k.value());
    println!("5. Contention on the slow links completes a schedule of {length} slots");
    println!(
        "   Theorem 1 allows {printed:.0} as printed, and {} as corrected",
        labst.length_bound()
    );
    assert!(length as f64 <= labst.length_bound(), "Theorem 1");
    Ok(())
}
