//! A single broadcast, built slot by slot from what each transmission would add in all scenarios.
//!
//! Nobody waits to be sure of the packet. A first wave runs ahead with most packets, and later ones mend
//! what it lost, wherever they do not disturb it.
//!
//! On a large network each node's share of the budget is less than one scenario, so scenarios miss most failures.
//! There each node also has a *doubt*: the chance that all its receptions from earlier nodes have failed.

use affectance_model::{Error, Group, NodeId, NodeSet, Schedule, SeededRng, Transmission};
use rand::RngExt;

use super::routes::Routes;
use super::scenarios::{Bits, Scenarios, incomplete};
use crate::air::loads::Loads;

/// A schedule ends here, whatever it has reached.
const MOST_SLOTS: u64 = 100_000;
/// It also ends when no transmission would be news in this many scenarios.
const LEAST_NEWS: f64 = 0.01;
/// A node's doubt is left alone from this share of its part of the budget down.
const LEAST_DOUBT: f64 = 0.5;
/// A node counts a random number of times more for each transmission that must follow it, up to this many, and by a
/// random factor of its own.
const STEEPNESS: std::ops::Range<f64> = 1.1..2.5;
const MOST_HEIGHT: f32 = 500.0;
const NOISE: std::ops::Range<f64> = 0.7..1.4;
const NEVER: u64 = u64::MAX;

struct Waves<'a, 'b> {
    routes: &'a Routes<'a>,
    scenarios: &'b mut Scenarios<'a>,
    /// It has one phase, for the slot being built.
    loads: Loads<'a>,
    /// By node: the scenarios in which it has the packet and their share, and the slot in which it gets it without
    /// losses. Only then may it send.
    has: Vec<Bits>,
    shares: Vec<f32>,
    sure_in: Vec<u64>,
    weights: Vec<f64>,
    /// By node, then by moment. A node's list is empty once its doubt no longer counts.
    doubts: Vec<Vec<f32>>,
    least_doubt: f32,
    /// The nodes that a transmission may still help.
    needy: NodeSet,
    /// By way: what it would add with nobody else on the air, and what it adds in the slot as it stands.
    worths: Vec<f64>,
    values: Vec<f64>,
    changed_ways: NodeSet,
}

fn mean(chances: &[f32]) -> f32 {
    chances.iter().sum::<f32>() / chances.len().max(1) as f32
}

/// A broadcast that loses about the share `aim` of packets, or as little as it can. `report` hears the share of nodes
/// that it has reached.
pub(super) fn build<'a>(
    routes: &'a Routes<'a>,
    scenarios: &mut Scenarios<'a>,
    (aim, minds_doubts): (f64, bool),
    rng: &mut SeededRng,
    report: impl Fn(f64) -> Result<(), Error>,
) -> Result<Schedule, Error> {
    let (count, source, ways) = (routes.node_count(), routes.source.index(), routes.odds.len());
    let mut waves = Waves {
        routes,
        has: scenarios.start(),
        scenarios,
        loads: Loads::new(&routes.table, 1),
        shares: vec![0.0; count],
        sure_in: vec![NEVER; count],
        weights: weights(routes, rng),
        doubts: vec![vec![1.0; if minds_doubts { routes.moments } else { 0 }]; count],
        least_doubt: if minds_doubts { (LEAST_DOUBT * aim / count as f64) as f32 } else { 0.0 },
        needy: NodeSet::new(count),
        worths: vec![0.0; ways],
        values: vec![0.0; ways],
        changed_ways: NodeSet::new(ways),
    };
    waves.doubts[source].clear();
    waves.note_news(source, 0);
    let mut sent = Vec::new();
    for slot in 1..=MOST_SLOTS {
        let reached = waves.sure_in.iter().filter(|&&slot| slot != NEVER).count();
        report(reached as f64 / count as f64)?;
        if reached == count && waves.loss() <= aim {
            break;
        }
        let senders = waves.play(slot);
        if senders.is_empty() {
            break;
        }
        sent.extend(senders.into_iter().map(|sender| Transmission::new(slot, NodeId::new(sender))));
    }
    Schedule::new(routes.source, None, sent)
}

/// How much each node's lack of the packet counts.
fn weights(routes: &Routes<'_>, rng: &mut SeededRng) -> Vec<f64> {
    let mut farthest = routes.distance.clone();
    for link in routes.tree.iter().rev() {
        let (sender, receiver) = (link.sender().index(), link.receiver().index());
        farthest[sender] = farthest[sender].max(farthest[receiver]);
    }
    let steepness = rng.random_range(STEEPNESS);
    let height = |node: usize| f64::from((farthest[node] - routes.distance[node]).min(MOST_HEIGHT));
    (0..routes.node_count())
        .map(|node| steepness.powf(height(node)) * rng.random_range(NOISE))
        .collect()
}

impl Waves<'_, '_> {
    fn loss(&self) -> f64 {
        let doubts = self.doubts.iter().map(|doubt| mean(doubt).max(self.least_doubt)).sum::<f32>();
        incomplete(&self.has) as f64 / self.scenarios.count() + f64::from(doubts)
    }

