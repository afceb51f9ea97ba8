//! K, the least M and T_min against enumeration of what their definitions range over.

use affectance_model::{Link, Network, NodeId};
use affectance_testkit::networks::{Case, networks, source};
use affectance_testkit::{close, fixtures, oracle, prove};
use bfs_metrics::*;
use proptest::prelude::*;

/// a_S(L(S)) / |L(S)|, or `None` for a set without links.
fn density(network: &Network, tree: &BfsTree, subset: &[NodeId]) -> Option<f64> {
    let links: Vec<Link> = tree.links().filter(|link| subset.contains(&link.sender())).collect();
    let total: f64 = links.iter().map(|&link| oracle::load(network, link, subset)).sum();
    (!links.is_empty()).then(|| total / links.len() as f64)
}

fn k_by_enumeration(network: &Network, tree: &BfsTree) -> f64 {
    let mut k = 0.0_f64;
    for layer in (0..tree.layers().depth()).map(|d| tree.layers().layer(d)) {
        for mask in 1..1_u32 << layer.len() {
            let subset: Vec<_> =
                (0..layer.len()).filter(|i| mask >> i & 1 == 1).map(|i| layer[i]).collect();
            k = k.max(density(network, tree, &subset).unwrap_or(0.0));
        }
    }
    k
}

fn m_by_definition(network: &Network, tree: &BfsTree) -> f64 {
    let path_sum = |mut node| {
        let mut sum = 0.0;
        while let Some(parent) = tree.parent(node) {
            sum += oracle::load(
                network,
                Link::new(parent, node),
                tree.layers().layer(tree.layers().layer_of(parent)),
            );
            node = parent;
        }
        sum
    };
    network.graph().nodes().map(path_sum).fold(0.0, f64::max)
}

/// Every BFS tree, or `None` if there are more than 2,000.
fn all_trees(case: &Case) -> Option<Vec<BfsTree>> {
    let (graph, hops) = (case.graph(), oracle::hops(case.graph(), source()));
    let parents = |v: NodeId| {
        graph
            .in_neighbors(v)
            .iter()
            .copied()
            .filter(|u| hops[u] + 1 == hops[&v])
            .collect::<Vec<_>>()
    };
    let count: usize = graph.nodes().skip(1).map(|v| parents(v).len()).product();
    let numbered = |mut number: usize| {
        let digit = |v| {
            let options = parents(v);
            let chosen = options[number % options.len()];
            number /= options.len();
            chosen
        };
        BfsTree::from_parents(graph, source(), digit).unwrap()
    };
    (count <= 2000).then(|| (0..count).map(numbered).collect())
}

fn objective_of(case: &Case, tree: &BfsTree) -> f64 {
    objective(
        m_by_definition(case, tree),
        max_average_affectance(case, tree).value(),
        case.graph().node_count(),
    )
}

#[test]
fn layers_are_hop_distances_and_the_first_tree_takes_lowest_parents() {
    prove(networks(20), &["depth 5"], |case, seen| {
        let tree = choose_tree(&case, source(), TreeRule::First)?;
        for (node, hops) in oracle::hops(case.graph(), source()) {
            prop_assert_eq!(tree.layers().layer_of(node), hops as usize);
            let above = |&&u: &&NodeId| tree.layers().layer_of(u) + 1 == hops as usize;
            prop_assert_eq!(
                tree.parent(node),
                case.graph().in_neighbors(node).iter().filter(above).min().copied()
            );
        }
        seen.note("depth 5", tree.layers().depth() >= 5);
        Ok(())
    });
}

