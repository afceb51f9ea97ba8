//! Protocols that run at each node, over the shared channel.

mod decay;
mod labst;

use affectance_model::{
    Channel, Graph, Group, Link, Losses, Luck, Network, NodeId, NodeSet, SeededRng,
};

pub use self::decay::DecayFlooding;
pub use self::labst::RandomizedLabst;
use crate::Error;

/// One node's part in a protocol. It knows the slot number and what it hears, and cannot tell a
/// collision from silence.
pub trait NodeProtocol {
    /// What a transmission carries.
    type Message;

    /// What to send in `slot`, counted from 1; `None` to listen.
    fn transmit(&mut self, slot: u64, rng: &mut SeededRng) -> Option<Self::Message>;

    /// This node heard `message` from `sender` in `slot`.
    fn receive(&mut self, slot: u64, sender: NodeId, message: &Self::Message);

    /// Whether this node has what it needs. It goes on taking part until all nodes have.
    fn is_done(&self) -> bool;
}

/// The result of [`run_nodes`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct NodeReport {
    finished: Option<u64>,
    transmissions: u64,
}

impl NodeReport {
    /// The slot after which every node was done; `None` if the slots ran out first.
    pub fn finished(&self) -> Option<u64> {
        self.finished
    }

    /// The transmissions of all nodes.
    pub fn transmissions(&self) -> u64 {
        self.transmissions
    }
}

/// Runs `nodes`, one for each node of `network` in order, until all are done or `slots` have passed.
/// In each slot all nodes decide, in order, and then all receptions take place.
///
/// # Errors
/// [`Error::NodeCount`].
///
/// ```
/// use affectance_model::{Direction, Graph, Network, NodeId, seeded_rng};
/// use sim_engine::{DecayFlooding, run_nodes};
///
/// let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c")])?);
/// let mut nodes = DecayFlooding::nodes(network.graph(), NodeId::new(0));
/// let report = run_nodes(&network, &mut nodes, 1000, &mut seeded_rng(1, "flood"))?;
/// assert!(report.finished().is_some_and(|slot| slot >= 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn run_nodes<P: NodeProtocol>(
    network: &Network,
    nodes: &mut [P],
    slots: u64,
    rng: &mut SeededRng,
) -> Result<NodeReport, Error> {
    let mut channel = Channel::new(network);
    run(network.graph(), nodes, slots, rng, |_, senders, heard| {
        heard.extend(channel.resolve(senders))
    })
}

/// [`run_nodes`] on a channel that loses frames. The whole run takes place at one
/// [moment](Luck::moment), as one packet of a [`replay`](crate::replay) does.
///
/// # Errors
/// [`Error::NodeCount`].
///
/// ```
/// use sim_engine::affectance_model::{DeliveryRatios, Direction, Graph, Network, NodeId, seeded_rng};
/// use sim_engine::{DecayFlooding, run_nodes_with_losses};
///
/// let graph = Graph::from_links(Direction::Directed, [("a", "b")])?;
/// let network = Network::radio(graph.clone()).with_delivery_ratios(graph.links().map(|link| (link, 0.001)))?;
/// let mut nodes = DecayFlooding::nodes(&graph, NodeId::new(0));
/// let report = run_nodes_with_losses(&DeliveryRatios::new(&network), &mut nodes, 100_000, &mut seeded_rng(1, ""))?;
/// assert!(report.finished() > Some(10)); // without losses, the first slot would do
/// # Ok::<(), sim_engine::Error>(())
/// ```
pub fn run_nodes_with_losses<P: NodeProtocol>(
    losses: &dyn Losses,
    nodes: &mut [P],
    slots: u64,
    rng: &mut SeededRng,
) -> Result<NodeReport, Error> {
    let (graph, luck) = (losses.graph(), Luck::draw(rng));
    let mut on_air = NodeSet::new(graph.node_count());
    run(graph, nodes, slots, rng, |slot, senders, heard| {
        on_air.assign(senders.iter().copied());
        for &sender in senders {
            let listeners =
                graph.out_neighbors(sender).iter().filter(|&&node| !on_air.contains(node));
            let links = listeners.map(|&receiver| Link::new(sender, receiver));
            heard.extend(links.filter(|&link| losses.delivers(link, &on_air, luck.in_slot(slot))));
        }
    })
}

/// `resolve` lists the links that are heard in a slot with these senders.
fn run<P: NodeProtocol>(
    graph: &Graph,
    nodes: &mut [P],
    slots: u64,
    rng: &mut SeededRng,
    mut resolve: impl FnMut(u64, &[NodeId], &mut Vec<Link>),
) -> Result<NodeReport, Error> {
    if nodes.len() != graph.node_count() {
        return Err(Error::NodeCount { expected: nodes.len(), found: graph.node_count() });
    }
    let mut heard = Vec::with_capacity(nodes.len());
    let (mut messages, mut senders) =
        (Vec::with_capacity(nodes.len()), Vec::with_capacity(nodes.len()));
    let (mut slot, mut transmissions) = (0, 0);
    while !nodes.iter().all(P::is_done) {
        if slot == slots {
            return Ok(NodeReport { finished: None, transmissions });
        }
        slot += 1;
        messages.clear();
        messages.extend(nodes.iter_mut().map(|node| node.transmit(slot, rng)));
        senders.clear();
        senders.extend(graph.nodes().filter(|node| messages[node.index()].is_some()));
        transmissions += senders.len() as u64;
        resolve(slot, &senders, &mut heard);
        for link in heard.drain(..) {
            if let Some(message) = &messages[link.sender().index()] {
                nodes[link.receiver().index()].receive(slot, link.sender(), message);
            }
        }
    }
    Ok(NodeReport { finished: Some(slot), transmissions })
}
