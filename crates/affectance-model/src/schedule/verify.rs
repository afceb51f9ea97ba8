//! The verifier. It asks the model for single entries and adds them up itself, so it shares none
//! of the bulk sums that schedulers and engines use. Nor does it take a user's model at its word
//! about who is within earshot.

use serde::Serialize;
use serde::ser::{SerializeStruct, Serializer};

use super::violation::{Violation, ViolationKind};
use crate::{Error, Graph, Link, ModelKind, Network, NodeId, Schedule, Transmission, collides};

/// A node hearing the packet.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Reception {
    slot: u64,
    link: Link,
    load: f64,
}

impl Reception {
    /// The same reception, for slots that are counted in another way.
    #[doc(hidden)]
    #[must_use]
    pub fn in_slot(self, slot: u64) -> Self {
        Self { slot, ..self }
    }

    /// The slot, counted from 1 at the packet's start.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// Who hears whom.
    pub fn link(&self) -> Link {
        self.link
    }

    /// The summed affectance on the link, other packets of a pipeline included.
    pub fn load(&self) -> f64 {
        self.load
    }
}

/// The evidence that a schedule is valid: how each node but the source gets the packet.
#[derive(Debug, Clone, PartialEq)]
pub struct Verified {
    first: Vec<Reception>,
    safest: Vec<Reception>,
}

impl Verified {
    /// The slot in which the last node first hears the packet; 0 on a network of one node.
    #[doc(alias = "Delta", alias = "schedule_length")]
    pub fn length(&self) -> u64 {
        self.first.last().map_or(0, Reception::slot)
    }

    /// Each node's first reception, sorted by slot.
    pub fn first_receptions(&self) -> &[Reception] {
        &self.first
    }

    /// Each node's least loaded reception before it first sends, sorted by slot. A deployed node
    /// needs to listen to this one only.
    pub fn safest_receptions(&self) -> &[Reception] {
        &self.safest
    }

    /// The largest load on a reception that the schedule relies on, which is always below 1. The
    /// schedule stays valid if all affectance grows by any factor below 1 / margin.
    pub fn margin(&self) -> f64 {
        self.safest.iter().map(Reception::load).fold(0.0, f64::max)
    }

    /// Checks that this can be the verification of `schedule` on a network of `graph`: every node
    /// but the source hears a transmission of that schedule, over a link of that graph.
    ///
    /// # Errors
    /// [`Error::Mismatch`], or a node or link that `graph` lacks.
    pub fn check(&self, graph: &Graph, schedule: &Schedule) -> Result<(), Error> {
        schedule.check_nodes(graph)?;
        self.safest.iter().try_for_each(|heard| graph.check_link(heard.link))?;
        let is_scheduled = |heard: &Reception| {
            let sent = Transmission::new(heard.slot, heard.link.sender());
            heard.link.receiver() != schedule.source()
                && schedule.transmissions().binary_search(&sent).is_ok()
        };
        if self.safest.len() + 1 == graph.node_count() && self.safest.iter().all(is_scheduled) {
            return Ok(());
        }
        Err(Error::Mismatch("the verification is of another graph or schedule"))
    }
}

impl Serialize for Verified {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Verified", 4)?;
        fields.serialize_field("length", &self.length())?;
        fields.serialize_field("margin", &self.margin())?;
        fields.serialize_field("first_receptions", &self.first)?;
        fields.serialize_field("safest_receptions", &self.safest)?;
        fields.end()
    }
}

