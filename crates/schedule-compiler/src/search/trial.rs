//! An answer that need not be valid, and the demands that it fails, kept up to date.
//!
//! Validity is made a matter of each node alone. A node can have two demands: that it hears, and that it is heard.
//! Of n nodes, node v has the demands with the numbers v and n + v.

use affectance_model::{Group, Network, NodeId, NodeSet};

use crate::air::loads::{Flip, Listener, Loads};
use crate::air::phases::{PhaseSet, each, first};
use crate::air::table::{Table, Way};

/// Which of a node's two demands is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Hears,
    IsHeard,
}

/// What a goal asks of each node.
pub(crate) trait Demands {
    /// Whether a node's own phases decide which of its receptions count.
    const MIND_SENDS: bool = false;

    fn is_made(&self, node: usize, side: Side) -> bool;

    /// The phases in which it is worth trying `way` for the demand of its end on this `side`.
    fn phases_to_try(&self, way: &Way, side: Side) -> PhaseSet;

    /// Whether `way` meets the demand of its end on this `side`, if it is heard in `phase`.
    fn is_met_by(&self, way: &Way, side: Side, phase: usize) -> bool {
        self.phases_to_try(way, side) >> phase & 1 == 1
    }

    /// The phases in which `node` must not send, for a reception in `phase` to count.
    fn blocking(&self, _node: usize, phase: usize) -> PhaseSet {
        1 << phase
    }

    /// Is told of a node's new phases, if it [minds](Self::MIND_SENDS) them.
    fn note_sends(&mut self, _node: usize, _phases: PhaseSet) {}
}

/// The demands, how often each is met, and the weight of those that fail.
pub(crate) struct Tally<'a, D> {
    table: &'a Table,
    demands: D,
    /// By demand: the receptions that meet it, and how much its failure counts.
    met: Vec<u32>,
    weights: Vec<u64>,
    failed: NodeSet,
    pub(super) cost: u64,
}

impl<D: Demands> Tally<'_, D> {
    pub(crate) fn failed(&self) -> &[NodeId] {
        self.failed.members()
    }

    #[inline]
    fn number(&self, node: usize, side: Side) -> usize {
        if side == Side::Hears { node } else { self.table.node_count() + node }
    }

    #[inline]
    fn review(&mut self, node: usize, side: Side) {
        let demand = self.number(node, side);
        let id = NodeId::new(demand);
        if self.met[demand] == 0 && self.demands.is_made(node, side) {
            self.cost += if self.failed.insert(id) { self.weights[demand] } else { 0 };
        } else if self.failed.contains(id) {
            self.failed.remove(id);
            self.cost -= self.weights[demand];
        }
    }

    /// Makes `demand`, which failed before the last step, count for more.
    pub(super) fn stress(&mut self, demand: usize) {
        self.weights[demand] += 1;
        self.cost += u64::from(self.failed.contains(NodeId::new(demand)));
    }

    /// Halves all weights, so that old troubles fade.
    pub(super) fn relax(&mut self) {
        self.weights.iter_mut().for_each(|weight| *weight = weight.div_ceil(2));
        self.cost = self.failed().iter().map(|demand| self.weights[demand.index()]).sum();
    }
}

impl<D: Demands> Listener for Tally<'_, D> {
    #[inline]
    fn note(&mut self, number: usize, phase: usize, change: i32) {
        let way = &self.table.ways()[number];
        for (node, side) in [(way.receiver(), Side::Hears), (way.sender(), Side::IsHeard)] {
            if self.demands.is_met_by(way, side, phase) {
                let demand = self.number(node, side);
                self.met[demand] = self.met[demand].wrapping_add_signed(change);
                self.review(node, side);
            }
        }
    }
}

pub(crate) struct Trial<'a, D> {
    network: &'a Network,
    pub(crate) loads: Loads<'a>,
    pub(crate) tally: Tally<'a, D>,
}

