//! Flooding where packets get lost, so that a node takes whatever it hears, in any order.

use std::collections::HashMap;

use affectance_model::{Frame, Graph, Link, NodeId, Rows};
use flood_protocol::Packet;

use super::turns::Turns;
use crate::Cargo;
use crate::engine::{Nodes, OnAir, World};

pub(super) struct OverhearingFlood {
    turns: Turns,
    /// By phase.
    listeners: Rows<NodeId>,
    /// For a packet at a node of several turns: those that have yet to send it.
    sends_left: HashMap<(NodeId, u64), usize>,
}

impl OverhearingFlood {
    pub(super) fn new(graph: &Graph, frame: &Frame) -> Self {
        let chances = frame.overhearing(graph).map(|(phase, link)| (phase, link.receiver()));
        let mut listeners = Rows::grouped(frame.slotframe() as usize, chances);
        listeners.sort_and_dedup();
        // The ledger knows which packets a node has had, so the nodes need not.
        Self {
            turns: Turns::new(frame, graph.node_count(), 0),
            listeners,
            sends_left: HashMap::new(),
        }
    }
}

impl Nodes for OverhearingFlood {
    type Message = Packet;

    fn inject(&mut self, node: NodeId, packet: Packet, world: &mut World) {
        self.turns.nodes[node.index()].relay(packet);
        self.turns.add_waiting(node);
        match self.turns.counts[node.index()] {
            0 => world.ledger.release(node, packet.stamp()),
            1 => {}
            turns => _ = self.sends_left.insert((node, packet.stamp()), turns),
        }
    }

    fn act(&mut self, on_air: &mut OnAir<Packet>, world: &mut World) {
        let ledger = &mut world.ledger;
        let phase = self.turns.next_slot(|_, sender, packet| {
            let key = (sender, packet.stamp());
            let left = self.sends_left.remove(&key).map_or(0, |left| left - 1);
            if left > 0 {
                self.sends_left.insert(key, left);
            }
            if !ledger.has_failed(sender) {
                on_air.send(sender, Cargo::Packet(packet.stamp()), packet);
                ledger.launch(packet.stamp());
                if left == 0 {
                    ledger.release(sender, packet.stamp());
                }
            }
        });
        let listeners = self.listeners.row(phase).iter().filter(|&&node| !ledger.has_failed(node));
        listeners.for_each(|&node| on_air.listen(node));
    }

    fn hear(&mut self, link: Link, &packet: &Packet, world: &mut World) {
        if world.ledger.deliver(link.receiver(), packet.stamp()) {
            match self.turns.may_relay[link.receiver().index()] {
                true => self.inject(link.receiver(), packet, world),
                false => world.ledger.release(link.receiver(), packet.stamp()),
            }
        }
    }
}