#[test]
fn k_is_the_maximum_over_all_subsets_and_its_witness_attains_it() {
    prove(networks(26), &["whole layer is too low", "K above 10"], |case, seen| {
        let tree = choose_tree(&case, source(), TreeRule::LeastM)?;
        if (0..tree.layers().depth()).any(|d| tree.layers().layer(d).len() > 12) {
            return Ok(());
        }
        let k = max_average_affectance(&case, &tree);
        prop_assert!(close(k.value(), k_by_enumeration(&case, &tree)));
        prop_assert!(close(k.value(), density(&case, &tree, k.nodes()).unwrap_or(0.0)));
        prop_assert!(k.nodes().iter().all(|&node| tree.layers().layer_of(node) == k.layer()));
        seen.note("whole layer is too low", whole_layer_affectance(&case, &tree) < 0.9 * k.value());
        seen.note("K above 10", k.value() > 10.0);
        Ok(())
    });
}

/// Nine parents with two children each, and weights drawn from 60 orders of magnitude.
#[test]
fn k_is_exact_on_weights_of_very_different_sizes() {
    let weights = proptest::collection::vec(prop::option::weighted(0.4, -1.0..1.0_f64), 9 * 18);
    let spread = proptest::sample::select(&[0.3, 3.0, 30.0][..]);
    prove((weights, spread), &["K above 1e20"], |(weights, spread), seen| {
        let links = (1..=9).flat_map(|p| [(0, p), (p, 8 + 2 * p), (p, 9 + 2 * p)]);
        let links: Vec<_> = links.map(|(u, v)| Link::new(NodeId::new(u), NodeId::new(v))).collect();
        let direction = affectance_model::Direction::Directed;
        let graph = affectance_model::GraphBuilder::numbered(28)?
            .build(direction)?
            .with_links(direction, &links)?;
        let network = Network::custom(graph, move |w: NodeId, link: Link| {
            match (w.index(), link.receiver().index()) {
                (w @ 1..=9, v @ 10..) => weights[(w - 1) * 18 + v - 10]
                    .map_or(0.0, |exponent| 10_f64.powf(exponent * spread)),
                _ => 0.0,
            }
        })?;
        let tree = choose_tree(&network, source(), TreeRule::First)?;
        let k = max_average_affectance(&network, &tree).value();
        prop_assert!(close(k, k_by_enumeration(&network, &tree)));
        seen.note("K above 1e20", k > 1e20);
        Ok(())
    });
}

#[test]
fn m_the_whole_layer_k_and_k_link_match_their_definitions() {
    prove(networks(24), &["the cap matters"], |case, seen| {
        let tree = choose_tree(&case, source(), TreeRule::First)?;
        let layers = tree.layers();
        prop_assert!(close(max_path_affectance(&case, &tree), m_by_definition(&case, &tree)));
        let whole = (0..layers.depth())
            .filter_map(|d| density(&case, &tree, layers.layer(d)))
            .fold(0.0, f64::max);
        prop_assert!(close(whole_layer_affectance(&case, &tree), whole));
        let capped = |link: Link| {
            layers
                .layer(layers.layer_of(link.sender()))
                .iter()
                .map(|&w| case.affectance(w, link).min(1.0))
                .sum()
        };
        let k_link = tree.links().map(capped).fold(0.0, f64::max);
        prop_assert!(close(max_link_contention(&case, &tree), k_link));
        seen.note("the cap matters", k_link < whole);
        Ok(())
    });
}

#[test]
fn the_least_m_tree_has_the_least_m_of_all_bfs_trees() {
    prove(networks(18), &["the first tree is worse"], |case, seen| {
        let Some(trees) = all_trees(&case) else { return Ok(()) };
        let least =
            trees.iter().map(|tree| m_by_definition(&case, tree)).fold(f64::INFINITY, f64::min);
        prop_assert!(close(
            m_by_definition(&case, &choose_tree(&case, source(), TreeRule::LeastM)?),
            least
        ));
        seen.note("the first tree is worse", m_by_definition(&case, &trees[0]) > 1.01 * least);
        Ok(())
    });
}

