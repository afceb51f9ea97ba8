//! What the [walk](super::walk) needs of a trial schedule or frame.

use std::ops::Range;

use affectance_model::{Group, NodeId, NodeSet};

use super::table::{Table, Way};

/// The demands that a trial fails. Each demand has a number, which for a schedule is its node's.
pub(crate) struct Failures {
    failed: NodeSet,
    /// How much each failure counts, and the total.
    weights: Vec<u64>,
    pub(crate) cost: u64,
}

impl Failures {
    /// None of `count` demands fails.
    pub(crate) fn new(count: usize) -> Self {
        Self { failed: NodeSet::new(count), weights: vec![1; count], cost: 0 }
    }

    pub(crate) fn failed(&self) -> &[NodeId] {
        self.failed.members()
    }

    #[inline]
    pub(crate) fn set(&mut self, demand: usize, fails: bool) {
        let id = NodeId::new(demand);
        if fails {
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

pub(crate) trait Trial<'a> {
    fn table(&self) -> &'a Table;

    fn failures(&mut self) -> &mut Failures;

    /// The pairs looked at so far.
    fn work(&mut self) -> &mut u64;

    /// Visits each link that would meet `demand` if it were heard: its cell, itself, and the rounds to try.
    fn for_each_way(&self, demand: usize, visit: impl FnMut(usize, Way, Range<usize>));

    fn is_sending(&self, node: usize, round: usize) -> bool;

    /// The round in which `node` makes the send that shares the air with `round`, if it has one.
    fn send_during(&self, node: usize, round: usize) -> Option<usize> {
        self.is_sending(node, round).then_some(round)
    }

    /// Whether `sender` could join `round` without failing itself by that.
    fn could_send(&self, sender: usize, round: usize) -> bool;

    /// The sends of `node` that make a reception in `round` useless to it.
    fn blocking_sends(&self, node: usize, round: usize) -> impl Iterator<Item = usize>;

    /// By how much the sum in `cell` would have to fall for `way` to survive `round`, with its sender on
    /// the air. Negative if it survives already.
    fn excess(&self, cell: usize, way: Way, round: usize) -> i64;

    /// Starts or stops the transmission of `sender` in `round`.
    fn flip(&mut self, sender: usize, round: usize);
}

/// The places of the set bits of `word`, lowest first.
#[inline]
pub(crate) fn bits(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1; // clears the lowest set bit
        Some(place)
    })
}