/// Checks that each sender already holds the packet, that no node sends two packets in one slot,
/// that no [barred](Network::with_barred) node relays, and that every node hears the packet over some link.
///
/// A pipeline is checked with all its packets on the air. Fewer senders never hurt, so it is then
/// valid for any finite run of packets too. For each link out of a sender, this costs a pass over
/// the slot's senders or over the nodes within earshot, whichever are fewer. Under a custom model it
/// is always the senders: [`audible_at`](crate::Affectance::audible_at) is not trusted.
///
/// # Errors
/// [`Error::InvalidSchedule`] with the first fault, or [`Error::UnknownNode`] if the schedule is
/// for a larger network.
///
/// ```
/// use affectance_model::{Direction, Graph, Network, NodeId, Schedule, verify};
///
/// let path = Graph::from_links(Direction::Undirected, [("s", "a"), ("a", "b"), ("b", "c")])?;
/// let network = Network::radio(path);
/// let [s, a, b] = [0, 1, 2].map(NodeId::new);
/// let with_period = |period| Schedule::from_slots(s, Some(period), [[s], [a], [b]]);
///
/// assert_eq!(verify(&network, &with_period(3)?)?.length(), 3);
/// // At period 2, b sends one packet while a should hear the next.
/// assert!(verify(&network, &with_period(2)?).is_err());
/// # Ok::<(), affectance_model::Error>(())
/// ```
pub fn verify(network: &Network, schedule: &Schedule) -> Result<Verified, Error> {
    let graph = network.graph();
    graph.check(schedule.source())?;
    let mut first_send = vec![u64::MAX; graph.node_count()];
    for sent in schedule.transmissions().iter().rev() {
        graph.check(sent.sender())?;
        first_send[sent.sender().index()] = sent.slot();
    }
    let invalid = |kind: ViolationKind, node: NodeId, slot: Option<u64>| {
        Err(Error::InvalidSchedule(Box::new(Violation::explain(
            network, schedule, kind, node, slot,
        ))))
    };

    let mut barred = network.barred().iter().filter(|&&node| node != schedule.source());
    if let Some(&node) = barred.find(|node| first_send[node.index()] < u64::MAX) {
        return invalid(ViolationKind::Barred, node, Some(first_send[node.index()]));
    }

    let mut by_phase = schedule.transmissions().to_vec();
    by_phase.sort_by_key(|sent| schedule.phase(sent.slot()));
    let mut first: Vec<Option<Reception>> = vec![None; graph.node_count()];
    let mut safest = first.clone();
    // The last slot in which a reception can still matter to each node: before it sends, and before
    // one that is perfect.
    let mut deadline: Vec<u32> =
        first_send.iter().map(|&slot| u32::try_from(slot - 1).unwrap_or(u32::MAX)).collect();
    deadline[schedule.source().index()] = 0;
    let mut on_air = vec![false; graph.node_count()];
    for together in
        by_phase.chunk_by(|sent, next| schedule.phase(sent.slot()) == schedule.phase(next.slot()))
    {
        for sent in together {
            if std::mem::replace(&mut on_air[sent.sender().index()], true) {
                return invalid(ViolationKind::SendsTwice, sent.sender(), Some(sent.slot()));
            }
        }
        graph.prefetch(together.iter().map(|sent| sent.sender()));
        graph.prefetch(
            together
                .iter()
                .flat_map(|sent| graph.out_neighbors(sent.sender()))
                .copied()
                .filter(|node| deadline[node.index()] > 0 && first[node.index()].is_none()),
        );
        for sent in together {
            let slot = sent.slot();
            for &receiver in graph.out_neighbors(sent.sender()) {
                let v = receiver.index();
                if slot > u64::from(deadline[v]) || on_air[v] {
                    continue;
                }
                let link = Link::new(sent.sender(), receiver);
                let load = load(network, link, together, &on_air);
                if collides(load) {
                    continue;
                }
                if first[v].is_none_or(|known| (slot, load) < (known.slot, known.load)) {
                    first[v] = Some(Reception { slot, link, load });
                }
                if safest[v].is_none_or(|known| (load, slot) < (known.load, known.slot)) {
                    safest[v] = Some(Reception { slot, link, load });
                    if load == 0.0 {
                        deadline[v] = slot as u32 - 1;
                    }
                }
            }
        }
        together.iter().for_each(|sent| on_air[sent.sender().index()] = false);
    }

    // Only receptions before a node's first send were counted. So if every node has one, each
    // sender holds the packet, by induction on the slot.
    let missed =
        || graph.nodes().filter(|&node| node != schedule.source() && first[node.index()].is_none());
    let tried = |node: NodeId| {
        graph.in_neighbors(node).iter().map(|neighbor| first_send[neighbor.index()]).min()
    };
    let culprit =
        missed().min_by_key(|&node| (first_send[node.index()], tried(node).unwrap_or(u64::MAX)));
    match culprit.map(|node| (node, first_send[node.index()])) {
        Some((node, u64::MAX)) => invalid(ViolationKind::NeverHears, node, None),
        Some((node, slot)) => invalid(ViolationKind::SendsWithoutPacket, node, Some(slot)),
        None => Ok(Verified { first: by_slot(first), safest: by_slot(safest) }),
    }
}

/// The load on `link`, or any part of it that is already a collision.
pub(crate) fn load(
    network: &Network,
    link: Link,
    together: &[Transmission],
    on_air: &[bool],
) -> f64 {
    let add = |sum: f64, node: NodeId| match sum + network.affectance(node, link).max(0.0) {
        sum if collides(sum) => Err(sum),
        sum => Ok(sum),
    };
    // A built-in model reads its entries from this very list, so the list cannot miss one.
    let within_earshot =
        network.audible_at(link.receiver()).filter(|_| network.kind() != ModelKind::Custom);
    let (Ok(sum) | Err(sum)) = match within_earshot {
        Some(near) if near.len() < together.len() * 8 => {
            near.iter().copied().filter(|node| on_air[node.index()]).try_fold(0.0, add)
        }
        _ => together.iter().map(|sent| sent.sender()).try_fold(0.0, add),
    };
    sum
}

fn by_slot(receptions: Vec<Option<Reception>>) -> Vec<Reception> {
    let mut receptions: Vec<Reception> = receptions.into_iter().flatten().collect();
    receptions.sort_by_key(Reception::slot);
    receptions
}
