//! The slot loops do not allocate, and the memory of rounds and of flooding does not grow.
#![allow(unsafe_code, reason = "counting allocations takes a global allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use affectance_model::{Channel, NodeId, seeded_rng};
use affectance_testkit::fixtures;
use schedule_compiler::{Goal, compile};
use sim_engine::*;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

thread_local!(static BYTES: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: both calls go to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES.set(BYTES.get() + layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations<T>(work: impl FnOnce() -> T) -> u64 {
    let before = ALLOCATIONS.get();
    std::hint::black_box(work());
    ALLOCATIONS.get() - before
}

#[test]
fn resolving_a_slot_allocates_nothing() {
    for (name, network) in fixtures::all() {
        let mut channel = Channel::new(&network);
        let senders: Vec<NodeId> = network.graph().nodes().step_by(7).collect();
        assert_eq!(allocations(|| channel.resolve(&senders).len()), 0, "{name}");
    }
}

#[test]
fn a_run_a_hundred_times_longer_only_doubles_its_buffers_a_few_more_times() {
    let network = fixtures::network("networks/disk-hop3-32.json");
    let pipeline = |source| {
        compile(&network, NodeId::new(source), Goal::Period, &Default::default())
            .unwrap()
            .into_schedule()
    };
    let deployment = Deployment::new(&network, vec![pipeline(0), pipeline(1)]).unwrap();
    let injector = || {
        RandomInjector::new(
            deployment.timetable(),
            Rate::Fixed(0.1),
            Policy::Uniform,
            seeded_rng(1, ""),
        )
        .unwrap()
    };
    let slots = |slots| {
        allocations(|| {
            run_slots(&network, &deployment, &RunOptions::new(slots), &mut injector(), &mut ())
                .unwrap()
        })
    };
    let rounds = |slots| {
        allocations(|| {
            run_rounds(deployment.timetable(), &RunOptions::new(slots), &mut injector(), &mut ())
                .unwrap()
        })
    };
    assert!(slots(1_000_000) <= slots(10_000) + 10);
    assert_eq!(rounds(1_000_000), rounds(10_000));
}

#[test]
fn flooding_for_a_hundred_times_longer_takes_hardly_more_memory() {
    let network = fixtures::network("networks/disk-hop3-32.json");
    let mut greedy = schedule_compiler::Options::default();
    greedy.effort = 0.0;
    let compiled =
        schedule_compiler::compile_frame(&network, &[0, 1].map(NodeId::new), &greedy).unwrap();
    let flooding = Flooding::new(&network, compiled.frame()).unwrap();
    let bytes = |slots| {
        let mut steady =
            |view: &View<'_>| view.slot().is_multiple_of(23).then_some(view.slot() as usize % 2);
        let before = BYTES.get();
        run_flood(&network, &flooding, &RunOptions::new(slots), &mut steady, &mut ()).unwrap();
        BYTES.get() - before
    };
    assert!(bytes(500_000) <= bytes(5_000) + 1000);
}

#[test]
fn flooding_under_losses_for_a_hundred_times_longer_takes_hardly_more_memory() {
    let network = fixtures::network("networks/disk-hop3-32.json");
    let lossy =
        network.with_delivery_ratios(network.graph().links().map(|link| (link, 0.8))).unwrap();
    let losses = affectance_model::DeliveryRatios::new(&lossy);
    let phases = (0..8)
        .map(|phase| network.graph().nodes().filter(move |node| node.index() % 4 == phase % 4));
    let frame = affectance_model::Frame::new([0, 1].map(NodeId::new), phases).unwrap();
    let bytes = |slots| {
        let mut steady =
            |view: &View<'_>| view.slot().is_multiple_of(23).then_some(view.slot() as usize % 2);
        let before = BYTES.get();
        let report =
            run_frame(Air::Lossy(&losses), &frame, &RunOptions::new(slots), &mut steady, &mut ());
        assert!(report.unwrap().counts().lost() > slots / 100);
        BYTES.get() - before
    };
    assert!(bytes(500_000) <= bytes(5_000) + 4000);
}
