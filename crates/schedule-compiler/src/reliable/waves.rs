//! A single broadcast, built slot by slot from what each transmission would add in all scenarios.
//!
//! Nobody waits to be sure of the packet. A first wave runs ahead with most packets, and later ones mend
//! what it lost, wherever they do not disturb it.

use affectance_model::{Error, Monitor, NodeId, Schedule, SeededRng, Transmission, collides};
use rand::RngExt;

use super::odds::Odds;
use super::scenarios::{Bits, Scenarios, incomplete, pass_on};

/// A schedule ends here, whatever it has reached.
const MOST_SLOTS: u64 = 100_000;
/// It also ends when no transmission would be news in this many scenarios.
const LEAST_NEWS: f64 = 0.01;

/// A way that is in use in the slot being built.
#[derive(Clone, Copy)]
struct Planned {
    way: usize,
    /// What it would add with nobody else on the air.
    worth: f64,
    load: f64,
}

/// A broadcast that loses about the share `aim` of `scenarios`, or as little as it can.
pub(super) fn build(
    odds: &Odds<'_>,
    scenarios: &mut Scenarios<'_>,
    aim: f64,
    rng: &mut SeededRng,
    monitor: &Monitor,
) -> Result<Schedule, Error> {
    let (count, source) = (odds.node_count(), odds.source.index());
    let weights = weights(odds, rng);
    let mut has: Vec<Bits> = vec![vec![0; scenarios.words]; count];
    has[source].fill(u64::MAX);
    // Who has the packet without losses. Only they may send, and in the end all must be among them.
    let mut is_sure = vec![false; count];
    is_sure[source] = true;
    let mut sent = Vec::new();
    for slot in 1..=MOST_SLOTS {
        monitor.check()?;
        if !is_sure.contains(&false) && incomplete(&has) as f64 <= aim * scenarios.count() {
            break;
        }
        let worth = |number: usize| {
            let link = odds.ways()[number].link;
            let [sender, receiver] = [link.sender(), link.receiver()].map(NodeId::index);
            let news = if is_sure[sender] {
                scenarios.news(number, &has[sender], &has[receiver])
            } else {
                return 0.0;
            };
            let news = news + f64::from(!is_sure[receiver]);
            if news < LEAST_NEWS { 0.0 } else { news * weights[receiver] }
        };
        let worths: Vec<f64> = (0..odds.ways().len()).map(worth).collect();
        let (senders, planned) = fill_slot(odds, &worths);
        if senders.is_empty() {
            break;
        }
        for Planned { way: number, load, .. } in planned {
            let way = &odds.ways()[number];
            let [sender, receiver] = [way.link.sender(), way.link.receiver()].map(NodeId::index);
            pass_on(&mut has, sender, receiver, &scenarios.arrivals(number, way.surviving(load)));
            is_sure[receiver] = true;
        }
        sent.extend(senders.into_iter().map(|sender| Transmission::new(slot, sender)));
    }
    Schedule::new(odds.source, None, sent)
}

/// How much each node's lack of the packet counts: more for each transmission that must follow it.
fn weights(odds: &Odds<'_>, rng: &mut SeededRng) -> Vec<f64> {
    let mut farthest = odds.distance.clone();
    for link in odds.tree.iter().rev() {
        let (sender, receiver) = (link.sender().index(), link.receiver().index());
        farthest[sender] = farthest[sender].max(farthest[receiver]);
    }
    let steepness: f64 = rng.random_range(1.1..2.5);
    let height = |node: usize| f64::from(farthest[node] - odds.distance[node]).min(500.0);
    (0..odds.node_count())
        .map(|node| steepness.powf(height(node)) * rng.random_range(0.7..1.4))
        .collect()
}

/// The senders of one slot, the worthiest first, each if it adds more than it spoils; and their ways.
fn fill_slot(odds: &Odds<'_>, worths: &[f64]) -> (Vec<NodeId>, Vec<Planned>) {
    let (network, ways) = (odds.network, odds.ways());
    let out = |node: NodeId| {
        odds.ways_out
            .row(node.index())
            .iter()
            .map(|&way| way as usize)
            .filter(|&way| worths[way] > 0.0)
    };
    let totals =
        network.graph().nodes().map(|node| (out(node).map(|way| worths[way]).sum::<f64>(), node));
    let mut candidates: Vec<(f64, NodeId)> = totals.filter(|&(total, _)| total > 0.0).collect();
    candidates.sort_by(|(one, _), (other, _)| other.total_cmp(one));

    let value =
        |planned: &Planned| planned.worth * f64::from(ways[planned.way].surviving(planned.load));
    let (mut senders, mut planned): (Vec<NodeId>, Vec<Planned>) = Default::default();
    for (_, candidate) in candidates {
        let disturbed = |old: &Planned| match ways[old.way].link {
            link if link.receiver() == candidate => Planned { load: f64::INFINITY, ..*old },
            link => Planned { load: old.load + network.affectance(candidate, link), ..*old },
        };
        let own = out(candidate).filter(|&way| !senders.contains(&ways[way].link.receiver())).map(
            |way| {
                let load =
                    senders.iter().map(|&other| network.affectance(other, ways[way].link)).sum();
                Planned { way, worth: worths[way], load }
            },
        );
        let own: Vec<Planned> = own.collect();
        let spoiled: f64 = planned.iter().map(|old| value(old) - value(&disturbed(old))).sum();
        if own.iter().map(value).sum::<f64>() > spoiled {
            planned = planned
                .iter()
                .map(disturbed)
                .chain(own)
                .filter(|way| !collides(way.load))
                .collect();
            senders.push(candidate);
        }
    }
    (senders, planned)
}