    /// `node` has got the packet in more scenarios, so its receivers are worth another look.
    fn note_news(&mut self, node: usize, slot: u64) {
        let held: u32 = self.has[node].iter().map(|word| word.count_ones()).sum();
        self.shares[node] = (f64::from(held) / self.scenarios.count()) as f32;
        self.sure_in[node] = self.sure_in[node].min(slot);
        let table = &self.routes.table;
        table
            .ways_from(node)
            .for_each(|way| _ = self.needy.insert(table.ways()[way].link.receiver()));
    }

    fn worth(&self, number: usize) -> f64 {
        let way = self.routes.table.ways()[number];
        let (sender, receiver) = (way.sender(), way.receiver());
        if self.sure_in[sender] == NEVER {
            return 0.0;
        }
        let seen =
            if self.shares[receiver] < 1.0 { self.scenarios.news(&self.has, number) } else { 0.0 };
        let doubts =
            self.doubts[receiver].iter().filter(|_| self.sure_in[sender] < self.sure_in[receiver]);
        let eased = doubts
            .zip(&self.routes.odds[number].alone)
            .map(|(doubt, alone)| doubt * alone)
            .sum::<f32>();
        let eased = f64::from(eased * self.shares[sender]) / self.routes.moments as f64;
        let seen = seen + f64::from(self.sure_in[receiver] == NEVER);
        let is_slight = eased < f64::from(self.least_doubt) * LEAST_NEWS;
        let news = if seen < LEAST_NEWS { 0.0 } else { seen }
            + if is_slight { 0.0 } else { eased * self.scenarios.count() };
        news * self.weights[receiver]
    }

    /// Puts `node` on the air if it adds more than it spoils, and says so.
    fn try_sender(&mut self, node: usize) -> bool {
        self.changed_ways.clear();
        self.loads.flip((node, 0), &mut self.changed_ways);
        let value = |way: usize| {
            let surviving = self
                .loads
                .phases_heard(way)
                .map(|phase| self.routes.odds[way].survival[self.loads.level(way, phase)]);
            self.worths[way] * f64::from(surviving.sum::<f32>())
        };
        let ways = self.changed_ways.members().iter().map(|way| way.index());
        let is_gain = ways.clone().map(|way| value(way) - self.values[way]).sum::<f64>() > 0.0;
        match is_gain {
            true => ways.for_each(|way| self.values[way] = value(way)),
            false => self.loads.flip((node, 0), &mut ()),
        }
        is_gain
    }

    /// Fills a slot with senders, the worthiest first, and plays it. Gives those that help anyone.
    fn play(&mut self, slot: u64) -> Vec<usize> {
        let (table, mut useful, mut totals) =
            (&self.routes.table, Vec::new(), std::collections::BTreeMap::<usize, f64>::new());
        for node in self.needy.members().to_vec() {
            let before = useful.len();
            for way in table.ways_into(node.index()) {
                self.worths[way] = self.worth(way);
                if self.worths[way] > 0.0 {
                    *totals.entry(table.ways()[way].sender()).or_default() += self.worths[way];
                    useful.push(way);
                }
            }
            if useful.len() == before {
                self.needy.remove(node);
            }
        }
        let mut candidates: Vec<(usize, f64)> = totals.into_iter().collect();
        candidates.sort_by(|(_, one), (_, other)| other.total_cmp(one));
        let on_air: Vec<usize> = candidates
            .into_iter()
            .map(|(node, _)| node)
            .filter(|&node| self.try_sender(node))
            .collect();
        self.loads.add_far_senders(self.routes.network, &mut ());

        let mut senders = Vec::new();
        for way in useful {
            (self.worths[way], self.values[way]) = (0.0, 0.0);
            if self.loads.phases_heard(way).next().is_some() {
                self.hear(way, slot);
                senders.push(table.ways()[way].sender());
            }
        }
        on_air.into_iter().for_each(|node| self.loads.flip((node, 0), &mut ()));
        senders.sort_unstable();
        senders.dedup();
        senders
    }

    fn hear(&mut self, number: usize, slot: u64) {
        let (way, odds) = (self.routes.table.ways()[number], &self.routes.odds[number]);
        let (sender, receiver, surviving) =
            (way.sender(), way.receiver(), odds.survival[self.loads.level(number, 0)]);
        if self.sure_in[sender] < self.sure_in[receiver] {
            let (doubt, share) = (&mut self.doubts[receiver], surviving * self.shares[sender]);
            doubt
                .iter_mut()
                .zip(&odds.alone)
                .for_each(|(doubt, alone)| *doubt *= 1.0 - alone * share);
            if mean(doubt) < self.least_doubt {
                doubt.clear();
            }
        }
        if self.scenarios.pass_on(&mut self.has, (number, surviving))
            || self.sure_in[receiver] == NEVER
        {
            self.note_news(receiver, slot);
        }
    }
}
