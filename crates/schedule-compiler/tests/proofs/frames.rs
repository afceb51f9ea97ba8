//! Frames are valid, and their bound is sound.

use affectance_model::{Frame, verify_frame};
use affectance_testkit::networks::{masks, strongly_connected};
use schedule_compiler::compile_frame;

use super::*;

pub fn sources(case: &Case, mask: u64) -> Vec<NodeId> {
    Some(case.subset(mask)).filter(|nodes| !nodes.is_empty()).unwrap_or(vec![source()])
}

#[test]
fn every_frame_is_valid_and_no_shorter_than_its_bound() {
    let cases = (
        strongly_connected(24),
        prop_oneof![masks(), Just(u64::MAX)],
        prop_oneof![Just(0.0), Just(0.02)],
    );
    prove(cases, &["at the bound", "the search helps"], |(case, mask, effort), seen| {
        let sources = sources(&case, mask);
        let compiled = compile_frame(&case, &sources, &options(effort))?;
        let (frame, greedy) = (compiled.frame(), compile_frame(&case, &sources, &options(0.0))?);
        prop_assert!(frame.sources() == sources && oracle::flood(&case, frame).is_some());
        prop_assert!((compiled.lower_bound()..=greedy.frame().period()).contains(&frame.period()));
        seen.note("at the bound", frame.period() == compiled.lower_bound() && frame.period() > 3);
        seen.note("the search helps", frame.period() < greedy.frame().period());
        Ok(())
    });
}

/// Whether some `more` phases, with senders from the mask `least` on, make `phases` a valid frame. Their order is of no
/// matter, and an empty one stands for a shorter period.
fn can_complete(
    case: &Case,
    sources: &[NodeId],
    phases: &mut Vec<Vec<NodeId>>,
    least: u64,
    more: u64,
) -> bool {
    if more == 0 {
        return !phases.is_empty()
            && verify_frame(case, &Frame::new(sources.to_vec(), phases.clone()).unwrap()).is_ok();
    }
    // A sender that nobody hears only does harm.
    let is_tight = |senders: &Vec<NodeId>| {
        let heard = oracle::heard(case, senders);
        senders.iter().all(|&sender| heard.iter().any(|link| link.sender() == sender))
    };
    (least..1 << case.graph().node_count()).filter(|&mask| is_tight(&case.subset(mask))).any(
        |mask| {
            phases.push(case.subset(mask));
            let is_complete = can_complete(case, sources, phases, mask, more - 1);
            phases.pop();
            is_complete
        },
    )
}

#[test]
fn no_frame_at_all_is_below_the_bound() {
    let cases = (strongly_connected(6), prop_oneof![masks(), Just(u64::MAX)]);
    prove(cases, &["a bound of 5 or more", "the bound is met"], |(case, mask), seen| {
        let sources = sources(&case, mask);
        let bound = compile_frame(&case, &sources, &options(0.0))?.lower_bound();
        prop_assert!(!can_complete(&case, &sources, &mut Vec::new(), 0, bound - 1));
        seen.note("a bound of 5 or more", bound >= 5);
        seen.note(
            "the bound is met",
            bound == 3 && can_complete(&case, &sources, &mut Vec::new(), 0, bound),
        );
        Ok(())
    });
}

#[test]
fn a_period_that_is_asked_for_is_kept_or_refused() {
    let situations = &["below the bound", "quicker than the least period"];
    prove(
        (strongly_connected(16), masks(), 1..14_u64),
        situations,
        |(case, mask, period), seen| {
            let (sources, mut asked) = (sources(&case, mask), options(0.02));
            let least = compile_frame(&case, &sources, &asked)?;
            asked.period = Some(period);
            match compile_frame(&case, &sources, &asked) {
                Ok(compiled) => {
                    prop_assert!(
                        compiled.frame().period() == period
                            && oracle::flood(&case, compiled.frame()).is_some()
                    );
                    seen.note(
                        situations[1],
                        compiled.verified().lone_latency() < least.verified().lone_latency(),
                    );
                }
                Err(Error::PeriodOutOfRange { .. }) => {
                    prop_assert!(period < least.lower_bound());
                    seen.note(situations[0], true);
                }
                Err(error) => prop_assert!(
                    matches!(error, Error::PeriodNotFound { .. })
                        && period < least.frame().period(),
                    "{}",
                    error
                ),
            }
            Ok(())
        },
    );
}

#[test]
fn a_source_that_cannot_reach_everyone_is_named() {
    let graph =
        Graph::from_links(Direction::Directed, [("a", "b"), ("b", "a"), ("b", "sink")]).unwrap();
    let error = compile_frame(&Network::radio(graph), &[0, 1, 2].map(NodeId::new), &options(0.0))
        .unwrap_err();
    assert!(error.to_string().starts_with("source \"sink\" cannot reach 2"), "{error}");
}

#[test]
fn a_clique_of_sources_needs_a_phase_for_each_even_past_64() {
    let names: Vec<String> = (0..70).map(|node| node.to_string()).collect();
    let pairs = names.iter().flat_map(|one| {
        names
            .iter()
            .filter(move |other| *other > one)
            .map(move |other| (one.as_str(), other.as_str()))
    });
    let network = Network::radio(Graph::from_links(Direction::Undirected, pairs).unwrap());
    let compiled =
        compile_frame(&network, &network.graph().nodes().collect::<Vec<_>>(), &options(0.02))
            .unwrap();
    assert_eq!((compiled.frame().period(), compiled.lower_bound()), (70, 70));
}
