//! The verifier against a slot-by-slot replay, and its explanations.

use affectance_model::{
    Direction, Error, Graph, Link, Network, NodeId, Schedule, Transmission, Violation,
    ViolationKind, verify,
};
use affectance_testkit::networks::{networks, source};
use affectance_testkit::{oracle, prove};
use proptest::collection::vec;
use proptest::prelude::*;

#[test]
fn the_verifier_agrees_with_a_replay() {
    // One node a slot in BFS order is valid; extra transmissions and a period may spoil it.
    let cases = (networks(9), vec((1..14_u64, 0..9_usize), 0..4), prop::option::of(1..12_u64));
    prove(
        cases,
        &["valid", "valid pipeline", "sends twice", "sends early"],
        |(case, extra, period), seen| {
            let mut order: Vec<_> = oracle::hops(case.graph(), source()).into_iter().collect();
            order.sort_by_key(|&(_, hops)| hops);
            let mut sent: Vec<_> =
                (1..).zip(&order).map(|(slot, &(node, _))| Transmission::new(slot, node)).collect();
            sent.extend(
                extra
                    .iter()
                    .map(|&(slot, node)| Transmission::new(slot, order[node % order.len()].0)),
            );
            sent.sort();
            sent.dedup();
            let schedule = Schedule::new(source(), period, sent)?;
            let verdict = verify(&case, &schedule);
            prop_assert_eq!(
                verdict.as_ref().ok().map(|verified| verified.length()),
                oracle::replay(&case, &schedule)
            );
            match verdict {
                Ok(verified) => {
                    seen.note(if period.is_some() { "valid pipeline" } else { "valid" }, true);
                    // The margin is exactly the headroom that the schedule has.
                    let margin = verified.margin();
                    prop_assert!(
                        verify(&case.with_headroom((0.999 - margin).max(0.0))?, &schedule).is_ok()
                    );
                    if margin > 1e-3 {
                        prop_assert!(
                            verify(&case.with_headroom(1.0 - margin)?, &schedule).is_err()
                        );
                    }
                }
                Err(Error::InvalidSchedule(fault)) => {
                    seen.note("sends twice", fault.kind() == ViolationKind::SendsTwice);
                    seen.note("sends early", fault.kind() == ViolationKind::SendsWithoutPacket);
                }
                Err(other) => prop_assert!(false, "{other}"),
            }
            Ok(())
        },
    );
}

