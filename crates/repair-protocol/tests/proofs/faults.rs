//! Nodes that die, go deaf or restart.

use affectance_testkit::prove;
use proptest::prelude::*;
use proptest::sample::Index;
use repair_protocol::wire::{MOST_BYTES, Message};
use repair_protocol::{Action, Event, PacketId};

use crate::properties::{at_random, plans};
use crate::world::{Plan, World, always};

const AMPLE: u64 = 20_000;

/// The nodes that the first source still reaches without `gone`.
fn connected(plan: &Plan, gone: usize) -> Vec<usize> {
    let (roles, mut reached, mut done) = (plan.roles(), vec![plan.sources[0]], 0);
    while let Some(&node) = reached.get(done) {
        for other in roles[node].neighbors.iter().map(|other| usize::from(other.node())) {
            reached.extend((other != gone && !reached.contains(&other)).then_some(other));
        }
        done += 1;
    }
    reached
}

#[test]
fn a_dead_or_deaf_node_harms_only_itself_and_those_whom_it_alone_connects() {
    let cases = (plans(), any::<Index>(), any::<bool>(), 0..40_u64, any::<u64>());
    prove(cases, &["a way round", "nodes cut off"], |(plan, gone, is_dead, when, seed), seen| {
        let gone = (plan.sources[0] + 1 + gone.index(plan.count() - 1)) % plan.count();
        let (mut memory, rest, mut luck) =
            (plan.memory(0), connected(&plan, gone), at_random(0.85, seed));
        let mut world = World::new(&plan, &mut memory);
        plan.sources
            .iter()
            .filter(|source| rest.contains(source))
            .for_each(|&source| world.inject(source, 40));
        world.run(when, &mut luck);
        let arrives = |sender, listener| {
            listener != gone && !(is_dead && sender == gone) && luck(sender, listener)
        };
        let is_done =
            |world: &World<'_>| rest.len() == 1 || rest.iter().all(|&node| world.has_all(node, 0));
        assert!(world.run_until(AMPLE, arrives, is_done));
        seen.note("nodes cut off", rest.len() < plan.count() - 1);
        seen.note(
            "a way round",
            rest.len() == plan.count() - 1 && plan.roles()[gone].neighbors.len() > 2,
        );
        Ok(())
    });
}

#[test]
fn a_node_that_hears_again_learns_exactly_what_it_missed_and_then_misses_nothing() {
    prove((plans(), any::<u64>()), &["a miss"], |(plan, seed), seen| {
        let (gone, mut luck) = (plan.count() - 1, at_random(0.9, seed));
        let sources: Vec<usize> =
            plan.sources.iter().copied().filter(|&source| source != gone).collect();
        let mut memory = plan.memory(0);
        let mut world = World::new(&plan, &mut memory);
        sources.iter().for_each(|&source| world.inject(source, 40));
        world.run(5, &mut luck);
        world.run(1_500, |sender, listener| listener != gone && luck(sender, listener));
        let is_settled = |world: &World<'_>| {
            let application = &world.applications[gone];
            let has_missed =
                |packet| world.ids.get(&packet).is_some_and(|&id| application.knows_it_missed(id));
            (0..world.packets).all(|packet| application.has.contains(&packet) != has_missed(packet))
        };
        assert!(world.run_until(AMPLE, &mut luck, is_settled));
        seen.note("a miss", !world.applications[gone].missed.is_empty());

        world.run(300, &mut luck);
        let first = world.packets;
        sources.iter().for_each(|&source| world.inject(source, 40));
        assert!(world.run_until(AMPLE, luck, |world| {
            (0..plan.count()).all(|node| world.has_all(node, first))
        }));
        Ok(())
    });
}

