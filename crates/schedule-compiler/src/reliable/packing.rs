//! The phases of a pipeline under losses, by simulated annealing.
//!
//! The relays are in an order. A packet is complete if each relay hears a node before it, and each other
//! node hears anyone. So the loss is at most the sum, over nodes, of the chance that all those
//! receptions fail. That chance is a product at each moment, it has no noise of sampling, and one change
//! alters it only nearby.

use affectance_model::{Error, Group, NodeId, NodeSet, SeededRng};
use rand::RngExt;

use super::clock::Relay;
use super::routes::Routes;
use crate::air::loads::{Flip, Loads};
use crate::air::phases::{each, one_of};
use crate::search::anneal::{Annealed, anneal};

/// The energy of one transmission, where a node with its fair share of the budget has 0.5.
const PRICE: f32 = 0.03;
/// From this risk on, a node is worth a costly change.
const TROUBLE: f32 = 8.0;
/// A node with no reception at all makes the schedule invalid, so its chance of failing counts as this.
const UNSERVED: f32 = 16.0;
/// A floor under each chance of failing, which keeps clear of slow subnormal numbers.
const LEAST_RISK: f32 = 1e-15;
const TEMPERATURES: [f64; 2] = [0.6, 0.015];
/// A change starts from the riskiest of this many random nodes.
const CONTESTANTS: [usize; 4] = [1, 1, 4, 32];
/// A relay's rank stays within this many transmissions of its distance, and in this range or above: the source has 0.
const RANK_PLAY: f32 = 1.5;
const LEAST_RANK: std::ops::Range<f32> = 0.1..0.2;
/// Clearing a phase leaves a way with a random load in this range.
const BEARABLE: std::ops::Range<f32> = 0.02..0.6;
/// The work of a change, of a node's risk, and of each reception in that besides its moments.
const CHANGE_WORK: u64 = 100;
const RISK_WORK: usize = 10;
const RECEPTION_WORK: usize = 12;
/// The moments that take one unit of work, since they are added up with vector instructions.
const MOMENTS_A_UNIT: usize = 4;
/// How often in an annealing the far senders are brought up to date.
const FAR_UPDATES: f64 = 16.0;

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
    routes: &'a Routes<'a>,
    loads: Loads<'a>,
    /// Relays are ordered by this.
    rank: Vec<f32>,
    /// By node: the chance that all its receptions fail, in units of `unit`.
    risks: Vec<f32>,
    /// Twice a node's fair share of the budget.
    unit: f32,
    /// Scratch memory: a node's receptions, and two chances of failing by moment.
    receptions: Vec<(usize, f32)>,
    misses: [Vec<f32>; 2],
}

/// Linear for small risks, as the loss is. A node in great trouble counts for less than its risk, so that
/// the search can pass through such states.
fn energy(risk: f32) -> f32 {
    if risk <= 1.0 { risk } else { 2.0 * risk.sqrt() - 1.0 }
}

impl<'a> Packing<'a> {
    /// No phases yet.
    pub(super) fn new(routes: &'a Routes<'a>, budget: f64) -> Self {
        Self {
            routes,
            loads: Loads::new(&routes.table, 0),
            rank: routes.distance.clone(),
            risks: Vec::new(),
            unit: (2.0 * budget / routes.node_count() as f64) as f32,
            receptions: Vec::new(),
            misses: [(); 2].map(|()| vec![0.0; routes.moments]),
        }
    }

    pub(super) fn period(&self) -> usize {
        self.loads.period()
    }

    /// The bound on the share of incomplete packets.
    pub(super) fn loss(&self) -> f32 {
        self.risks.iter().sum::<f32>() * self.unit
    }

    /// Brings the far senders and every risk up to date.
    fn refresh(&mut self) {
        self.loads.add_far_senders(self.routes.network, &mut ());
        self.risks = (0..self.rank.len()).map(|node| self.risk(node)).collect();
    }

    /// The energy that the nodes would have if `phase` were silent.
    fn energy_without(&mut self, phase: usize) -> f32 {
        let flips: Vec<Flip> = self.loads.sends().filter(|&(_, own)| own == phase).collect();
        flips.iter().for_each(|&flip| self.loads.flip(flip, &mut ()));
        let energy = (0..self.rank.len()).map(|node| energy(self.risk(node))).sum();
        flips.iter().for_each(|&flip| self.loads.flip(flip, &mut ()));
        energy
    }

    /// The same packing with empty phases added, or with its least useful ones dropped.
    pub(super) fn with_period(&self, period: usize) -> Self {
        let (mut resized, mut kept) = (self.clone(), (0..self.period()).collect::<Vec<usize>>());
        if period < self.period() {
            // Energies are positive, so their bits sort as they do.
            kept.sort_by_cached_key(|&phase| {
                std::cmp::Reverse(resized.energy_without(phase).to_bits())
            });
        }
        resized.loads = Loads::new(&self.routes.table, period);
        for (node, old) in self.loads.sends() {
            if let Some(new) = kept.iter().take(period).position(|&phase| phase == old) {
                resized.loads.flip((node, new), &mut ());
            }
        }
        resized
    }

