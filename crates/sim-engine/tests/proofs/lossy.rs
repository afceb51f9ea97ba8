//! The engine under losses: against exact probabilities, and against an account of its own slots.

use affectance_model::rand::RngExt;
use affectance_model::{Burst, DeliveryRatios, Direction, Frame, Graph, Schedule, Trace};
use affectance_testkit::networks::lossy;
use flood_protocol::Packet;

use super::*;

const PACKETS: u64 = 1500;

fn assert_near(found: f64, exact: f64) -> Result<(), TestCaseError> {
    // Five standard deviations, and a few packets for chances near 0 and 1.
    let allowed =
        5.0 * (exact * (1.0 - exact) / PACKETS as f64).abs().sqrt() + 3.0 / PACKETS as f64;
    prop_assert!((found - exact).abs() <= allowed, "{} where {} is exact", found, exact);
    Ok(())
}

/// Checks a run of [`PACKETS`] against the exact chances that one is complete, and reaches each node.
fn assert_exact(report: &Report, (complete, nodes): &(f64, Vec<f64>)) -> Result<(), TestCaseError> {
    let (counts, shares) = (report.counts(), report.slot_statistics().unwrap().nodes());
    prop_assert_eq!((counts.injected(), counts.delivered() + counts.lost()), (PACKETS, PACKETS));
    assert_near(counts.competitive_throughput(), *complete)?;
    shares.iter().zip(nodes).try_for_each(|(&found, &exact)| assert_near(found, exact))
}

fn spaced(gap: u64) -> (Recorded, RunOptions) {
    (
        Recorded::new((0..PACKETS).map(|packet| (1 + packet * gap, 0))).unwrap(),
        RunOptions::new(PACKETS * gap),
    )
}

/// The chances of a lone packet that the source gets before slot `start`. It follows every way in which each
/// node can first hear it.
fn exact_flood(network: &Network, frame: &Frame, start: u64) -> (f64, Vec<f64>) {
    let (count, period) = (network.graph().node_count(), frame.period());
    let mut first = vec![None; count];
    first[source().index()] = Some(start - 1);
    let mut states = BTreeMap::from([(first, 1.0)]);
    for slot in start..start + period * count as u64 {
        let mut next = BTreeMap::new();
        for (heard_in, chance) in states {
            let phase = frame.phases().nth(((slot - 1) % period) as usize).unwrap();
            let has_yet_to_send =
                |node: &NodeId| heard_in[node.index()].is_some_and(|at| slot - at <= period);
            let senders: Vec<NodeId> = phase.iter().copied().filter(has_yet_to_send).collect();
            let mut outcomes = vec![(heard_in.clone(), chance)];
            for link in oracle::heard(network, &senders) {
                let (node, ratio) = (link.receiver(), network.delivery_ratio(link));
                if !phase.contains(&node) {
                    let both = |(before, chance): (Vec<Option<u64>>, f64)| {
                        let mut after = before.clone();
                        after[node.index()].get_or_insert(slot);
                        [(before, chance * (1.0 - ratio)), (after, chance * ratio)]
                    };
                    outcomes = outcomes.into_iter().flat_map(both).collect();
                }
            }
            outcomes
                .into_iter()
                .for_each(|(state, chance)| *next.entry(state).or_insert(0.0) += chance);
        }
        states = next;
    }
    let chance_of = |holds: &dyn Fn(&[Option<u64>]) -> bool| {
        states.iter().filter(|(state, _)| holds(state)).map(|(_, chance)| chance).sum()
    };
    let nodes = (0..count).map(|node| chance_of(&|state| state[node].is_some())).collect();
    (chance_of(&|state| !state.contains(&None)), nodes)
}

