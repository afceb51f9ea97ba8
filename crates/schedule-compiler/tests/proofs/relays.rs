//! Barred relays, and the fewest relays against exhaustive search.

use affectance_model::{DeliveryRatios, verify_frame};
use affectance_testkit::networks::{lossy, masks, strongly_connected};
use schedule_compiler::{RelayDemands, compile_frame, compile_reliable, fewest_relays};

use super::frames::sources;
use super::*;

/// The nodes that `source` reaches if only those that `relays` accepts pass its packets on.
fn reached(graph: &Graph, source: NodeId, relays: impl Fn(NodeId) -> bool) -> HashSet<NodeId> {
    graph.nodes().fold(HashSet::from([source]), |have, _| {
        let live = graph.links().filter(|link| {
            have.contains(&link.sender()) && (link.sender() == source || relays(link.sender()))
        });
        live.map(|link| link.receiver()).chain(have.iter().copied()).collect()
    })
}

fn covers(case: &Case, sources: &[NodeId], relays: impl Fn(NodeId) -> bool) -> bool {
    sources
        .iter()
        .all(|&source| reached(case.graph(), source, &relays).len() == case.graph().node_count())
}

/// The error must name exactly the nodes that are cut off, and barred nodes that mend that.
fn check_refusal(case: &Case, barred: &[NodeId], error: Error) -> Result<(), TestCaseError> {
    let Error::CutOff { origin, nodes, menders } = error else {
        return Err(TestCaseError::fail(error.to_string()));
    };
    let (graph, node) = (case.graph(), |name: &String| case.graph().node(name).unwrap());
    let have = reached(graph, node(&origin), |node| !barred.contains(&node));
    prop_assert!(
        !nodes.is_empty()
            && nodes.iter().map(node).eq(graph.nodes().filter(|node| !have.contains(node)))
    );
    let menders: Vec<NodeId> = menders.iter().map(node).collect();
    prop_assert!(menders.iter().all(|mender| barred.contains(mender)));
    prop_assert!(
        covers(case, &[node(&origin)], |node| !barred.contains(&node) || menders.contains(&node))
    );
    Ok(())
}

#[test]
fn no_schedule_or_proof_uses_a_barred_relay_and_a_refusal_names_the_remedy() {
    let situations = &["refused", "the usual schedule is invalid"];
    prove((lossy(10), masks(), goals()), situations, |(case, mask, goal), seen| {
        let barred = case.subset(mask);
        let network = case.with_barred(barred.clone())?;
        match compile(&network, source(), goal, &options(0.05)) {
            Ok(compiled) => {
                let proved =
                    schedule_compiler::prove(&network, compiled.clone(), 0.01, &options(0.05))?;
                let reliable = compile_reliable(
                    &network,
                    &DeliveryRatios::new(&case),
                    source(),
                    goal,
                    0.6,
                    &options(0.01),
                )?;
                for schedule in [compiled.schedule(), proved.schedule(), reliable.schedule()] {
                    prop_assert!(oracle::replay(&case, schedule).is_some());
                    prop_assert!(
                        schedule
                            .transmissions()
                            .iter()
                            .all(|sent| sent.sender() == source()
                                || !barred.contains(&sent.sender()))
                    );
                }
                let usual = quick(&case, goal).into_schedule();
                let uses_barred = usual.relays().iter().any(|relay| barred.contains(relay));
                prop_assert_eq!(verify(&network, &usual).is_err(), uses_barred);
                seen.note(situations[1], uses_barred);
            }
            Err(error) => {
                check_refusal(&case, &barred, error)?;
                seen.note(situations[0], true);
            }
        }
        Ok(())
    });
}

