//! The whole system on the air: Theorems 1 to 3, and each engine against an independent account.

mod lossy;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use affectance_model::{Link, Network, NodeId, seeded_rng};
use affectance_testkit::networks::{networks, source, strongly_connected};
use affectance_testkit::{fixtures, oracle, prove};
use bfs_metrics::{TreeRule, choose_tree, max_average_affectance};
use contention::Pattern;
use labst::Labst;
use mbtf_protocol::Variant;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use schedule_compiler::{Goal, compile};
use sim_engine::*;

fn ranked(network: &Network, source: NodeId) -> Labst {
    Labst::from_tree(network, choose_tree(network, source, TreeRule::LeastM).unwrap())
}

fn deploy(network: &Network, sources: &[NodeId], compiled: bool) -> Deployment {
    let mut options = schedule_compiler::Options::default();
    options.effort = 0.02;
    let pipeline = |&source: &NodeId| match compiled {
        true => compile(network, source, Goal::Period, &options).unwrap().into_schedule(),
        false => Pattern::new(network, &ranked(network, source), 1).unwrap().pipeline().unwrap(),
    };
    Deployment::new(network, sources.iter().map(pipeline).collect()).unwrap()
}

/// A network with pipelines from some of its nodes, and a run's settings.
fn systems(most: usize, slots: u64) -> impl Strategy<Value = (Network, Deployment, RunOptions)> {
    let backlog = prop_oneof![Just(0), 0..400_u64];
    (
        strongly_connected(most),
        any::<u64>(),
        any::<bool>(),
        backlog,
        select(&[Variant::Mbtf, Variant::Eager][..]),
    )
        .prop_map(move |(case, mask, compiled, backlog, variant)| {
            let mut options = RunOptions::new(slots);
            (options.backlog, options.variant) = (backlog, variant);
            (case.0.clone(), deploy(&case, &case.subset(mask | 1), compiled), options)
        })
}

/// Injections that repeat a pattern of sources and pauses until `stop`.
fn script(pattern: &[Option<usize>], deployment: &Deployment, stop: u64) -> Vec<(u64, usize)> {
    let count = deployment.timetable().sources().len();
    (1..=stop)
        .zip(pattern.iter().cycle())
        .filter_map(|(slot, source)| Some((slot, (*source)? % count)))
        .collect()
}

fn patterns() -> impl Strategy<Value = Vec<Option<usize>>> {
    prop_oneof![
        vec(prop::option::weighted(0.9, 0..9_usize), 1..30),
        vec(prop::option::weighted(0.1, 0..9_usize), 1..60)
    ]
}

#[test]
fn theorem_1_the_randomized_broadcast_fails_at_most_once_in_n_squared() {
    let (failures, allowed) = (Cell::new(0.0), Cell::new(0.0));
    prove((networks(30), any::<u64>()), &["rank 3 or more"], |(case, seed), seen| {
        let (labst, rng) = (ranked(&case, source()), &mut seeded_rng(seed, ""));
        seen.note("rank 3 or more", labst.max_rank() >= 3);
        let before = failures.get();
        // Without slow links nothing is random, and a failure is a fault.
        for _ in 0..if labst.max_rank() > 1 { 40 } else { 1 } {
            let report = run_nodes(
                &case,
                &mut RandomizedLabst::nodes(&labst),
                labst.length_bound() as u64,
                rng,
            )?;
            prop_assert!(report.finished().is_some() || labst.max_rank() > 1);
            failures.set(failures.get() + f64::from(report.finished().is_none()));
            allowed.set(
                allowed.get()
                    + f64::from(labst.max_rank() > 1) / (case.graph().node_count() as f64).powi(2),
            );
        }
        // Each network by itself, within four standard deviations; all together, below, within three.
        let expected = 40.0 / (case.graph().node_count() as f64).powi(2);
        prop_assert!(failures.get() - before <= 1.0 + expected + 4.0 * expected.sqrt());
        Ok(())
    });
    assert!(
        failures.get() <= allowed.get() + 3.0 * allowed.get().sqrt(),
        "{failures:?} of {allowed:?}"
    );
}