#[test]
fn lone_packets_flood_with_their_exact_chances_in_a_run_and_in_a_replay() {
    let situations = &["some are lost", "senders share a phase"];
    prove(
        (lossy(5), vec(any::<u64>(), 2..4), any::<u64>()),
        situations,
        |(case, masks, seed), seen| {
            let phases = masks
                .iter()
                .enumerate()
                .map(|(phase, mask)| case.subset(mask | u64::from(phase == 0)));
            let (frame, losses) = (Frame::new([source()], phases)?, DeliveryRatios::new(&case));
            let (mut injections, mut options) =
                spaced(frame.period() * case.graph().node_count() as u64);
            options.seed = seed;
            let exact = exact_flood(&case, &frame, 1);
            assert_exact(
                &run_frame(Air::Lossy(&losses), &frame, &options, &mut injections, &mut ())?,
                &exact,
            )?;

            let mut replaying = ReplayOptions::default();
            (replaying.packets, replaying.seed) = (PACKETS, seed);
            let starts = (1..=frame.period()).map(|start| exact_flood(&case, &frame, start).0);
            let replayed = replay_frame(&losses, &frame, &replaying)?;
            assert_near(replayed.complete().value(), starts.sum::<f64>() / frame.period() as f64)?;
            seen.note(situations[0], (0.1..0.9).contains(&exact.0));
            seen.note(
                situations[1],
                exact.0 > 0.0 && frame.phases().any(|senders| senders.len() > 1),
            );
            Ok(())
        },
    );
}

#[test]
fn the_tokens_packets_arrive_with_the_exact_chances_of_their_node_table() {
    prove(
        (lossy(5), 1..3_usize, any::<u64>()),
        &["some are lost"],
        |(case, repeats, seed), seen| {
            // One sender a slot, so that a node without the packet changes nobody's interference.
            let order = bfs_metrics::Layers::new(case.graph(), source())?.order().repeat(repeats);
            let schedule = Schedule::from_slots(
                source(),
                Some(order.len() as u64),
                order.iter().map(|&node| [node]),
            )?;
            let everything = schedule.transmissions().iter().flat_map(|sent| {
                let neighbors = case.graph().out_neighbors(sent.sender()).iter();
                neighbors.map(|&node| (sent.slot(), Link::new(sent.sender(), node)))
            });
            let deployment =
                Deployment::from_tables(&case, [(schedule.clone(), everything.collect())])?;
            let (mut injections, mut options) = spaced(4 * order.len() as u64);
            (options.variant, options.seed) = (Variant::Eager, seed);
            let (losses, exact) = (DeliveryRatios::new(&case), oracle::delivery(&case, &schedule));
            seen.note("some are lost", (0.1..0.9).contains(&exact.0));
            assert_exact(
                &run_pipelines(
                    Air::Lossy(&losses),
                    &deployment,
                    &options,
                    &mut injections,
                    &mut (),
                )?,
                &exact,
            )
        },
    );
}

#[test]
fn without_losses_the_engine_gives_the_token_what_its_own_loop_does() {
    prove(
        (systems(10, 400), patterns()),
        &["packets are on their way"],
        |((network, deployment, options), pattern), seen| {
            let injections = Recorded::new(script(&pattern, &deployment, 400))?;
            let own_loop =
                run_slots(&network, &deployment, &options, &mut injections.clone(), &mut ())?;
            let air = Air::Lossless(&network);
            let engine =
                run_pipelines(air, &deployment, &options, &mut injections.clone(), &mut ())?;
            let figures = |report: &Report| {
                let figures = report.slot_statistics().unwrap();
                (
                    *report.counts(),
                    figures.latency(),
                    figures.transmissions(),
                    figures.nodes().to_vec(),
                    figures.coverage(),
                )
            };
            prop_assert_eq!(figures(&own_loop), figures(&engine));
            seen.note("packets are on their way", engine.counts().in_flight() > 0);
            Ok(())
        },
    );
}

/// Sends each packet twice, and sleeps in every fifth slot.
#[derive(Clone, Default)]
struct Gossip(Vec<u64>);

impl Station for Gossip {
    type Message = u64;

    fn inject(&mut self, packet: Packet, _: &mut Context<'_>) {
        self.0.extend([packet.stamp(); 2]);
    }

