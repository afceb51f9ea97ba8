//! Who hears whom in one slot.

mod radio;
mod sinr;

use crate::models::Field;
use crate::network::Model;
use crate::{Group, Link, Network, NodeId, NodeSet, collides};

#[derive(Debug)]
enum Method<'a> {
    Radio(radio::Tally),
    Sinr(sinr::Screen<'a>),
    /// For any model: the listeners next to a sender, then the loads at each.
    General(NodeSet),
}

/// Resolves slots on one network, with scratch memory that it reuses from slot to slot.
///
/// ```
/// use affectance_model::{Channel, Direction, Graph, Link, Network, NodeId};
///
/// let path = Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c"), ("c", "d")])?;
/// let network = Network::radio(path);
/// let [a, _, c, d] = [0, 1, 2, 3].map(NodeId::new);
/// // b is between two senders and hears neither.
/// assert_eq!(Channel::new(&network).resolve(&[a, c]), [Link::new(c, d)]);
/// # Ok::<(), affectance_model::Error>(())
/// ```
#[derive(Debug)]
pub struct Channel<'a> {
    network: &'a Network,
    senders: NodeSet,
    heard: Vec<Link>,
    method: Method<'a>,
}

impl<'a> Channel<'a> {
    /// Sets aside memory in proportion to the number of nodes.
    pub fn new(network: &'a Network) -> Self {
        let count = network.graph().node_count();
        let method = match &*network.model {
            Model::Field(Field::Radio) => Method::Radio(radio::Tally::new(network.graph())),
            Model::Field(Field::Sinr(field)) if sinr::Screen::suits(field) => {
                Method::Sinr(sinr::Screen::new(field))
            }
            _ => Method::General(NodeSet::new(count)),
        };
        Self { network, senders: NodeSet::new(count), heard: Vec::with_capacity(count), method }
    }

    /// Every link that is heard while `senders` send, in no promised order. A node hears several
    /// links at once if the model lets each survive.
    ///
    /// # Panics
    /// If a sender is not a node of the network.
    pub fn resolve(&mut self, senders: &[NodeId]) -> &[Link] {
        let Self { network, senders: sending, heard, method } = self;
        sending.assign(senders.iter().copied());
        heard.clear();
        match method {
            Method::Radio(tally) => return tally.resolve(network.graph(), sending.members()),
            Method::Sinr(screen) => screen.resolve(network, sending, heard),
            Method::General(listeners) => {
                let reached = senders.iter().flat_map(|&it| network.graph().out_neighbors(it));
                listeners.assign(reached.copied().filter(|&node| !sending.contains(node)));
                for &receiver in listeners.members() {
                    network.for_each_load(receiver, sending, |sender, load| {
                        if !collides(load) {
                            heard.push(Link::new(sender, receiver));
                        }
                    });
                }
            }
        }
        heard
    }
}
