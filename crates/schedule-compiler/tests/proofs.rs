//! The compiler's guarantees, and its quality against the reference schedules.

use std::collections::HashSet;

use affectance_model::{Direction, Graph, Link, Network, NodeId, Schedule, verify};
use affectance_testkit::networks::{Case, networks, source};
use affectance_testkit::{fixtures, oracle, prove};
use contention::Pattern;
use labst::Labst;
use proptest::prelude::*;
use schedule_compiler::{Compiled, Error, Goal, Options, compile};

fn options(effort: f64) -> Options {
    let mut options = Options::default();
    options.effort = effort;
    options
}

fn quick(network: &Network, goal: Goal) -> Compiled {
    compile(network, source(), goal, &options(0.1)).unwrap()
}

fn goals() -> impl Strategy<Value = Goal> {
    prop_oneof![Just(Goal::Length), Just(Goal::Period)]
}

#[test]
fn every_result_is_valid_and_has_no_transmission_to_spare() {
    let cases = (networks(40), goals(), prop_oneof![Just(0.0), Just(0.1)]);
    prove(cases, &["above the lower bound", "a node sends twice"], |(case, goal, effort), seen| {
        let compiled = compile(&case, source(), goal, &options(effort))?;
        let (schedule, sent) = (compiled.schedule(), compiled.schedule().transmissions());
        prop_assert_eq!(oracle::replay(&case, schedule), Some(compiled.verified().length()));
        prop_assert_eq!(schedule.last_slot(), compiled.verified().length());
        for dropped in sent {
            let rest = Schedule::new(
                source(),
                schedule.period(),
                sent.iter().copied().filter(|other| other != dropped),
            )?;
            prop_assert_eq!(oracle::replay(&case, &rest), None, "{:?} is not needed", dropped);
        }
        seen.note("above the lower bound", compiled.value() > compiled.lower_bound());
        seen.note(
            "a node sends twice",
            sent.iter().map(|transmission| transmission.sender()).collect::<HashSet<_>>().len()
                < sent.len(),
        );
        Ok(())
    });
}

#[test]
fn no_result_is_worse_than_the_labst_schedule() {
    prove(networks(30), &["strictly better"], |case, seen| {
        let labst = Labst::new(&case, source())?;
        let pattern = Pattern::new(&case, &labst, 1)?;
        for (goal, theirs) in
            [(Goal::Length, pattern.single()?), (Goal::Period, pattern.pipeline()?)]
        {
            let value = theirs.period().unwrap_or(theirs.last_slot());
            // By search alone here; by construction, even with no search, when it is the incumbent.
            prop_assert!(quick(&case, goal).value() <= value);
            seen.note("strictly better", quick(&case, goal).value() < value);
            let mut aided = options(0.0);
            aided.incumbent = Some(theirs);
            prop_assert!(compile(&case, source(), goal, &aided)?.value() <= value);
        }
        Ok(())
    });
}

/// For each set of senders, as a mask, the links that are heard.
fn outcomes(case: &Case) -> Vec<Vec<Link>> {
    (0..1 << case.graph().node_count())
        .map(|mask| oracle::heard(case, &case.subset(mask)))
        .collect()
}

fn spread(holders: usize, links: &[Link]) -> usize {
    let live = links.iter().filter(|link| holders >> link.sender().index() & 1 == 1);
    live.fold(holders, |all, link| all | 1 << link.receiver().index())
}

fn least_length(outcomes: &[Vec<Link>]) -> u64 {
    let (mut states, mut slots) = (HashSet::from([1]), 0);
    while !states.contains(&(outcomes.len() - 1)) {
        let next = |holders: usize| {
            (0..outcomes.len())
                .filter(move |senders| senders & !holders == 0)
                .map(move |senders| spread(holders, &outcomes[senders]))
        };
        (states, slots) = (states.into_iter().flat_map(next).collect(), slots + 1);
    }
    slots
}

/// Whether some choice of senders for each of the remaining phases connects the source to all.
fn period_suffices(outcomes: &[Vec<Link>], phases: u64, from: usize, links: &[Link]) -> bool {
    if phases == 0 {
        return (0..8).fold(1, |holders, _| spread(holders, links)) == outcomes.len() - 1;
    }
    (from..outcomes.len())
        .any(|mask| period_suffices(outcomes, phases - 1, mask, &[links, &outcomes[mask]].concat()))
}