impl<'a, D: Demands> Trial<'a, D> {
    pub(crate) fn new(
        network: &'a Network,
        table: &'a Table,
        period: usize,
        demands: D,
        sends: impl IntoIterator<Item = Flip>,
    ) -> Self {
        let count = 2 * table.node_count();
        let tally = Tally {
            table,
            demands,
            met: vec![0; count],
            weights: vec![1; count],
            failed: NodeSet::new(count),
            cost: 0,
        };
        let mut trial = Self { network, loads: Loads::new(table, period), tally };
        trial.recount();
        sends.into_iter().for_each(|flip| trial.flip(flip));
        trial.add_far_senders();
        trial
    }

    pub(crate) fn demands(&self) -> &D {
        &self.tally.demands
    }

    /// Asks for other demands. Their weights stay.
    pub(crate) fn set_demands(&mut self, demands: D) {
        self.tally.demands = demands;
        self.recount();
    }

    fn recount(&mut self) {
        self.tally.met.fill(0);
        let nodes = 0..self.loads.table.node_count();
        nodes.clone().for_each(|node| self.count_receptions(node, 1));
        nodes.for_each(|node| {
            [Side::Hears, Side::IsHeard].into_iter().for_each(|side| self.tally.review(node, side))
        });
    }

    #[inline]
    fn count_receptions(&mut self, node: usize, change: i32) {
        self.loads.heard_by(node).for_each(|(way, phase)| self.tally.note(way, phase, change));
    }

    #[inline]
    pub(crate) fn flip(&mut self, flip @ (node, phase): Flip) {
        if D::MIND_SENDS {
            self.count_receptions(node, -1);
            self.tally.demands.note_sends(node, self.loads.phases_of(node) ^ 1 << phase);
            self.count_receptions(node, 1);
        }
        self.loads.flip(flip, &mut self.tally);
    }

    pub(crate) fn add_far_senders(&mut self) {
        self.loads.add_far_senders(self.network, &mut self.tally);
    }

    /// Each way that could meet `demand`, with the phases in which to try it.
    pub(crate) fn remedies(&self, demand: usize) -> impl Iterator<Item = (&'a Way, PhaseSet)> {
        let (table, all) = (self.loads.table, first(self.loads.period()));
        let (side, into, from) = match demand.checked_sub(table.node_count()) {
            None => (Side::Hears, table.ways_into(demand), None),
            Some(sender) => (Side::IsHeard, 0..0, Some(table.ways_from(sender))),
        };
        let ways = into.chain(from.into_iter().flatten()).map(|number| &table.ways()[number]);
        ways.map(move |way| (way, all & self.demands().phases_to_try(way, side)))
            .filter(|&(_, phases)| phases != 0)
    }

    /// The phases that `node` could join without failing to hear by that.
    pub(super) fn spare_phases(&self, node: usize) -> PhaseSet {
        if !self.demands().is_made(node, Side::Hears) {
            return PhaseSet::MAX;
        }
        let counts = |&(way, phase): &(usize, usize)| {
            self.demands().is_met_by(&self.loads.table.ways()[way], Side::Hears, phase)
        };
        self.loads
            .heard_by(node)
            .filter(counts)
            .fold(0, |spare, (_, phase)| spare | !self.demands().blocking(node, phase))
    }

    /// The phases of `node` that make a reception in `phase` useless to it.
    #[inline]
    pub(super) fn blocking_sends(&self, node: usize, phase: usize) -> PhaseSet {
        if self.loads.phases_of(node) == 0 {
            0
        } else {
            self.loads.phases_of(node) & self.demands().blocking(node, phase)
        }
    }

    /// Lists the flips that make `way` count in `phase`: its sender starts, its receiver stops talking over it, and
    /// the strongest interferers stop.
    pub(crate) fn plan(&mut self, way: &Way, phase: usize, flips: &mut Vec<Flip>) {
        flips.clear();
        flips
            .extend((!self.loads.is_sending(way.sender(), phase)).then_some((way.sender(), phase)));
        flips.extend(
            each(self.blocking_sends(way.receiver(), phase)).map(|own| (way.receiver(), own)),
        );
        let mut excess = self.loads.excess(way, phase);
        for signal in self.loads.table.interferers(way) {
            if excess < 0 {
                break;
            }
            self.loads.work += 1;
            if self.loads.is_sending(signal.other as usize, phase) {
                flips.push((signal.other as usize, phase));
                excess -= i64::from(signal.amount);
            }
        }
    }
}
