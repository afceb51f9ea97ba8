//! A single broadcast, built slot by slot from what each transmission would add.
//!
//! Nobody waits to be sure of the packet. A first wave runs ahead with most packets, and later ones mend
//! what it lost, wherever they do not disturb it.

use affectance_model::{Error, Group, NodeId, NodeSet, Schedule, SeededRng, Transmission};
use rand::RngExt;

use super::lack::Lack;
use super::routes::Routes;
use crate::air::loads::Loads;

/// A schedule ends here, whatever it has reached.
const MOST_SLOTS: u64 = 100_000;
/// Reaching a node at all is worth this much news, even over a way that seems never to work.
const FIRST_REACH: f64 = 1e-5;
/// A node counts a random number of times more for each transmission that must follow it, up to this many, and by a
/// random factor of its own.
const STEEPNESS: std::ops::Range<f64> = 1.1..2.5;
const MOST_HEIGHT: f32 = 500.0;
const NOISE: std::ops::Range<f64> = 0.7..1.4;

struct Waves<'a, L> {
    routes: &'a Routes<'a>,
    lack: L,
    /// It has one phase, for the slot being built.
    loads: Loads<'a>,
    /// By node: whether it has the packet without losses. Only then may it send.
    is_reached: Vec<bool>,
    weights: Vec<f64>,
    /// The nodes that a transmission may still help.
    needy: NodeSet,
    /// By way: what it would add with nobody else on the air, and what it adds in the slot as it stands.
    worths: Vec<f64>,
    values: Vec<f64>,
    changed_ways: NodeSet,
}

/// A broadcast that loses about the share `aim` of packets by the account `lack`, or as little as it can. `report` hears
/// the share of nodes that it has reached.
pub(super) fn build(
    routes: &Routes<'_>,
    lack: impl Lack,
    aim: f64,
    rng: &mut SeededRng,
    report: impl Fn(f64) -> Result<(), Error>,
) -> Result<Schedule, Error> {
    let (count, ways) = (routes.node_count(), routes.odds.len());
    let mut waves = Waves {
        routes,
        lack,
        loads: Loads::new(&routes.table, 1),
        is_reached: vec![false; count],
        weights: weights(routes, rng),
        needy: NodeSet::new(count),
        worths: vec![0.0; ways],
        values: vec![0.0; ways],
        changed_ways: NodeSet::new(ways),
    };
    waves.note_news(routes.source.index());
    let mut sent = Vec::new();
    for slot in 1..=MOST_SLOTS {
        let reached = waves.is_reached.iter().filter(|&&is_reached| is_reached).count();
        report(reached as f64 / count as f64)?;
        let senders = if reached == count && waves.lack.loss() <= aim {
            Vec::new()
        } else {
            waves.play_slot()
        };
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

impl<L: Lack> Waves<'_, L> {
    /// `node` is more likely to have the packet now, so its receivers are worth another look.
    fn note_news(&mut self, node: usize) {
        self.is_reached[node] = true;
        let table = &self.routes.table;
        table
            .ways_from(node)
            .for_each(|way| _ = self.needy.insert(table.ways()[way].link.receiver()));
    }

    fn worth(&self, number: usize) -> f64 {
        let way = self.routes.table.ways()[number];
        let news = || {
            self.lack.news(number) + if self.is_reached[way.receiver()] { 0.0 } else { FIRST_REACH }
        };
        if self.is_reached[way.sender()] { news() * self.weights[way.receiver()] } else { 0.0 }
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
    fn play_slot(&mut self) -> Vec<usize> {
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
                self.hear(way);
                senders.push(table.ways()[way].sender());
            }
        }
        on_air.into_iter().for_each(|node| self.loads.flip((node, 0), &mut ()));
        senders.sort_unstable();
        senders.dedup();
        senders
    }

    fn hear(&mut self, way: usize) {
        let receiver = self.routes.table.ways()[way].receiver();
        if self.lack.hear(way, self.routes.odds[way].survival[self.loads.level(way, 0)])
            || !self.is_reached[receiver]
        {
            self.note_news(receiver);
        }
    }
}