#[test]
fn the_length_bound_is_sound_and_small_networks_are_solved_exactly() {
    prove(networks(10), &["the bound exceeds the depth"], |case, seen| {
        let (compiled, least) = (
            compile(&case, source(), Goal::Length, &Options::default())?,
            least_length(&outcomes(&case)),
        );
        prop_assert!(compiled.lower_bound() <= least);
        prop_assert_eq!(compiled.value(), least);
        let depth = oracle::hops(case.graph(), source()).into_values().max().unwrap();
        seen.note("the bound exceeds the depth", compiled.lower_bound() > depth.into());
        Ok(())
    });
}

#[test]
fn no_pipeline_has_a_period_below_the_bound() {
    prove(networks(7), &["bound of 2", "bound of 3"], |case, seen| {
        let bound = quick(&case, Goal::Period).lower_bound();
        prop_assert!(bound == 1 || !period_suffices(&outcomes(&case), bound - 1, 0, &[]));
        seen.note("bound of 2", bound == 2);
        seen.note("bound of 3", bound == 3);
        Ok(())
    });
}

#[test]
fn headroom_keeps_the_margin_below_one_minus_itself() {
    prove((networks(30), goals(), 0.05..0.9), &["it binds"], |(case, goal, headroom), seen| {
        let careful = quick(&case.with_headroom(headroom)?, goal);
        prop_assert!(verify(&case, careful.schedule())?.margin() < 1.0 - headroom);
        seen.note("it binds", quick(&case, goal).verified().margin() >= 1.0 - headroom);
        Ok(())
    });
}

#[test]
fn a_custom_model_compiles_as_well_as_the_built_in_one() {
    let built_in = fixtures::network("networks/sinr-32.json");
    let copy = built_in.clone();
    let custom = Network::custom(built_in.graph().clone(), move |w: NodeId, link: Link| {
        copy.affectance(w, link)
    })
    .unwrap();
    for goal in [Goal::Length, Goal::Period] {
        let [ours, theirs] = [&built_in, &custom]
            .map(|network| compile(network, source(), goal, &Options::default()).unwrap());
        assert_eq!(ours.value(), theirs.value());
        assert!(verify(&built_in, theirs.schedule()).is_ok());
    }
}

/// The geometric means of our length and period over those in two columns of a table.
fn ratios(table: &str, columns: [&str; 2]) -> [f64; 2] {
    let rows = fixtures::table(table);
    [(Goal::Length, columns[0]), (Goal::Period, columns[1])].map(|(goal, column)| {
        let logs = rows.iter().map(|row| {
            let network = fixtures::network(&format!("networks/{}", row["network"]));
            let ours = compile(&network, source(), goal, &Options::default()).unwrap().value();
            (ours as f64 / row[column].parse::<f64>().unwrap()).ln()
        });
        (logs.sum::<f64>() / rows.len() as f64).exp()
    })
}

#[test]
fn results_are_close_to_the_best_known_in_the_geometric_mean() {
    let [length, period] = ratios("networks/reference.csv", ["best_length", "best_period"]);
    assert!(length <= 1.03 && period <= 1.10, "{length} {period}");
}

#[test]
fn results_beat_the_plain_baselines_on_large_networks_in_the_geometric_mean() {
    let [length, period] = ratios("networks/large.csv", ["greedy_length", "first_fit_period"]);
    assert!(length <= 0.97 && period <= 0.65, "{length} {period}");
}

#[test]
fn the_same_seed_gives_the_same_schedule() {
    let network = fixtures::network("networks/sinr-64.json");
    assert_eq!(quick(&network, Goal::Period), quick(&network, Goal::Period));
}

#[test]
fn links_that_all_conflict_need_a_slot_each_even_past_64_phases() {
    let links =
        (0..70).flat_map(|p| [("s".into(), format!("p{p}")), (format!("p{p}"), format!("c{p}"))]);
    let network =
        Network::custom(Graph::from_links(Direction::Undirected, links).unwrap(), |_, _| 1.0)
            .unwrap();
    for goal in [Goal::Length, Goal::Period] {
        let compiled = quick(&network, goal);
        assert_eq!((compiled.lower_bound(), compiled.value()), (70, 71));
    }
}

#[test]
fn bad_options_are_refused() {
    let network = fixtures::network("networks/trees-32.json");
    assert!(matches!(
        compile(&network, source(), Goal::Length, &options(f64::NAN)),
        Err(Error::Effort(_))
    ));
    let mut mismatched = Options::default();
    mismatched.incumbent = Some(quick(&network, Goal::Length).into_schedule());
    assert_eq!(compile(&network, source(), Goal::Period, &mismatched), Err(Error::Incumbent));
}

