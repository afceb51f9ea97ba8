//! The model's claims: affectance reception is SINR reception, is radio reception, and adds up.

use std::collections::BTreeSet;

use affectance_model::{
    Burst, Channel, Direction, Fading, Gains, Graph, GraphBuilder, Link, Links, Losses,
    LossyChannel, Luck, Network, NodeId, NodeSet, Trace, seeded_rng,
};
use affectance_testkit::networks::{self, Case, masks};
use affectance_testkit::{Seen, close, oracle, prove};
use proptest::prelude::*;
use serde_json::Value;

const SITUATIONS: &[&str] =
    &["heard despite other senders", "collision", "above beta, and no capture"];

fn heard(network: &Network, senders: &[NodeId]) -> Vec<Link> {
    let mut heard = Channel::new(network).resolve(senders).to_vec();
    heard.sort();
    heard
}

fn set(network: &Network, nodes: &[NodeId]) -> NodeSet {
    let mut set = NodeSet::new(network.graph().node_count());
    set.assign(nodes.iter().copied());
    set
}

/// The ratio by which a signal must exceed the other senders alone, from a network's file. It is 0 if there is none.
fn capture_ratio(model: &Value, beta: f64) -> f64 {
    let decibels = model["capture_db"].as_f64().or((beta < 1.0).then_some(6.0));
    decibels.map_or(0.0, |decibels| 10_f64.powf(decibels / 10.0))
}

/// Checks that a link is heard exactly when signal / (noise + interference) > beta, and signal / interference is above
/// any capture margin. So no radio hears two senders.
fn equals_the_ratio_test(
    case: &Case,
    senders: &[NodeId],
    beta: f64,
    power: impl Fn(NodeId, NodeId) -> f64,
    noise: impl Fn(NodeId) -> f64,
    seen: &Seen,
) -> Result<(), TestCaseError> {
    let (heard, capture) = (heard(case, senders), capture_ratio(&stored_model(case), beta));
    let receivers: BTreeSet<NodeId> = heard.iter().map(|link| link.receiver()).collect();
    prop_assert_eq!(receivers.len(), heard.len());
    for link in case.graph().links() {
        let (u, v) = (link.sender(), link.receiver());
        let interference: f64 =
            senders.iter().filter(|&&w| w != u && w != v).map(|&w| power(w, v)).sum();
        let ratio = power(u, v) / (noise(v) + interference);
        let attempted = senders.contains(&u) && !senders.contains(&v);
        // A listed link may be exactly beta above the noise, and is then heard alone.
        if interference == 0.0 && close(ratio, beta) {
            prop_assert_eq!(heard.contains(&link), attempted);
            continue;
        }
        // With interference, an exact tie is a collision however it rounds.
        let exceeds = |ratio: f64, least: f64| ratio > least && !close(ratio, least);
        let captures = interference == 0.0 || exceeds(power(u, v) / interference, capture);
        let expected = attempted && exceeds(ratio, beta) && captures;
        seen.note("above beta, and no capture", attempted && exceeds(ratio, beta) && !captures);
        prop_assert_eq!(heard.contains(&link), expected, "{:?} at SINR {}", link, ratio);
        seen.note("heard despite other senders", expected && interference > 0.0);
        seen.note("collision", attempted && !expected);
    }
    Ok(())
}

fn stored_model(case: &Case) -> Value {
    serde_json::to_value(&case.0).unwrap()["model"].take()
}

#[test]
fn appendix_claim_sinr_reception_equals_affectance_reception() {
    prove((networks::sinr(40), masks()), SITUATIONS, |(case, mask), seen| {
        let model = stored_model(&case);
        let [p, n, beta, alpha] =
            ["power", "noise", "beta", "path_loss"].map(|key| model[key].as_f64().unwrap());
        let at = |node| case.graph().position(node).unwrap();
        let power = |from, to| p / at(from).distance(&at(to)).powf(alpha);
        equals_the_ratio_test(&case, &case.subset(mask), beta, power, |_| n, seen)
    });
}

