//! The compiler's guarantees, and its quality against the reference schedules.

mod frames;
mod optimality;
mod relays;
mod reliable;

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

#[test]
fn asking_for_the_period_that_the_default_finds_gives_the_default() {
    let tsch = prop_oneof![
        Just(None),
        Just(Some(affectance_model::Tsch::new(vec![11, 12, 13, 14, 15, 16], None).unwrap()))
    ];
    prove((networks(40), tsch), &["above the bound", "packets overlap"], |(case, tsch), seen| {
        let mut asked = options(0.1);
        asked.tsch = tsch;
        let default = compile(&case, source(), Goal::Period, &asked)?;
        asked.period = Some(default.value());
        prop_assert_eq!(&compile(&case, source(), Goal::Period, &asked)?, &default);
        seen.note("above the bound", default.value() > default.lower_bound());
        seen.note("packets overlap", default.verified().length() > default.value());
        Ok(())
    });
}
