//! The phases of a pipeline under losses, by simulated annealing.
//!
//! The relays are in an order. A packet is complete if each relay hears a node before it, and each other
//! node hears anyone. So the loss is at most the sum, over nodes, of the chance that all those
//! receptions fail. That chance is a product at each moment, it has no noise of sampling, and one change
//! alters it only nearby.

use affectance_model::{Error, Group, Monitor, NodeId, NodeSet, SeededRng};
use rand::RngExt;

use super::odds::Odds;
use super::relays::Relay;
use crate::anneal::{Annealed, anneal};
use crate::lossy::loads::{Loads, PhaseSet, each};
use crate::lossy::ways::LEVELS;

/// The energy of one transmission, where a node with its fair share of the budget has 0.5.
const PRICE: f32 = 0.03;
/// From this risk on, a node is worth a costly move.
const TROUBLE: f32 = 8.0;
/// A node with no reception at all makes the schedule invalid, so its chance of failing counts as this.
const UNSERVED: f32 = 16.0;
const TEMPERATURES: [f64; 2] = [0.6, 0.015];
/// At the default effort: the moves for each node and phase, and the most work in one annealing of 50
/// nodes, which grows as the root of their number.
const MOVES: f64 = 150.0;
const MOST_WORK: f64 = 5e8;

/// The kinds of change, each as often as it is drawn. All start from a needy node and one of its ways.
#[derive(Clone, Copy)]
enum Change {
    /// One of the sender's transmissions ends.
    Drop,
    /// It moves to another phase.
    Move,
    /// It goes to another neighbour of the needy node.
    HandOver,
    /// The needy node moves in the order of relays, though never far from where its distance puts it.
    Reorder,
    /// The sender takes a phase from the needy node's other neighbours.
    Take,
    /// It takes a phase from everyone who disturbs it much, and they move to other phases.
    Clear,
    /// It starts or stops in a phase. This also stands in for any other change that does not apply.
    Flip,
}

const CHANGES: [Change; 10] = {
    use Change::*;
    [Drop, Move, Move, HandOver, HandOver, Reorder, Take, Take, Clear, Flip]
};

#[derive(Clone)]
pub(super) struct Packing<'a> {
    odds: &'a Odds<'a>,
    loads: Loads,
    /// Relays are ordered by this.
    rank: Vec<f32>,
    /// By node: the chance that all its receptions fail, in units of `unit`.
    risks: Vec<f32>,
    /// Twice a node's fair share of the budget.
    unit: f32,
    /// The nodes whose risk a change may have altered.
    touched: NodeSet,
    /// Scratch memory, by moment.
    misses: [Vec<f32>; 2],
    work: f64,
}

/// Linear for small risks, as the loss is. A node in great trouble counts for less than its risk, so that
/// the search can pass through such states.
fn energy(risk: f32) -> f32 {
    if risk <= 1.0 { risk } else { 2.0 * risk.sqrt() - 1.0 }
}

impl<'a> Packing<'a> {
    /// No phases yet.
    pub(super) fn new(odds: &'a Odds<'a>, budget: f64) -> Self {
        let count = odds.node_count();
        Self {
            odds,
            loads: Loads::new(odds.network, odds.ways()),
            rank: odds.distance.clone(),
            risks: vec![0.0; count],
            unit: (2.0 * budget / count as f64) as f32,
            touched: NodeSet::new(count),
            misses: [(); 2].map(|()| vec![0.0; odds.moments]),
            work: 0.0,
        }
    }

    pub(super) fn period(&self) -> usize {
        self.loads.period()
    }

    /// The bound on the share of incomplete packets.
    pub(super) fn loss(&self) -> f32 {
        self.risks.iter().sum::<f32>() * self.unit
    }

    /// The energy that the nodes would have if `phase` were silent.
    fn energy_without(&self, phase: usize) -> f32 {
        let mut rest = self.clone();
        self.loads.senders(phase).for_each(|node| rest.flip(node, phase));
        (0..self.loads.node_count()).map(|node| energy(rest.risk(node))).sum()
    }

    /// The same packing with empty phases added, or with its least useful ones dropped.
    pub(super) fn with_period(&self, period: usize) -> Self {
        let mut kept: Vec<usize> = (0..self.loads.period()).collect();
        if period < self.loads.period() {
            // Energies are positive, so their bits sort as they do.
            kept.sort_by_cached_key(|&phase| {
                std::cmp::Reverse(self.energy_without(phase).to_bits())
            });
        }
        let mut resized = Self { loads: self.loads.silent(period), work: 0.0, ..self.clone() };
        for (new, &old) in kept.iter().take(period).enumerate() {
            self.loads.senders(old).for_each(|node| resized.flip(node, new));
        }
        resized.risks = (0..self.loads.node_count()).map(|node| resized.risk(node)).collect();
        resized
    }

