//! Annealing the phases of one period, so that every source's packets can flow to every node.
//!
//! Order the nodes by their distance from a source. Any part of the network without that source has a first
//! node, whose earlier neighbours are all outside it. So the part receives at least that node's *inflow*: the
//! receptions a period from earlier nodes. The search makes the least inflows large. It costs only a look at the
//! nodes near a change, whatever the size of the network.

use std::ops::RangeInclusive;

use affectance_model::{Error, Group, Monitor, Network, NodeId, NodeSet, SeededRng};
use rand::RngExt;

use super::pairs::{BySource, Pairs, SAMPLED_SOURCES};
use crate::air::loads::{Flip, Loads};
use crate::air::phases::one_of;
use crate::search::anneal::{Annealed, anneal};

/// A node's cost is the share of time that it needs to receive everything, to a power that rises through these.
/// The rate is that of the worst node, which high powers come close to.
const POWERS: RangeInclusive<i32> = 2..=6;
/// The first and the last temperature, and the price of one transmission a period, in units of a usual cost.
const HEAT: [f64; 2] = [1.0, 0.03];
const PRICE: f64 = 0.02;
/// The usual cost is the mean, unless a few unserved nodes make that more than this many times the median.
const MOST_SKEW: f64 = 20.0;
/// Every inflow starts from this, so that a node that hears nobody has a finite cost.
const LEAST_INFLOW: f32 = 0.1;
/// In the order of nodes, a way counts with this share of its quality even while no phase serves it.
const UNUSED_FLOW: f32 = 0.05;
/// A way counts in full once the opposite one has this many receptions a period.
const FULL_FEEDBACK: f32 = 1.0;
/// A refinement starts at this temperature, and the need before the highest pile grows by this share.
const REHEAT: f64 = 0.2;
const BOOST: f32 = 0.25;
/// A change starts from the neediest of this many random nodes.
const CONTESTANTS: [usize; 2] = [1, 4];
/// The work of a change, of each way that it touches, of a node's cost, and of each flow in that.
const CHANGE_WORK: usize = 40;
const WAY_WORK: usize = 6;
const NODE_WORK: usize = 8;
const FLOW_WORK: usize = 2;

/// The kinds of change, each as often as it is drawn.
#[derive(Clone, Copy)]
enum Change {
    /// A sender gets one more phase.
    Add,
    /// It loses one.
    Drop,
    /// It moves one.
    Move,
    /// It hands one to another neighbour of the same node.
    HandOver,
    /// It takes a phase from that node and its other neighbours, which get its old one.
    Swap,
}

const CHANGES: [Change; 8] = {
    use Change::*;
    [Add, Add, Drop, Move, Move, HandOver, Swap, Swap]
};

pub(super) struct Inflow<'a> {
    network: &'a Network,
    pairs: &'a Pairs,
    loads: Loads<'a>,
    headway: Vec<BySource>,
    /// By way: its expected receptions in a period.
    receptions: Vec<f32>,
    /// By node.
    costs: Vec<f32>,
    /// By node: 1 for each sampled source whose packets it needs.
    needs: Vec<BySource>,
    /// The cost of one transmission a period.
    price: f32,
    budget: f64,
    /// The last change: its flips, the ways that they touched with their former receptions, and the nodes whose
    /// costs that may alter.
    flips: Vec<Flip>,
    touched_ways: NodeSet,
    former: Vec<f32>,
    touched: NodeSet,
    new_costs: Vec<f32>,
    power: i32,
}

impl<'a> Inflow<'a> {
    /// Starts from `start`, whose phases wrap round if they are more than `period`.
    pub(super) fn new(
        network: &'a Network,
        pairs: &'a Pairs,
        start: &[Vec<NodeId>],
        period: usize,
    ) -> Self {
        let (mut loads, count, ways) =
            (Loads::new(&pairs.table, period), pairs.table.node_count(), pairs.opposite.len());
        for (phase, senders) in (0..period).cycle().zip(start) {
            for sender in senders {
                if !loads.is_sending(sender.index(), phase) {
                    loads.flip((sender.index(), phase), &mut ());
                }
            }
        }
        let share = 1.0 / pairs.sampled.len() as f32;
        let needs = |node: usize| {
            std::array::from_fn(|lane| {
                pairs
                    .sampled
                    .get(lane)
                    .map_or(0.0, |(_, source)| if source.index() == node { 0.0 } else { share })
            })
        };
        let both_ways = |way: usize| pairs.quality[way] * pairs.quality[pairs.opposite[way]].sqrt();
        Self {
            network,
            pairs,
            loads,
            headway: pairs
                .headway((0..ways).map(|way| 1.0 / both_ways(way).max(f32::EPSILON)).collect()),
            receptions: vec![0.0; ways],
            costs: vec![0.0; count],
            needs: (0..count).map(needs).collect(),
            price: 0.0,
            budget: 0.0,
            flips: Vec::new(),
            touched_ways: NodeSet::new(ways),
            former: Vec::new(),
            touched: NodeSet::new(count),
            new_costs: Vec::new(),
            power: *POWERS.start(),
        }
    }