#[test]
fn measured_sinr_reception_equals_affectance_reception() {
    prove((networks::gain(24), masks()), SITUATIONS, |(case, mask), seen| {
        let (model, graph) = (stored_model(&case), case.graph());
        let linear = |decibels: &Value| 10_f64.powf(decibels.as_f64().unwrap() / 10.0);
        let power = |from, to| {
            let mut rows = model["received_dbm"].as_array().unwrap().iter();
            rows.find(|row| row[0] == graph.name(from) && row[1] == graph.name(to))
                .map_or(0.0, |row| linear(&row[2]))
        };
        let noise = |node| linear(&model["noise_dbm"][graph.name(node)]);
        equals_the_ratio_test(
            &case,
            &case.subset(mask),
            linear(&model["beta_db"]),
            power,
            noise,
            seen,
        )
    });
}

#[test]
fn radio_reception_is_exactly_one_sending_neighbour() {
    prove(
        (networks::radio(40), masks()),
        &["heard", "collision", "one-way link"],
        |(case, mask), seen| {
            let (graph, senders) = (case.graph(), case.subset(mask));
            let mut expected = Vec::new();
            for v in graph.nodes().filter(|v| !senders.contains(v)) {
                let sending: Vec<_> =
                    graph.in_neighbors(v).iter().filter(|u| senders.contains(u)).collect();
                if let [&u] = sending[..] {
                    expected.push(Link::new(u, v));
                }
                seen.note("heard", sending.len() == 1);
                seen.note("collision", sending.len() > 1);
            }
            expected.sort();
            seen.note("one-way link", expected.iter().any(|link| !graph.has_link(link.reversed())));
            prop_assert_eq!(&heard(&case, &senders), &expected);
            prop_assert_eq!(&oracle::heard(&case, &senders), &expected);
            Ok(())
        },
    );
}

#[test]
fn hop_decay_is_one_over_the_squared_hops_to_the_receiver() {
    prove(networks::hop_decay(14), &["cut off", "decayed"], |case, seen| {
        let alpha = case.degradation_distance().unwrap();
        for w in case.graph().nodes() {
            let hops = oracle::hops(case.graph(), w);
            for link in case.graph().links().filter(|link| link.sender() != w) {
                let d = hops.get(&link.receiver()).map_or(f64::INFINITY, |&d| d.into());
                let expected = if d >= alpha { 0.0 } else { 1.0 / (d * d).max(1.0) };
                prop_assert_eq!(case.affectance(w, link), expected);
                seen.note("cut off", d == alpha);
                seen.note("decayed", expected > 0.0 && expected < 1.0);
            }
        }
        Ok(())
    });
}

#[test]
fn affectance_is_additive() {
    prove(
        (networks::networks(24), masks(), any::<u64>()),
        &["both parts affect"],
        |(case, mask, split), seen| {
            let load = |link, mask| case.load(link, &set(&case, &case.subset(mask)));
            for link in case.graph().links() {
                let (left, right) = (load(link, mask & split), load(link, mask & !split));
                prop_assert!(close(load(link, mask), left + right));
                prop_assert!(close(
                    load(link, mask),
                    oracle::load(&case, link, &case.subset(mask))
                ));
                seen.note("both parts affect", left > 0.0 && right > 0.0);
            }
            Ok(())
        },
    );
}

#[test]
fn fewer_senders_never_hurt() {
    prove(
        (networks::networks(24), masks(), any::<u64>()),
        &["a link is freed"],
        |(case, mask, kept), seen| {
            let fewer = case.subset(mask & kept);
            let (before, after) = (heard(&case, &case.subset(mask)), heard(&case, &fewer));
            for link in before.iter().filter(|link| fewer.contains(&link.sender())) {
                prop_assert!(after.contains(link));
            }
            seen.note("a link is freed", after.iter().any(|link| !before.contains(link)));
            Ok(())
        },
    );
}