    /// `node` may count on the senders whose rank is below this.
    #[inline]
    fn rank_of_listener(&self, node: usize) -> f32 {
        if self.loads.phases_of(node) == 0 { f32::INFINITY } else { self.rank[node] }
    }

    fn risk(&mut self, node: usize) -> f32 {
        if node == self.routes.source.index() {
            return 0.0;
        }
        let (odds, mut receptions) = (&self.routes.odds, std::mem::take(&mut self.receptions));
        receptions.clear();
        let rank = self.rank_of_listener(node);
        self.loads.for_each_level(node, |way, sender, level| {
            if self.rank[sender] < rank {
                receptions.push((way, odds[way].survival[level]));
            }
        });
        self.loads.work += (RISK_WORK
            + receptions.len() * (RECEPTION_WORK + self.routes.moments / MOMENTS_A_UNIT))
            as u64;
        let risk = match &mut self.misses {
            _ if receptions.is_empty() => UNSERVED,
            _ if self.routes.moments == 1 => {
                receptions.iter().fold(1.0, |all, &(way, surviving)| {
                    all * (1.0 - odds[way].alone[0] * surviving) + LEAST_RISK
                })
            }
            [all, own] => {
                all.fill(1.0);
                receptions.sort_unstable_by_key(|&(way, _)| way);
                // Repeats over one way share its surprise.
                for repeats in receptions.chunk_by(|(one, _), (other, _)| one == other) {
                    let odds = &odds[repeats[0].0];
                    own.fill(1.0);
                    for (_, surviving) in repeats {
                        own.iter_mut()
                            .zip(&odds.alone)
                            .for_each(|(miss, alone)| *miss *= 1.0 - alone * surviving);
                    }
                    all.iter_mut().zip(&*own).for_each(|(all, own)| {
                        *all = *all * (odds.surprise + (1.0 - odds.surprise) * own) + LEAST_RISK
                    });
                }
                all.iter().sum::<f32>() / all.len() as f32
            }
        };
        self.receptions = receptions;
        risk / self.unit
    }

