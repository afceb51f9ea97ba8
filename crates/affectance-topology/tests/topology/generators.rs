//! The generators, and the advice on disconnected networks.

use affectance_model::{Direction, GraphBuilder, ModelKind, NodeId, Position};
use affectance_testkit::networks::{graphs, source};
use affectance_testkit::{close, oracle, prove};
use affectance_topology::{Family, GenerateOptions, components, connecting_range, generate};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

const FAMILIES: [Family; 6] = [
    Family::Path,
    Family::Bipartite,
    Family::OverlappedTrees,
    Family::Gnp,
    Family::Grid,
    Family::Disk,
];

#[test]
fn every_family_is_connected_and_repeats_for_a_seed() {
    prove(
        (select(&FAMILIES[..]), 1..50_usize, 1.0..8.0, any::<u64>()),
        &[],
        |(family, count, degree, seed), _| {
            let mut options = GenerateOptions::default();
            (options.seed, options.degree) = (seed, Some(degree));
            let [first, second] = [(); 2].map(|()| generate(family, count, &options).unwrap());
            prop_assert_eq!(oracle::hops(first.graph(), source()).len(), count);
            prop_assert_eq!(serde_json::to_string(&first)?, serde_json::to_string(&second)?);
            Ok(())
        },
    );
}

#[test]
fn the_families_have_their_shapes_and_the_papers_distances() {
    let [path, bipartite, trees, _, grid, _] =
        FAMILIES.map(|family| generate(family, 16, &GenerateOptions::default()).unwrap());
    assert_eq!(
        [&path, &bipartite, &grid].map(|network| network.graph().link_count()),
        [30, 128, 48]
    );
    assert!((31..=60).contains(&trees.graph().link_count()));
    assert_eq!(
        [&path, &bipartite, &trees].map(|network| (network.kind(), network.degradation_distance())),
        [4.0, 2.0, 2.0].map(|distance| (ModelKind::HopDecay, Some(distance)))
    );
    let mut options = GenerateOptions::default();
    options.degree = Some(14.0);
    for family in [Family::Gnp, Family::Disk] {
        let degree =
            generate(family, 10_000, &options).unwrap().graph().link_count() as f64 / 10_000.0;
        assert!((13.5..14.2).contains(&degree), "{family}: {degree}");
    }
    assert!(
        generate(Family::Path, 0, &options).is_err()
            && generate(Family::Bipartite, 1_000_000, &options).is_err()
    );
}

#[test]
fn components_are_the_sets_that_reach_each_other() {
    prove(graphs(14), &["several"], |graph, seen| {
        let parts = components(&graph);
        for (part, &node) in parts.iter().flat_map(|part| part.iter().map(move |node| (part, node)))
        {
            let mutual = oracle::hops(&graph, node)
                .into_keys()
                .filter(|&other| oracle::hops(&graph, other).contains_key(&node));
            prop_assert_eq!(part, &mutual.collect::<Vec<_>>());
        }
        prop_assert!(
            parts.is_sorted_by(|one, other| one.len() >= other.len())
                && parts.concat().len() == graph.node_count()
        );
        seen.note("several", parts.len() > 1);
        Ok(())
    });
}

#[test]
fn the_connecting_range_is_the_longest_link_of_a_minimum_spanning_tree() {
    let axis = prop_oneof![(0..4).prop_map(f64::from), -9.0..9.0, 100.0..101.0];
    prove(vec(vec(axis, 2..=3), 1..60), &[], |points, _| {
        let positions: Vec<Position> =
            points.iter().map(|point| Position::new(point).unwrap()).collect();
        let mut builder = GraphBuilder::numbered(points.len())?;
        for (index, &position) in positions.iter().enumerate() {
            builder.place(NodeId::new(index), position)?;
        }
        let (mut inside, mut outside, mut longest) =
            (positions[..1].to_vec(), positions[1..].to_vec(), 0.0_f64);
        while !outside.is_empty() {
            let gap = |point: &Position| {
                inside.iter().map(|joined| joined.distance(point)).fold(f64::INFINITY, f64::min)
            };
            outside.sort_by(|one, other| gap(other).total_cmp(&gap(one)));
            longest = longest.max(gap(outside.last().unwrap()));
            inside.extend(outside.pop());
        }
        prop_assert!(close(
            connecting_range(&builder.build(Direction::Undirected)?).unwrap(),
            longest
        ));
        Ok(())
    });
}

#[test]
fn random_families_stay_near_the_degree_asked_for_or_the_least_that_connects() {
    for (family, count) in
        [Family::Disk, Family::Gnp].into_iter().flat_map(|family| [(family, 200), (family, 6000)])
    {
        for asked in [1.0_f64, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0] {
            let mut options = GenerateOptions::default();
            options.degree = Some(asked);
            let network = generate(family, count, &options).unwrap();
            let degree = network.graph().link_count() as f64 / count as f64;
            assert_eq!(components(network.graph()).len(), 1);
            assert!(
                (0.85..1.25).contains(&(degree / asked.max(2.0))),
                "{family} {count} {asked}: {degree}"
            );
        }
    }
}