#[test]
fn every_model_resolves_a_slot_as_the_definition_does() {
    let cases = (networks::networks(48), masks(), masks(), prop_oneof![Just(0.0), 0.0..0.9]);
    prove(
        cases,
        &["tie at 1", "just below 1", "two links into one node"],
        |(case, first, second, headroom), seen| {
            let network = case.with_headroom(headroom)?;
            let mut channel = Channel::new(&network);
            // Two slots on one channel: nothing of the first may linger.
            for senders in [case.subset(first), case.subset(second)] {
                let mut heard = channel.resolve(&senders).to_vec();
                heard.sort();
                prop_assert_eq!(&heard, &oracle::heard(&network, &senders));
                let group = set(&network, &senders);
                for link in network.graph().links().filter(|link| senders.contains(&link.sender()))
                {
                    let load = oracle::load(&network, link, &senders);
                    let mut bulk = f64::NAN;
                    network.for_each_load(link.receiver(), &group, |u, load| {
                        bulk = if u == link.sender() { load } else { bulk }
                    });
                    prop_assert!(close(bulk, load));
                    prop_assert_eq!(network.hears(link, &group), heard.contains(&link));
                    seen.note("tie at 1", close(load, 1.0));
                    seen.note("just below 1", heard.contains(&link) && load > 0.9);
                }
                seen.note(
                    "two links into one node",
                    heard.iter().any(|one| {
                        heard.iter().any(|other| one != other && one.receiver() == other.receiver())
                    }),
                );
            }
            Ok(())
        },
    );
}

#[test]
fn a_sum_of_exactly_one_is_a_collision_however_it_rounds() {
    for parts in 1..=40 {
        let link = Link::new(NodeId::new(0), NodeId::new(1));
        let graph: Graph =
            GraphBuilder::numbered(parts + 2).unwrap().build(Direction::Directed).unwrap();
        let graph = graph.with_links(Direction::Directed, &[link]).unwrap();
        let mut senders: Vec<_> = graph.nodes().filter(|&node| node != link.receiver()).collect();
        let network =
            Network::matrix(graph, senders[1..].iter().map(|&w| (w, link, 1.0 / parts as f64)))
                .unwrap();
        assert_eq!(heard(&network, &senders), [], "{parts} equal parts");
        senders.pop();
        assert_eq!(heard(&network, &senders), [link], "all but one of {parts} parts");
    }
}

/// The single-precision screen must hand over to the exact rule near the threshold, at any scale.
#[test]
fn sinr_verdicts_are_exact_next_to_the_threshold() {
    prove((networks::sinr(30), masks(), -30..30), &["near tie"], |(case, mask, exponent), seen| {
        let mut file = serde_json::to_value(&case.0)?;
        let scale = 2_f64.powi(exponent);
        for node in file["nodes"].as_array_mut().unwrap() {
            for axis in node["position"].as_array_mut().unwrap() {
                *axis = (axis.as_f64().unwrap() * scale).into();
            }
        }
        file["model"]["power"] = scale.powf(file["model"]["path_loss"].as_f64().unwrap()).into();
        let (network, senders): (Network, _) = (serde_json::from_value(file)?, case.subset(mask));
        for link in oracle::heard(&network, &senders).into_iter().take(3) {
            let load = oracle::load(&network, link, &senders);
            for nudge in [-1e-8, 1e-8].into_iter().filter(|_| (0.01..0.99).contains(&load)) {
                let tight = network.with_headroom(1.0 - load * (1.0 + nudge))?;
                prop_assert_eq!(heard(&tight, &senders).contains(&link), nudge > 0.0);
                seen.note("near tie", true);
            }
        }
        Ok(())
    });
}

#[test]
fn the_degradation_distance_is_one_past_the_farthest_interferer() {
    let cases = prop_oneof![networks::matrix(12), networks::gain(12)];
    prove(cases, &["finite", "none"], |case, seen| {
        let mut expected = Some(1);
        for w in case.graph().nodes() {
            let hops = oracle::hops(case.graph(), w);
            for link in case.graph().links().filter(|&link| case.affectance(w, link) > 0.0) {
                expected =
                    expected.zip(hops.get(&link.receiver())).map(|(most, &d)| most.max(d + 1));
            }
        }
        seen.note(if expected.is_some() { "finite" } else { "none" }, true);
        prop_assert_eq!(case.degradation_distance(), expected.map(f64::from));
        Ok(())
    });
}

