//! Flooding over a verified frame's heard links, where nothing is lost.

use std::collections::VecDeque;

use affectance_model::{Link, NodeId};
use flood_protocol::{Packet, bounds};

use super::Flooding;
use super::turns::Turns;
use crate::Cargo;
use crate::engine::{Nodes, OnAir, World};

pub(super) struct PlannedFlood<'a> {
    flooding: &'a Flooding,
    turns: Turns,
    /// For each packet from the oldest unfinished one on: the turns that have yet to send it.
    sends_left: VecDeque<u32>,
    oldest: u64,
    unfinished: u64,
    /// The largest bound on the latency of any packet so far.
    pub(super) latency_bound: u64,
}

impl<'a> PlannedFlood<'a> {
    pub(super) fn new(flooding: &'a Flooding) -> Self {
        let (verified, frame) = (&flooding.verified, flooding.verified.frame());
        Self {
            flooding,
            turns: Turns::new(frame, verified.node_count(), frame.sources().len()),
            sends_left: VecDeque::new(),
            oldest: 0,
            unfinished: 0,
            latency_bound: bounds::latency(frame.slotframe(), verified.hops(), 0),
        }
    }

    #[inline]
    fn take(&mut self, node: NodeId, packet: Packet) {
        if self.turns.nodes[node.index()].receive(packet) {
            self.turns.add_waiting(node);
        }
    }
}

impl Nodes for PlannedFlood<'_> {
    /// The turn, and its packet.
    type Message = (usize, Packet);

    fn inject(&mut self, node: NodeId, packet: Packet, _: &mut World) {
        let verified = &self.flooding.verified;
        let hops = verified.hops_by_source()[packet.source()];
        let bound = bounds::latency(verified.frame().slotframe(), hops, self.unfinished);
        self.latency_bound = self.latency_bound.max(bound);
        self.sends_left.push_back(self.turns.count(node) as u32);
        self.unfinished += 1;
        self.take(node, packet);
    }

    #[inline]
    fn act(&mut self, on_air: &mut OnAir<Self::Message>, _: &mut World) {
        let phase = self.turns.next_slot(|turn, sender, packet| {
            on_air.send(sender, Cargo::Packet(packet.stamp()), (turn, packet));
            let left = &mut self.sends_left[(packet.stamp() - self.oldest) as usize];
            *left -= 1;
            if *left == 0 {
                self.unfinished -= 1;
                while self.sends_left.pop_front_if(|left| *left == 0).is_some() {
                    self.oldest += 1;
                }
            }
        });
        on_air.unlisted_listeners = self.flooding.listener_counts[phase];
    }

    #[inline]
    fn relied_on(&self, messages: &[Self::Message], links: &mut Vec<Link>) {
        for &(turn, packet) in messages {
            for &listener in self.flooding.listeners.row(turn) {
                if !self.turns.nodes[listener.index()].has_had(packet) {
                    links.push(Link::new(self.turns.sender(turn), listener));
                }
            }
        }
    }

    #[inline]
    fn hear(&mut self, link: Link, &(_, packet): &Self::Message, world: &mut World) {
        match self.turns.may_relay[link.receiver().index()] {
            true => self.take(link.receiver(), packet),
            false => _ = self.turns.nodes[link.receiver().index()].keep(packet),
        }
        world.ledger.deliver(link.receiver(), packet.stamp());
    }
}
