//! An interference model of your own, under both schedulers.
#![allow(clippy::print_stdout, reason = "an example shows its results")]

use affectance::model::Direction;
use affectance::{Affectance, Goal, Graph, Link, Method, Network, NodeId, Planning};

/// Each node's floor. Interference halves with each floor between a sender and the receiver.
struct Floors(Vec<i32>);

impl Affectance for Floors {
    fn affectance(&self, interferer: NodeId, link: Link) -> f64 {
        let apart = self.0[interferer.index()] - self.0[link.receiver().index()];
        0.5_f64.powi(apart.abs())
    }
}

fn main() -> Result<(), affectance::Error> {
    let links =
        [("lobby", "east 1"), ("lobby", "west 1"), ("east 1", "east 2"), ("west 1", "shop")];
    let graph = Graph::from_links(Direction::Undirected, links)?;
    let network = Network::custom(graph, Floors(vec![0, 1, 1, 2, 1]))?;
    let source = network.graph().node("lobby")?;

    let mut lengths = Vec::new();
    for method in [Method::Labst, Method::Compiled] {
        let mut planning = Planning::default();
        planning.method = method;
        let length = planning.schedule(&network, source, Goal::Length)?.verified().length();
        println!("{method}: {length} slots");
        lengths.push(length);
    }
    assert!(lengths[1] <= lengths[0], "a compiled schedule is never worse than LABST");
    Ok(())
}
