//! The prover against exhaustive search.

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
                    .map(|(informed, senders)| informs(senders, &heard[senders as usize], informed))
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
            prop_assert!(proved.lower_bound() <= quick(&case, goal).value().min(proved.value()));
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
        pool.install(|| schedule_compiler::prove(&network, greedy, 0.02, &options(0.0)).unwrap())
    });
    assert!(one == three && !one.is_optimal());
}
