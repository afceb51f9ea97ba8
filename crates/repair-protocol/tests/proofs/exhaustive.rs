//! Tiny networks under every pattern of losses. The world checks that no packet is wrong or repeated.

use std::collections::HashSet;

use repair_protocol::delivery_bound;

use crate::world::{Plan, World};

/// Each of the first this many receptions is lost or not.
const DEPTH: u32 = 13;

/// Each source has `packets`. With a `stride` above 1 each choice holds for so many receptions, so that losses last
/// long enough for the slow timers.
fn explore(plan: &Plan, packets: usize, stride: u32, must_see: &[&str]) {
    let bound = delivery_bound(&plan.roles(), (packets * plan.sources.len()) as u64);
    let (mut seen, mut memory) = (HashSet::new(), plan.memory(0));
    for pattern in 0..1_u32 << DEPTH {
        let mut world = World::new(plan, &mut memory);
        plan.sources.iter().for_each(|&source| world.inject(source, packets));
        let (mut receptions, mut is_lossless) = (0, pattern == 0);
        while !is_lossless && !world.is_complete() {
            world.step(&mut |_, _| {
                receptions += 1;
                pattern >> ((receptions - 1) / stride) & 1 == 0
            });
            is_lossless = pattern >> (receptions / stride) == 0;
        }
        assert!(world.run_until(bound, |_, _| true, World::is_complete), "losses {pattern:b}");
        assert!(world.applications.iter().all(|application| application.missed.is_empty()));
        seen.extend(world.situations);
    }
    for situation in must_see {
        assert!(seen.contains(situation), "no pattern led to {situation}");
    }
}

#[test]
fn a_pair_with_a_window_of_one_delivers_after_any_losses() {
    explore(
        &Plan::path(2, &[0, 1], 1),
        3,
        1,
        &["a busy source", "a question with a packet", "a packet that brings nothing"],
    );
}

#[test]
fn a_relay_between_two_sources_delivers_after_any_losses() {
    explore(
        &Plan::path(3, &[0, 2], 2),
        3,
        1,
        &["a packet from an XOR", "a gap", "a busy source", "a summary alone"],
    );
}

#[test]
fn a_triangle_delivers_after_any_bursts_of_losses() {
    let plan = Plan::new(3, &[(0, 1), (1, 2), (0, 2)], &[0, 1, 2], 2);
    explore(&plan, 3, 3, &["a packet from an XOR", "a gap", "a question with a packet"]);
}

#[test]
fn a_ring_delivers_after_any_bursts_of_losses() {
    let plan = Plan::new(4, &[(0, 1), (1, 2), (2, 3), (3, 0)], &[0], 3);
    explore(&plan, 5, 4, &["a gap", "a busy source", "a question with a packet"]);
}
