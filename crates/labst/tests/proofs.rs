//! Lemma 1, the structure of ranks, the reservation, and corrections C1 to C3.

use std::collections::BTreeMap;

use affectance_model::{Direction, Graph, Link, Network, NodeId};
use affectance_testkit::networks::{Case, networks, source};
use affectance_testkit::{Seen, fixtures, oracle, prove};
use bfs_metrics::{BfsTree, TreeRule, choose_tree, max_path_affectance};
use labst::bounds::{self, paper};
use labst::{Labst, Reservation};
use proptest::prelude::*;

/// Checks `claim` on LABSTs of all five models, among them deep ones of high rank.
fn for_all_labsts(
    also_see: &[&str],
    claim: impl Fn(&Case, &Labst, &Seen) -> Result<(), TestCaseError>,
) {
    let rules = proptest::sample::select(&[TreeRule::First, TreeRule::LeastM][..]);
    let must_see =
        [&["rank 4 or more", "slow link", "node with both kinds of link"], also_see].concat();
    prove((networks(60), rules), &must_see, |(case, rule), seen| {
        let labst = Labst::from_tree(&case, choose_tree(&case, source(), rule)?);
        let (fast, slow): (Vec<Link>, Vec<Link>) =
            labst.tree().links().partition(|&link| labst.is_fast(link));
        seen.note("rank 4 or more", labst.max_rank() >= 4);
        seen.note("slow link", !slow.is_empty());
        seen.note(
            "node with both kinds of link",
            slow.iter().any(|slow_link| {
                fast.iter().any(|fast_link| slow_link.sender() == fast_link.sender())
            }),
        );
        claim(&case, &labst, seen)
    });
}

#[test]
fn lemma_1_corrected_max_rank_is_at_most_floor_m_plus_one() {
    for_all_labsts(&["tight above rank 1"], |case, labst, seen| {
        let bound = bounds::max_rank(max_path_affectance(case, labst.tree()));
        prop_assert!(f64::from(labst.max_rank()) <= bound);
        seen.note("tight above rank 1", bound > 1.0 && f64::from(labst.max_rank()) == bound);
        Ok(())
    });
}

#[test]
fn lemma_1_as_printed_holds_where_m_is_not_whole() {
    for_all_labsts(&["M is not whole"], |case, labst, seen| {
        let m = max_path_affectance(case, labst.tree());
        if (m - m.round()).abs() > 1e-6 {
            prop_assert!(f64::from(labst.max_rank()) <= paper::max_rank(m));
            seen.note("M is not whole", true);
        }
        Ok(())
    });
}

#[test]
fn ranks_never_rise_down_a_path() {
    for_all_labsts(&[], |_, labst, _| {
        prop_assert!(
            labst
                .tree()
                .links()
                .all(|link| labst.rank(link.sender()) >= labst.rank(link.receiver()))
        );
        Ok(())
    });
}

#[test]
fn each_fast_set_is_collision_free_on_its_fast_links() {
    for_all_labsts(&["interference below the threshold"], |case, labst, seen| {
        for link in labst.tree().links().filter(|&link| labst.is_fast(link)) {
            let set = labst
                .fast_set(labst.tree().layers().layer_of(link.sender()), labst.rank(link.sender()));
            prop_assert!(oracle::hears(case, link, &set));
            seen.note("interference below the threshold", oracle::load(case, link, &set) > 0.0);
        }
        Ok(())
    });
}

#[test]
fn a_path_has_at_most_r_minus_one_slow_links() {
    for_all_labsts(&[], |case, labst, _| {
        let mut slow = vec![0; case.graph().node_count()];
        for layer in 0..labst.tree().layers().depth() {
            labst
                .tree()
                .links_from(layer)
                .for_each(|link| slow[link.receiver().index()] = slow[link.sender().index()]);
            labst.slow_links(layer).for_each(|link| slow[link.receiver().index()] += 1);
        }
        prop_assert!(slow.iter().all(|&count| count < labst.max_rank()));
        Ok(())
    });
}

#[test]
fn slow_links_exist_only_when_k_link_is_at_least_one() {
    for_all_labsts(&[], |_, labst, _| {
        prop_assert!(labst.max_rank() == 1 || labst.link_contention() >= 1.0 - 1e-9);
        Ok(())
    });
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// Only links to children of the node's own rank are tested.
    Prose,
    /// Every child link is tested, and the rank becomes that child's plus one.
    Pseudocode,
}