#[test]
fn only_links_are_heard() {
    prove(
        (networks::networks(12), masks()),
        &["a quiet pair that is no link"],
        |(case, mask), seen| {
            let (graph, senders) = (case.graph(), set(&case, &case.subset(mask)));
            for pair in
                graph.nodes().flat_map(|from| graph.nodes().map(move |to| Link::new(from, to)))
            {
                prop_assert!(graph.has_link(pair) || !case.hears(pair, &senders));
                seen.note(
                    "a quiet pair that is no link",
                    !graph.has_link(pair) && case.load(pair, &senders) == 0.0,
                );
            }
            Ok(())
        },
    );
}

/// The verifier relies on this.
#[test]
fn a_built_in_model_lists_every_interferer_as_audible() {
    prove(networks::networks(20), &["a short list"], |case, seen| {
        for link in case.graph().links() {
            let Some(audible) = case.audible_at(link.receiver()) else { continue };
            let others = case
                .graph()
                .nodes()
                .filter(|node| *node != link.receiver() && !audible.contains(node));
            for node in others {
                prop_assert_eq!(case.affectance(node, link), 0.0);
                seen.note("a short list", true);
            }
        }
        Ok(())
    });
}

#[test]
fn a_measured_pair_exactly_beta_above_the_noise_is_a_link_only_if_it_is_listed() {
    let graph = Graph::from_links(Direction::Directed, [("a", "b")]).unwrap();
    let pair = graph.links().next().unwrap();
    for (noise, beta) in (-1100..-900).flat_map(|noise| [0, 25, 30, 60].map(|beta| (noise, beta))) {
        let links = |above: i32, links: Links| {
            let mut gains = Gains::new(f64::from(beta) / 10.0, f64::from(noise) / 10.0);
            gains.add_received(pair, f64::from(noise + beta + above) / 10.0);
            Network::gain(graph.clone(), gains, links)
                .map(|network| network.graph().link_count())
                .ok()
        };
        assert_eq!(
            [-1, 0, 1].map(|above| links(above, Links::Audible)),
            [Some(0), Some(0), Some(1)]
        );
        assert_eq!([-1, 0, 1].map(|above| links(above, Links::Listed)), [None, Some(1), Some(1)]);
    }
}

/// The powers of an SINR or gain network, worked out from its file.
struct Powers {
    beta: f64,
    capture: f64,
    noise: Vec<f64>,
    /// By sender, then by receiver.
    received: Vec<Vec<f64>>,
}

impl Powers {
    fn of(case: &Case) -> Self {
        let (model, graph) = (stored_model(case), case.graph());
        let number = |key: &str| model[key].as_f64().unwrap();
        let linear = |decibels: &Value| 10_f64.powf(decibels.as_f64().unwrap() / 10.0);
        let count = graph.node_count();
        if model["kind"] == "sinr" {
            let at = |node| graph.position(node).unwrap();
            let power =
                |from, to| number("power") / at(from).distance(&at(to)).powf(number("path_loss"));
            let row = |from| graph.nodes().map(|to| power(from, to)).collect();
            let received = graph.nodes().map(row).collect();
            let (beta, capture) = (number("beta"), capture_ratio(&model, number("beta")));
            return Self { beta, capture, noise: vec![number("noise"); count], received };
        }
        let mut received = vec![vec![0.0; count]; count];
        for row in model["received_dbm"].as_array().unwrap() {
            let [from, to] =
                [0, 1].map(|end| graph.node(row[end].as_str().unwrap()).unwrap().index());
            received[from][to] = linear(&row[2]);
        }
        let noise =
            graph.nodes().map(|node| linear(&model["noise_dbm"][graph.name(node)])).collect();
        let beta = linear(&model["beta_db"]);
        Self { beta, capture: capture_ratio(&model, beta), noise, received }
    }

    fn interference(&self, link: Link, senders: &[NodeId]) -> Vec<f64> {
        let others =
            senders.iter().filter(|&&node| node != link.sender() && node != link.receiver());
        others.map(|node| self.received[node.index()][link.receiver().index()]).collect()
    }

    /// The link's SINR over beta, or its ratio to the other senders over the capture margin if that is less.
    fn spare(&self, link: Link, senders: &[NodeId]) -> f64 {
        let (from, to) = (link.sender().index(), link.receiver().index());
        let others: f64 = self.interference(link, senders).iter().sum();
        self.received[from][to] / ((self.noise[to] + others) * self.beta).max(others * self.capture)
    }
}