#[test]
fn decay_flooding_reaches_every_node_and_no_sooner_than_the_depth() {
    prove((networks(30), any::<u64>()), &[], |(case, seed), _| {
        let report = run_nodes(
            &case,
            &mut DecayFlooding::nodes(case.graph(), source()),
            1_000_000,
            &mut seeded_rng(seed, ""),
        )?;
        prop_assert!(
            report.finished()
                >= oracle::hops(case.graph(), source()).into_values().max().map(u64::from)
        );
        Ok(())
    });
}

#[test]
fn theorems_2_and_3_hold_on_the_air_at_one_packet_a_slot() {
    let cases = (systems(7, 0), select(&Policy::PAPER[..]), any::<bool>());
    prove(
        cases,
        &["discovery", "silent round"],
        |((network, deployment, mut options), policy, adaptive), seen| {
            let parameters = deployment.timetable().parameters();
            options.slots = 4 * parameters.horizon() as u64;
            options.checkpoints = (1..=200).map(|step| step * options.slots / 200).collect();
            let mut random = RandomInjector::new(
                deployment.timetable(),
                Rate::Fixed(1.0),
                policy,
                seeded_rng(1, ""),
            )?;
            let mut adversary = |view: &View<'_>| {
                if adaptive { view.protocol().list().last().copied() } else { random.inject(view) }
            };
            let report = run_slots(&network, &deployment, &options, &mut adversary, &mut ())?;
            for counts in report.checkpoints() {
                prop_assert!(
                    (counts.queued() as f64)
                        < parameters.queue_bound(counts.slot(), options.backlog)
                );
                prop_assert!(counts.throughput() >= parameters.throughput_bound(counts.slot()));
            }
            seen.note("discovery", report.counts().discoveries() > 0);
            seen.note("silent round", report.counts().silent_rounds() > 0);
            Ok(())
        },
    );
}

/// Follows the transmissions with the plain rule of reception, knowing nothing of schedules.
struct Auditor<'a> {
    network: &'a Network,
    holders: BTreeMap<u64, BTreeSet<NodeId>>,
    deliveries: Vec<u64>,
    sends: u64,
    token_sends: u64,
}

impl Observer for Auditor<'_> {
    fn busy_slot(&mut self, _: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        let senders: Vec<NodeId> = sends.iter().map(|&(sender, _)| sender).collect();
        assert_eq!(
            senders.iter().collect::<BTreeSet<_>>().len(),
            sends.len(),
            "a node sends twice"
        );
        self.sends += sends.len() as u64;
        for &(sender, cargo) in sends {
            let Cargo::Packet(packet) = cargo else {
                self.token_sends += 1;
                continue;
            };
            let holders = self.holders.entry(packet).or_insert([sender].into());
            assert!(holders.contains(&sender));
            let neighbors = self.network.graph().out_neighbors(sender).iter();
            holders.extend(neighbors.filter(|&&receiver| {
                oracle::hears(self.network, Link::new(sender, receiver), &senders)
            }));
        }
        ControlFlow::Continue(())
    }

    fn delivered(&mut self, slot: u64, packet: u64) {
        assert_eq!(
            self.holders.get(&packet).map_or(1, BTreeSet::len),
            self.network.graph().node_count()
        );
        self.deliveries.push(slot);
    }
}

#[test]
fn a_packet_is_delivered_only_when_every_node_has_heard_it() {
    prove(
        (systems(16, 1500), patterns()),
        &["latency is checked"],
        |((network, deployment, options), pattern), seen| {
            let mut auditor = Auditor {
                network: &network,
                holders: BTreeMap::new(),
                deliveries: vec![],
                sends: 0,
                token_sends: 0,
            };
            let injections = script(&pattern, &deployment, options.slots);
            let report = run_slots(
                &network,
                &deployment,
                &options,
                &mut Recorded::new(injections.clone())?,
                &mut auditor,
            )?;
            let statistics = report.slot_statistics().unwrap();
            prop_assert_eq!(report.counts().delivered(), auditor.deliveries.len() as u64);
            prop_assert_eq!(
                (statistics.transmissions(), statistics.token_transmissions()),
                (auditor.sends, auditor.token_sends)
            );
            // With one source, packets arrive in the order that they came.
            if let (Some(latency), [_]) = (statistics.latency(), deployment.timetable().sources()) {
                let came =
                    (0..options.backlog).map(|_| 1).chain(injections.iter().map(|&(slot, _)| slot));
                let mut waits: Vec<u64> =
                    came.zip(&auditor.deliveries).map(|(from, to)| to - from + 1).collect();
                waits.sort();
                let at =
                    |share: f64| waits[(share * waits.len() as f64 - 1e-9).ceil() as usize - 1];
                prop_assert_eq!(
                    [latency.median(), latency.p99(), latency.max()],
                    [at(0.5), at(0.99), at(1.0)]
                );
                prop_assert_eq!(
                    latency.mean(),
                    waits.iter().sum::<u64>() as f64 / waits.len() as f64
                );
                seen.note("latency is checked", waits.len() > 100);
            }
            Ok(())
        },
    );
}