/// Algorithm 1, word for word.
fn algorithm_1(network: &Network, tree: &BfsTree, reading: Reading) -> BTreeMap<NodeId, u32> {
    let mut rank: BTreeMap<_, _> = network.graph().nodes().map(|node| (node, 1)).collect();
    let children = |u| tree.links().filter(move |link| link.sender() == u);
    for layer in (0..tree.layers().depth()).rev().map(|d| tree.layers().layer(d)) {
        let inherited: Vec<_> = layer
            .iter()
            .filter_map(|&u| Some((u, children(u).map(|link| rank[&link.receiver()]).max()?)))
            .collect();
        rank.extend(inherited.clone());
        for r in 1..=tree.layers().depth() as u32 + 1 {
            let mut fast: Vec<_> = inherited
                .iter()
                .filter(|&&(_, inherited)| inherited == r)
                .map(|&(node, _)| node)
                .collect();
            for u in fast.clone() {
                let mut tested = children(u)
                    .filter(|link| reading == Reading::Pseudocode || rank[&link.receiver()] == r);
                if let Some(link) = tested.find(|&link| !oracle::hears(network, link, &fast)) {
                    rank.insert(u, rank[&link.receiver()] + 1);
                    fast.retain(|&node| node != u);
                }
            }
        }
    }
    rank
}

#[test]
fn ranks_are_those_of_algorithm_1_as_its_prose_states_it() {
    for_all_labsts(&[], |case, labst, _| {
        for (node, rank) in algorithm_1(case, labst.tree(), Reading::Prose) {
            prop_assert_eq!(labst.rank(node), rank);
        }
        Ok(())
    });
}

#[test]
fn h_is_the_least_separation_beyond_which_no_node_affects_a_tree_link() {
    for_all_labsts(&["h above 3"], |case, labst, seen| {
        let layer = |node| labst.tree().layers().layer_of(node);
        let separates = |h: &usize| {
            let far = |w, link: Link| layer(w).abs_diff(layer(link.sender())) >= *h;
            labst.tree().links().all(|link| {
                case.graph().nodes().all(|w| !far(w, link) || case.affectance(w, link) == 0.0)
            })
        };
        prop_assert_eq!(Some(labst.reservation().separation() as usize), (3..).find(separates));
        seen.note("h above 3", labst.reservation().separation() > 3);
        Ok(())
    });
}

#[test]
fn h_is_one_more_than_the_gap_to_a_lone_interferer_above_or_below() {
    let path = Graph::from_links(
        Direction::Undirected,
        (0..12).map(|node| (node.to_string(), (node + 1).to_string())),
    )
    .unwrap();
    let link = Link::new(NodeId::new(6), NodeId::new(7));
    for interferer in path.nodes() {
        let labst = Labst::new(
            &Network::matrix(path.clone(), [(interferer, link, 0.1)]).unwrap(),
            source(),
        )
        .unwrap();
        assert_eq!(
            labst.reservation().separation() as usize,
            (interferer.index().abs_diff(6) + 1).max(3)
        );
    }
}

#[test]
fn the_reservation_keeps_layers_apart() {
    prove(
        (3..9_u32, 1..6_u32, 0..500_u64),
        &["two layers share a slot"],
        |(h, max_rank, before), seen| {
            let (reservation, slot) = (Reservation::new(h, max_rank), before + 1);
            // Who may send in the slot: a layer, with a rank if it is a fast slot.
            let mut owners = Vec::new();
            for layer in 0..40 {
                for rank in 1..=max_rank {
                    let next = reservation.next_fast_slot(layer, rank, before);
                    prop_assert!((slot..slot + reservation.fast_cycle()).contains(&next));
                    // A run of fast links takes consecutive slots.
                    prop_assert_eq!(reservation.next_fast_slot(layer + 1, rank, next), next + 1);
                    owners.extend((next == slot).then_some((layer, Some(rank))));
                }
                let next = reservation.next_slow_slot(layer, before);
                prop_assert!((slot..slot + reservation.slow_cycle()).contains(&next));
                owners.extend((next == slot).then_some((layer, None)));
            }
            for pair in owners.windows(2) {
                prop_assert!(pair[1].0 - pair[0].0 >= h as usize, "{:?}", pair);
                seen.note("two layers share a slot", true);
            }
            Ok(())
        },
    );
}