fn attempted(network: &Network, senders: &[NodeId]) -> Vec<Link> {
    let is_tried =
        |link: &Link| senders.contains(&link.sender()) && !senders.contains(&link.receiver());
    network.graph().links().filter(is_tried).collect()
}

#[test]
fn a_locking_radio_hears_exactly_if_the_sinr_holds_and_no_other_sender_is_above_the_level() {
    let situations =
        &["heard despite other senders", "lost to the lock alone", "exactly at the level"];
    prove((networks::locking(24), masks()), situations, |(case, mask), seen| {
        let (powers, senders) = (Powers::of(&case), case.subset(mask));
        let heard = heard(&case, &senders);
        for link in attempted(&case, &senders) {
            let level =
                powers.noise[link.receiver().index()] * 10_f64.powf(case.lock_db().unwrap() / 10.0);
            let (others, spare) =
                (powers.interference(link, &senders), powers.spare(link, &senders));
            let is_taken = others.iter().any(|&power| power > level && !close(power, level));
            if !close(spare, 1.0) {
                prop_assert_eq!(heard.contains(&link), spare > 1.0 && !is_taken, "{:?}", link);
            }
            seen.note(
                situations[0],
                heard.contains(&link) && others.iter().any(|&power| power > 0.0),
            );
            seen.note(situations[1], spare > 1.0 && is_taken);
            seen.note(
                situations[2],
                heard.contains(&link) && others.iter().any(|&power| close(power, level)),
            );
        }
        Ok(())
    });
}

#[test]
fn disk_reception_is_a_sender_in_range_and_no_other_in_interference_range() {
    let situations = &["heard at exactly the range", "drowned at exactly the interference range"];
    prove((networks::disk(30), masks()), situations, |(case, mask), seen| {
        let (graph, senders) = (case.graph(), case.subset(mask));
        let reach = stored_model(&case)["interference_range"].as_f64().unwrap();
        let distance =
            |from, to| graph.position(from).unwrap().distance(&graph.position(to).unwrap());
        let mut expected = Vec::new();
        for receiver in graph.nodes().filter(|node| !senders.contains(node)) {
            let near: Vec<_> =
                senders.iter().filter(|&&node| distance(node, receiver) <= reach).collect();
            match near[..] {
                [&sender] if distance(sender, receiver) <= 5.0 => {
                    expected.push(Link::new(sender, receiver));
                    seen.note(situations[0], distance(sender, receiver) == 5.0);
                }
                [&one, &other] => {
                    seen.note(
                        situations[1],
                        distance(one, receiver) <= 5.0 && distance(other, receiver) == reach,
                    );
                }
                _ => {}
            }
        }
        expected.sort();
        prop_assert_eq!(heard(&case, &senders), expected);
        Ok(())
    });
}

#[test]
fn under_a_fade_margin_a_link_is_heard_exactly_if_it_survives_a_weaker_signal() {
    let situations = &["heard", "lost to the margin"];
    prove((networks::powered(24), masks(), 0.1..12.0), situations, |(case, mask, margin), seen| {
        let (powers, senders) = (Powers::of(&case), case.subset(mask));
        let heard = heard(&case.with_fade_margin(margin)?, &senders);
        for link in attempted(&case, &senders) {
            let spare_db = 10.0 * powers.spare(link, &senders).log10();
            prop_assert_eq!(heard.contains(&link), spare_db > margin);
            seen.note(situations[0], spare_db > margin);
            seen.note(situations[1], spare_db > 0.0 && spare_db < margin);
        }
        Ok(())
    });
}

#[test]
fn a_dropped_link_interferes_as_before_and_a_file_keeps_all_of_that() {
    let cases = (networks::lossy(14), any::<u64>());
    prove(cases, &["a dropped link interferes"], |(case, dropped), seen| {
        let is_kept = |link: Link| {
            dropped >> ((7 * link.sender().index() + link.receiver().index()) % 64) & 1 == 0
        };
        let thinned = case.keeping_links(is_kept)?;
        let reread: Network = serde_json::from_value(serde_json::to_value(&thinned)?)?;
        for network in [&thinned, &reread] {
            prop_assert!(
                network.graph().links().eq(case.graph().links().filter(|&link| is_kept(link)))
            );
            for link in network.graph().links() {
                prop_assert_eq!(network.delivery_ratio(link), case.delivery_ratio(link));
                for node in case.graph().nodes() {
                    let (now, before) =
                        (network.affectance(node, link), case.affectance(node, link));
                    // Under a lock, how far past 1 a value goes depends on the other links.
                    prop_assert!(
                        close(now, before) || case.lock_db().is_some() && now.min(before) >= 1.0
                    );
                    let pair = Link::new(node, link.receiver());
                    seen.note(
                        "a dropped link interferes",
                        now > 0.0 && case.graph().has_link(pair) && !is_kept(pair),
                    );
                }
            }
        }
        Ok(())
    });
}

