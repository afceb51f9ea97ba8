//! Protocols of a single packet that run at each node.

mod decay;
mod labst;

use affectance_model::{Losses, Luck, Network, NodeId, SeededRng, seeded_rng};
use flood_protocol::Packet;

pub use self::decay::DecayFlooding;
pub use self::labst::RandomizedLabst;
use crate::engine::{Engine, Medium, Stations};
use crate::{Act, Air, Cargo, Context, Error, Station};

/// One node's part in a protocol. It knows the slot number and what it hears, and cannot tell a
/// collision from silence. For many packets, see [`Station`].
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
    // Nothing asks for this luck, and drawing it from `rng` would change the run.
    let unused = Luck::draw(&mut seeded_rng(0, ""));
    run(Air::Lossless(network), nodes, slots, unused, rng)
}

/// [`run_nodes`] on a channel that loses transmissions. The whole run takes place at one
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
    run(Air::Lossy(losses), nodes, slots, Luck::draw(rng), rng)
}

/// A [`NodeProtocol`] as a station, which gets no injections and reports nothing.
struct Lone<'a, P>(&'a mut P);

impl<P: NodeProtocol> Station for Lone<'_, P> {
    type Message = P::Message;

    fn inject(&mut self, _: Packet, _: &mut Context<'_>) {}

    fn act(&mut self, context: &mut Context<'_>) -> Act<P::Message> {
        let message = self.0.transmit(context.slot(), context.rng());
        message.map_or(Act::Listen, |message| Act::Send(Cargo::Summary, message))
    }

    fn hear(&mut self, sender: NodeId, message: &P::Message, context: &mut Context<'_>) {
        self.0.receive(context.slot(), sender, message);
    }
}

fn run<P: NodeProtocol>(
    air: Air<'_>,
    nodes: &mut [P],
    slots: u64,
    luck: Luck,
    rng: &mut SeededRng,
) -> Result<NodeReport, Error> {
    let count = nodes.len();
    Error::check_node_count(count, air.graph())?;
    let mut lone: Vec<Lone<'_, P>> = nodes.iter_mut().map(Lone).collect();
    let mut stations = Stations(&mut lone);
    let mut engine = Engine::bare(&mut stations, Medium::of(air), count, rng.clone());
    let mut report = NodeReport { finished: None, transmissions: 0 };
    for slot in 0..=slots {
        if slot > 0 {
            engine.world.slot = slot;
            engine.play(|| luck.in_slot(slot))?;
            report.transmissions += engine.on_air.sends.len() as u64;
        }
        if engine.nodes.0.iter().all(|node| node.0.is_done()) {
            report.finished = Some(slot);
            break;
        }
    }
    *rng = engine.world.rng;
    Ok(report)
}
