//! The protocol's guarantees, on any frame and against random and adaptive adversaries.

use std::collections::BTreeSet;

use affectance_testkit::prove;
use flood_protocol::{Node, Packet, bounds};
use proptest::collection::vec;
use proptest::prelude::*;

/// Heard links as (phase, sender, receiver). Every node is a source, and reaches every other.
#[derive(Debug, Clone)]
struct Frame {
    period: u64,
    nodes: usize,
    links: BTreeSet<(u64, usize, usize)>,
}

fn frames() -> impl Strategy<Value = Frame> {
    let extra = vec((0..6_u64, 0..8_usize, 0..8_usize), 0..10);
    (2..6_u64, vec((0..6_u64, 0..6_u64, 0..3_usize), 1..8), extra).prop_map(
        |(period, tree, extra)| {
            let nodes = tree.len() + 1;
            let both_ways = (1..nodes).zip(tree).flat_map(|(node, (down, up, back))| {
                let parent = node - 1 - back % node;
                [(down, parent, node), (up, node, parent)]
            });
            let links = both_ways
                .chain(extra)
                .map(|(phase, from, to)| (phase % period, from % nodes, to % nodes));
            Frame { period, nodes, links: links.filter(|(_, from, to)| from != to).collect() }
        },
    )
}

impl Frame {
    fn turns(&self, node: usize) -> Vec<u64> {
        let own = self.links.iter().filter(|&&(_, sender, _)| sender == node);
        own.map(|&(phase, ..)| phase).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn hops(&self, source: usize) -> u64 {
        let (mut reached, mut hops) = (BTreeSet::from([source]), 0);
        while reached.len() < self.nodes {
            let next: Vec<_> =
                self.links.iter().filter(|(_, from, _)| reached.contains(from)).collect();
            reached.extend(next.iter().map(|&&(.., to)| to));
            hops += 1;
        }
        hops
    }
}

struct Life {
    injected: u64,
    bound: u64,
    older: u64,
    holders: BTreeSet<usize>,
    sends_left: usize,
    latency: Option<u64>,
}

#[derive(Debug, Clone, Copy)]
enum Aim {
    Random,
    /// The node with the longest queue.
    Longest,
    /// The node whose turn has just passed.
    JustMissed,
    /// A node that the oldest undelivered packet has yet to reach.
    Ahead,
}

fn aims() -> impl Strategy<Value = Aim> {
    prop::sample::select(&[Aim::Random, Aim::Longest, Aim::JustMissed, Aim::Ahead][..])
}

/// Runs `slots` slots. `offer` gives a number for each slot that gets a packet, and `aim` places it.
fn run(
    frame: &Frame,
    slots: u64,
    aim: Aim,
    mut offer: impl FnMut(u64) -> Option<usize>,
) -> Vec<Life> {
    let turns: Vec<Vec<u64>> = (0..frame.nodes).map(|node| frame.turns(node)).collect();
    let mut nodes: Vec<Node> = turns.iter().map(|own| Node::new(frame.nodes, own.len())).collect();
    let mut lives: Vec<Life> = Vec::new();
    for slot in 1..=slots {
        let phase = (slot - 1) % frame.period;
        if let Some(number) = offer(slot) {
            let oldest = lives.iter().find(|life| life.latency.is_none());
            let appeal = |&node: &usize| match aim {
                Aim::Random => 0,
                Aim::Longest => nodes[node].waiting(0),
                Aim::JustMissed => {
                    turns[node].contains(&((phase + frame.period - 1) % frame.period)).into()
                }
                Aim::Ahead => oldest.is_some_and(|life| !life.holders.contains(&node)).into(),
            };
            let source = (0..frame.nodes)
                .map(|node| (node + number) % frame.nodes)
                .max_by_key(appeal)
                .unwrap();
            nodes[source].receive(Packet::new(lives.len() as u64, source));
            let older = lives.iter().filter(|life| life.sends_left > 0).count() as u64;
            lives.push(Life {
                injected: slot,
                bound: bounds::latency(frame.period, frame.hops(source), older),
                older,
                holders: [source].into(),
                sends_left: turns.iter().map(Vec::len).sum(),
                latency: None,
            });
        }
        let turn = |node: usize| turns[node].iter().position(|&own| own == phase);
        let sent: Vec<Option<Packet>> =
            (0..frame.nodes).map(|node| nodes[node].send(turn(node)?)).collect();
        sent.iter().flatten().for_each(|packet| lives[packet.stamp() as usize].sends_left -= 1);
        for &(_, from, to) in frame.links.iter().filter(|&&(own, ..)| own == phase) {
            let Some(packet) = sent[from] else { continue };
            let life = &mut lives[packet.stamp() as usize];
            assert_eq!(
                nodes[to].receive(packet),
                life.holders.insert(to),
                "a node knows what it has had"
            );
            if life.holders.len() == frame.nodes {
                life.latency.get_or_insert(slot - life.injected + 1);
            }
        }
    }
    lives
}

fn offers() -> impl Strategy<Value = Vec<Option<usize>>> {
    (0.05..0.95).prop_flat_map(|rate| vec(prop::option::weighted(rate, 0..8_usize), 1..40))
}

#[test]
fn every_packet_is_delivered_within_p_times_hops_plus_older_packets() {
    let situations = &["met exactly, alone", "met exactly, behind others", "a node with two turns"];
    prove((frames(), aims(), offers()), situations, |(frame, aim, offers), seen| {
        for life in run(&frame, 300, aim, |slot| *offers.get(slot as usize - 1)?) {
            prop_assert!(life.latency.is_some_and(|latency| latency <= life.bound));
            seen.note(situations[usize::from(life.older > 0)], life.latency == Some(life.bound));
        }
        seen.note(situations[2], frame.turns(0).len() > 1);
        Ok(())
    });
}

#[test]
fn under_a_leaky_bucket_latency_stays_below_the_steady_bound() {
    let cases = (frames(), aims(), offers(), 0.05..0.95, 1.0..5.0);
    prove(cases, &["over half of the bound"], |(frame, aim, offers, load, burst), seen| {
        let hops = (0..frame.nodes).map(|source| frame.hops(source)).max().unwrap();
        let (bound, mut tokens) = (bounds::steady_latency(frame.period, hops, load, burst), burst);
        let lives = run(&frame, 600, aim, |slot| {
            tokens = f64::min(tokens + load / frame.period as f64, burst);
            let offer = offers[slot as usize % offers.len()].filter(|_| tokens >= 1.0);
            tokens -= f64::from(offer.is_some());
            offer
        });
        for life in lives {
            let waited = life.latency.unwrap_or(601 - life.injected) as f64;
            prop_assert!(waited <= bound);
            seen.note("over half of the bound", waited > bound / 2.0);
        }
        Ok(())
    });
}

#[test]
fn once_injection_stops_every_packet_is_delivered_and_the_air_falls_silent() {
    prove((frames(), aims(), offers()), &["a long queue"], |(frame, aim, offers), seen| {
        let lives = run(&frame, 300, aim, |slot| *offers.get(slot as usize - 1)?);
        prop_assert!(lives.iter().all(|life| life.latency.is_some() && life.sends_left == 0));
        seen.note("a long queue", lives.iter().any(|life| life.older > 20));
        Ok(())
    });
}

#[test]
fn no_source_starves_however_hard_another_sends() {
    prove((frames(), 1..20_u64), &[], |(frame, when), _| {
        // Node 0 gets one packet, and node 1 one in every other slot, for ever.
        let lives = run(&frame, 200, Aim::Random, |slot| Some(if slot == when { 1 } else { 2 }));
        let lone = &lives[when as usize - 1];
        prop_assert!(
            lone.latency.is_some_and(|latency| latency <= frame.period * (frame.hops(0) + when))
        );
        Ok(())
    });
}

#[test]
fn under_overload_the_throughput_reaches_one_packet_a_period() {
    prove((frames(), aims(), vec(0..8_usize, 1..20)), &[], |(frame, aim, places), _| {
        let lives =
            run(&frame, 120 * frame.period, aim, |slot| Some(places[slot as usize % places.len()]));
        let delivered = lives.iter().filter(|life| life.latency.is_some()).count();
        // A turn may idle until the first packet has come from afar, and the last has to cross too.
        prop_assert!(delivered >= 120 - 2 * frame.nodes, "{}", delivered);
        Ok(())
    });
}
