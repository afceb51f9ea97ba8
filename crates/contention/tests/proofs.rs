//! Contention on slow links, the schedules that the paper proves to exist, and C4 and C5.

use affectance_model::{Direction, Graph, Link, Network, seeded_rng};
use affectance_testkit::networks::{networks, source};
use affectance_testkit::{fixtures, oracle, prove};
use bfs_metrics::{TreeRule, choose_tree, max_average_affectance};
use contention::{Access, Error, Pattern};
use labst::Labst;
use labst::bounds::{self, paper};
use proptest::prelude::*;
use rand::seq::IteratorRandom;

fn ranked(network: &Network) -> Labst {
    Labst::from_tree(network, choose_tree(network, source(), TreeRule::LeastM).unwrap())
}

#[test]
fn theorem_1_a_schedule_within_the_corrected_bound_exists() {
    prove((networks(60), any::<u64>()), &["rank 3 or more"], |(case, seed), seen| {
        let labst = ranked(&case);
        let length = oracle::replay(&case, &Pattern::new(&case, &labst, seed)?.single()?);
        prop_assert!(length.is_some_and(|length| length as f64 <= labst.length_bound()));
        seen.note("rank 3 or more", labst.max_rank() >= 3);
        Ok(())
    });
}

#[test]
fn pipelines_verify_at_their_period() {
    let must_see = ["packets overlap", "contention sets the period"];
    prove((networks(60), any::<u64>()), &must_see, |(case, seed), seen| {
        let labst = ranked(&case);
        let pattern = Pattern::new(&case, &labst, seed)?;
        let (schedule, reservation) = (pattern.pipeline()?, labst.reservation());
        let (length, period) = (oracle::replay(&case, &schedule), schedule.period().unwrap());
        prop_assert!(length.is_some());
        let mut multiples = (1..).map(|times| times * reservation.fast_cycle());
        prop_assert_eq!(
            Some(period),
            multiples.find(|&multiple| multiple >= reservation.slow_cycle() * pattern.longest())
        );
        seen.note("packets overlap", length > Some(period) && labst.max_rank() > 1);
        seen.note("contention sets the period", period > reservation.fast_cycle());
        Ok(())
    });
}

#[test]
fn every_slot_that_access_records_really_serves_its_links() {
    prove(
        (networks(30), any::<u64>(), any::<bool>()),
        &["links share a slot"],
        |(case, seed, decay), seen| {
            let links: Vec<Link> = case.graph().links().collect();
            let access =
                if decay { Access::decay(case.graph().node_count()) } else { Access::fixed(0.1)? };
            let outcome = access.acknowledged(&case, &links, &mut seeded_rng(seed, ""))?;
            let mut served = Vec::new();
            for success in outcome.successes() {
                let mut senders: Vec<_> =
                    success.links().iter().map(|link| link.sender()).collect();
                senders.dedup();
                prop_assert!(
                    success.links().iter().all(|&link| oracle::hears(&case, link, &senders))
                );
                seen.note("links share a slot", senders.len() > 1);
                served.extend_from_slice(success.links());
            }
            served.sort();
            prop_assert_eq!(served, links);
            Ok(())
        },
    );
}

#[test]
fn c4_a_try_serves_each_link_with_probability_three_quarters_q() {
    prove(networks(15), &["contended link"], |case, seen| {
        let labst = ranked(&case);
        let q = Access::for_contention(labst.link_contention()).probability(1);
        for link in labst.tree().links() {
            // The exact probability, over all the ways that the rest of the layer can send.
            let layers = labst.tree().layers();
            let layer = layers.layer(layers.layer_of(link.sender())).iter().copied();
            let rivals: Vec<_> = layer.filter(|&w| case.affectance(w, link) > 0.0).collect();

            let chance = |mask: u32| {
                let sending = (0..rivals.len()).filter(|i| mask >> i & 1 == 1).map(|i| rivals[i]);
                let senders: Vec<_> = sending.chain([link.sender()]).collect();
                let weight = q.powi(senders.len() as i32)
                    * (1.0 - q).powi((rivals.len() + 1 - senders.len()) as i32);
                if oracle::hears(&case, link, &senders) { weight } else { 0.0 }
            };
            let success: f64 = (0..1 << rivals.len()).map(chance).sum();
            prop_assert!(success >= 0.75 * q * (1.0 - 1e-8));
            seen.note("contended link", success < 0.85 * q);
        }
        Ok(())
    });
}

