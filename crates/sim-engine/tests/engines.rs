//! The engines at their edges: policies, failures, and very long runs.

use std::ops::RangeInclusive;

use affectance_model::{Direction, Graph, Link, Network, NodeId, Schedule, seeded_rng};
use sim_engine::*;

fn path() -> Graph {
    Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c"), ("c", "d")]).unwrap()
}

fn injector(timetable: &Timetable, rate: f64, policy: Policy) -> RandomInjector {
    RandomInjector::new(timetable, Rate::Fixed(rate), policy, seeded_rng(1, "")).unwrap()
}

#[test]
fn each_policy_feeds_the_sources_that_it_names() {
    // The first source holds throughout: its token lives longer than the run.
    let timetable =
        Timetable::uniform(&path(), [1, 0, 3].map(NodeId::new).to_vec(), 1e6, 1.0).unwrap();
    let shares = Policy::PAPER.map(|policy| {
        let report = run_rounds(
            &timetable,
            &RunOptions::new(600_000),
            &mut injector(&timetable, 0.5, policy),
            &mut (),
        )
        .unwrap();
        report.queues().iter().map(|&it| (it + 5_000) / 10_000).collect::<Vec<_>>()
    });
    assert_eq!(shares, [[10, 10, 10], [0, 0, 30], [30, 0, 0], [0, 15, 15]]);
}

#[test]
fn a_reception_that_fails_on_a_worse_channel_is_an_error() {
    let network = Network::custom(path(), |_, _| 0.6).unwrap();
    let [a, b, c] = [0, 1, 2].map(NodeId::new);
    let deployment =
        Deployment::new(&network, vec![Schedule::from_slots(a, Some(2), [[a], [b], [c]]).unwrap()])
            .unwrap();
    let mut options = RunOptions::new(100);
    options.backlog = 50;
    let run = |channel: &Network| {
        run_slots(channel, &deployment, &options, &mut |_: &View<'_>| None, &mut ())
    };
    assert!(run(&network).is_ok());
    let Err(Error::ReceptionFailed { collision, .. }) = run(&network.with_headroom(0.5).unwrap())
    else {
        panic!()
    };
    assert_eq!((collision.slot(), collision.link()), (3, Link::new(c, NodeId::new(3))));
}

#[test]
fn the_round_engine_reaches_its_limit_under_every_policy_and_refuses_more() {
    for (delay, policy) in
        Policy::PAPER.into_iter().flat_map(|it| [(500.0, it), (1.0, Policy::Current)])
    {
        let timetable =
            Timetable::uniform(&path(), path().nodes().collect(), 2000.0, delay).unwrap();
        let mut options = RunOptions::new(MOST_SLOTS);
        options.backlog = if delay > 1.0 { MOST_SLOTS } else { 8000 };
        let counts =
            *run_rounds(&timetable, &options, &mut injector(&timetable, 1.0, policy), &mut ())
                .unwrap()
                .counts();
        assert_eq!(counts.injected(), MOST_SLOTS + options.backlog);
        assert_eq!(counts.injected(), counts.delivered() + counts.queued() + counts.in_flight());
        assert!((counts.throughput() * delay - 1.0).abs() < 1e-6);
        options.slots += 1;
        assert!(matches!(
            run_rounds(&timetable, &options, &mut injector(&timetable, 1.0, policy), &mut ()),
            Err(Error::TooLarge(_))
        ));
    }
}

#[test]
fn injections_that_break_the_rules_are_errors() {
    struct Flood;
    impl BulkAdversary for Flood {
        fn inject_span(&mut self, _: RangeInclusive<u64>, _: usize, arrivals: &mut Arrivals<'_>) {
            arrivals.add(0, u64::MAX);
        }
    }
    let timetable = Timetable::uniform(&path(), vec![NodeId::new(0)], 3.0, 3.0).unwrap();
    let run = |adversary: &mut dyn BulkAdversary| {
        run_rounds(&timetable, &RunOptions::new(9), adversary, &mut ())
    };
    assert!(matches!(run(&mut Flood), Err(Error::Injection { slot: 1, .. })));
    assert!(matches!(
        run(&mut Recorded::new([(4, 1)]).unwrap()),
        Err(Error::Injection { slot: 4, .. })
    ));
    assert!(Recorded::new([(2, 0), (2, 0)]).is_err() && Recorded::new([(0, 0)]).is_err());
    assert!(["1.5", "-1", "NaN", "fast"].iter().all(|bad| bad.parse::<Rate>().is_err()));
    assert!(Timetable::uniform(&path(), vec![NodeId::new(0); 2], 3.0, 3.0).is_err());
    assert!(Timetable::uniform(&path(), vec![NodeId::new(0)], 1e30, 3.0).is_err());
}