#[test]
fn both_engines_give_identical_counts_in_every_slot_and_lose_no_packet() {
    let must_see = ["discoveries", "silent round", "several in flight"];
    prove(
        (systems(12, 3000), patterns()),
        &must_see,
        |((network, deployment, mut options), pattern), seen| {
            let trace = Recorded::new(script(&pattern, &deployment, 2500))?;
            let undivided =
                run_rounds(deployment.timetable(), &options, &mut trace.clone(), &mut ())?;
            options.checkpoints = (1..=options.slots).collect();
            let by_slots = run_slots(&network, &deployment, &options, &mut trace.clone(), &mut ())?;
            let by_rounds =
                run_rounds(deployment.timetable(), &options, &mut trace.clone(), &mut ())?;
            prop_assert_eq!(by_slots.checkpoints(), by_rounds.checkpoints());
            prop_assert_eq!(
                (by_slots.counts(), by_slots.queues()),
                (undivided.counts(), undivided.queues())
            );
            for counts in by_slots.checkpoints() {
                prop_assert_eq!(
                    counts.injected(),
                    counts.delivered() + counts.queued() + counts.in_flight()
                );
                seen.note("several in flight", counts.in_flight() > 1);
            }
            let queued = by_slots.checkpoints().iter().map(Counts::queued);
            let statistics = by_slots.slot_statistics().unwrap();
            prop_assert_eq!(Some(statistics.peak_queued()), queued.clone().max());
            prop_assert_eq!(statistics.mean_queued(), queued.sum::<u64>() as f64 / 3000.0);
            seen.note("discoveries", by_slots.counts().discoveries() > 2);
            seen.note("silent round", by_slots.counts().silent_rounds() > 0);
            Ok(())
        },
    );
}

#[test]
fn both_engines_agree_exactly_where_the_policy_leaves_nothing_to_chance() {
    let cases = (systems(6, 2000), select(&[Policy::Next, Policy::Current][..]));
    prove(cases, &["period 1"], |((network, deployment, options), policy), seen| {
        let injector = RandomInjector::new(
            deployment.timetable(),
            Rate::Fixed(1.0),
            policy,
            seeded_rng(1, ""),
        )?;
        let by_slots = run_slots(&network, &deployment, &options, &mut injector.clone(), &mut ())?;
        let by_rounds =
            run_rounds(deployment.timetable(), &options, &mut injector.clone(), &mut ())?;
        prop_assert_eq!(
            (by_slots.counts(), by_slots.queues()),
            (by_rounds.counts(), by_rounds.queues())
        );
        seen.note("period 1", deployment.timetable().parameters().periods()[0] == 1);
        Ok(())
    });
}

#[test]
fn both_engines_agree_in_distribution_on_random_injections() {
    let network = fixtures::network("counterexamples/subset-k.json");
    let deployment = deploy(&network, &[5, 0, 2].map(NodeId::new), true);
    let options = RunOptions::new(4000);
    for (policy, rate) in Policy::PAPER
        .into_iter()
        .flat_map(|policy| [0.1, 0.3, 0.9].map(|rate| (policy, Rate::Fixed(rate))))
    {
        let sample = |engine: &str| -> Vec<[u64; 6]> {
            let run = |seed| {
                let injector = &mut RandomInjector::new(
                    deployment.timetable(),
                    rate,
                    policy,
                    seeded_rng(seed, engine),
                )
                .unwrap();
                let report = match engine {
                    "slot" => {
                        run_slots(&network, &deployment, &options, injector, &mut ()).unwrap()
                    }
                    _ => run_rounds(deployment.timetable(), &options, injector, &mut ()).unwrap(),
                };
                let counts = report.counts();
                [
                    counts.injected(),
                    counts.delivered(),
                    counts.silent_rounds(),
                    counts.discoveries(),
                    report.queues()[0],
                    report.queues()[2],
                ]
            };
            (0..400).map(run).collect()
        };
        let (slots, rounds) = (sample("slot"), sample("round"));
        for column in 0..6 {
            // Kolmogorov and Smirnov's two-sample test, at a level of about 1e-5.
            let below =
                |rows: &[[u64; 6]], value| rows.iter().filter(|row| row[column] <= value).count();
            let gap = slots
                .iter()
                .chain(&rounds)
                .map(|row| below(&slots, row[column]).abs_diff(below(&rounds, row[column])))
                .max();
            assert!(gap < Some(70), "{policy} at {rate}, column {column}: {gap:?} of 400");
        }
    }
}