#[test]
fn a_frame_carries_every_packet_with_no_barred_node_passing_one_on() {
    let situations = &["refused", "a barred source", "every source is barred"];
    prove(
        (strongly_connected(10), masks(), masks()),
        situations,
        |(case, of_sources, of_barred), seen| {
            let (sources, barred) = (sources(&case, of_sources), case.subset(of_barred));
            let network = case.with_barred(barred.clone())?;
            match compile_frame(&network, &sources, &options(0.02)) {
                Ok(compiled) => {
                    let frame = compiled.frame();
                    let heard: Vec<Link> =
                        frame.phases().flat_map(|senders| oracle::heard(&case, senders)).collect();
                    let graph = case.graph().with_links(Direction::Directed, &heard)?;
                    for &source in &sources {
                        prop_assert_eq!(
                            reached(&graph, source, |node| !barred.contains(&node)).len(),
                            graph.node_count()
                        );
                    }
                    prop_assert!(frame.relays().iter().all(|relay| !barred.contains(relay)));
                    let unaware = affectance_model::Frame::new(
                        sources.clone(),
                        frame.phases().map(<[NodeId]>::to_vec),
                    )?;
                    prop_assert_eq!(
                        verify_frame(&network, &unaware).is_ok(),
                        frame.barred().is_empty()
                    );
                    seen.note(situations[1], !frame.barred().is_empty());
                    seen.note(situations[2], sources.len() > 1 && frame.barred() == sources);
                }
                Err(error) => {
                    check_refusal(&case, &barred, error)?;
                    seen.note(situations[0], true);
                }
            }
            Ok(())
        },
    );
}

/// The size of the smallest set of nodes that `suffices`.
fn least(case: &Case, suffices: impl Fn(&[NodeId]) -> bool) -> Option<usize> {
    let mut sets: Vec<Vec<NodeId>> =
        (0..1 << case.graph().node_count()).map(|mask| case.subset(mask)).collect();
    sets.sort_by_key(Vec::len);
    sets.into_iter().find(|relays| suffices(relays)).map(|relays| relays.len())
}

#[test]
fn the_fewest_relays_of_a_frame_are_those_of_exhaustive_search() {
    prove(
        (strongly_connected(11), prop_oneof![masks(), Just(1)]),
        &["fewer than usual"],
        |(case, mask), seen| {
            let (sources, options) = (sources(&case, mask), options(0.02));
            let relays = |network: &Network| {
                compile_frame(network, &sources, &options).map(|compiled| compiled.frame().relays())
            };
            let usual = relays(&case)?;
            let fewest = fewest_relays(
                &case,
                &sources,
                RelayDemands::default(),
                &options,
                usual.clone(),
                |network| relays(network).map(Some),
                |relays| (relays.len(), 0.0),
            )?;
            prop_assert_eq!(
                Some(fewest.len()),
                least(&case, |relays| covers(&case, &sources, |node| relays.contains(&node)))
            );
            seen.note("fewer than usual", fewest.len() < usual.len());
            Ok(())
        },
    );
}

#[test]
fn the_fewest_relays_at_a_period_are_those_of_exhaustive_search() {
    prove(networks(9), &["fewer than usual"], |case, seen| {
        let mut asked = options(0.1);
        asked.period = Some(quick(&case, Goal::Period).value());
        let plan = |network: &Network| match compile(network, source(), Goal::Period, &asked) {
            Err(error) if error.is_unmet_demand() => Ok(None),
            result => result.map(|compiled| Some(compiled.schedule().relays())),
        };
        let usual = plan(&case)?.unwrap();
        let fewest = fewest_relays(
            &case,
            &[source()],
            RelayDemands::default(),
            &asked,
            usual.clone(),
            plan,
            |relays| (relays.len(), 0.0),
        )?;
        let only = |relays: &[NodeId]| {
            case.with_barred(case.graph().nodes().filter(|node| !relays.contains(node))).unwrap()
        };
        prop_assert_eq!(
            Some(fewest.len()),
            least(&case, |relays| plan(&only(relays)).unwrap().is_some())
        );
        seen.note("fewer than usual", fewest.len() < usual.len());
        Ok(())
    });
}