    fn act(&mut self, context: &mut Context<'_>) -> Act<u64> {
        if context.slot().is_multiple_of(5) {
            return Act::Sleep;
        }
        let Some(packet) = self.0.pop_if(|_| context.rng().random_bool(0.3)) else {
            return Act::Listen;
        };
        if !self.0.contains(&packet) {
            context.release(packet);
        }
        Act::Send(Cargo::Packet(packet), packet)
    }

    fn hear(&mut self, _: NodeId, &packet: &u64, context: &mut Context<'_>) {
        if context.deliver(packet) {
            self.0.extend([packet; 2]);
        }
    }
}

/// By packet and node: when it was first heard, and how often it was sent.
#[derive(Default)]
struct Account {
    heard_in: BTreeMap<(u64, NodeId), u64>,
    sent: BTreeMap<(u64, NodeId), u64>,
    last_active: BTreeMap<NodeId, u64>,
}

impl Observer for Account {
    fn played(&mut self, slot: &BusySlot<'_>) -> ControlFlow<()> {
        for &(sender, cargo) in slot.sends() {
            *self.sent.entry((cargo.packets()[0], sender)).or_default() += 1;
            self.last_active.insert(sender, slot.slot());
            for link in slot.heard().iter().filter(|link| link.sender() == sender) {
                self.heard_in.entry((cargo.packets()[0], link.receiver())).or_insert(slot.slot());
                self.last_active.insert(link.receiver(), slot.slot());
            }
        }
        ControlFlow::Continue(())
    }
}

#[test]
fn every_figure_is_what_the_slots_of_the_run_add_up_to() {
    const SLOTS: u64 = 150;
    let situations = &[
        "delivered",
        "lost",
        "queued",
        "in flight",
        "a source fails",
        "only a failed node lacks one",
    ];
    let cases = (lossy(6), any::<u64>(), patterns(), vec((0..6_usize, 1..=SLOTS), 0..3));
    prove(cases, situations, |(case, mask, pattern, failures), seen| {
        let (graph, sources) = (case.graph(), case.subset(mask | 1));
        let count = graph.node_count();
        let failures: BTreeMap<NodeId, u64> = failures
            .iter()
            .take(count.saturating_sub(2))
            .map(|&(node, slot)| (NodeId::new(node % count), slot))
            .collect();
        let mut options = RunOptions::new(SLOTS - 10);
        (options.drain, options.failures) = (10, failures.clone().into_iter().collect());
        let script = (1..=SLOTS)
            .zip(pattern.iter().cycle())
            .filter_map(|(slot, source)| Some((slot, (*source)? % sources.len())));
        let (mut account, mut stations) = (Account::default(), vec![Gossip::default(); count]);
        let (timetable, losses) =
            (Timetable::unplanned(graph, sources.clone())?, DeliveryRatios::new(&case));
        let mut injections = Recorded::new(script.clone())?;
        let report = run_stations(
            Air::Lossy(&losses),
            &timetable,
            &mut stations,
            &options,
            &mut injections,
            &mut account,
        )?;

        let survivors: Vec<NodeId> =
            graph.nodes().filter(|node| !failures.contains_key(node)).collect();
        let (mut expected, mut latencies, mut holders) = ([0; 4], Vec::new(), vec![0; count]);
        let (mut got, mut due) = (0, 0);
        for (packet, (injected, source)) in
            (0..).zip(script.filter(|&(slot, _)| slot <= options.slots))
        {
            let origin = sources[source];
            let since = |node: NodeId| {
                if node == origin {
                    Some(injected)
                } else {
                    account.heard_in.get(&(packet, node)).copied()
                }
            };
            let sent = |node: NodeId| account.sent.get(&(packet, node)).copied().unwrap_or(0);
            let last: Option<Vec<u64>> = survivors.iter().map(|&node| since(node)).collect();
            let state = match last {
                Some(slots) => {
                    latencies.push(slots.iter().max().unwrap() - injected + 1);
                    seen.note(situations[5], graph.nodes().any(|node| since(node).is_none()));
                    0
                }
                None if !survivors.iter().any(|&node| since(node).is_some() && sent(node) < 2) => 1,
                None if sent(origin) == 0 => 2,
                None => 3,
            };
            expected[state] += 1;
            seen.note(situations[state], true);
            graph
                .nodes()
                .for_each(|node| holders[node.index()] += u64::from(since(node).is_some()));
            for &node in survivors.iter().filter(|&&node| node != origin) {
                (got, due) = (got + u64::from(since(node).is_some()), due + 1);
            }
        }
        let (counts, figures) = (report.counts(), report.slot_statistics().unwrap());
        prop_assert_eq!(
            [counts.delivered(), counts.lost(), counts.queued(), counts.in_flight()],
            expected
        );
        prop_assert_eq!(
            figures.latency().map(|latency| latency.max()),
            latencies.iter().copied().max()
        );
        prop_assert_eq!(figures.payload_transmissions(), account.sent.values().sum::<u64>());
        if due > 0 {
            let shares: Vec<f64> =
                holders.iter().map(|&held| held as f64 / counts.injected() as f64).collect();
            prop_assert_eq!(
                (figures.nodes(), figures.coverage()),
                (&shares[..], got as f64 / due as f64)
            );
        }
        let awake = |node: NodeId| {
            (1..failures.get(&node).copied().unwrap_or(SLOTS + 1))
                .filter(|slot| slot % 5 != 0)
                .count()
        };
        prop_assert_eq!(
            figures.radio_on(),
            graph.nodes().map(awake).sum::<usize>() as f64 / (SLOTS as f64 * count as f64)
        );
        prop_assert!(
            failures
                .iter()
                .all(|(node, slot)| account.last_active.get(node).is_none_or(|last| last < slot))
        );
        seen.note(situations[4], sources.iter().any(|source| failures.contains_key(source)));
        Ok(())
    });
}