#[test]
fn a_file_has_the_lowest_version_that_can_say_it() {
    prove(
        prop_oneof![networks::networks(6), networks::lossy(6)],
        &["1", "2", "3"],
        |case, seen| {
            let file = serde_json::to_value(&case.0)?;
            let is_new = case.has_delivery_ratios()
                || case.lock_db().is_some()
                || file["model"]["kind"] == "disk";
            let has_own_capture = case.capture_db().is_some_and(|margin| margin != 6.0);
            let version = if has_own_capture { 2 } else { usize::from(is_new) };
            prop_assert_eq!(&file["version"], version + 1);
            seen.note(["1", "2", "3"][version], true);
            Ok(())
        },
    );
}

#[test]
fn fading_is_the_sinr_rule_on_powers_that_each_moved_by_their_own_draw() {
    let situations = &["saved by fading", "lost to fading"];
    prove(
        (networks::powered(16), masks(), 0.0..8.0),
        situations,
        |(case, mask, sigma_db), seen| {
            let (mut powers, senders) = (Powers::of(&case), case.subset(mask));
            let luck = Luck::draw(&mut seeded_rng(mask, "fading"));
            for (from, row) in powers.received.iter_mut().enumerate() {
                for (to, power) in row.iter_mut().enumerate() {
                    let pair = Link::new(NodeId::new(from), NodeId::new(to));
                    *power *= 10_f64.powf(sigma_db * luck.normal_of_pair(pair) / 10.0);
                }
            }
            let (fading, group) = (Fading::new(&case, sigma_db)?, set(&case, &senders));
            for link in attempted(&case, &senders) {
                let arrives = fading.delivers(link, &group, luck);
                prop_assert_eq!(arrives, powers.spare(link, &senders) > 1.0);
                seen.note(situations[usize::from(!arrives)], arrives != case.hears(link, &group));
            }
            Ok(())
        },
    );
}

#[test]
fn a_trace_plays_each_senders_latest_burst_on_the_slots_channel() {
    let row = (0..5_usize, -99..-70_i32, prop::sample::select(&[1.0, 0.5][..]));
    let burst = (0..5_usize, 0..2_usize, prop::collection::vec(row, 0..5));
    let situations = &["arrives", "drowned", "a first burst stands in"];
    prove(
        (prop::collection::vec(burst, 1..30), any::<u64>()),
        situations,
        |(mut rows, seed), seen| {
            let graph = GraphBuilder::numbered(5)?.build(Direction::Directed)?;
            let mut bursts = Vec::new();
            for (time, (sender, channel, heard)) in rows.iter_mut().enumerate() {
                heard.retain(|(receiver, ..)| receiver != sender);
                heard.sort_by_key(|&(receiver, ..)| receiver);
                heard.dedup_by_key(|&mut (receiver, ..)| receiver);
                let mut burst = Burst::new(NodeId::new(*sender), *channel, time as f64);
                heard
                    .iter()
                    .for_each(|&(to, dbm, ratio)| burst.add(NodeId::new(to), dbm.into(), ratio));
                bursts.push(burst);
            }
            bursts.reverse();
            let trace = Trace::new(&graph, bursts, 2.5, -100.0)?;
            let luck = Luck::draw(&mut seeded_rng(seed, "trace"));
            let channel = (luck.slot() % trace.channels() as u64) as usize;
            let now = trace.time_at(luck.moment());
            let measured = |from: NodeId, to: NodeId| {
                let own: Vec<usize> = (0..rows.len())
                    .filter(|&time| (rows[time].0, rows[time].1) == (from.index(), channel))
                    .collect();
                let &time = own.iter().rfind(|&&time| time as f64 <= now).or(own.first())?;
                seen.note(situations[2], time as f64 > now);
                let &(_, dbm, ratio) =
                    rows[time].2.iter().find(|(receiver, ..)| *receiver == to.index())?;
                Some((10_f64.powf(f64::from(dbm) / 10.0), ratio))
            };
            let network = Case(Network::radio(trace.graph().clone()));
            let senders = network.subset(seed);
            for link in attempted(&network, &senders) {
                let others = senders.iter().filter(|&&node| node != link.sender());
                let against: f64 =
                    others.filter_map(|&node| Some(measured(node, link.receiver())?.0)).sum();
                let own = measured(link.sender(), link.receiver())
                    .filter(|&(_, ratio)| luck.of_pair(link) < ratio);
                let expected =
                    own.is_some_and(|(power, _)| power > 10_f64.powf(0.25) * (1e-10 + against));
                prop_assert_eq!(trace.delivers(link, &set(&network, &senders), luck), expected);
                seen.note(situations[0], expected);
                seen.note(situations[1], !expected && own.is_some() && against > 0.0);
            }
            Ok(())
        },
    );
}

