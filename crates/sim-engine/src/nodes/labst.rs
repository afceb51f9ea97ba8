//! The randomized broadcast of Theorem 1.

use affectance_model::{NodeId, SeededRng};
use contention::Access;
use labst::{Labst, Reservation, bounds};
use rand::RngExt;

use crate::NodeProtocol;

/// A node of the LABST broadcast with no acknowledgements.
///
/// Once it hears its parent, it sends in its next fast slot if it has a fast link. If it has a slow
/// link, it sends with probability 1/(4 K_link) in each of its next [`bounds::tries`] slow slots.
/// With probability at least 1 - 1/n², all nodes are done within [`Labst::length_bound`].
#[derive(Debug, Clone)]
pub struct RandomizedLabst {
    reservation: Reservation,
    probability: f64,
    parent: Option<NodeId>,
    layer: usize,
    rank: u32,
    informed: bool,
    fast_send_left: bool,
    tries_left: u64,
}

impl RandomizedLabst {
    /// The nodes of `labst`, of which its source holds the packet.
    pub fn nodes(labst: &Labst) -> Vec<Self> {
        let (tree, count) = (labst.tree(), labst.tree().layers().order().len());
        let node = |id: NodeId| Self {
            reservation: labst.reservation(),
            probability: Access::for_contention(labst.link_contention()).probability(1),
            parent: tree.parent(id),
            layer: tree.layers().layer_of(id),
            rank: labst.rank(id),
            informed: tree.parent(id).is_none(),
            fast_send_left: false,
            tries_left: 0,
        };
        let mut nodes: Vec<Self> = (0..count).map(NodeId::new).map(node).collect();
        for link in tree.links() {
            let sender = &mut nodes[link.sender().index()];
            if labst.is_fast(link) {
                sender.fast_send_left = true;
            } else {
                sender.tries_left = bounds::tries(count, labst.link_contention()) as u64;
            }
        }
        nodes
    }
}

impl NodeProtocol for RandomizedLabst {
    type Message = ();

    fn transmit(&mut self, slot: u64, rng: &mut SeededRng) -> Option<()> {
        let before = slot.checked_sub(1).filter(|_| self.informed)?;
        if self.fast_send_left
            && self.reservation.next_fast_slot(self.layer, self.rank, before) == slot
        {
            self.fast_send_left = false;
            return Some(());
        }
        if self.tries_left > 0 && self.reservation.next_slow_slot(self.layer, before) == slot {
            self.tries_left -= 1;
            return rng.random_bool(self.probability).then_some(());
        }
        None
    }

    fn receive(&mut self, _slot: u64, sender: NodeId, _message: &()) {
        self.informed |= self.parent == Some(sender);
    }

    fn is_done(&self) -> bool {
        self.informed
    }
}
