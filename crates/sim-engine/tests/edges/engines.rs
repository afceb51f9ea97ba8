//! The engines at their edges: policies, failures, and very long runs.

use std::ops::{ControlFlow, RangeInclusive};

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
        report.queues().iter().map(|&queue| (queue + 5_000) / 10_000).collect::<Vec<_>>()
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
        Policy::PAPER.into_iter().flat_map(|policy| [(500.0, policy), (1.0, Policy::Current)])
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

#[test]
fn an_adversary_for_other_sources_is_refused() {
    let timetable = |sources: &[usize]| {
        Timetable::uniform(&path(), sources.iter().copied().map(NodeId::new).collect(), 3.0, 3.0)
            .unwrap()
    };
    let (own, options) = (timetable(&[2, 0]), RunOptions::new(9));
    for other in [timetable(&[2]), timetable(&[0, 2]), timetable(&[2, 0, 1])] {
        let mut recorded = Recorded::at_nodes(&own, [(1, NodeId::new(0))]).unwrap();
        for adversary in
            [&mut recorded as &mut dyn BulkAdversary, &mut injector(&own, 1.0, Policy::Next)]
        {
            assert!(matches!(
                run_rounds(&other, &options, adversary, &mut ()),
                Err(Error::OtherSources { .. })
            ));
        }
    }
    let (network, deployment) = relay();
    let outcome =
        run_slots(&network, &deployment, &options, &mut injector(&own, 1.0, Policy::Next), &mut ());
    assert!(matches!(outcome, Err(Error::OtherSources { .. })));
    assert!(matches!(
        Recorded::at_nodes(&own, [(7, NodeId::new(1))]),
        Err(Error::NotASource { slot: 7, .. })
    ));
}

/// A pipeline along the path.
fn relay() -> (Network, Deployment) {
    let network = Network::radio(path());
    let schedule =
        Schedule::from_slots(NodeId::new(0), Some(3), (0..3).map(|node| [NodeId::new(node)]));
    let deployment = Deployment::new(&network, vec![schedule.unwrap()]).unwrap();
    (network, deployment)
}

#[test]
fn a_stopped_run_can_give_the_report_of_a_run_that_ended_there() {
    struct StopAt(u64);
    impl Observer for StopAt {
        fn busy_slot(&mut self, slot: u64, _: &[(NodeId, Cargo)]) -> ControlFlow<()> {
            if slot == self.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
    let (network, deployment) = relay();
    let run = |options: &RunOptions, stop: u64| {
        let injector = &mut injector(deployment.timetable(), 0.5, Policy::Uniform);
        run_slots(&network, &deployment, options, injector, &mut StopAt(stop))
    };
    let mut options = RunOptions::new(1000);
    assert_eq!(run(&options, 99), Err(Error::Stopped(99)));
    options.report_when_stopped = true;
    let report = run(&options, 99).unwrap();
    assert_eq!(report, run(&RunOptions::new(99), 0).unwrap());
    assert_eq!(
        serde_json::from_str::<Report>(&serde_json::to_string(&report).unwrap()).unwrap(),
        report
    );
}

#[test]
fn an_adversary_can_be_tried_without_an_engine() {
    let timetable = Timetable::uniform(&path(), path().nodes().collect(), 3.0, 3.0).unwrap();
    let protocol = mbtf_protocol::Protocol::new(timetable.parameters().clone(), Default::default());
    let (mut next, mut queues) = (injector(&timetable, 1.0, Policy::Next), [0; 4]);
    assert_eq!(next.inject(&View::new(1, 2, &queues, &protocol).unwrap()), Some(3));
    assert!(
        View::new(1, 4, &queues, &protocol).is_err() && View::new(1, 0, &[0], &protocol).is_err()
    );
    let mut arrivals = Arrivals::new(&mut queues, 50);
    next.inject_span(1..=50, 3, &mut arrivals);
    assert_eq!((arrivals.finish(1), queues), (Ok(50), [50, 0, 0, 0]));
}
