//! Protocols of many packets that run at each node.

use affectance_model::{Link, NodeId, SeededRng};
use flood_protocol::Packet;

use super::{Medium, Nodes, OnAir, World};
use crate::{Adversary, Air, Cargo, Error, Observer, Report, RunOptions, Timetable};

/// What a [`Station`] does in one slot.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Act<M> {
    /// It sends the message. The cargo tells observers and the figures what is in it, and no other node sees
    /// that.
    Send(Cargo, M),
    /// It listens.
    Listen,
    /// Its radio is off.
    Sleep,
}

/// One node's part in a protocol that broadcasts many packets. It knows the slot, its own injections and what
/// it hears, and cannot tell a collision from silence. Run one at each node with [`run_stations`].
pub trait Station {
    /// What a transmission carries.
    type Message;

    /// `packet` is injected here, at the start of the slot. Its [stamp](Packet::stamp) is its number in the
    /// order of injection, from 0.
    fn inject(&mut self, packet: Packet, context: &mut Context<'_>);

    /// What to do in this slot.
    fn act(&mut self, context: &mut Context<'_>) -> Act<Self::Message>;

    /// This node listened, and heard `message` from `sender`.
    fn hear(&mut self, sender: NodeId, message: &Self::Message, context: &mut Context<'_>);
}

/// What a [`Station`] may ask of the engine, and tell it about itself.
pub struct Context<'a> {
    node: NodeId,
    world: &'a mut World,
}

impl std::fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Context({:?} in slot {})", self.node, self.world.slot)
    }
}

impl Context<'_> {
    /// The slot, from 1.
    #[inline]
    pub fn slot(&self) -> u64 {
        self.world.slot
    }

    /// The node that is acting.
    #[inline]
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// The run's random stream for protocols, from [`RunOptions::seed`].
    #[inline]
    pub fn rng(&mut self) -> &mut SeededRng {
        &mut self.world.rng
    }

    /// Hands the packet of this number to the node's application, and says whether it is new there. A number
    /// that has not been injected ends the run with [`Error::Station`].
    #[inline]
    pub fn deliver(&mut self, packet: u64) -> bool {
        if packet >= self.world.ledger.counts.injected {
            self.abort(format!("it delivers packet {packet}, which has not been injected"));
        }
        self.world.ledger.deliver(self.node, packet)
    }

    /// Says that this node will never send that packet after this slot. A packet is [lost](crate::Counts::lost) once all
    /// who have it have said so, and some node lacks it. Until then it counts as in flight.
    #[inline]
    pub fn release(&mut self, packet: u64) {
        self.world.ledger.release_after_slot(self.node, packet);
    }

    /// Ends the run after this slot, with [`Error::Station`] and this reason.
    pub fn abort(&mut self, reason: String) {
        let (slot, node) = (self.world.slot, self.node);
        self.world.fault.get_or_insert(Error::Station { slot, node, reason });
    }
}

/// A station at each node.
pub(crate) struct Stations<'a, S>(pub(crate) &'a mut [S]);

impl<S: Station> Nodes for Stations<'_, S> {
    type Message = S::Message;

    fn inject(&mut self, node: NodeId, packet: Packet, world: &mut World) {
        // A protocol need not send what has nobody to reach.
        if world.ledger.is_alone(node) {
            world.ledger.launch(packet.stamp());
        }
        self.0[node.index()].inject(packet, &mut Context { node, world });
    }

    fn act(&mut self, on_air: &mut OnAir<S::Message>, world: &mut World) {
        for (station, node) in self.0.iter_mut().zip((0..).map(NodeId::new)) {
            if world.ledger.has_failed(node) {
                continue;
            }
            match station.act(&mut Context { node, world }) {
                Act::Send(cargo, message) => on_air.send(node, cargo, message),
                Act::Listen => on_air.listen(node),
                Act::Sleep => {}
            }
        }
    }

    fn hear(&mut self, link: Link, message: &S::Message, world: &mut World) {
        let node = link.receiver();
        self.0[node.index()].hear(link.sender(), message, &mut Context { node, world });
    }
}

/// Runs `stations`, one for each node in order, with packets from `adversary` at the sources of `timetable`.
///
/// Within a slot: nodes fail; the adversary injects; each node acts, in order; all receptions take place; and a
/// packet that every node now has is delivered. A slot costs a call for each node and each reception. Memory
/// follows the packets since the oldest that is neither delivered nor lost.
///
/// # Errors
/// [`Error::NodeCount`], [`Error::Station`], [`Error::Failure`], [`Error::Injection`], [`Error::Stopped`], or
/// a backlog above 20 million.
///
/// ```
/// use sim_engine::affectance_model::{Direction, Graph, Network, NodeId};
/// use sim_engine::flood_protocol::Packet;
/// use sim_engine::{Act, Air, Cargo, Context, Recorded, RunOptions, Station, Timetable, run_stations};
///
/// /// Passes each packet on once, as soon as it can.
/// #[derive(Clone, Default)]
/// struct Echo(Vec<u64>);
///
/// impl Station for Echo {
///     type Message = u64;
///
///     fn inject(&mut self, packet: Packet, _: &mut Context<'_>) {
///         self.0.push(packet.stamp());
///     }
///
///     fn act(&mut self, _: &mut Context<'_>) -> Act<u64> {
///         self.0.pop().map_or(Act::Listen, |packet| Act::Send(Cargo::Packet(packet), packet))
///     }
///
///     fn hear(&mut self, _: NodeId, &packet: &u64, context: &mut Context<'_>) {
///         self.0.extend(context.deliver(packet).then_some(packet));
///     }
/// }
///
/// let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c")])?);
/// let timetable = Timetable::unplanned(network.graph(), vec![NodeId::new(0)])?;
/// let (mut stations, mut one_packet) = (vec![Echo::default(); 3], Recorded::new([(1, 0)])?);
/// let air = Air::Lossless(&network);
/// let report = run_stations(air, &timetable, &mut stations, &RunOptions::new(2), &mut one_packet, &mut ())?;
/// assert_eq!(report.counts().delivered(), 1);
/// # Ok::<(), sim_engine::Error>(())
/// ```
pub fn run_stations<S: Station>(
    air: Air<'_>,
    timetable: &Timetable,
    stations: &mut [S],
    options: &RunOptions,
    adversary: &mut dyn Adversary,
    observer: &mut dyn Observer,
) -> Result<Report, Error> {
    Error::check_node_count(stations.len(), air.graph())?;
    timetable.check_graph(air.graph())?;
    super::run(&mut Stations(stations), Medium::of(air), timetable, options, adversary, observer)
}
