//! What a user of this one crate is promised.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use affectance::bfs_metrics::{self, Layers};
use affectance::labst::Labst;
use affectance::model::Direction;
use affectance::*;
use affectance_testkit::networks::{lossy, masks, networks, source};
use affectance_testkit::{fixtures, oracle, prove};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

fn planning(method: Method, effort: f64) -> Planning {
    let mut planning = Planning::default();
    (planning.method, planning.effort) = (method, effort);
    planning
}

fn radio(links: &[(&str, &str)]) -> Network {
    Network::radio(Graph::from_links(Direction::Undirected, links.iter().copied()).unwrap())
}

#[test]
fn a_compiled_schedule_is_never_worse_than_labst_even_with_no_effort() {
    let cases = (networks(30), select(&[Goal::Length, Goal::Period][..]), select(&[0.0, 0.4][..]));
    prove(cases, &["LABST beats the greedy pass"], |(case, goal, headroom), seen| {
        let [ours, theirs] = [Method::Compiled, Method::Labst].map(|method| {
            let mut planning = planning(method, 0.0);
            planning.headroom = headroom;
            planning.schedule(&case, source(), goal).unwrap()
        });
        let rank = |planned: &Planned| (planned.value(), planned.schedule().last_slot());
        prop_assert!(rank(&ours) <= rank(&theirs));
        for planned in [&ours, &theirs] {
            prop_assert_eq!(planned.verified(), &verify(&case, planned.schedule())?);
            prop_assert_eq!(
                oracle::replay(&case, planned.schedule()),
                Some(planned.verified().length())
            );
            prop_assert!(planned.lower_bound() <= ours.value());
        }
        let mut greedy = schedule_compiler::Options::default();
        greedy.effort = 0.0;
        let alone =
            schedule_compiler::compile(&case.with_headroom(headroom)?, source(), goal, &greedy)?;
        seen.note("LABST beats the greedy pass", theirs.value() < alone.value());
        Ok(())
    });
}

#[test]
fn a_system_holds_the_schedules_that_each_source_gets_alone() {
    let network = fixtures::network("networks/sinr-32.json");
    let sources = [7, 0, 20].map(NodeId::new);
    for method in [Method::Compiled, Method::Labst] {
        let planning = planning(method, 0.1);
        let system = planning.system(&network, &sources).unwrap();
        let alone =
            sources.map(|source| planning.schedule(&network, source, Goal::Period).unwrap());
        assert!(system.deployment().unwrap().schedules().eq(alone.iter().map(Planned::schedule)));
    }
}

#[test]
fn a_monitor_hears_of_progress_and_stops_the_work() {
    let network = fixtures::network("networks/trees-32.json");
    let stop_at = |stage: &'static str| {
        Monitor::new(move |progress| match progress {
            Some(progress) if progress.stage == stage => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        })
    };
    let run = |stage: &'static str| {
        let (mut planning, mut simulation) =
            (planning(Method::Compiled, 0.0), Simulation::new(100_000));
        (planning.monitor, simulation.monitor) = (stop_at(stage), stop_at(stage));
        let outcome = planning.system(&network, &[source()])?.simulate(&simulation, &mut ())?;
        Ok::<_, Error>(outcome.report().counts().slot())
    };
    for stage in ["scheduling", "simulating"] {
        assert_eq!(run(stage).unwrap_err().to_string(), "the work was interrupted");
    }
    assert_eq!(run("no such stage").unwrap(), 100_000);
}

#[test]
fn everything_that_takes_layers_a_tree_or_a_schedule_names_one_of_another_graph() {
    let path = radio(&[("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f")]);
    let star = radio(&[("a", "b"), ("a", "c"), ("a", "d"), ("a", "e"), ("a", "f")]);
    let labst = Labst::new(&path, source()).unwrap();
    let (tree, layers) = (labst.tree(), labst.tree().layers());
    let planned = Planning::default().schedule(&path, source(), Goal::Period).unwrap();
    for other in [&star, &radio(&[("a", "b")])] {
        let calls: [&dyn Fn() -> f64; 7] = [
            &|| schedule_compiler::lower_bound(other, layers, Goal::Length) as f64,
            &|| bfs_metrics::objective_lower_bound(other, layers),
            &|| bfs_metrics::max_path_affectance(other, tree),
            &|| bfs_metrics::max_average_affectance(other, tree).value(),
            &|| bfs_metrics::whole_layer_affectance(other, tree),
            &|| bfs_metrics::max_link_contention(other, tree),
            &|| Labst::from_tree(other, tree.clone()).link_contention(),
        ];
        calls.into_iter().for_each(|call| assert_panics_with("another graph", call));
        let errors = [
            contention::Pattern::new(other, &labst, 1).unwrap_err().to_string(),
            affectance::labst::bounds::least_pipeline_delay(other, layers).unwrap_err().to_string(),
            schedule_compiler::compile_from(other, layers, Goal::Length, &Default::default())
                .unwrap_err()
                .to_string(),
        ];
        assert!(errors.iter().all(|message| message.contains("another graph")), "{errors:?}");
        assert!(
            topology::write_node_table(
                Vec::new(),
                other.graph(),
                planned.schedule(),
                planned.verified()
            )
            .is_err()
        );
    }
    let pair = radio(&[("a", "b")]);
    assert_panics_with("another graph", || {
        sim_engine::DecayFlooding::nodes(pair.graph(), NodeId::new(2))
    });
    assert_panics_with("another graph", || topology::duty_cycles(pair.graph(), planned.schedule()));
    // An equal graph that was built apart is the same graph.
    let again = radio(&[("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f")]);
    assert_eq!(Labst::from_tree(&again, tree.clone()), labst);
    assert_eq!(&Layers::new(again.graph(), source()).unwrap(), layers);
}