#[test]
fn c6_under_eager_every_packet_is_delivered_once_injection_stops() {
    prove(
        (systems(12, 0), patterns()),
        &["mbtf leaves packets behind"],
        |((network, deployment, mut options), pattern), seen| {
            let (parameters, injections) =
                (deployment.timetable().parameters(), script(&pattern, &deployment, 200));
            let (packets, length) =
                (options.backlog + injections.len() as u64, parameters.schedule_length());
            // A tour of the token, at its slowest, takes a whole batch or all that is left.
            options.slots = 200
                + packets * parameters.pipeline_delay()
                + (packets + 3 * length) * parameters.periods().len() as u64 * 2;
            for variant in [Variant::Mbtf, Variant::Eager] {
                options.variant = variant;
                let report = run_slots(
                    &network,
                    &deployment,
                    &options,
                    &mut Recorded::new(injections.clone())?,
                    &mut (),
                )?;
                prop_assert!(variant == Variant::Mbtf || report.counts().delivered() == packets);
                seen.note("mbtf leaves packets behind", report.counts().delivered() < packets);
            }
            Ok(())
        },
    );
}

#[test]
fn compiled_pipelines_carry_fifty_times_the_papers_throughput_on_overlapped_trees() {
    let network = fixtures::network("networks/trees-64.json");
    let sources = [0, 1, 2, 3].map(NodeId::new);
    let delay = |&source: &NodeId| {
        let labst = Labst::new(&network, source).unwrap();
        labst::bounds::paper::pipeline_delay(
            64,
            labst.reservation(),
            max_average_affectance(&network, labst.tree()).value(),
        )
    };
    let promised = 1.0 / (1.0 + sources.iter().map(delay).fold(0.0, f64::max));
    let pipeline = |&source: &NodeId| {
        compile(&network, source, Goal::Period, &Default::default()).unwrap().into_schedule()
    };
    let deployment = Deployment::new(&network, sources.iter().map(pipeline).collect()).unwrap();
    let mut injector = RandomInjector::new(
        deployment.timetable(),
        Rate::Fixed(1.0),
        Policy::Uniform,
        seeded_rng(1, ""),
    )
    .unwrap();
    let report =
        run_slots(&network, &deployment, &RunOptions::new(100_000), &mut injector, &mut ())
            .unwrap();
    assert!(
        report.counts().throughput() >= 50.0 * promised,
        "{} against {promised}",
        report.counts().throughput()
    );
}

#[test]
fn c7_one_packet_has_a_competitive_throughput_of_0_under_a_bound_near_a_quarter() {
    let links = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")];
    let graph = affectance_model::Graph::from_links(affectance_model::Direction::Undirected, links);
    let network = Network::radio(graph.unwrap());
    let deployment = deploy(&network, &[source()], true);
    let (parameters, options) = (deployment.timetable().parameters(), RunOptions::new(1_000_000));
    let mut one_packet = Recorded::new([(1, 0)]).unwrap();
    let report = run_slots(&network, &deployment, &options, &mut one_packet, &mut ()).unwrap();
    assert_eq!(report.counts().competitive_throughput(), 0.0);
    assert!((parameters.throughput_bound(options.slots) - 0.2498).abs() < 1e-12);
    assert!(parameters.delivery_bound(options.slots, 1) <= 0.0);
}

