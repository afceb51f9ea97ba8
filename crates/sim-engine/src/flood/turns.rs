//! The nodes of a frame, and whose turn it is.

use affectance_model::{Frame, NodeId, Rows};
use flood_protocol::{Node, Packet};

/// A sender in one of its phases.
#[derive(Debug, Clone, Copy)]
struct Turn {
    sender: NodeId,
    /// Which of the sender's turns it is.
    number: usize,
}

pub(super) struct Turns {
    /// By phase. A turn's place among all is its index.
    turns: Rows<Turn>,
    /// By node.
    pub(super) counts: Vec<usize>,
    pub(super) nodes: Vec<Node>,
    pub(super) may_relay: Vec<bool>,
    /// The turns of all nodes that may relay.
    relaying_turns: usize,
    /// The sends that wait in all nodes together.
    waiting: usize,
    /// The phase of the next slot.
    phase: usize,
}

impl Turns {
    /// Each node remembers the newest packet of as many `sources`.
    pub(super) fn new(frame: &Frame, node_count: usize, sources: usize) -> Self {
        let (mut turns, mut counts) = (Rows::default(), vec![0; node_count]);
        for senders in frame.slots() {
            turns.push_row(senders.iter().map(|&sender| {
                counts[sender.index()] += 1;
                Turn { sender, number: counts[sender.index()] - 1 }
            }));
        }
        let nodes = counts.iter().map(|&turns| Node::new(sources, turns)).collect();
        let may_relay = (0..node_count).map(|node| frame.may_relay(NodeId::new(node))).collect();
        let relaying_turns = turns.all().iter().filter(|turn| frame.may_relay(turn.sender)).count();
        Self { turns, counts, nodes, may_relay, relaying_turns, waiting: 0, phase: 0 }
    }

    /// The turns that send a packet of `source`.
    pub(super) fn count(&self, source: NodeId) -> usize {
        self.relaying_turns
            + if self.may_relay[source.index()] { 0 } else { self.counts[source.index()] }
    }

    pub(super) fn sender(&self, turn: usize) -> NodeId {
        self.turns.all()[turn].sender
    }

    /// Notes that `node` has taken one more packet.
    #[inline]
    pub(super) fn add_waiting(&mut self, node: NodeId) {
        self.waiting += self.counts[node.index()];
    }

    /// Visits the turn, the sender and the packet of each transmission of the next slot. Gives its phase.
    #[inline]
    pub(super) fn next_slot(&mut self, mut visit: impl FnMut(usize, NodeId, Packet)) -> usize {
        let phase = self.phase;
        self.phase = if phase + 1 == self.turns.row_count() { 0 } else { phase + 1 };
        if self.waiting > 0 {
            for (turn, &Turn { sender, number }) in
                self.turns.range(phase).zip(self.turns.row(phase))
            {
                if let Some(packet) = self.nodes[sender.index()].send(number) {
                    self.waiting -= 1;
                    visit(turn, sender, packet);
                }
            }
        }
        phase
    }
}