/// The trace in which each measured pair of a gain network with one noise floor is heard for ever.
fn steady_trace(network: &Network, gains: &Gains) -> Trace {
    let burst = |sender: NodeId| {
        let mut burst = Burst::new(sender, 0, 0.0);
        let own = gains.received().iter().filter(|(pair, _)| pair.sender() == sender);
        own.for_each(|&(pair, dbm)| burst.add(pair.receiver(), dbm, 1.0));
        burst
    };
    Trace::new(
        network.graph(),
        network.graph().nodes().map(burst).collect(),
        gains.beta_db(),
        -100.0,
    )
    .unwrap()
}

/// Many of these powers are exactly at the lock level, or beta above the noise or above another sender.
fn tied_gains() -> impl Strategy<Value = Gains> {
    let level = prop::sample::select(vec![
        -100.0,
        -97.0,
        -94.0,
        -91.0,
        -105.0,
        -97.0 + 10.0 * 2_f64.log10(),
    ]);
    prop::collection::btree_map((0..4_usize, 0..4_usize), level, 0..16).prop_map(|pairs| {
        let mut gains = Gains::new(3.0, -100.0);
        for ((from, to), dbm) in pairs.into_iter().filter(|((from, to), _)| from != to) {
            gains.add_received(Link::new(NodeId::new(from), NodeId::new(to)), dbm);
        }
        gains
    })
}

#[test]
fn a_trace_and_fading_settle_ties_as_the_network_does() {
    let lock = prop::option::of(prop::sample::select(&[-5.0, 0.0][..]));
    prove((tied_gains(), lock, any::<u64>()), &["a tie", "heard"], |(gains, lock, mask), seen| {
        let graph = GraphBuilder::numbered(4)?.build(Direction::Directed)?;
        let mut network = Network::gain(graph, gains.clone(), Links::Audible)?;
        network = network.with_trace(steady_trace(&network, &gains))?;
        let case = Case(lock.map_or(Ok(network.clone()), |decibels| network.with_lock(decibels))?);
        let (senders, luck) = (case.subset(mask), Luck::draw(&mut seeded_rng(mask, "")));
        let (group, expected) = (set(&case, &senders), oracle::heard(&case, &senders));
        let faint = Fading::new(&case, 1e-13)?;
        for losses in [&**case.trace().unwrap() as &dyn Losses, &faint, &Fading::new(&case, 0.0)?] {
            prop_assert_eq!(
                LossyChannel::new(losses).resolve(&group, |_| true, luck).to_vec(),
                &expected[..]
            );
        }
        seen.note(
            "a tie",
            gains.received().iter().any(|&(pair, dbm)| dbm == -97.0 && senders == [pair.sender()]),
        );
        seen.note("heard", !expected.is_empty());
        Ok(())
    });
}