#[test]
fn c4_the_papers_probability_stalls_where_k_link_does_not() {
    for (name, measures, blocked) in
        [("stalled-pair", (0.25, 2.0), 2), ("diluted-k", (0.175, 7.0), 7)]
    {
        let network = fixtures::network(&format!("counterexamples/{name}.json"));
        let labst = ranked(&network);
        let k = max_average_affectance(&network, labst.tree()).value();
        assert_eq!((k, labst.link_contention()), measures);
        let literal = Pattern::with_access(&network, &labst, Access::for_contention(k), 1);
        assert!(matches!(literal, Err(Error::Stalled { unserved, .. }) if unserved == blocked));
        assert!(Pattern::new(&network, &labst, 1).unwrap().single().is_ok());
    }
}

#[test]
fn a_fixed_number_of_tries_may_fail_and_says_so() {
    let network = fixtures::network("counterexamples/diluted-k.json");
    let links: Vec<Link> = ranked(&network).slow_links(1).collect();
    let unserved = |tries| {
        let outcome = Access::for_contention(7.0)
            .with_tries(&network, &links, tries, &mut seeded_rng(1, ""))
            .unwrap();
        let served: usize = outcome.successes().iter().map(|success| success.links().len()).sum();
        assert_eq!(served + outcome.unserved().len(), links.len());
        outcome.unserved().len()
    };
    assert!(unserved(6) > 0);
    assert_eq!(unserved(bounds::tries(network.graph().node_count(), 7.0) as u64), 0);
}

#[test]
fn c5_the_printed_delay_is_too_short_for_any_pipeline() {
    // On a path K = 0, so the printed delta is 0, and no period below 3 works.
    let path = Network::radio(
        Graph::from_links(Direction::Undirected, [("s", "a"), ("a", "b"), ("b", "c")]).unwrap(),
    );
    let labst = ranked(&path);
    let k = max_average_affectance(&path, labst.tree()).value();
    assert_eq!(paper::literal_pipeline_delay(4, labst.reservation(), k), 0.0);
    let ours = Pattern::new(&path, &labst, 1).unwrap().pipeline().unwrap();
    assert_eq!(ours.period(), Some(6));
    // Any pipeline puts some set of nodes on the air in each phase, and needs all three links heard.
    let heard = |mask: usize| {
        let senders: Vec<_> =
            path.graph().nodes().filter(|node| mask >> node.index() & 1 == 1).collect();
        oracle::heard(&path, &senders)
    };
    let some_pipeline_has = |period: u32| {
        (0..16_usize.pow(period)).any(|phases| {
            let links: Vec<Link> =
                (0..period).flat_map(|phase| heard(phases >> (4 * phase) & 15)).collect();
            labst.tree().links().all(|link| links.contains(&link))
        })
    };
    assert_eq!([0, 1, 2, 3].map(some_pipeline_has), [false, false, false, true]);
}

#[test]
fn schedules_verify_on_every_bundled_network() {
    for (name, network) in fixtures::all() {
        let labst = Labst::new(&network, source()).unwrap();
        let pattern = Pattern::new(&network, &labst, 1).unwrap();
        for schedule in [pattern.single().unwrap(), pattern.pipeline().unwrap()] {
            assert_eq!(oracle::replay(&network, &schedule), Some(schedule.last_slot()), "{name}");
        }
    }
}

#[test]
fn decay_halves_within_a_phase_and_bad_probabilities_are_refused() {
    assert_eq!(
        [1, 2, 3, 4, 5].map(|slot| Access::decay(8).probability(slot)),
        [1.0, 0.5, 0.25, 0.125, 1.0]
    );
    assert!([0.0, -1.0, 1.5, f64::NAN].iter().all(|&bad| Access::fixed(bad).is_err()));
}

#[test]
fn no_trees_pipeline_is_below_the_least_pipeline_delay() {
    let must_see = ["h above 3 counts", "R of 2 counts", "the floor is met"];
    prove((networks(30), any::<u64>()), &must_see, |(case, seed), seen| {
        let layers = bfs_metrics::Layers::new(case.graph(), source())?;
        let floor = bounds::least_pipeline_delay(&case, &layers)?;
        let rng = &mut seeded_rng(seed, "trees");
        for _ in 0..8 {
            let any_parent = |child| {
                let neighbors = case.graph().in_neighbors(child).iter().copied();
                neighbors
                    .filter(|&parent| layers.layer_of(parent) < layers.layer_of(child))
                    .choose(rng)
                    .unwrap()
            };
            let tree = bfs_metrics::BfsTree::from_parents(case.graph(), source(), any_parent)?;
            let reservation = Labst::from_tree(&case, tree).reservation();
            prop_assert!(floor <= bounds::pipeline_delay(reservation, 0));
            seen.note("the floor is met", floor == reservation.fast_cycle());
            seen.note("h above 3 counts", floor > 12);
            seen.note("R of 2 counts", floor > reservation.slow_cycle());
        }
        Ok(())
    });
}
