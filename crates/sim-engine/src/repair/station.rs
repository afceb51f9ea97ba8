//! The application and the radio driver around one node.

use std::collections::VecDeque;

use affectance_model::NodeId;
use flood_protocol::Packet;
use repair_protocol::wire::{MOST_BYTES, MOST_PAYLOAD, Message};
use repair_protocol::{Action, Event, Node, PacketId};

use crate::{Act, Cargo, Context, Station};

const WORD: usize = size_of::<u64>();

/// What a radio sends.
pub(super) struct Bytes {
    buffer: [u8; MOST_BYTES],
    length: u8,
}

pub(super) struct RepairStation<'a> {
    node: Node<'a>,
    /// The numbers of its own packets that the node has had no room for.
    queue: VecDeque<u64>,
    /// Whether the node may have room now. Only a message can make some.
    may_have_room: bool,
    /// By source: the packets that the node holds, with their numbers in the run.
    holdings: Vec<Vec<(PacketId, u64)>>,
    buffer: [u8; MOST_BYTES],
}

/// The payload of the packet with this number: the number, and then bytes that all depend on it.
fn payload(number: u64) -> [u8; MOST_PAYLOAD.next_multiple_of(WORD)] {
    let (mut bytes, mut word) = ([0; MOST_PAYLOAD.next_multiple_of(WORD)], number);
    for chunk in bytes.as_chunks_mut::<WORD>().0 {
        *chunk = word.to_le_bytes();
        word = (word ^ word >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
    }
    bytes
}

fn number_in(payload: &[u8]) -> Option<u64> {
    payload.first_chunk().copied().map(u64::from_le_bytes)
}

impl<'a> RepairStation<'a> {
    pub(super) fn new(node: Node<'a>) -> Self {
        let holdings = vec![Vec::new(); node.role().sources.into()];
        Self {
            node,
            queue: VecDeque::new(),
            may_have_room: true,
            holdings,
            buffer: [0; MOST_BYTES],
        }
    }

    /// Tells the ledger of the packets of `source` that the node has dropped.
    fn release_dropped(&mut self, source: u16, context: &mut Context<'_>) {
        let is_dropped = |&mut (id, _): &mut (PacketId, u64)| self.node.payload(id).is_none();
        let dropped = self.holdings[usize::from(source)].extract_if(.., is_dropped);
        dropped.for_each(|(_, number)| context.release(number));
    }

    fn admit_own(&mut self, context: &mut Context<'_>) {
        let length = self.node.role().payload_bytes.into();
        while let Some(&number) = self.queue.front().filter(|_| self.may_have_room) {
            match self.node.broadcast(context.slot() - 1, &payload(number)[..length]) {
                Ok(id) => {
                    self.queue.pop_front();
                    self.holdings[usize::from(id.source())].push((id, number));
                    self.release_dropped(id.source(), context);
                }
                Err(_) => self.may_have_room = false,
            }
        }
    }

    /// What the node's own message carries.
    fn cargo(&self, bytes: &[u8]) -> Option<Cargo> {
        let number = |id: PacketId| number_in(self.node.payload(id)?);
        Some(match *Message::parse(bytes).ok()?.packets() {
            [only] => Cargo::Packet(number(only)?),
            [one, other] => Cargo::Pair([number(one)?, number(other)?]),
            [first, second, third] => {
                Cargo::Triple([number(first)?, number(second)?, number(third)?])
            }
            _ => Cargo::Summary,
        })
    }
}

impl Station for RepairStation<'_> {
    type Message = Bytes;

    fn inject(&mut self, packet: Packet, _: &mut Context<'_>) {
        self.queue.push_back(packet.stamp());
    }

    #[inline]
    fn act(&mut self, context: &mut Context<'_>) -> Act<Bytes> {
        if !self.queue.is_empty() {
            self.admit_own(context);
        }
        // The node's clock counts from 0, as TSCH's does.
        match self.node.act(context.slot() - 1, &mut self.buffer) {
            Action::Listen => Act::Listen,
            Action::Send(length) => {
                // A neighbour may have lapsed in this turn, which makes room too.
                self.may_have_room = true;
                let Some(cargo) = self.cargo(&self.buffer[..length]) else {
                    context.abort("it sends bytes that it cannot read".into());
                    return Act::Sleep;
                };
                Act::Send(cargo, Bytes { buffer: self.buffer, length: length as u8 })
            }
            _ => Act::Sleep,
        }
    }

    fn hear(&mut self, _: NodeId, bytes: &Bytes, context: &mut Context<'_>) {
        let (length, mut changed) = (usize::from(self.node.role().payload_bytes), Vec::new());
        let mut arrived = None;
        let received =
            self.node.receive(context.slot() - 1, &bytes.buffer[..bytes.length.into()], |event| {
                match event {
                    Event::Packet(id, got) => {
                        arrived = Some((
                            id,
                            number_in(got).filter(|&number| *got == payload(number)[..length]),
                        ))
                    }
                    Event::Missed(id, _) | Event::Restarted(id) => changed.push(id.source()),
                    _ => {}
                }
            });
        self.may_have_room = true;
        match (received, arrived) {
            (Err(refusal), _) => context.abort(refusal.to_string()),
            (_, Some((id, Some(number)))) if context.deliver(number) => {
                self.holdings[usize::from(id.source())].push((id, number));
                self.release_dropped(id.source(), context);
            }
            (_, Some((id, _))) => context.abort(format!("{id:?} came twice, or damaged")),
            _ => {}
        }
        changed.into_iter().for_each(|source| self.release_dropped(source, context));
    }
}