fn counterexample(name: &str) -> (Network, Labst) {
    let network = fixtures::network(&format!("counterexamples/{name}.json"));
    let labst = Labst::new(&network, source()).unwrap();
    (network, labst)
}

#[test]
fn c1_the_printed_rank_bound_fails_when_m_is_whole() {
    let path = Network::radio(Graph::from_links(Direction::Undirected, [("s", "a")]).unwrap());
    for (network, expected) in [(path, (0.0, 1)), (counterexample("rank-bound").0, (1.0, 2))] {
        let labst = Labst::new(&network, source()).unwrap();
        let (m, rank) = (max_path_affectance(&network, labst.tree()), labst.max_rank());
        assert_eq!((m, rank), expected);
        assert!(f64::from(rank) > paper::max_rank(m));
        assert!(f64::from(rank) <= bounds::max_rank(m));
    }
}

#[test]
fn c1_a_sum_that_rounds_just_below_a_whole_number_counts_as_that_number() {
    let parents =
        (0..11).flat_map(|p| [("s".into(), format!("p{p}")), (format!("p{p}"), format!("c{p}"))]);
    let network =
        Network::custom(Graph::from_links(Direction::Undirected, parents).unwrap(), |_, _| 0.1)
            .unwrap();
    let labst = Labst::new(&network, source()).unwrap();
    let m = max_path_affectance(&network, labst.tree());
    assert_eq!((m.floor(), labst.max_rank(), bounds::max_rank(m)), (0.0, 2, 2.0));
}

#[test]
fn c2_the_pseudocode_puts_a_parent_below_its_child() {
    let (network, labst) = counterexample("low-rank-child");
    let [u, p1] = ["u", "p1"].map(|name| network.graph().node(name).unwrap());
    let literal = algorithm_1(&network, labst.tree(), Reading::Pseudocode);
    assert_eq!((literal[&u], literal[&p1]), (2, 3));
    assert_eq!((labst.rank(u), labst.rank(p1)), (3, 3));
}

#[test]
fn c2_a_fast_nodes_one_transmission_misses_a_child_of_lower_rank() {
    let (network, labst) = counterexample("low-rank-child");
    let [u, z] = ["u", "z"].map(|name| network.graph().node(name).unwrap());
    let set = labst.fast_set(1, labst.rank(u));
    assert!(set.contains(&u) && !oracle::hears(&network, Link::new(u, z), &set));
    assert!(labst.slow_links(1).any(|link| link == Link::new(u, z)));
}

#[test]
fn c3_the_printed_h_lets_a_slow_layer_drown_a_fast_link() {
    let (network, labst) = counterexample("layer-gap");
    let [a, r] = ["a", "r"].map(|name| network.graph().node(name).unwrap());
    let link = Link::new(a, r);
    assert!(labst.is_fast(link) && labst.tree().parent(r) == Some(a));
    let survives = |reservation: Reservation| {
        let slot = reservation.next_fast_slot(1, labst.rank(a), 0);
        let slow = (0..labst.tree().layers().depth())
            .filter(|&d| reservation.next_slow_slot(d, slot - 1) == slot);
        let senders: Vec<_> =
            slow.flat_map(|d| labst.slow_links(d)).map(Link::sender).chain([a]).collect();
        oracle::hears(&network, link, &senders)
    };
    let printed = paper::separation(network.degradation_distance().unwrap());
    assert_eq!((printed, labst.reservation().separation()), (3, 4));
    assert!(!survives(Reservation::new(printed, labst.max_rank())));
    assert!(survives(labst.reservation()));
}

#[test]
fn the_formulas_give_values_worked_out_separately() {
    // n = 64, so ln n = 4.158883; h = 3, R = 2, K = 1.5, depth 4.
    let reservation = Reservation::new(3, 2);
    assert_eq!(bounds::tries(64, 1.5), 100.0);
    assert_eq!(bounds::schedule_length(64, 4, reservation, 1.5), 4.0 + 24.0 + 600.0);
    assert_eq!([0, 2, 3].map(|pattern| bounds::pipeline_delay(reservation, pattern)), [12, 12, 24]);
    assert_eq!(paper::schedule_length(64, 4, reservation, 1.5), 1226.0);
    assert_eq!([1.5, 0.0].map(|k| paper::pipeline_delay(64, reservation, k)), [300.0, 12.0]);
    assert_eq!(paper::theorem_length(64, 4, 3, 1.2, 1.5).ceil(), 1226.0);
}