#[test]
fn t_min_is_the_best_of_all_bfs_trees_and_the_search_is_within_two_percent() {
    prove(networks(22), &["the least-M tree is not the best"], |case, seen| {
        let Some(trees) = all_trees(&case) else { return Ok(()) };
        let best = trees.iter().map(|tree| objective_of(&case, tree)).fold(f64::INFINITY, f64::min);
        let [least_m, searched] = [TreeRule::LeastM, TreeRule::Search]
            .map(|rule| objective_of(&case, &choose_tree(&case, source(), rule).unwrap()));
        // Without a searched tree to start from, branch and bound must find the best by itself.
        let mut unaided = TreeOptions::default();
        unaided.search_work = 0;
        prop_assert!(close(
            objective_of(&case, &choose_tree_with(&case, source(), TreeRule::Exact, &unaided)?),
            best
        ));
        prop_assert!(searched <= least_m * (1.0 + 1e-9));
        prop_assert!(objective_lower_bound(&case, trees[0].layers()) <= best * (1.0 + 1e-9));
        prop_assert!(searched <= 1.02 * best, "{} against {}", searched, best);
        seen.note("the least-M tree is not the best", least_m > 1.02 * best);
        Ok(())
    });
}

#[test]
fn the_whole_layer_shortcut_halves_k_on_its_counterexample() {
    let network = fixtures::network("counterexamples/subset-k.json");
    let tree = choose_tree(&network, source(), TreeRule::First).unwrap();
    let k = max_average_affectance(&network, &tree);
    assert_eq!((k.value(), whole_layer_affectance(&network, &tree)), (1.0, 0.5));
    assert_eq!(
        k.nodes().iter().map(|&node| network.graph().name(node)).collect::<Vec<_>>(),
        ["a", "b"]
    );
}

#[test]
fn the_exact_tree_stops_at_its_budget() {
    let mut options = TreeOptions::default();
    options.exact_work = 100_000;
    let network = fixtures::network("networks/gnp-radio-400.json");
    assert_eq!(
        choose_tree_with(&network, source(), TreeRule::Exact, &options),
        Err(Error::BudgetExhausted(100_000))
    );
}

#[test]
fn children_invert_parents_and_the_diameter_is_the_most_hops() {
    prove(networks(20), &["strongly connected", "not so"], |case, seen| {
        let (graph, tree) = (case.graph(), choose_tree(&case, source(), TreeRule::LeastM)?);
        for node in graph.nodes() {
            let children = graph.nodes().filter(|&child| tree.parent(child) == Some(node));
            prop_assert!(tree.children(node).eq(children));
        }
        let hops: Vec<_> = graph.nodes().map(|node| oracle::hops(graph, node)).collect();
        let connected = hops.iter().all(|from| from.len() == graph.node_count());
        let most = hops.iter().flat_map(|from| from.values()).max().map(|&most| most as usize);
        prop_assert_eq!(diameter(graph).ok(), most.filter(|_| connected));
        seen.note(if connected { "strongly connected" } else { "not so" }, true);
        Ok(())
    });
}

#[test]
fn a_tree_passes_its_check_exactly_on_graphs_that_it_is_a_bfs_tree_of() {
    prove(
        (networks(6), networks(6)),
        &["fits another graph", "same size"],
        |(own, other), seen| {
            let tree = choose_tree(&own, source(), TreeRule::First)?;
            let same_layers =
                oracle::hops(own.graph(), source()) == oracle::hops(other.graph(), source());
            let fits = same_layers && tree.links().all(|link| other.graph().has_link(link));
            prop_assert!(tree.check(own.graph()).is_ok());
            prop_assert_eq!(tree.layers().check(other.graph()).is_ok(), same_layers);
            prop_assert_eq!(tree.check(other.graph()).is_ok(), fits);
            seen.note("fits another graph", fits && own.graph().node_count() > 2);
            seen.note("same size", !fits && own.graph().node_count() == other.graph().node_count());
            Ok(())
        },
    );
}