#[test]
fn a_run_succeeds_under_any_headroom_with_which_its_pipeline_verifies() {
    let cases = (networks(30), 0.05..0.9_f64, 0.0..=1.0_f64);
    prove(cases, &["a first reception would fail"], |(case, planned, share), seen| {
        let mut effort = schedule_compiler::Options::default();
        effort.effort = 0.02;
        let schedule = compile(&case.with_headroom(planned)?, source(), Goal::Period, &effort)?
            .into_schedule();
        let first = affectance_model::verify(&case, &schedule)?.first_receptions().to_vec();
        seen.note(
            "a first reception would fail",
            first.iter().any(|heard| heard.load() > 1.0 - planned * share),
        );
        let deployment = Deployment::new(&case, vec![schedule])?;
        let mut options = RunOptions::new(600);
        options.backlog = 600;
        let channel = case.with_headroom(planned * share)?;
        let report = run_slots(&channel, &deployment, &options, &mut Recorded::new([])?, &mut ())?;
        prop_assert!(report.counts().delivered() > 0);
        Ok(())
    });
}

mod under_losses {
    use affectance_model::{
        DeliveryRatios, Direction, Graph, Network, NodeId, Schedule, Transmission, seeded_rng,
    };
    use affectance_testkit::networks::{lossy, networks, source};
    use affectance_testkit::{oracle, prove};
    use proptest::prelude::*;
    use sim_engine::{DecayFlooding, ReplayOptions, replay, run_nodes, run_nodes_with_losses};

    #[test]
    fn a_replay_finds_the_exact_chances_of_any_schedule() {
        let sends = prop::collection::vec((1..9_u64, 0..7_usize), 1..14);
        let cases = (lossy(7), sends, prop::option::of(2..6_u64));
        prove(
            cases,
            &["a pipeline that loses some", "a node out of reach"],
            |(case, sends, period), seen| {
                let count = case.graph().node_count();
                let mut sends: Vec<_> = sends
                    .iter()
                    .map(|&(slot, node)| (slot, node % count))
                    .chain([(1, 0)])
                    .collect();
                let place =
                    |&(slot, node): &(u64, usize)| (node, slot % period.unwrap_or(u64::MAX));
                sends.sort_by_key(|sent| (place(sent), *sent));
                sends.dedup_by_key(|sent| place(sent));
                let sends =
                    sends.iter().map(|&(slot, node)| Transmission::new(slot, NodeId::new(node)));
                let schedule = Schedule::new(source(), period, sends)?;
                let mut options = ReplayOptions::default();
                options.packets = 3000;
                let found = replay(&DeliveryRatios::new(&case), &schedule, &options)?;
                let (complete, nodes) = oracle::delivery(&case, &schedule);
                let agrees = |measured: f64, exact: f64| {
                    (measured - exact).abs()
                        <= 5.0 * ((exact * (1.0 - exact)).max(0.0) / 3000.0).sqrt() + 1e-3
                };
                prop_assert!(agrees(found.complete().value(), complete));
                prop_assert!(
                    found
                        .nodes()
                        .iter()
                        .zip(&nodes)
                        .all(|(&measured, &exact)| agrees(measured, exact))
                );
                if count > 1 {
                    let mean = found.nodes()[1..].iter().sum::<f64>() / (count - 1) as f64;
                    prop_assert!((found.coverage().value() - mean).abs() < 1e-9);
                }
                seen.note(
                    "a pipeline that loses some",
                    period.is_some() && (0.1..0.9).contains(&complete),
                );
                seen.note("a node out of reach", nodes.contains(&0.0));
                Ok(())
            },
        );
    }

    fn chain() -> (DeliveryRatios, Schedule) {
        let graph = Graph::from_links(Direction::Directed, [("a", "b"), ("b", "c")]).unwrap();
        let network = Network::radio(graph.clone())
            .with_delivery_ratios(graph.links().zip([0.9, 0.6]))
            .unwrap();
        let schedule =
            Schedule::from_slots(source(), None, [[source()], [NodeId::new(1)]]).unwrap();
        (DeliveryRatios::new(&network), schedule)
    }

