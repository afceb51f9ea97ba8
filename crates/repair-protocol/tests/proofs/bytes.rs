//! The wire format, and input that no node would send.

use affectance_testkit::prove;
use proptest::collection::vec;
use proptest::prelude::*;
use repair_protocol::wire::{MOST_BYTES, MOST_HEADER, Message};
use repair_protocol::{Action, Cell, Error, Event, Node, PacketId, Role};

use crate::properties::plans;
use crate::world::{PAYLOAD_BYTES, Plan, World};

#[test]
fn version_1_has_these_bytes() {
    let plan = Plan::path(3, &[0, 1], 8);
    let (mut memory, mut buffer) = (plan.memory(0), [0; MOST_BYTES]);
    let mut node = Node::new(plan.roles()[1], 9, &mut memory).unwrap();
    assert_eq!(node.broadcast(0, b"hi"), Ok(PacketId::new(1, 9, 0)));
    let sent = [0x11, 1, 0, 1, 1 << 3, 9, 0, 0, 0, 1 << 3, 9, 0, 0, 1, b'h', b'i'];
    assert_eq!(node.act(1, &mut buffer), Action::Send(sent.len()));
    assert_eq!(buffer[..sent.len()], sent);

    let header = [0x1e, 1, 1, 2, 0, 7];
    let packets = [1, 0, 3, 0, 0, 4, 0, 8, 0, 1, 0, 0, 3];
    let entry = [1, 0b110, 3, 0, 0, 2, 1, 0, 2, 5];
    let bytes = [&header[..], &packets, &entry, b"ab"].concat();
    let message = Message::parse(&bytes).unwrap();
    assert_eq!((message.sender(), message.asked(), message.payload()), (258, Some(7), &b"ab"[..]));
    assert_eq!(message.packets(), [PacketId::new(32, 3, 4), PacketId::new(1, 0, 1 << 16)]);
    let [entry] = message.entries() else { panic!("one entry") };
    assert_eq!((entry.next(), entry.later()), (PacketId::new(32, 3, 2), 256));
    for cut in 0..bytes.len() - 2 {
        assert_eq!(Message::parse(&bytes[..cut]), Err(Error::Malformed("it is cut short")));
    }
    assert_eq!(Message::parse(&[0x21]), Err(Error::Version(2)));
}

/// Mostly well formed, with numbers that are near each other or at the edges, since pure noise is only refused.
fn messages() -> impl Strategy<Value = Vec<u8>> {
    let byte = || prop_oneof![6 => 0..6_u8, 1 => Just(255), 1 => Just(128), 1 => any::<u8>()];
    let high = || prop_oneof![12 => Just(0), 1 => byte()];
    let id = move || {
        (0..2_u8, high(), high(), high(), byte())
            .prop_map(|(source, boot, top, middle, low)| vec![source << 3, boot, top, middle, low])
    };
    let entry = (id(), 0..8_u8, vec(byte(), 6)).prop_map(|(mut id, flags, rest)| {
        id[0] |= flags;
        [&id[..], &rest[..[0, 1, 2, 4, 2, 3, 4, 6][usize::from(flags)]]].concat()
    });
    let formed = (
        0..4_u8,
        proptest::option::of(0..3_u8),
        vec(id(), 0..4),
        vec(entry, 0..3),
        vec(byte(), 1..8),
    )
        .prop_map(|(sender, asked, packets, entries, payload)| {
            let first = 0x10 | u8::from(asked.is_some()) << 2 | packets.len() as u8;
            let asked = asked.map_or(Vec::new(), |node| vec![0, node]);
            let (lengths, payload) = (
                &payload[..usize::from(packets.len() > 1)],
                if packets.is_empty() { &[] } else { &payload[..] },
            );
            [
                &[first, entries.len() as u8, 0, sender][..],
                &asked,
                &packets.concat(),
                lengths,
                &entries.concat(),
                payload,
            ]
            .concat()
        });
    prop_oneof![9 => formed, 1 => vec(any::<u8>(), 0..140)]
}

#[test]
fn no_bytes_and_no_clock_make_a_node_panic_or_send_nonsense() {
    let jump = prop_oneof![8 => 0..30_u64, 1 => 0..5_000_u64, 1 => any::<u64>()];
    let cases = (plans(), vec((messages(), jump), 0..120));
    prove(
        cases,
        &["a refusal", "a packet", "a miss", "a restart", "an answer"],
        |(plan, inputs), seen| {
            let (mut memory, mut buffer, mut slot) = (plan.memory(0), [0; MOST_BYTES], 0_u64);
            let mut world = World::new(&plan, &mut memory);
            for (bytes, jump) in inputs {
                slot = slot.wrapping_add(jump);
                for node in &mut world.nodes {
                    let told = node.receive(slot, &bytes, |event| {
                        seen.note("a packet", matches!(event, Event::Packet(..)));
                        seen.note("a miss", matches!(event, Event::Missed(..)));
                        seen.note("a restart", matches!(event, Event::Restarted(..)));
                    });
                    seen.note("a refusal", told.is_err());
                    _ = node.broadcast(slot, &bytes);
                    if let Action::Send(length) = node.act(slot, &mut buffer) {
                        let message = Message::parse(&buffer[..length]).unwrap();
                        prop_assert!(length - message.payload().len() <= MOST_HEADER);
                        prop_assert!(
                            message.packets().iter().all(|&id| node.payload(id).is_some())
                        );
                        seen.note("an answer", true);
                    }
                }
            }
            Ok(())
        },
    );
}

#[test]
fn a_bad_role_or_call_is_refused_with_its_cause() {
    let plan = Plan::path(2, &[0], 1);
    let (roles, mut memory) = (plan.roles(), plan.memory(0));
    let words = roles[0].memory_words();
    assert_eq!(Node::new(roles[0], 0, &mut memory[..words - 1]).unwrap_err(), Error::Memory(words));
    const LATE: &[Cell] = &[Cell::new(2, 0)];
    type Spoil = fn(&mut Role<'_>);
    let faults: [(Spoil, &str); 7] = [
        (|role| role.sources = 0, "sources"),
        (|role| role.source = Some(1), "own source"),
        (|role| role.window = 33, "window"),
        (|role| role.payload_bytes = 88, "payload"),
        (|role| role.cells = LATE, "below the period"),
        (|role| role.cells = &[], "cell of its own"),
        (|role| role.chances = &[], "a chance for each"),
    ];
    for (spoil, cause) in faults {
        let mut role = roles[0];
        spoil(&mut role);
        assert!(
            Node::new(role, 0, &mut memory).unwrap_err().to_string().contains(cause),
            "{cause}"
        );
    }
    let mut world = World::new(&plan, &mut memory);
    assert_eq!(world.nodes[1].broadcast(0, &[]), Err(Error::NotASource));
    assert_eq!(
        world.nodes[0].broadcast(0, &[0; 21]),
        Err(Error::PayloadTooLong(PAYLOAD_BYTES.into()))
    );
    assert!(world.nodes[0].broadcast(0, &[]).is_ok());
    assert_eq!(world.nodes[0].broadcast(0, &[]), Err(Error::Busy));
}
