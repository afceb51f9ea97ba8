//! Larger networks under random losses.

use affectance_testkit::prove;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, subsequence};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use repair_protocol::wire::MOST_BYTES;
use repair_protocol::{Action, delivery_bound};

use crate::world::{Plan, World, always};

/// A random tree with a few more links.
pub fn plans() -> impl Strategy<Value = Plan> {
    (2..10_usize).prop_flat_map(|count| {
        let sources = subsequence((0..count).collect::<Vec<_>>(), 1..=count);
        let window = prop_oneof![1..=6_u8, Just(32)];
        (vec(any::<Index>(), count - 1), vec((0..count, 0..count), 0..8), sources, window).prop_map(
            move |(parents, more, sources, window)| {
                let tree = (1..).zip(parents).map(|(node, parent)| (parent.index(node), node));
                Plan::new(count, &tree.chain(more).collect::<Vec<_>>(), &sources, window)
            },
        )
    })
}

pub fn at_random(chance: f64, seed: u64) -> impl FnMut(usize, usize) -> bool {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    move |_, _| rng.random_bool(chance)
}

#[test]
fn every_packet_arrives_within_the_bound_once_losses_stop() {
    let cases = (plans(), 0.0..1.0, any::<u64>(), 0..400_u64, 1..12_usize);
    prove(
        cases,
        &["a packet from an XOR", "a busy source", "work left"],
        |(plan, chance, seed, periods, packets), seen| {
            let plan = plan.patient();
            let mut memory = plan.memory(0);
            let mut world = World::new(&plan, &mut memory);
            // The 32-bit timers wrap during the run.
            world.slot = (1 << 32) - 100;
            plan.sources.iter().for_each(|&source| world.inject(source, packets));
            world.run(periods, at_random(chance, seed));
            seen.note("work left", !world.is_complete());
            let bound = delivery_bound(&plan.roles(), world.packets as u64);
            assert!(world.run_until(bound, always, World::is_complete));
            world.situations.iter().for_each(|situation| seen.note(situation, true));
            Ok(())
        },
    );
}

#[test]
fn every_packet_arrives_while_losses_go_on() {
    prove((plans(), 0.7..1.0, any::<u64>()), &[], |(plan, chance, seed), _| {
        let mut memory = plan.memory(0);
        let mut world = World::new(&plan, &mut memory);
        plan.sources.iter().for_each(|&source| world.inject(source, 40));
        assert!(world.run_until(50_000, at_random(chance, seed), World::is_complete));
        Ok(())
    });
}

#[test]
fn no_source_starves_under_overload() {
    prove((plans(), any::<u64>()), &["several sources"], |(plan, seed), seen| {
        let mut memory = plan.memory(0);
        let mut world = World::new(&plan, &mut memory);
        // The last source has one packet, which comes when all others have filled the network for good.
        let (&last, others) = plan.sources.split_last().unwrap();
        others.iter().for_each(|&source| world.inject(source, 5_000));
        world.run(100, at_random(0.8, seed));
        world.inject(last, 1);
        let is_everywhere = |world: &World<'_>| {
            (0..plan.count()).all(|node| world.has_all(node, world.packets - 1))
        };
        assert!(world.run_until(2_000, at_random(0.8, seed), is_everywhere));
        seen.note("several sources", others.len() > 2);
        Ok(())
    });
}

#[test]
fn with_no_news_each_node_sends_only_its_heartbeat() {
    const HEARTBEAT: u64 = 128;
    prove((plans(), any::<u64>()), &[], |(plan, seed), _| {
        let mut memory = plan.memory(0);
        let mut world = World::new(&plan, &mut memory);
        plan.sources.iter().for_each(|&source| world.inject(source, 5));
        assert!(world.run_until(50_000, at_random(0.8, seed), World::is_complete));
        world.run(10 * HEARTBEAT, always);
        let before = world.transmissions;
        world.run(2 * HEARTBEAT, always);
        prop_assert_eq!(world.transmissions - before, 2 * plan.count() as u64);
        Ok(())
    });
}

#[test]
fn a_node_sleeps_in_the_phases_of_those_that_it_does_not_need() {
    let plan = Plan::path(4, &[0], 2);
    let mut memory = plan.memory(0);
    let mut world = World::new(&plan, &mut memory);
    let actions = [0, 1, 2, 3].map(|slot| world.nodes[3].act(slot, &mut [0; MOST_BYTES]));
    assert_eq!(actions, [Action::Sleep, Action::Sleep, Action::Listen, Action::Sleep]);
}

#[test]
fn forty_sources_and_a_hub_with_forty_neighbours_deliver() {
    let leaves: Vec<usize> = (1..=40).collect();
    let plan = Plan::new(41, &leaves.iter().map(|&leaf| (0, leaf)).collect::<Vec<_>>(), &leaves, 2);
    let mut memory = plan.memory(0);
    let mut world = World::new(&plan, &mut memory);
    leaves.iter().for_each(|&leaf| world.inject(leaf, 4));
    assert!(world.run_until(20_000, at_random(0.8, 1), World::is_complete));
}