    pub(super) fn phases(&self) -> Vec<Vec<NodeId>> {
        self.loads.board().rounds().to_vec()
    }

    /// Anneals from the start. It begins with squares, under which a node that hears nobody does not yet drown
    /// out all others, and raises the power from there.
    pub(super) fn settle(
        &mut self,
        work: f64,
        rng: &mut SeededRng,
        monitor: &Monitor,
    ) -> Result<(), Error> {
        let stages = f64::from(POWERS.end() - POWERS.start() + 1);
        let heat = |stage: i32| HEAT[0] * (HEAT[1] / HEAT[0]).powf(f64::from(stage) / stages);
        for (stage, power) in (0..).zip(POWERS) {
            self.power = power;
            if stage > 0 {
                self.reorder();
            }
            self.anneal([heat(stage), heat(stage + 1)], work / stages, rng, monitor)?;
        }
        Ok(())
    }

    /// Anneals again, with more weight where packets piled up in a trial. `held` is as in
    /// [`RepairTrial::new`](super::RepairTrial::new).
    pub(super) fn refine(
        &mut self,
        held: &[f32],
        work: f64,
        rng: &mut SeededRng,
        monitor: &Monitor,
    ) -> Result<(), Error> {
        let (count, pairs) = (self.costs.len(), self.pairs);
        let pile = |node: usize, lane: usize| {
            let held = held.get(pairs.sampled.get(lane)?.0 * count..)?.get(..count)?;
            let senders = pairs
                .table
                .ways_into(node)
                .filter(|&way| self.flow(way) > 0.0)
                .map(|way| pairs.table.ways()[way].sender());
            senders.map(|sender| held[sender] - held[node]).reduce(f32::max)
        };
        let piles: Vec<BySource> = (0..count)
            .map(|node| std::array::from_fn(|lane| pile(node, lane).unwrap_or(0.0).max(0.0)))
            .collect();
        let highest = piles.as_flattened().iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        for (need, pile) in self.needs.as_flattened_mut().iter_mut().zip(piles.as_flattened()) {
            *need *= 1.0 + BOOST * pile / highest;
        }
        self.reorder();
        self.anneal([REHEAT, HEAT[1]], work, rng, monitor)
    }

    /// Orders the nodes anew from each source, by the flows that the phases now give.
    fn reorder(&mut self) {
        let length = |way: usize| {
            1.0 / (self.flow(way) + UNUSED_FLOW * self.pairs.quality[way]).max(f32::EPSILON)
        };
        self.headway = self.pairs.headway((0..self.receptions.len()).map(length).collect());
    }

    /// `heat` is in units of a usual node's cost.
    fn anneal(
        &mut self,
        heat: [f64; 2],
        work: f64,
        rng: &mut SeededRng,
        monitor: &Monitor,
    ) -> Result<(), Error> {
        self.loads.add_far_senders(self.network, &mut ());
        self.receptions =
            (0..self.receptions.len()).map(|way| self.count_receptions(way)).collect();
        self.costs = (0..self.costs.len()).map(|node| self.cost(node)).collect();
        let mut sorted = self.costs.clone();
        sorted.sort_by(f32::total_cmp);
        let mean = sorted.iter().map(|&cost| f64::from(cost)).sum::<f64>() / sorted.len() as f64;
        let usual = mean.min(MOST_SKEW * f64::from(sorted[sorted.len() / 2]));
        (self.budget, self.loads.work, self.price) = (work, 0, (PRICE * usual) as f32);
        anneal(self, heat.map(|heat| heat * usual), rng, |_| monitor.check())
    }

    #[inline]
    fn count_receptions(&self, way: usize) -> f32 {
        let surviving = |phase: usize| self.pairs.odds[way].survival[self.loads.level(way, phase)];
        self.pairs.quality[way] * self.loads.phases_heard(way).map(surviving).sum::<f32>()
    }

    /// The receptions of a way that count: a sender that does not hear its receiver cannot tell what to send.
    #[inline]
    fn flow(&self, way: usize) -> f32 {
        let opposite = self.pairs.opposite[way];
        self.receptions[way] * (self.receptions[opposite] / FULL_FEEDBACK).min(1.0)
    }