    /// Starts or stops the transmission of `node` in `phase`.
    fn flip(&mut self, node: usize, phase: usize) {
        let looked_at = self
            .loads
            .flip(node, phase, |_, receiver| _ = self.touched.insert(NodeId::new(receiver)));
        self.work += 4.0 * looked_at as f64;
        self.touch_around(node);
    }

    fn touch_around(&mut self, node: usize) {
        self.touched.insert(NodeId::new(node));
        for &way in self.odds.ways_out.row(node) {
            self.touched.insert(NodeId::new(self.loads.ends(way as usize)[1]));
        }
    }

    /// The phases in which `receiver` may count on the way numbered `way`, load aside.
    fn usable_phases(&self, way: usize, receiver: usize) -> PhaseSet {
        let sender = self.loads.ends(way)[0];
        let is_earlier =
            self.loads.phases_of(receiver) == 0 || self.rank[sender] < self.rank[receiver];
        if is_earlier { self.loads.phases_of(sender) & !self.loads.phases_of(receiver) } else { 0 }
    }

    fn risk(&mut self, node: usize) -> f32 {
        if node == self.odds.source.index() {
            return 0.0;
        }
        let [mut all, mut own] = std::mem::take(&mut self.misses);
        all.fill(1.0);
        let mut receptions = 1;
        for number in self.odds.ways_into(node) {
            let (way, before) = (&self.odds.ways()[number], receptions);
            for phase in each(self.usable_phases(number, node)) {
                let Some(&surviving) = way.survival.get(self.loads.level(number, phase)) else {
                    continue;
                };
                if receptions == before {
                    own.fill(1.0);
                }
                own.iter_mut()
                    .zip(&way.alone)
                    .for_each(|(miss, alone)| *miss *= 1.0 - alone * surviving);
                receptions += 1;
            }
            if receptions > before {
                // Repeats from one sender share its surprise. The floor keeps clear of subnormal numbers.
                all.iter_mut().zip(&own).for_each(|(all, own)| {
                    *all = *all * (way.surprise + (1.0 - way.surprise) * own) + 1e-15
                });
            }
        }
        let mean = all.iter().sum::<f32>() / all.len() as f32;
        self.work += (8 * self.odds.ways_into(node).len() + receptions * (20 + all.len())) as f64;
        self.misses = [all, own];
        (if receptions == 1 { UNSERVED } else { mean }) / self.unit
    }

    pub(super) fn anneal(
        &mut self,
        effort: f64,
        rng: &mut SeededRng,
        monitor: &Monitor,
    ) -> Result<(), Error> {
        let effort = effort.max(0.1);
        let count = self.loads.node_count();
        self.work = 0.0;
        let mut trial = Trial {
            most_changes: effort * MOVES * (count.max(24) * self.period()) as f64,
            most_work: effort * MOST_WORK * (count as f64 / 50.0).sqrt(),
            packing: self,
            flips: Vec::new(),
            reranked: None,
            risks: Vec::new(),
        };
        anneal(&mut trial, TEMPERATURES, rng, |_| monitor.check())
    }

