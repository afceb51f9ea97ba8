//! Who hears whom in one slot.

mod radio;
mod sinr;

use pulp::Arch;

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
    /// Sets aside its memory, and picks the widest vector instructions that the processor has.
    pub fn new(network: &'a Network) -> Self {
        Self::with_instructions(network, Arch::new())
    }

    fn with_instructions(network: &'a Network, arch: Arch) -> Self {
        let count = network.graph().node_count();
        let method = match &*network.model {
            Model::Field(Field::Radio) if radio::Tally::suits(network.graph()) => {
                Method::Radio(radio::Tally::new(network.graph(), arch))
            }
            Model::Field(Field::Sinr(field))
                if network.lock.is_none() && sinr::Screen::suits(field) =>
            {
                Method::Sinr(sinr::Screen::new(field, arch))
            }
            _ => Method::General(NodeSet::new(count)),
        };
        Self { network, senders: NodeSet::new(count), heard: Vec::with_capacity(count), method }
    }

    /// Every link that is heard while `senders` send, in no promised order. A node hears several
    /// links at once if the model lets each survive.
    ///
    /// It allocates nothing. Under radio it costs the senders' links, and under the other models a
    /// sum of affectance for each listener next to a sender.
    ///
    /// # Panics
    /// If a sender is not a node of the network.
    pub fn resolve(&mut self, senders: &[NodeId]) -> &[Link] {
        let Self { network, senders: sending, heard, method } = self;
        // Senders that come in order have no repeats, which is all that the radio tally needs.
        let ascending = senders.windows(2).fold(true, |so_far, pair| so_far & (pair[0] < pair[1]));
        let direct = ascending && matches!(method, Method::Radio(_));
        sending.assign(if direct { &[] } else { senders }.iter().copied());
        heard.clear();
        match method {
            Method::Radio(tally) => {
                return tally
                    .resolve(network.graph(), if direct { senders } else { sending.members() });
            }
            Method::Sinr(screen) => screen.resolve(network, sending, heard),
            Method::General(listeners) => {
                let reached =
                    senders.iter().flat_map(|&sender| network.graph().out_neighbors(sender));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Direction, GraphBuilder, Links, Position, Sinr};

    /// The proofs run on this processor's best instructions. This covers the others, and slots from
    /// nearly empty to nearly full on a network that is wider than a block.
    #[test]
    fn every_instruction_set_gives_the_verdicts_of_the_plain_rule() {
        let mut builder = GraphBuilder::numbered(700).unwrap();
        for index in 0..700 {
            let point =
                [0.618_034, 0.754_878].map(|step| (index as f64 * step).fract().powi(2) * 9.0);
            builder.place(NodeId::new(index), Position::new(&point).unwrap()).unwrap();
        }
        let graph = builder.build(Direction::Undirected).unwrap().with_range(1.0).unwrap();
        let sinr = |loss| {
            Network::sinr(graph.clone(), Sinr::with_range(1.0, 3.0, loss).unwrap(), Links::Audible)
                .unwrap()
        };
        let mut sets = vec![Arch::new(), Arch::Scalar];
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        for network in [Network::radio(graph.clone()), sinr(2.0), sinr(3.0), sinr(4.0)] {
            let mut channels: Vec<_> =
                sets.iter().map(|&arch| Channel::with_instructions(&network, arch)).collect();
            for step in [2, 9, 41, 97, 450] {
                let mut senders = NodeSet::new(700);
                senders.assign(graph.nodes().skip(1).step_by(step));
                let expected: Vec<Link> =
                    graph.links().filter(|&link| network.hears(link, &senders)).collect();
                assert!(!expected.is_empty());
                for channel in &mut channels {
                    let mut heard = channel.resolve(senders.members()).to_vec();
                    heard.sort();
                    assert_eq!(heard, expected, "{network:?}, every {step}");
                }
            }
        }
    }

    #[test]
    fn a_hubs_count_never_wraps_and_repeated_senders_count_once() {
        for (nodes, leaves) in [(70_000, 32_769), (70_000, 32_767), (3, 2)] {
            let spokes: Vec<Link> =
                (1..=leaves).map(|leaf| Link::new(NodeId::new(leaf), NodeId::new(0))).collect();
            let graph = GraphBuilder::numbered(nodes).unwrap().build(Direction::Directed).unwrap();
            let network = Network::radio(graph.with_links(Direction::Directed, &spokes).unwrap());
            let senders: Vec<NodeId> = spokes.iter().map(|spoke| spoke.sender()).collect();
            let mut channel = Channel::new(&network);
            assert_eq!(channel.resolve(&senders), []);
            assert_eq!(channel.resolve(&[senders[1]; 2]), [spokes[1]]);
        }
    }
}
