//! Schedules under losses, against their exact reliability.

use affectance_model::{DeliveryRatios, Group, Losses, Luck};
use affectance_testkit::networks::lossy;
use schedule_compiler::compile_reliable;

use super::*;

#[test]
fn a_reliable_schedule_is_valid_and_its_exact_reliability_meets_the_target() {
    let situations = &["a node sends twice", "two parents", "packets overlap"];
    let targets = prop_oneof![4 => 0.5..0.9, 1 => Just(0.99), 1 => Just(0.999)];
    prove((lossy(7), goals(), targets), situations, |(case, goal, target), seen| {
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
        let (exact, _) = oracle::delivery_by(&case, schedule, |slot, link| {
            found.receptions().contains(&(slot, link))
        });
        // The judge's bound is statistical: it may let a schedule through that is a hair short. Where it stops
        // early, three standard deviations of its estimate are 0.6 of the losses allowed.
        prop_assert!(
            1.0 - exact < 1.05 * (1.0 - target)
                && (exact - found.reliability()).abs() < 0.6 * (1.0 - target),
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
            links.iter().map(|link| link.receiver()).collect::<HashSet<_>>().len() < links.len(),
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
            && !self.1.iter().any(|(name, span)| *name == sender && span.contains(&luck.moment()))
    }
}

#[test]
fn a_lasting_outage_is_met_with_a_second_parent_and_not_with_repeats() {
    let found =
        Outages::on_a_diamond(vec![("left", 0.0..0.3), ("right", 0.5..0.8)]).compile(0.95).unwrap();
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

#[test]
fn a_rare_link_under_losses_of_your_own_is_not_taken_to_be_down() {
    /// One transmission in 400 arrives, which 512 tries miss at a quarter of all moments.
    struct Rare(Graph);
    impl Losses for Rare {
        fn graph(&self) -> &Graph {
            &self.0
        }

        fn delivers(&self, link: Link, _: &dyn Group, luck: Luck) -> bool {
            luck.of_pair(link) < 1.0 / 400.0
        }
    }
    let graph = Graph::from_links(Direction::Directed, [("a", "b")]).unwrap();
    // It stops the work at its first report, which comes after the question whether any schedule could do.
    let mut stopping = options(0.0);
    stopping.monitor = affectance_model::Monitor::new(|progress| match progress {
        Some(progress) if progress.stage == "adding repeats" => std::ops::ControlFlow::Break(()),
        _ => std::ops::ControlFlow::Continue(()),
    });
    let found = compile_reliable(
        &Network::radio(graph.clone()),
        &Rare(graph),
        source(),
        Goal::Length,
        0.9,
        &stopping,
    );
    assert_eq!(found, Err(affectance_model::Error::Interrupted.into()));
}

fn pipeline(
    case: &Case,
    target: f64,
    options: &Options,
) -> Result<schedule_compiler::Reliable, Error> {
    compile_reliable(case, &DeliveryRatios::new(case), source(), Goal::Period, target, options)
}

#[test]
fn a_period_that_the_default_reaches_is_never_refused() {
    prove((lossy(6), 0.5..0.9, 0..3_u64), &["repeats"], |(case, target, more), seen| {
        let mut asked = options(0.01);
        let default = pipeline(&case, target, &asked)?;
        asked.period = default.schedule().period().map(|least| least + more);
        let found = pipeline(&case, target, &asked)?;
        prop_assert_eq!(found.schedule().period(), asked.period);
        prop_assert!(more > 0 || found == default);
        seen.note("repeats", default.schedule().transmissions().len() > case.graph().node_count());
        Ok(())
    });
}

#[test]
fn a_lower_target_gets_a_longer_period_on_at_most_one_small_network_in_fifty() {
    let (cases, worse) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    prove(lossy(7), &["the higher target costs a phase"], |case, seen| {
        let [low, high] = [0.85, 0.9]
            .map(|target| pipeline(&case, target, &options(0.1)).unwrap().schedule().period());
        cases.set(cases.get() + 1);
        worse.set(worse.get() + usize::from(low > high));
        seen.note("the higher target costs a phase", low < high);
        Ok(())
    });
    assert!(50 * worse.get() <= cases.get(), "{worse:?} of {cases:?}");
}

#[test]
fn a_pipeline_for_a_trace_outlasts_its_outages_and_its_bad_channel() {
    let links = [("s", "left"), ("s", "right"), ("left", "end"), ("right", "end")];
    let graph = Graph::from_links(Direction::Directed, links).unwrap();
    let mut bursts = Vec::new();
    for (hour, channel, sender) in (0..16).flat_map(|hour| {
        (0..4).flat_map(move |channel| (0..3).map(move |sender| (hour, channel, sender)))
    }) {
        let mut burst =
            affectance_model::Burst::new(NodeId::new(sender), channel, f64::from(3600 * hour));
        let is_down = sender > 0 && hour / 4 == sender as u32 || channel == 3;
        let receivers = graph.out_neighbors(NodeId::new(sender)).iter().filter(|_| !is_down);
        receivers.for_each(|&receiver| burst.add(receiver, -70.0, 0.9));
        bursts.push(burst);
    }
    let trace = affectance_model::Trace::new(&graph, bursts, 3.0, -100.0).unwrap();
    let found = compile_reliable(
        &Network::radio(graph),
        &trace,
        source(),
        Goal::Period,
        0.99,
        &options(0.1),
    )
    .unwrap();
    assert_eq!(found.schedule().relays().len(), 2);

    let playback = affectance_model::Playback::new(&trace, found.schedule())
        .unwrap()
        .listening_to(found.receptions());
    let rng = &mut affectance_model::seeded_rng(7, "other packets");
    let lost = (0..50_000)
        .filter(|_| playback.play(Luck::draw(rng), &mut Vec::new(), |_, _| ()) > 0)
        .count();
    assert!(lost <= 500, "{lost}");
}

#[test]
fn a_network_too_large_to_trim_meets_its_target_with_progress_that_moves() {
    const SIDE: usize = 23;
    let name = |node: usize| node.to_string();
    let across =
        (0..SIDE * SIDE).filter(|node| node % SIDE > 0).map(|node| (name(node - 1), name(node)));
    let graph = Graph::from_links(
        Direction::Undirected,
        across.chain((SIDE..SIDE * SIDE).map(|node| (name(node - SIDE), name(node)))),
    )
    .unwrap();
    let network = Network::radio(graph.clone())
        .with_delivery_ratios(graph.links().map(|link| (link, 0.85)))
        .unwrap();
    for (goal, stage) in [(Goal::Length, "adding repeats"), (Goal::Period, "packing phases")] {
        let (mut watched, tenths) =
            (options(0.1), std::sync::Arc::new(std::sync::Mutex::new(HashSet::new())));
        let seen = tenths.clone();
        watched.monitor = affectance_model::Monitor::new(move |progress| {
            seen.lock().unwrap().extend(
                progress
                    .filter(|progress| progress.stage == stage)
                    .map(|progress| 10 * progress.done / progress.total),
            );
            std::ops::ControlFlow::Continue(())
        });
        let losses = DeliveryRatios::new(&network);
        let found = compile_reliable(&network, &losses, source(), goal, 0.95, &watched).unwrap();
        let (playback, rng) = (
            affectance_model::Playback::new(&losses, found.schedule()).unwrap(),
            &mut affectance_model::seeded_rng(7, "other packets"),
        );
        let lost = (0..4000)
            .filter(|_| playback.play(Luck::draw(rng), &mut Vec::new(), |_, _| ()) > 0)
            .count() as f64
            / 4000.0;
        assert!(lost < 0.055 && (1.0 - lost - found.reliability()).abs() < 0.015, "{lost}");
        assert!(tenths.lock().unwrap().len() >= 10);
    }
}