#[track_caller]
fn assert_panics_with<T>(cause: &str, call: impl FnOnce() -> T) {
    let payload = catch_unwind(AssertUnwindSafe(call)).err().expect("a panic");
    let message = payload.downcast_ref::<String>().expect("a message");
    assert!(message.contains(cause), "{message}");
}

#[test]
fn trees_and_verifications_serialize() {
    let network = radio(&[("s", "a"), ("a", "b")]);
    assert_eq!(
        serde_json::to_value(Labst::new(&network, source()).unwrap()).unwrap(),
        json!({
            "tree": {"source": 0, "parents": [null, 0, 1]}, "ranks": [1, 1, 1],
            "reservation": {"separation": 3, "max_rank": 1}, "link_contention": 0.0,
        })
    );
    let planned = Planning::default().schedule(&network, source(), Goal::Length).unwrap();
    let verified = serde_json::to_value(planned.verified()).unwrap();
    assert_eq!(
        (&verified["length"], &verified["safest_receptions"][1]),
        (&json!(2), &json!({"slot": 2, "link": {"sender": 1, "receiver": 2}, "load": 0.0}))
    );
}

#[test]
fn a_schedules_reliability_is_the_exact_chance_of_its_node_table() {
    let cases = (lossy(6), select(&[Goal::Length, Goal::Period][..]));
    prove(cases, &["a node listens twice"], |(case, goal), seen| {
        let planned = planning(Method::Compiled, 0.0).schedule(&case, source(), goal)?;
        let listened: Vec<(u64, Link)> = planned.node_table().receptions().collect();
        let (exact, _) = oracle::delivery_by(&case, planned.schedule(), |slot, link| {
            listened.contains(&(slot, link))
        });
        prop_assert!((planned.reliability().unwrap() - exact).abs() < 0.025, "{}", exact);
        seen.note("a node listens twice", listened.len() >= case.graph().node_count());
        Ok(())
    });
}

#[test]
fn a_frame_uses_each_option_or_refuses_it() {
    let network = fixtures::network("networks/sinr-32.json");
    let frame = |set: fn(&mut Planning)| {
        let mut planning = planning(Method::Compiled, 0.0);
        set(&mut planning);
        planning.frame(&network, &[source()]).map(|planned| planned.summary().reliability)
    };
    let refused: [fn(&mut Planning); 8] = [
        |planning| planning.reliability = Some(0.9),
        |planning| planning.prove = Some(1.0),
        |planning| planning.method = Method::Labst,
        |planning| planning.tree = TreeRule::First,
        |planning| planning.contention = Contention::Decay,
        |planning| planning.measures = Measures::Simulations,
        |planning| planning.hopping = Some(vec![11]),
        |planning| planning.lossy = true,
    ];
    assert!(refused.into_iter().all(|set| matches!(frame(set), Err(Error::Options(_)))));
    assert_eq!(frame(|_| ()).unwrap(), None);
    assert!(frame(|planning| planning.fading_db = Some(6.0)).unwrap().unwrap() < 0.9);
}

#[test]
#[cfg(feature = "draw")]
fn asking_for_a_page_changes_no_outcome() {
    let protocols = [Protocol::Eager, Protocol::Flood];
    let system = Planning::default()
        .system_for(&radio(&[("a", "b")]), &[source()], &protocols, None)
        .unwrap();
    let mut simulation = Simulation::new(1000);
    (simulation.checkpoints, simulation.drain) = (vec![4, 7, 1005], 10);
    let played = page::simulation(&system, &simulation, &protocols).unwrap();
    assert_eq!(played.outcomes, system.compare(&simulation, &protocols).unwrap());
    assert_eq!(played.outcomes[0].report().checkpoints().len(), 3);
}

