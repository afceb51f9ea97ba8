//! No bytes and no clock make a node panic, and it can read whatever it sends.
//! The input is a series of steps: a jump of the clock, a length, and a message.
#![no_main]

use repair_protocol::wire::{MOST_BYTES, Message};
use repair_protocol::{Action, Cell, LANES, Neighbor, Node, Role};

const NEIGHBORS: [Neighbor; 2] = [Neighbor::new(0, true).with_patience(3), Neighbor::new(2, false)];
const CELLS: [Cell; 3] = [Cell::new(0, 0), Cell::new(1, 1), Cell::new(2, 2)];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&window, mut rest)) = input.split_first() else { return };
    let mut role = Role::new(1, 3, 3);
    (role.source, role.window) = (Some(1), window % 32 + 1);
    (role.neighbors, role.cells, role.chances) = (&NEIGHBORS, &CELLS, &[[200; LANES]; 3]);
    let mut memory = vec![0; role.memory_words()];
    let mut node = Node::new(role, window, &mut memory).expect("a sound role");
    let (mut slot, mut buffer) = (0_u64, [0; MOST_BYTES]);
    while let [jump, length, tail @ ..] = rest {
        let bytes;
        (bytes, rest) = tail.split_at(tail.len().min((*length).into()));
        slot = slot.wrapping_add(u64::from(jump & 3) << (jump >> 2));
        if node.receive(slot, bytes, |_| ()).is_err() {
            _ = node.broadcast(slot, bytes);
        }
        if let Action::Send(length) = node.act(slot, &mut buffer) {
            Message::parse(&buffer[..length]).expect("its own message");
        }
    }
});