    /// Anneals for this many `changes`, or until this much `work` is done.
    pub(super) fn anneal(
        &mut self,
        changes: f64,
        work: f64,
        rng: &mut SeededRng,
        report: impl Fn(f64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.loads.work = 0;
        self.refresh();
        let mut annealing = Annealing {
            changed_ways: NodeSet::new(self.routes.odds.len()),
            touched: NodeSet::new(self.rank.len()),
            packing: self,
            most_changes: changes,
            most_work: work,
            far_updates: 0.0,
            flips: Vec::new(),
            reranked: None,
            risks: Vec::new(),
        };
        anneal(&mut annealing, TEMPERATURES, rng, report)?;
        self.refresh();
        Ok(())
    }

    /// Each relay in order, with its phases and the receptions that it counts on.
    pub(super) fn relays(&self) -> Vec<Relay> {
        let mut nodes: Vec<usize> =
            (0..self.rank.len()).filter(|&node| self.loads.phases_of(node) != 0).collect();
        nodes.sort_by(|&one, &other| self.rank[one].total_cmp(&self.rank[other]));
        let relay = |node: usize| Relay {
            node,
            phases: each(self.loads.phases_of(node)).collect(),
            receptions: self
                .loads
                .heard_by(node)
                .map(|(way, phase)| (self.routes.table.ways()[way].sender(), phase))
                .filter(|&(sender, _)| self.rank[sender] < self.rank[node])
                .collect(),
        };
        nodes.into_iter().map(relay).collect()
    }
}

/// A packing under annealing, with its budget and its last change.
struct Annealing<'a, 'b> {
    packing: &'b mut Packing<'a>,
    most_changes: f64,
    most_work: f64,
    far_updates: f64,
    flips: Vec<Flip>,
    /// A node that has moved in the order, and its former rank.
    reranked: Option<(usize, f32)>,
    /// The ways whose hearing the change has altered, the nodes whose risk it may have, and their new risks.
    changed_ways: NodeSet,
    touched: NodeSet,
    risks: Vec<f32>,
}

impl Annealing<'_, '_> {
    /// Lists the flips of a change, or moves a node in the order.
    fn propose(&mut self, rng: &mut SeededRng) -> Option<()> {
        let (Packing { routes, loads, rank, risks, .. }, flips) =
            (&mut *self.packing, &mut self.flips);
        let drawn = (0..CONTESTANTS[rng.random_range(0..CONTESTANTS.len())])
            .map(|_| rng.random_range(0..risks.len()));
        let needy = drawn.max_by(|&one, &other| risks[one].total_cmp(&risks[other]))?;
        let ways = Some(&routes.table.ways()[routes.table.ways_into(needy)])
            .filter(|ways| !ways.is_empty())?;
        let (way, phase) =
            (&ways[rng.random_range(0..ways.len())], rng.random_range(0..loads.period()));
        let (sender, is_on) =
            (way.sender(), |node: usize, phase: usize| loads.is_sending(node, phase));
        match (CHANGES[rng.random_range(0..CHANGES.len())], one_of(loads.phases_of(sender), rng)) {
            (Change::Drop, Some(own)) => flips.push((sender, own)),
            (Change::Move, Some(own)) if !is_on(sender, phase) => {
                flips.extend([(sender, own), (sender, phase)])
            }
            (Change::HandOver, Some(own)) => {
                let other = ways[rng.random_range(0..ways.len())].sender();
                flips.push((sender, own));
                flips.extend((!is_on(other, own)).then_some((other, own)));
            }
            (Change::Reorder, _) if loads.phases_of(needy) != 0 => {
                let moved = (routes.distance[needy] + rng.random_range(-RANK_PLAY..RANK_PLAY))
                    .max(rng.random_range(LEAST_RANK));
                self.reranked = Some((needy, std::mem::replace(&mut rank[needy], moved)));
                self.touched.insert(NodeId::new(needy));
                routes
                    .table
                    .ways_from(needy)
                    .for_each(|way| _ = self.changed_ways.insert(NodeId::new(way)));
            }
            (Change::Take, _) if !is_on(sender, phase) => {
                let rivals = ways
                    .iter()
                    .map(|way| way.sender())
                    .chain([needy])
                    .filter(|&node| is_on(node, phase));
                flips.extend(rivals.chain([sender]).map(|node| (node, phase)));
            }
            (Change::Clear, _) if risks[needy] > TROUBLE => {
                let mut excess = loads.excess(way, phase)
                    + (way.room() as f32 * (1.0 - rng.random_range(BEARABLE))) as i64;
                let on_air = routes
                    .table
                    .interferers(way)
                    .filter(|signal| is_on(signal.other as usize, phase));
                let loud = on_air.take_while(|signal| {
                    let is_too_much = excess > 0;
                    excess -= i64::from(signal.amount);
                    is_too_much
                });
                flips.extend((!is_on(sender, phase)).then_some((sender, phase)));
                for node in loud
                    .map(|signal| signal.other as usize)
                    .chain(is_on(needy, phase).then_some(needy))
                {
                    let other = rng.random_range(0..loads.period());
                    flips.push((node, phase));
                    flips.extend((!is_on(node, other)).then_some((node, other)));
                }
            }
            _ => flips.push((sender, phase)),
        }
        Some(())
    }
}

impl Annealed for Annealing<'_, '_> {
    fn progress(&mut self, changes: u64) -> f64 {
        let progress = (changes as f64 / self.most_changes)
            .max(self.packing.loads.work as f64 / self.most_work);
        if !self.packing.routes.table.is_exact() && progress * FAR_UPDATES > self.far_updates + 1.0
        {
            self.far_updates += 1.0;
            self.packing.refresh();
        }
        progress
    }

    fn change(&mut self, rng: &mut SeededRng) {
        self.flips.clear();
        self.changed_ways.clear();
        self.touched.clear();
        self.reranked = None;
        self.propose(rng);
        let Packing { loads, routes, .. } = &mut *self.packing;
        loads.work += CHANGE_WORK;
        for &flip in &self.flips {
            loads.flip(flip, &mut self.changed_ways);
            self.touched.insert(NodeId::new(flip.0));
        }
        for way in self.changed_ways.members() {
            self.touched.insert(routes.table.ways()[way.index()].link.receiver());
        }
    }

    fn keep_within(&mut self, tolerance: f64) -> bool {
        let packing = &mut *self.packing;
        let price = |&(node, phase): &Flip| {
            if packing.loads.is_sending(node, phase) { PRICE } else { -PRICE }
        };
        let mut rise: f32 = self.flips.iter().map(price).sum();
        self.risks.clear();
        for node in self.touched.members() {
            let risk = packing.risk(node.index());
            rise += energy(risk) - energy(packing.risks[node.index()]);
            self.risks.push(risk);
        }
        let is_kept = f64::from(rise) <= tolerance;
        if is_kept {
            self.touched
                .members()
                .iter()
                .zip(&self.risks)
                .for_each(|(node, &risk)| packing.risks[node.index()] = risk);
        }
        is_kept
    }

    fn undo(&mut self) {
        self.flips.iter().for_each(|&flip| self.packing.loads.flip(flip, &mut ()));
        self.reranked.into_iter().for_each(|(node, rank)| self.packing.rank[node] = rank);
    }
}