fn fault(period: Option<u64>, slots: &[&[usize]]) -> Violation {
    let links = [("s", "a"), ("s", "b"), ("a", "c"), ("b", "c"), ("c", "d")];
    let network = Network::radio(Graph::from_links(Direction::Undirected, links).unwrap());
    let slots = slots.iter().map(|slot| slot.iter().map(|&node| NodeId::new(node)));
    match verify(&network, &Schedule::from_slots(source(), period, slots).unwrap()) {
        Err(Error::InvalidSchedule(fault)) => *fault,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_collision_is_explained_by_node_slot_link_and_interferers() {
    let fault = fault(None, &[&[0], &[1, 2]]);
    assert_eq!(
        (fault.kind(), fault.node(), fault.slot()),
        (ViolationKind::NeverHears, NodeId::new(3), Some(2))
    );
    let collision = fault.collision().unwrap();
    assert_eq!(collision.link(), Link::new(NodeId::new(1), NodeId::new(3)));
    assert_eq!(collision.interferers(), [(NodeId::new(2), 1.0)]);
    assert_eq!(
        fault.to_string(),
        r#"node "c" never hears the packet: in slot 2 the link "a" -> "c" has affectance 1.000, chiefly from "b" (1.000)"#
    );
}

#[test]
fn a_pipeline_that_talks_over_its_own_reception_is_explained() {
    let fault = fault(Some(1), &[&[0], &[1], &[3]]);
    assert_eq!((fault.kind(), fault.node()), (ViolationKind::SendsWithoutPacket, NodeId::new(1)));
    assert!(fault.collision().unwrap().receiver_sends());
}

#[test]
fn malformed_schedules_are_refused() {
    let one = |slot| [Transmission::new(slot, source())];
    assert!(matches!(Schedule::new(source(), Some(0), one(1)), Err(Error::Parameter { .. })));
    assert!(matches!(Schedule::new(source(), None, one(0)), Err(Error::Parameter { .. })));
    assert!(matches!(Schedule::new(source(), Some(u64::MAX), one(1)), Err(Error::Limit { .. })));
    assert!(matches!(Schedule::new(source(), None, one(u64::MAX)), Err(Error::Limit { .. })));
    assert!(matches!(
        Schedule::from_slots(source(), None, [[source(); 2]]),
        Err(Error::Repeated(_))
    ));
    let network = Network::radio(Graph::from_links(Direction::Directed, [("a", "b")]).unwrap());
    let foreign = Schedule::from_slots(source(), None, [[NodeId::new(2)]]).unwrap();
    assert!(matches!(verify(&network, &foreign), Err(Error::UnknownNode(_))));
}

#[test]
fn the_verifier_does_not_believe_a_custom_models_earshot() {
    struct Deaf(Network);
    impl affectance_model::Affectance for Deaf {
        fn affectance(&self, interferer: NodeId, link: Link) -> f64 {
            self.0.affectance(interferer, link)
        }

        fn audible_at(&self, _: NodeId) -> Option<&[NodeId]> {
            Some(&[])
        }
    }
    prove(networks(12), &["valid", "collision"], |case, seen| {
        let hops = oracle::hops(case.graph(), source());
        let by_layer =
            hops.into_iter().map(|(node, hops)| Transmission::new(u64::from(hops) + 1, node));
        let schedule = Schedule::new(source(), None, by_layer)?;
        let verdict =
            verify(&Network::custom(case.graph().clone(), Deaf(case.0.clone()))?, &schedule);
        seen.note(if verdict.is_ok() { "valid" } else { "collision" }, true);
        prop_assert_eq!(
            verdict.ok().map(|verified| verified.length()),
            oracle::replay(&case, &schedule)
        );
        Ok(())
    });
}

#[test]
fn a_frames_verdict_and_latency_are_those_of_a_plain_flood() {
    use affectance_model::{Error, Frame, NamedFrame, verify_frame};
    use affectance_testkit::networks::{masks, strongly_connected};

    let situations = &["valid", "a collision", "a silent source", "a silent relay"];
    prove(
        (strongly_connected(7), masks(), proptest::collection::vec(masks(), 1..12)),
        situations,
        |(case, sources, phases), seen| {
            let frame =
                Frame::new(case.subset(sources | 1), phases.iter().map(|&mask| case.subset(mask)))?;
            let text = serde_json::to_string(&NamedFrame::new(&frame, case.graph())?)?;
            prop_assert_eq!(
                &serde_json::from_str::<NamedFrame>(&text)?.resolve(case.graph())?,
                &frame
            );
            match (verify_frame(&case, &frame), oracle::flood(&case, &frame)) {
                (Ok(verified), Some(latency)) => {
                    prop_assert!((verified.lone_latency() - latency).abs() < 1e-9);
                    let heard = frame.phases().flat_map(|senders| oracle::heard(&case, senders));
                    prop_assert!(verified.heard().iter().map(|heard| heard.link()).eq(heard));
                    seen.note(situations[0], verified.hops() > 2);
                }
                (Err(Error::InvalidFrame(violation)), None) => {
                    let reason = violation.to_string();
                    let names = |node| reason.contains(&format!("{:?}", case.graph().name(node)));
                    prop_assert!(
                        names(violation.origin()) && names(violation.node()),
                        "{}",
                        reason
                    );
                    seen.note(situations[1], violation.collision().is_some());
                    seen.note(situations[2], violation.node() == violation.origin());
                    seen.note(situations[3], reason.contains("its neighbour"));
                }
                (verdict, latency) => prop_assert!(false, "{:?} against {:?}", verdict, latency),
            }
            Ok(())
        },
    );
}