    /// Lists the (node, phase) pairs to flip. If it moves a node in the order, it gives its former rank.
    fn propose(
        &mut self,
        flips: &mut Vec<(usize, usize)>,
        rng: &mut SeededRng,
    ) -> Option<(usize, f32)> {
        flips.clear();
        // Any node, or the riskiest of a few, or of many.
        let rivals = [1, 1, 4, 32][rng.random_range(0..4)];
        let drawn = (0..rivals).map(|_| rng.random_range(0..self.loads.node_count()));
        let needy = drawn.max_by(|&one, &other| self.risks[one].total_cmp(&self.risks[other]))?;
        let ways = Some(self.odds.ways_into(needy)).filter(|ways| !ways.is_empty())?;
        let sender_of = |way: usize| self.loads.ends(way)[0];
        let (way, phase) =
            (rng.random_range(ways.clone()), rng.random_range(0..self.loads.period()));
        let sender = sender_of(way);
        let is_on = |node: usize, phase: usize| self.loads.is_sending(node, phase);
        let own = self.loads.random_phase_of(sender, rng);
        match (CHANGES[rng.random_range(0..CHANGES.len())], own) {
            (Change::Drop, Some(own)) => flips.push((sender, own)),
            (Change::Move, Some(own)) if !is_on(sender, phase) => {
                flips.extend([(sender, own), (sender, phase)])
            }
            (Change::HandOver, Some(own)) => {
                flips.push((sender, own));
                flips.extend(
                    Some((sender_of(rng.random_range(ways)), own))
                        .filter(|&(other, _)| !is_on(other, own)),
                );
            }
            (Change::Reorder, _) if self.loads.phases_of(needy) != 0 => {
                let rank = (self.odds.distance[needy] + rng.random_range(-1.5..1.5))
                    .max(rng.random_range(0.1..0.2));
                self.touch_around(needy);
                return Some((needy, std::mem::replace(&mut self.rank[needy], rank)));
            }
            (Change::Take, _) if !is_on(sender, phase) => {
                let rivals = ways.map(sender_of).chain([needy]).filter(|&node| is_on(node, phase));
                flips.extend(rivals.chain([sender]).map(|node| (node, phase)));
            }
            (Change::Clear, _) if self.risks[needy] > TROUBLE => {
                let (link, bearable) = (self.odds.ways()[way].link, rng.random_range(0.02..0.3));
                flips.extend((!is_on(sender, phase)).then_some((sender, phase)));
                for node in self.loads.senders(phase).filter(|&node| {
                    self.odds.network.affectance(NodeId::new(node), link) > bearable
                }) {
                    let other = rng.random_range(0..self.loads.period());
                    flips.push((node, phase));
                    flips.extend((!is_on(node, other)).then_some((node, other)));
                }
            }
            _ => flips.push((sender, phase)),
        }
        None
    }

    /// Each relay in order, with its phases and the receptions that it counts on.
    pub(super) fn relays(&self) -> Vec<Relay> {
        let mut nodes: Vec<usize> =
            (0..self.loads.node_count()).filter(|&node| self.loads.phases_of(node) != 0).collect();
        nodes.sort_by(|&one, &other| self.rank[one].total_cmp(&self.rank[other]));
        let relay = |node: usize| {
            let receptions = self.odds.ways_into(node).flat_map(|way| {
                let phases = each(self.usable_phases(way, node))
                    .filter(move |&phase| self.loads.level(way, phase) < LEVELS);
                phases.map(move |phase| (self.loads.ends(way)[0], phase))
            });
            Relay {
                node,
                phases: each(self.loads.phases_of(node)).collect(),
                receptions: receptions.collect(),
            }
        };
        nodes.into_iter().map(relay).collect()
    }
}

/// A packing under annealing, with its budget and its last change.
struct Trial<'a, 'b> {
    packing: &'b mut Packing<'a>,
    most_changes: f64,
    most_work: f64,
    flips: Vec<(usize, usize)>,
    /// A node that has moved in the order, and its former rank.
    reranked: Option<(usize, f32)>,
    /// The risks of the nodes that the change has touched.
    risks: Vec<(usize, f32)>,
}

impl Annealed for Trial<'_, '_> {
    fn progress(&mut self, changes: u64) -> f64 {
        (changes as f64 / self.most_changes).max(self.packing.work / self.most_work)
    }

    fn change(&mut self, rng: &mut SeededRng) {
        self.packing.touched.clear();
        self.reranked = self.packing.propose(&mut self.flips, rng);
        self.flips.iter().for_each(|&(node, phase)| self.packing.flip(node, phase));
    }

    fn keep_within(&mut self, tolerance: f64) -> bool {
        let packing = &mut *self.packing;
        let price = |&(node, phase): &(usize, usize)| {
            if packing.loads.is_sending(node, phase) { PRICE } else { -PRICE }
        };
        let mut rise: f32 = self.flips.iter().map(price).sum();
        self.risks.clear();
        for place in 0..packing.touched.members().len() {
            let node = packing.touched.members()[place].index();
            let risk = packing.risk(node);
            rise += energy(risk) - energy(packing.risks[node]);
            self.risks.push((node, risk));
        }
        let is_kept = f64::from(rise) <= tolerance;
        self.risks.iter().filter(|_| is_kept).for_each(|&(node, risk)| packing.risks[node] = risk);
        is_kept
    }

    fn undo(&mut self) {
        self.flips.iter().for_each(|&(node, phase)| self.packing.flip(node, phase));
        self.reranked.into_iter().for_each(|(node, rank)| self.packing.rank[node] = rank);
    }
}