#[test]
fn a_trace_is_played_through_time_on_the_channels_of_its_hopping_sequence() {
    let graph = Graph::from_links(Direction::Directed, [("a", "b")]).unwrap();
    let [a, b] = [0, 1].map(NodeId::new);
    // The link works on channel 25 in the first hour, and on channel 15 in the second.
    let bursts = [(0, 0.0), (1, 0.0), (0, 3600.0), (1, 3600.0)].map(|(channel, time)| {
        let mut burst = Burst::new(a, channel, time);
        burst.add(b, -60.0, f64::from((channel == 1) == (time == 0.0)));
        burst
    });
    let trace = Trace::new(&graph, bursts.to_vec(), 3.0, -100.0).unwrap();
    let trace =
        trace.with_channel_names(vec![15, 25]).unwrap().with_hopping(&[15, 25, 25]).unwrap();
    let (mut account, mut always) = (Account::default(), |_: &View<'_>| Some(0));
    let frame = Frame::new([a], [[a]]).unwrap();
    run_frame(Air::Lossy(&trace), &frame, &RunOptions::new(13), &mut always, &mut account).unwrap();
    assert_eq!(account.heard_in.into_values().collect::<Vec<u64>>(), [1, 2, 4, 5, 9, 12]);

    // A cell of period 3 never leaves its channel, and one of period 2 visits all.
    let complete = |period: u64| {
        let twice = Schedule::from_slots(a, Some(period), [[a], [a]]).unwrap();
        replay(&trace, &twice, &ReplayOptions::default()).unwrap().complete().value()
    };
    assert!((complete(3) - 0.5).abs() < 0.02 && (complete(2) - 5.0 / 6.0).abs() < 0.02);
}

fn run_mpl(network: &Network, settings: &str, packets: u64) -> Report {
    let timetable =
        Timetable::unplanned(network.graph(), network.graph().nodes().collect()).unwrap();
    let mut stations = Mpl::stations(&timetable, settings.parse().unwrap()).unwrap();
    let sources = timetable.sources().len();
    let mut injections =
        Recorded::new((0..packets).map(|packet| (1 + 40 * packet, packet as usize % sources)))
            .unwrap();
    let (losses, options) = (DeliveryRatios::new(network), RunOptions::new(40 * packets + 3000));
    run_stations(Air::Lossy(&losses), &timetable, &mut stations, &options, &mut injections, &mut ())
        .unwrap()
}

#[test]
fn mpls_control_messages_repair_what_its_data_timers_lose() {
    let graph =
        Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c"), ("c", "d")]).unwrap();
    let network = Network::radio(graph.clone())
        .with_delivery_ratios(graph.links().map(|link| (link, 0.6)))
        .unwrap();
    let delivered = |settings: &str| run_mpl(&network, settings, 200).counts().delivered();
    assert!(delivered("control_expirations=0") < 150);
    assert_eq!(["control_k=3", "control_k=3,proactive=false"].map(delivered), [200; 2]);
    // A small buffer drops packets that some node still lacks.
    assert!(run_mpl(&network, "control_expirations=0,buffer=1", 200).counts().lost() > 50);
}

#[test]
fn mpl_suppresses_copies_in_a_crowd_and_falls_silent() {
    let pairs =
        (0..12).flat_map(|one| (0..one).map(move |other| (one.to_string(), other.to_string())));
    let network = Network::radio(Graph::from_links(Direction::Undirected, pairs).unwrap());
    let sent = |k: u32| {
        let settings = format!("data_imin=400,data_expirations=2,data_k={k},control_expirations=0");
        run_mpl(&network, &settings, 1).slot_statistics().unwrap().transmissions()
    };
    assert!(sent(1) <= 4 && sent(100) == 2 * 12, "{} and {}", sent(1), sent(100));
}

#[test]
fn a_station_cannot_deliver_a_packet_that_does_not_exist() {
    let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b")]).unwrap());
    let timetable = Timetable::unplanned(network.graph(), vec![source()]).unwrap();
    let (mut stations, mut none) = ([Gossip(vec![7]), Gossip::default()], |_: &View<'_>| None);
    let run = run_stations(
        Air::Lossless(&network),
        &timetable,
        &mut stations,
        &RunOptions::new(99),
        &mut none,
        &mut (),
    );
    assert!(matches!(run, Err(Error::Station { node, .. }) if node == NodeId::new(1)), "{run:?}");
}

#[test]
fn a_source_may_release_a_packet_in_the_slot_in_which_it_first_sends_it() {
    /// It releases each packet at once, and sends only those with an even number.
    struct Hasty(Option<u64>);

    impl Station for Hasty {
        type Message = u64;

        fn inject(&mut self, packet: Packet, context: &mut Context<'_>) {
            context.release(packet.stamp());
            self.0 = Some(packet.stamp()).filter(|number| number % 2 == 0);
        }

        fn act(&mut self, _: &mut Context<'_>) -> Act<u64> {
            self.0.take().map_or(Act::Listen, |packet| Act::Send(Cargo::Packet(packet), packet))
        }

        fn hear(&mut self, _: NodeId, &packet: &u64, context: &mut Context<'_>) {
            context.deliver(packet);
        }
    }

    let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b")]).unwrap());
    let timetable = Timetable::unplanned(network.graph(), vec![NodeId::new(0)]).unwrap();
    let (mut stations, mut each_slot) =
        ([Hasty(None), Hasty(None)], Recorded::new((1..=5).map(|slot| (slot, 0))).unwrap());
    let (air, options) = (Air::Lossless(&network), RunOptions::new(5));
    let report =
        run_stations(air, &timetable, &mut stations, &options, &mut each_slot, &mut ()).unwrap();
    assert_eq!(
        [report.counts().delivered(), report.counts().lost(), report.counts().queued()],
        [3, 2, 0]
    );
}