#[test]
fn a_relay_that_restarts_costs_the_others_nothing_while_they_have_a_way_round() {
    prove(
        (plans(), any::<Index>(), 0..60_u64, any::<u64>()),
        &["a restart"],
        |(plan, relay, when, seed), seen| {
            let (relay, mut luck) = (relay.index(plan.count()), at_random(0.9, seed));
            if plan.sources.contains(&relay) {
                return Ok(());
            }
            let (mut memory, rest) = (plan.memory(1), connected(&plan, relay));
            let mut world = World::new(&plan, &mut memory);
            plan.sources
                .iter()
                .filter(|source| rest.contains(source))
                .for_each(|&source| world.inject(source, 40));
            world.run(when, &mut luck);
            world.restart(relay, 0);
            assert!(world.run_until(AMPLE, &mut luck, |world| {
                rest.iter().all(|&node| world.has_all(node, 0))
            }));

            // Those behind it give up what they have missed, one hop after another.
            world.run(600 * plan.count() as u64, &mut luck);
            let first = world.packets;
            world.inject(plan.sources[0], 40);
            assert!(world.run_until(AMPLE, luck, |world| {
                (0..plan.count()).all(|node| world.has_all(node, first))
            }));
            seen.note("a restart", true);
            Ok(())
        },
    );
}

#[test]
fn a_restarted_source_s_new_packets_reach_all_even_as_its_boot_wraps() {
    prove(
        (plans(), 0..60_u64, any::<u64>()),
        &["old packets were left"],
        |(plan, when, seed), seen| {
            let (source, mut luck, mut memory) =
                (plan.sources[0], at_random(0.9, seed), plan.memory(2));
            let mut world = World::new(&plan, &mut memory);
            world.restart(source, u8::MAX);
            world.inject(source, 20);
            world.run(when, &mut luck);
            seen.note("old packets were left", !world.is_complete());
            let had_old: Vec<usize> = (0..plan.count())
                .filter(|&node| node != source && !world.applications[node].has.is_empty())
                .collect();
            world.restart(source, 0);
            world.inject(source, 20);
            assert!(world.run_until(AMPLE, luck, |world| {
                (0..plan.count()).all(|node| world.has_all(node, 20))
            }));
            for node in had_old {
                prop_assert_eq!(&world.applications[node].restarts, &[PacketId::new(0, 0, 0)]);
            }
            Ok(())
        },
    );
}

#[test]
fn a_source_that_repeats_its_boot_takes_a_new_one_when_it_hears_of_its_old_packets() {
    let plan = Plan::path(3, &[0], 4);
    let mut memory = plan.memory(1);
    let mut world = World::new(&plan, &mut memory);
    world.inject(0, 10);
    assert!(world.run_until(AMPLE, always, World::is_complete));
    world.restart(0, 0);
    world.inject(0, 10);
    assert!(world.run_until(AMPLE, always, |world| world.has_all(2, 10)));
    assert_eq!(world.applications[2].restarts, [PacketId::new(0, 1, 0)]);
}

#[test]
fn counts_wrap_within_a_boot() {
    let plan = Plan::path(3, &[0], 4);
    let mut memory = plan.memory(0);
    let mut world = World::new(&plan, &mut memory);
    let (mut got, mut buffer) = ([Vec::new(), Vec::new()], [0; MOST_BYTES]);
    let start = (1_u32 << 24) - 6;
    // The test plays the source, with a packet and the entry after it, since 16 million real ones take too long.
    for period in 0..200_u32 {
        let count = start + (period / 10).min(11);
        let [id, next] = [count, count + 1].map(|count| (count % (1 << 24)).to_be_bytes());
        let limits = [1, 4];
        let message = [&[0x11, 1, 0, 0, 0][..], &id, &[0b100], &next, &limits, &id].concat();
        let mut on_air = Some(message);
        for (sender, listener) in [(0, 1), (1, 2), (2, 1)] {
            let slot = u64::from(period) * 3 + sender as u64;
            if sender > 0
                && let Action::Send(length) = world.nodes[sender].act(slot, &mut buffer)
            {
                on_air = Some(buffer[..length].to_vec());
            }
            let Some(bytes) = on_air.take() else { continue };
            assert_eq!(Message::parse(&bytes).unwrap().sender(), sender as u16);
            let told = world.nodes[listener].receive(slot, &bytes, |event| {
                if let Event::Packet(id, payload) = event {
                    assert_eq!((id.boot(), payload), (0, &id.count().to_be_bytes()[..]));
                    got[listener - 1].push(id.count());
                }
            });
            told.unwrap();
        }
    }
    let expected: Vec<u32> = (start..start + 12).map(|count| count % (1 << 24)).collect();
    assert_eq!(got, [expected.clone(), expected]);
}