#[test]
#[cfg(feature = "experiments")]
fn a_protocol_of_your_own_is_compared_and_swept_under_its_name() {
    use sim_engine::{Mpl, Timetable};
    // It is MPL under another name, so the two must agree.
    let twin = OwnProtocol::new("twin", |network: &Network, _| {
        let timetable = Timetable::unplanned(network.graph(), vec![source()]).unwrap();
        Mpl::stations(&timetable, MplSettings::default()).unwrap().swap_remove(0)
    });
    let network = radio(&[("a", "b"), ("b", "c")]);
    let system =
        Planning::default().system_for(&network, &[source()], &[Protocol::Own], None).unwrap();
    let own = [twin];
    let outcomes = system.compare_with(&Simulation::new(2000), &[Protocol::Mpl], &own).unwrap();
    assert!(
        outcomes[0].report() == outcomes[1].report()
            && outcomes[1].report().counts().delivered() > 20
    );
    assert!(Outcome::table(&outcomes).lines().next().unwrap().ends_with("twin"));

    let text = "protocols = ['twin']\nslots = 2000\n[[networks]]\nfamily = 'path'\nnodes = 3\nsources = [0]\n";
    let folder = tempfile::tempdir().unwrap();
    assert!(experiment::Experiment::parse(text, folder.path(), 1).is_err());
    let sweep = experiment::Experiment::parse_with(text, folder.path(), 1, &own).unwrap();
    sweep.run(folder.path(), Default::default(), &Monitor::default()).unwrap();
    let runs = experiment::merge(folder.path()).unwrap();
    assert!(runs[0].protocol_name() == "twin" && runs[0].counts().delivered() > 20);
}

#[test]
fn a_repair_plan_delivers_every_packet_on_any_network_whose_nodes_can_answer() {
    let cases = (
        prop_oneof![networks(12), lossy(12)],
        masks(),
        select(&[0.0, 0.0003][..]),
        select(&[0.0, 0.3][..]),
    );
    let situations = &["a node that cannot answer", "losses", "no losses", "several hops"];
    prove(cases, situations, |(case, mask, effort, headroom), seen| {
        let sources =
            Some(case.subset(mask)).filter(|nodes| !nodes.is_empty()).unwrap_or(vec![source()]);
        let (graph, mut planning) = (case.graph(), planning(Method::Compiled, effort));
        planning.headroom = headroom;
        let mut joined = vec![source()];
        for _ in graph.nodes() {
            let is_mutual =
                |link: &Link| graph.has_link(link.reversed()) && joined.contains(&link.sender());
            joined = graph
                .links()
                .filter(is_mutual)
                .map(|link| link.receiver())
                .chain([source()])
                .collect();
        }
        let planned = planning.repair(&case, &sources);
        prop_assert_eq!(
            planned.is_ok(),
            graph.nodes().all(|node| joined.contains(&node)),
            "{:?}",
            planned.err()
        );
        seen.note("a node that cannot answer", planned.is_err());
        let Ok(planned) = planned else { return Ok(()) };

        // Partners hear each other by the plain rule, with the headroom, and join all nodes.
        let (plan, summary) = (planned.plan(), planned.summary());
        let phases: Vec<&[NodeId]> = plan.frame().phases().collect();
        for link in plan.partners().iter().flat_map(|&pair| [pair, pair.reversed()]) {
            let mut own = plan
                .chances()
                .iter()
                .filter(|chance| chance.link() == link)
                .map(|chance| phases[chance.phase()]);
            let is_heard = own.any(|senders| {
                oracle::hears(&case, link, senders)
                    && oracle::load(&case, link, senders) < 1.0 - headroom
            });
            prop_assert!(is_heard);
        }
        prop_assert_eq!(plan.partners().len(), graph.node_count() - 1);

        let (losses, mut options) =
            (model::DeliveryRatios::new(&case), sim_engine::RunOptions::new(40));
        options.drain = 600 * summary.period;
        let mut in_turn = |view: &sim_engine::View<'_>| Some(view.slot() as usize % sources.len());
        let report = sim_engine::run_repair(
            sim_engine::Air::Lossy(&losses),
            planned.repairing(),
            &options,
            &mut in_turn,
            &mut (),
        )?;
        prop_assert_eq!(report.counts().delivered(), 40);
        seen.note(
            if case.delivery_ratios().next().is_some() { "losses" } else { "no losses" },
            true,
        );
        seen.note("several hops", summary.hops > 2);
        Ok(())
    });
}