    #[inline]
    fn cost(&self, node: usize) -> f32 {
        let mut inflows = [LEAST_INFLOW; SAMPLED_SOURCES];
        for way in self.pairs.table.ways_into(node) {
            let flow = self.flow(way);
            inflows
                .iter_mut()
                .zip(self.headway[way])
                .for_each(|(inflow, headway)| *inflow += flow * headway);
        }
        let shares: BySource = std::array::from_fn(|lane| self.needs[node][lane] / inflows[lane]);
        shares.iter().sum::<f32>().powi(self.power)
    }

    fn propose(&mut self, rng: &mut SeededRng) {
        let drawn = (0..CONTESTANTS[rng.random_range(0..CONTESTANTS.len())])
            .map(|_| rng.random_range(0..self.costs.len()));
        let Some(needy) =
            drawn.max_by(|&one, &other| self.costs[one].total_cmp(&self.costs[other]))
        else {
            return;
        };
        let (loads, ways) = (&self.loads, self.pairs.table.ways_into(needy));
        let around = |place: usize| {
            if place == ways.end { needy } else { loads.table.ways()[place].sender() }
        };
        let [sender, other] = [(); 2].map(|()| around(rng.random_range(ways.start..=ways.end)));
        let (phase, own) =
            (rng.random_range(0..loads.period()), one_of(loads.phases_of(sender), rng));
        let is_free = !loads.is_sending(sender, phase);
        match (CHANGES[rng.random_range(0..CHANGES.len())], own) {
            (Change::Drop, Some(own)) => self.flips.push((sender, own)),
            (Change::Move, Some(own)) if is_free => {
                self.flips.extend([(sender, own), (sender, phase)])
            }
            (Change::HandOver, Some(own)) if !loads.is_sending(other, own) => {
                self.flips.extend([(sender, own), (other, own)])
            }
            (Change::Swap, Some(own)) if is_free => {
                self.flips.extend([(sender, own), (sender, phase)]);
                for rival in (ways.start..=ways.end)
                    .map(around)
                    .filter(|&node| loads.is_sending(node, phase))
                {
                    self.flips.push((rival, phase));
                    self.flips.extend((!loads.is_sending(rival, own)).then_some((rival, own)));
                }
            }
            _ => self.flips.push((sender, phase)),
        }
    }
}

impl Annealed for Inflow<'_> {
    fn progress(&mut self, _: u64) -> f64 {
        self.loads.work as f64 / self.budget
    }

    fn change(&mut self, rng: &mut SeededRng) {
        self.flips.clear();
        self.propose(rng);
        self.touched_ways.clear();
        self.flips.iter().for_each(|&flip| self.loads.flip(flip, &mut self.touched_ways));
        self.former.clear();
        self.touched.clear();
        for place in 0..self.touched_ways.members().len() {
            let way = self.touched_ways.members()[place].index();
            let receptions = self.count_receptions(way);
            let former = std::mem::replace(&mut self.receptions[way], receptions);
            self.former.push(former);
            if former != receptions {
                let link = self.pairs.table.ways()[way].link;
                self.touched.insert(link.receiver());
                if former.min(receptions) < FULL_FEEDBACK {
                    self.touched.insert(link.sender());
                }
            }
        }
        self.loads.work += (CHANGE_WORK + WAY_WORK * self.former.len()) as u64;
    }

    fn keep_within(&mut self, tolerance: f64) -> bool {
        let price = |&(node, phase): &Flip| {
            if self.loads.is_sending(node, phase) { self.price } else { -self.price }
        };
        let mut rise: f32 = self.flips.iter().map(price).sum();
        self.new_costs.clear();
        for node in self.touched.members().iter().map(|node| node.index()) {
            let cost = self.cost(node);
            self.new_costs.push(cost);
            rise += cost - self.costs[node];
            self.loads.work +=
                (NODE_WORK + FLOW_WORK * self.pairs.table.ways_into(node).len()) as u64;
        }
        let is_kept = f64::from(rise) <= tolerance
            && self.flips.iter().all(|&(node, _)| self.loads.phases_of(node) != 0);
        if is_kept {
            self.touched
                .members()
                .iter()
                .zip(&self.new_costs)
                .for_each(|(node, &cost)| self.costs[node.index()] = cost);
        }
        is_kept
    }

    fn undo(&mut self) {
        self.flips.iter().for_each(|&flip| self.loads.flip(flip, &mut ()));
        self.touched_ways
            .members()
            .iter()
            .zip(&self.former)
            .for_each(|(way, &former)| self.receptions[way.index()] = former);
    }
}
