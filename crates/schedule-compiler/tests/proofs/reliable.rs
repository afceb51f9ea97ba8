//! Schedules under losses, against their exact reliability.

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
        let (exact, _) = oracle::delivery_by(&case, schedule, |slot, link| {
            found.receptions().contains(&(slot, link))
        });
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