#[test]
fn a_whole_slot_of_a_trace_is_its_links_one_by_one() {
    let row = (0..6_usize, -99..-60_i32, 0.3..1.0);
    let burst = (0..6_usize, 0..3_usize, prop::collection::vec(row, 0..6));
    let cases = (prop::collection::vec(burst, 1..40), any::<[u64; 3]>(), any::<[bool; 2]>());
    let situations = &["heard over a mirrored link", "heard despite other senders"];
    prove(cases, situations, |(rows, [senders, asleep, dropped], [mirrors, locks]), seen| {
        let graph = GraphBuilder::numbered(6)?.build(Direction::Directed)?;
        let bursts = rows.iter().enumerate().map(|(time, (sender, channel, heard))| {
            let mut burst = Burst::new(NodeId::new(*sender), *channel, time as f64);
            let heard: std::collections::BTreeMap<_, _> =
                heard.iter().map(|&(to, dbm, ratio)| (to, (dbm, ratio))).collect();
            for (to, (dbm, ratio)) in heard.into_iter().filter(|(to, _)| to != sender) {
                burst.add(NodeId::new(to), dbm.into(), ratio);
            }
            burst
        });
        let measured = Trace::new(&graph, bursts.collect(), 3.0, -100.0)?;
        let reversed = measured.graph().links().map(Link::reversed).filter(|_| mirrors);
        let trace = measured.clone().mirroring(reversed)?;
        let trace = if locks { trace.with_lock(10.0) } else { trace };
        let is_kept = |link: Link| {
            (dropped | dropped >> 9) >> (6 * link.sender().index() + link.receiver().index()) & 1
                == 1
        };
        let network = Network::radio(graph).with_trace(trace)?.keeping_links(is_kept)?;
        let (trace, group) =
            (network.trace().unwrap(), set(&network, &Case(network.clone()).subset(senders)));
        let listens = |node: NodeId| (asleep & asleep >> 9) >> node.index() & 1 == 0;
        let mut channel = LossyChannel::new(&**trace);
        for slot in 0..8 {
            use affectance_model::Group;
            let luck = Luck::draw(&mut seeded_rng(slot, ""));
            let mut heard = channel.resolve(&group, listens, luck).to_vec();
            heard.sort();
            let is_tried = |link: &Link| {
                group.contains(link.sender())
                    && !group.contains(link.receiver())
                    && listens(link.receiver())
            };
            let expected = trace
                .graph()
                .links()
                .filter(is_tried)
                .filter(|&link| trace.delivers(link, &group, luck));
            prop_assert_eq!(&heard, &expected.collect::<Vec<Link>>());
            prop_assert!(heard.iter().all(|&link| is_kept(link)));
            seen.note(situations[0], heard.iter().any(|&link| !measured.graph().has_link(link)));
            seen.note(situations[1], !heard.is_empty() && group.members().len() > 2);
        }
        Ok(())
    });
}

#[test]
fn the_exact_chance_of_a_lone_transmission_is_how_often_it_arrives() {
    const DRAWS: u64 = 2000;
    let gain = networks::gain(4).prop_filter("a link", |case| case.graph().link_count() > 0);
    prove((gain, 0.5..8.0, 0.2..1.0), &[], |(case, sigma_db, ratio), _| {
        let link = case.graph().links().next().unwrap();
        let ratios =
            case.with_delivery_ratios(case.graph().links().map(|link| (link, ratio * ratio)))?;
        let mut burst = Burst::new(link.sender(), 1, 0.0);
        burst.add(link.receiver(), -60.0, ratio);
        let kinds: [&dyn Losses; 3] = [
            &Fading::new(&case, sigma_db)?,
            &affectance_model::DeliveryRatios::new(&ratios.with_transmit_ratio(ratio)?),
            &Trace::new(case.graph(), vec![burst], 3.0, -100.0)?,
        ];
        let (alone, luck) = (set(&case, &[link.sender()]), Luck::draw(&mut seeded_rng(1, "")));
        for losses in kinds {
            let arrived = (0..DRAWS)
                .filter(|&slot| losses.delivers(link, &alone, luck.in_slot(slot)))
                .count();
            let exact = losses.chance_alone(link, luck.moment()).unwrap();
            prop_assert!(
                (arrived as f64 / DRAWS as f64 - exact).abs() < 0.05,
                "{} for {}",
                arrived,
                exact
            );
        }
        Ok(())
    });
}