    #[test]
    fn the_intervals_hold_the_truth_in_about_95_of_100_replays() {
        let ((losses, schedule), mut options) = (chain(), ReplayOptions::default());
        let mut hits = [0; 2];
        for seed in 0..1000 {
            (options.seed, options.packets) = (seed, 300);
            let found = replay(&losses, &schedule, &options).unwrap();
            for (hits, (share, truth)) in
                hits.iter_mut().zip([(found.complete(), 0.54), (found.coverage(), 0.72)])
            {
                *hits += usize::from((share.interval()[0]..=share.interval()[1]).contains(&truth));
            }
        }
        assert!(hits.iter().all(|hits| (930..=975).contains(hits)), "{hits:?}");
    }

    #[test]
    fn a_replay_names_the_weakest_first_on_any_number_of_threads() {
        let (losses, schedule) = chain();
        let [found, again] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| replay(&losses, &schedule, &ReplayOptions::default()).unwrap())
        });
        assert_eq!(found, again);
        assert_eq!(
            found.weakest_nodes().iter().map(|(node, _)| node.index()).collect::<Vec<_>>(),
            [2, 1]
        );
        let worst = found.links()[0];
        assert_eq!((worst.link.sender().index(), worst.fatal), (1, worst.needed - worst.arrived));
    }

    #[test]
    fn with_nothing_lost_a_per_node_protocol_runs_as_on_the_plain_channel() {
        prove((networks(16), any::<u64>()), &["several slots"], |(case, seed), seen| {
            let nodes = || DecayFlooding::nodes(case.graph(), source());
            let lossy = run_nodes_with_losses(
                &DeliveryRatios::new(&case),
                &mut nodes(),
                500,
                &mut seeded_rng(seed, ""),
            )?;
            let mut rng = seeded_rng(seed, "");
            affectance_model::Luck::draw(&mut rng);
            prop_assert_eq!(lossy, run_nodes(&case, &mut nodes(), 500, &mut rng)?);
            seen.note("several slots", lossy.finished() > Some(5));
            Ok(())
        });
    }
}

mod flooding {
    use std::collections::{BTreeMap, BTreeSet};
    use std::ops::ControlFlow;

    use affectance_model::{Direction, Frame, Graph, Network, NodeId};
    use affectance_testkit::networks::{masks, strongly_connected};
    use affectance_testkit::{oracle, prove};
    use proptest::prelude::*;
    use schedule_compiler::{Options, compile_frame};
    use sim_engine::{Cargo, Error, Flooding, Observer, RunOptions, View, run_flood};

    #[derive(Default, Debug, PartialEq)]
    struct Log {
        sends: Vec<(u64, NodeId, Cargo)>,
        delivered: BTreeMap<u64, u64>,
    }

    impl Observer for Log {
        fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
            self.sends.extend(sends.iter().map(|&(node, cargo)| (slot, node, cargo)));
            ControlFlow::Continue(())
        }