mod reliable {
    use affectance_model::{DeliveryRatios, Group, Losses, Luck};
    use affectance_testkit::networks::lossy;
    use schedule_compiler::compile_reliable;

    use super::*;

    #[test]
    fn a_reliable_schedule_is_valid_and_its_exact_reliability_meets_the_target() {
        let situations = &["a node sends twice", "two parents", "packets overlap"];
        prove((lossy(7), goals(), 0.5..0.9), situations, |(case, goal, target), seen| {
            let found = compile_reliable(
                &case,
                &DeliveryRatios::new(&case),
                source(),
                goal,
                target,
                &options(0.01),
            )?;
            let (schedule, sent) = (found.schedule(), found.schedule().transmissions());
            prop_assert!(oracle::replay(&case, schedule).is_some());
            prop_assert_eq!(schedule.period().is_some(), goal == Goal::Period);
            let (exact, _) = oracle::delivery(&case, schedule);
            // The judge's bound is statistical: it may let a schedule through that is a hair short.
            prop_assert!(
                exact > target - 0.005 && (exact - found.reliability()).abs() < 0.03,
                "{}",
                exact
            );

            // Whatever can be heard is listened to.
            for transmission in sent {
                let together = sent.iter().filter(|other| {
                    schedule.phase(other.slot()) == schedule.phase(transmission.slot())
                });
                let heard =
                    oracle::heard(&case, &together.map(|other| other.sender()).collect::<Vec<_>>());
                for link in heard.into_iter().filter(|link| {
                    link.sender() == transmission.sender() && link.receiver() != source()
                }) {
                    prop_assert!(found.receptions().contains(&(transmission.slot(), link)));
                }
            }
            let links: HashSet<Link> = found.receptions().iter().map(|&(_, link)| link).collect();
            seen.note(
                situations[0],
                sent.iter().map(|sent| sent.sender()).collect::<HashSet<_>>().len() < sent.len(),
            );
            seen.note(
                situations[1],
                links.iter().map(|link| link.receiver()).collect::<HashSet<_>>().len()
                    < links.len(),
            );
            seen.note(
                situations[2],
                schedule.period().is_some_and(|period| period < schedule.last_slot()),
            );
            Ok(())
        });
    }

