//! A user's project with one dependency: a model of its own on a petgraph graph, and a ranked tree.

use labst::Labst;
use labst::affectance_model::petgraph::graph::UnGraph;
use labst::affectance_model::{Affectance, Graph, Link, Network, NodeId};
use labst::bfs_metrics::max_path_affectance;

/// Senders on the receiver's floor drown a link, and others are not heard.
struct Floors(Vec<u8>);

impl Affectance for Floors {
    fn affectance(&self, interferer: NodeId, link: Link) -> f64 {
        f64::from(self.0[interferer.index()] == self.0[link.receiver().index()])
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let building = UnGraph::<(), ()>::from_edges([(0, 1), (0, 2), (1, 3), (2, 4)]);
    let graph = Graph::from_petgraph(&building, |node, ()| format!("room {}", node.index()))?;
    let network = Network::custom(graph, Floors(vec![0, 1, 2, 2, 3]))?;
    let labst = Labst::new(&network, NodeId::new(0))?;
    assert_eq!((labst.max_rank(), max_path_affectance(&network, labst.tree())), (2, 1.0));
    println!("the consumer ranked its tree");
    Ok(())
}