        fn delivered(&mut self, slot: u64, packet: u64) {
            assert_eq!(self.delivered.insert(packet, slot), None);
        }
    }

    /// The protocol in its own words, on (slot, source) `packets`. Also gives each slot's holder.
    fn by_definition(
        network: &Network,
        frame: &Frame,
        packets: &[(u64, usize)],
        slots: u64,
    ) -> (Log, Vec<usize>) {
        let phases: Vec<_> =
            frame.phases().map(|senders| (senders, oracle::heard(network, senders))).collect();
        let mut holds = vec![BTreeSet::new(); network.graph().node_count()];
        let (mut log, mut holders, mut sent) = (Log::default(), Vec::new(), BTreeSet::new());
        for (slot, (phase, (senders, heard))) in (1..=slots).zip(phases.iter().enumerate().cycle())
        {
            let mut numbered = (0..).zip(packets);
            let oldest = numbered
                .clone()
                .find(|(number, (when, _))| *when < slot && !log.delivered.contains_key(number));
            holders.push(oldest.map_or(0, |(_, &(_, source))| source));
            for (number, &(_, source)) in
                numbered.by_ref().filter(|(_, (when, _))| (*when).max(1) == slot)
            {
                holds[frame.sources()[source].index()].insert(number);
            }
            for &sender in *senders {
                let Some(&packet) = holds[sender.index()]
                    .iter()
                    .find(|&&packet| sent.insert((sender, phase, packet)))
                else {
                    continue;
                };
                log.sends.push((slot, sender, Cargo::Packet(packet)));
                for link in heard.iter().filter(|link| link.sender() == sender) {
                    holds[link.receiver().index()].insert(packet);
                }
                if holds.iter().all(|held| held.contains(&packet)) {
                    log.delivered.entry(packet).or_insert(slot);
                }
            }
        }
        (log, holders)
    }

    #[test]
    fn the_engine_floods_by_the_definition_and_within_the_latency_bound() {
        let offers = prop::collection::vec(prop::option::weighted(0.3, 0..3_usize), 1..50);
        let cases = (strongly_connected(14), masks(), offers, 0..3_u64, 20..200_u64);
        prove(
            cases,
            &["all delivered", "some on their way", "the holder moves"],
            |(case, mask, offers, backlog, slots), seen| {
                let mut greedy = Options::default();
                greedy.effort = 0.002;
                let frame = compile_frame(&case, &case.subset(mask | 1), &greedy)?.frame().clone();
                let (mut packets, mut holders) = (vec![(0, 0); backlog as usize], Vec::new());
                // Adaptive: it aims at the holder, or just past it.
                let mut adversary = |view: &View<'_>| {
                    holders.push(view.holder());
                    let source = (view.holder() + (*offers.get(view.slot() as usize - 1)?)?)
                        % view.queues().len();
                    packets.push((view.slot(), source));
                    Some(source)
                };
                let (mut log, mut options) = (Log::default(), RunOptions::new(slots));
                options.backlog = backlog;
                let report = run_flood(
                    &case,
                    &Flooding::new(&case, &frame)?,
                    &options,
                    &mut adversary,
                    &mut log,
                )?;
                seen.note("the holder moves", holders.iter().any(|&holder| holder > 0));
                let (expected, expected_holders) = by_definition(&case, &frame, &packets, slots);
                prop_assert_eq!((&log, holders), (&expected, expected_holders));

                let (counts, statistics) = (report.counts(), report.slot_statistics().unwrap());
                let left: BTreeSet<_> =
                    log.sends.iter().map(|(.., cargo)| format!("{cargo:?}")).collect();
                prop_assert_eq!(
                    [
                        counts.injected(),
                        counts.delivered(),
                        counts.queued(),
                        counts.in_flight(),
                        statistics.transmissions()
                    ]
                    .map(|count| count as usize),
                    [
                        packets.len(),
                        log.delivered.len(),
                        packets.len() - left.len(),
                        left.len() - log.delivered.len(),
                        log.sends.len()
                    ]
                );
                let mut latencies: Vec<u64> = log
                    .delivered
                    .iter()
                    .map(|(&packet, slot)| slot + 1 - packets[packet as usize].0.max(1))
                    .collect();
                latencies.sort_unstable();
                if let Some(latency) = statistics.latency() {
                    let rank =
                        |percent: usize| latencies[(latencies.len() * percent).div_ceil(100) - 1];
                    prop_assert_eq!(
                        [latency.median(), latency.p99(), latency.max()],
                        [50, 99, 100].map(rank)
                    );
                    prop_assert_eq!(
                        latency.mean(),
                        latencies.iter().sum::<u64>() as f64 / latencies.len() as f64
                    );
                    prop_assert!(Some(latency.max()) <= statistics.latency_bound());
                }
                seen.note(
                    "all delivered",
                    counts.delivered() > 5 && counts.delivered() == counts.injected(),
                );
                seen.note("some on their way", counts.in_flight() > 1);
                Ok(())
            },
        );
    }

    #[test]
    fn a_channel_that_breaks_a_heard_link_ends_the_run() {
        let links = [("a", "b"), ("b", "c"), ("c", "d")];
        let graph = Graph::from_links(Direction::Undirected, links).unwrap();
        let [a, b, c, d] = [0, 1, 2, 3].map(NodeId::new);
        let frame = Frame::new([a, d], [vec![a, d], vec![b], vec![c]]).unwrap();
        let flooding = Flooding::new(&Network::radio(graph.clone()), &frame).unwrap();
        let run = |channel: &Network| {
            let mut both = |view: &View<'_>| Some(view.slot() as usize % 2);
            run_flood(channel, &flooding, &RunOptions::new(20), &mut both, &mut ())
        };
        assert!(run(&Network::radio(graph.clone())).is_ok());
        let noisy = Network::matrix(graph, [(d, affectance_model::Link::new(a, b), 1.0)]).unwrap();
        assert!(matches!(run(&noisy), Err(Error::ReceptionFailed { .. })));
    }
}