    /// Each of these senders' frames are all lost during its own span of moments.
    struct Outages(Network, Vec<(&'static str, std::ops::Range<f64>)>);

    impl Outages {
        fn on_a_diamond(outages: Vec<(&'static str, std::ops::Range<f64>)>) -> Self {
            let links = [("s", "left"), ("s", "right"), ("left", "end"), ("right", "end")];
            Self(Network::radio(Graph::from_links(Direction::Directed, links).unwrap()), outages)
        }

        fn compile(&self, target: f64) -> Result<schedule_compiler::Reliable, Error> {
            compile_reliable(&self.0, self, source(), Goal::Length, target, &options(0.1))
        }
    }

    impl Losses for Outages {
        fn graph(&self) -> &Graph {
            self.0.graph()
        }

        fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool {
            let sender = self.graph().name(link.sender());
            self.0.hears(link, &senders)
                && !self
                    .1
                    .iter()
                    .any(|(name, span)| *name == sender && span.contains(&luck.moment()))
        }
    }

    #[test]
    fn a_lasting_outage_is_met_with_a_second_parent_and_not_with_repeats() {
        let found = Outages::on_a_diamond(vec![("left", 0.0..0.3), ("right", 0.5..0.8)])
            .compile(0.95)
            .unwrap();
        let senders: HashSet<NodeId> =
            found.schedule().transmissions().iter().map(|sent| sent.sender()).collect();
        assert_eq!(
            (found.schedule().transmissions().len(), senders.len(), found.reliability()),
            (3, 3, 1.0)
        );
    }

    #[test]
    fn a_target_out_of_reach_names_the_nodes_at_fault_and_their_best() {
        let outages = Outages::on_a_diamond(vec![("left", 0.0..0.3), ("right", 0.1..0.8)]);
        let Err(Error::Unattainable { best, nodes, .. }) = outages.compile(0.9) else {
            panic!("0.8 is the most")
        };
        assert!(nodes.len() == 1 && nodes[0].0 == "end", "{nodes:?}");
        assert!((best - 0.8).abs() < 0.02 && (nodes[0].1 - 0.8).abs() < 0.02, "{best}");
        assert!(outages.compile(0.75).is_ok());
        for target in [0.0, 1.0, -1.0, f64::NAN] {
            assert!(matches!(outages.compile(target), Err(Error::Reliability(_))));
        }
    }
}

mod frames {
    use affectance_model::{Frame, verify_frame};
    use affectance_testkit::networks::{masks, strongly_connected};
    use schedule_compiler::compile_frame;

    use super::*;

    fn sources(case: &Case, mask: u64) -> Vec<NodeId> {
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
            let (frame, greedy) =
                (compiled.frame(), compile_frame(&case, &sources, &options(0.0))?);
            prop_assert!(frame.sources() == sources && oracle::flood(&case, frame).is_some());
            prop_assert!(
                (compiled.lower_bound()..=greedy.frame().period()).contains(&frame.period())
            );
            seen.note(
                "at the bound",
                frame.period() == compiled.lower_bound() && frame.period() > 3,
            );
            seen.note("the search helps", frame.period() < greedy.frame().period());
            Ok(())
        });
    }

    #[test]
    fn no_frame_at_all_is_below_the_bound() {
        prove((strongly_connected(5), masks()), &["a bound of 4"], |(case, mask), seen| {
            let sources = sources(&case, mask);
            let (bound, count) = (
                compile_frame(&case, &sources, &options(0.0))?.lower_bound(),
                case.graph().node_count(),
            );
            // Phases in any order are as good, and an empty one stands for a shorter period.
            let period = (bound as usize - 1).min(3);
            for choice in (0..1_u64 << (count * period)).filter(|_| period > 0) {
                let masks: Vec<u64> = (0..period)
                    .map(|phase| choice >> (count * phase) & ((1 << count) - 1))
                    .collect();
                if masks.is_sorted() {
                    let frame =
                        Frame::new(sources.clone(), masks.iter().map(|&mask| case.subset(mask)))?;
                    prop_assert!(verify_frame(&case, &frame).is_err(), "{:?}", frame);
                }
            }
            seen.note("a bound of 4", bound == 4);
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
        let graph = Graph::from_links(Direction::Directed, [("a", "b"), ("b", "a"), ("b", "sink")])
            .unwrap();
        let error =
            compile_frame(&Network::radio(graph), &[0, 1, 2].map(NodeId::new), &options(0.0))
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
}

#[test]
fn a_pipeline_is_never_worse_than_the_single_broadcast_repeated() {
    let effort = prop_oneof![Just(0.0), Just(0.05)];
    prove((networks(30), effort), &["no better"], |(case, effort), seen| {
        let [single, pipeline] = [Goal::Length, Goal::Period]
            .map(|goal| compile(&case, source(), goal, &options(effort)).unwrap());
        prop_assert!(pipeline.value() <= single.value().max(1));
        seen.note("no better", pipeline.value() == single.value() && single.value() > 3);
        Ok(())
    });
}

#[test]
fn a_pipeline_has_the_period_that_is_asked_for_or_is_refused() {
    let situations = &["below the bound", "shorter than at the least period", "packets overlap"];
    prove((networks(40), 1..9_u64), situations, |(case, period), seen| {
        let (least, mut asked) = (quick(&case, Goal::Period), options(0.1));
        asked.period = Some(period);
        match compile(&case, source(), Goal::Period, &asked) {
            Ok(compiled) => {
                let length = compiled.verified().length();
                prop_assert_eq!(
                    (compiled.value(), oracle::replay(&case, compiled.schedule())),
                    (period, Some(length))
                );
                seen.note(situations[1], length < least.verified().length());
                seen.note(situations[2], length > period && period > least.value());
            }
            Err(Error::PeriodOutOfRange { .. }) => {
                seen.note(situations[0], period < least.lower_bound())
            }
            Err(error) => prop_assert!(period < least.value(), "{}", error),
        }
        Ok(())
    });
}

mod optimality {
    use affectance_model::Affectance;

    use super::*;

    fn informs(senders: u64, links: &[Link], informed: u64) -> u64 {
        let carried =
            links.iter().filter(|link| (senders & informed) >> link.sender().index() & 1 == 1);
        carried.fold(informed, |informed, link| informed | 1 << link.receiver().index())
    }

    /// The optimum, by trying every set of senders in every round.
    fn exhaustive(case: &Case, goal: Goal) -> u64 {
        let everyone = (1_u64 << case.graph().node_count()) - 1;
        let heard: Vec<Vec<Link>> =
            (0..=everyone).map(|mask| oracle::heard(case, &case.subset(mask))).collect();
        if goal == Goal::Length {
            let mut states = HashSet::from([1_u64]);
            return (0..)
                .find(|_| {
                    let is_done = states.contains(&everyone);
                    let moves = states.iter().flat_map(|&informed| {
                        (0..=everyone)
                            .filter(move |senders| senders & !informed == 0)
                            .map(move |senders| (informed, senders))
                    });
                    states = moves
                        .map(|(informed, senders)| {
                            informs(senders, &heard[senders as usize], informed)
                        })
                        .collect();
                    is_done
                })
                .unwrap();
        }
        // Phases in any order are as good. Some phase must serve a node that the others leave out.
        fn suffices(heard: &[Vec<Link>], phases: &mut Vec<u64>, more: u64) -> bool {
            let spread = |informed: u64| {
                phases.iter().fold(informed, |informed, &senders| {
                    informs(senders, &heard[senders as usize], informed)
                })
            };
            let informed = (0..8).fold(1, |informed, _| spread(informed));
            let helps =
                |senders: &u64| informs(*senders, &heard[*senders as usize], informed) != informed;
            informed == heard.len() as u64 - 1
                || more > 0
                    && (0..heard.len() as u64).filter(helps).any(|senders| {
                        phases.push(senders);
                        let is_enough = suffices(heard, phases, more - 1);
                        phases.pop();
                        is_enough
                    })
        }
        (1..).find(|&period| suffices(&heard, &mut Vec::new(), period)).unwrap()
    }

    /// A user's own model, which says nothing of who is audible.
    #[derive(Debug)]
    struct Own(Network);

    impl Affectance for Own {
        fn affectance(&self, interferer: NodeId, link: Link) -> f64 {
            self.0.affectance(interferer, link)
        }
    }

    /// A spider, each of whose feet is disturbed by the other legs with weights that often add up to 1.
    fn spiders() -> impl Strategy<Value = Case> {
        let weight = prop::sample::select(
            &[0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0, 1.0 - 2e-9, 1e-4, 1.0 - 1e-4][..],
        );
        prop::collection::vec(weight, 49).prop_map(|weights| {
            let legs = [("s", "a"), ("s", "b"), ("s", "c"), ("a", "x"), ("b", "y"), ("c", "z")];
            let graph = Graph::from_links(Direction::Directed, legs).unwrap();
            let pairs = graph.links().flat_map(|link| graph.nodes().map(move |node| (node, link)));
            let entries: Vec<_> =
                pairs.zip(weights).map(|((node, link), weight)| (node, link, weight)).collect();
            Case(Network::matrix(graph, entries).unwrap())
        })
    }

    #[test]
    fn the_prover_ends_at_the_optimum_of_exhaustive_search() {
        let cases = (prop_oneof![2 => networks(8), 1 => spiders()], goals(), any::<bool>());
        prove(cases, &["a better schedule", "a higher bound"], |(case, goal, is_own), seen| {
            let network = if is_own {
                Network::custom(case.graph().clone(), Own(case.0.clone()))?
            } else {
                case.0.clone()
            };
            let greedy = compile(&network, source(), goal, &options(0.0))?;
            let proved = schedule_compiler::prove(&network, greedy.clone(), 1.0, &options(0.0))?;
            let optimum = exhaustive(&case, goal);
            prop_assert_eq!((proved.value(), proved.lower_bound()), (optimum, optimum));
            prop_assert!(oracle::replay(&case, proved.schedule()).is_some());
            seen.note("a better schedule", optimum < greedy.value());
            seen.note("a higher bound", optimum > greedy.lower_bound());
            Ok(())
        });
    }

    #[test]
    fn on_larger_networks_no_bound_is_above_a_schedule_that_search_finds() {
        prove(
            (networks(60), goals()),
            &["a higher bound", "a better schedule"],
            |(case, goal), seen| {
                let greedy = compile(&case, source(), goal, &options(0.0))?;
                let proved = schedule_compiler::prove(&case, greedy.clone(), 0.02, &options(0.0))?;
                prop_assert!(
                    proved.lower_bound() <= quick(&case, goal).value().min(proved.value())
                );
                seen.note("a higher bound", proved.lower_bound() > greedy.lower_bound());
                seen.note("a better schedule", proved.value() < greedy.value());
                Ok(())
            },
        );
    }

    #[test]
    fn a_proof_that_runs_out_of_work_is_the_same_on_any_number_of_threads() {
        let network = fixtures::network("networks/sinr-64.json");
        let [one, three] = [1, 3].map(|threads| {
            let greedy = compile(&network, source(), Goal::Period, &options(0.0)).unwrap();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                schedule_compiler::prove(&network, greedy, 0.02, &options(0.0)).unwrap()
            })
        });
        assert!(one == three && !one.is_optimal());
    }
}
