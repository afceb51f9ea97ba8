//! The slots that each layer and rank may use.

use affectance_model::Network;
use bfs_metrics::BfsTree;
use rayon::prelude::*;

/// A receiver is one layer from its sender and may hear the layer beyond, hence 3.
pub(crate) const LEAST_SEPARATION: usize = 3;

/// The reservation of slots, under which nodes that send together are in one layer or at least h
/// layers apart.
///
/// With t = slot - 1, so that the source can send in slot 1, a node of layer d and rank r has its
/// fast slots at t = d + 2h(R - r) modulo 2hR, and its slow slots at t = d + h modulo 2h.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
pub struct Reservation {
    separation: u64,
    max_rank: u64,
}

impl Reservation {
    /// The reservation for h = `separation` and R = `max_rank`, each raised to 1 if it is 0.
    pub fn new(separation: u32, max_rank: u32) -> Self {
        Self { separation: separation.max(1).into(), max_rank: max_rank.max(1).into() }
    }

    /// h. In a [`Labst`](crate::Labst) it is the least number, from 3 up, such that no node that
    /// many layers or more from a tree link's sender affects the link.
    #[doc(alias = "h")]
    pub fn separation(self) -> u64 {
        self.separation
    }

    /// R.
    pub fn max_rank(self) -> u64 {
        self.max_rank
    }

    /// The slots from one of a node's slow slots to the next: 2h.
    pub fn slow_cycle(self) -> u64 {
        2 * self.separation
    }

    /// The slots from one of a node's fast slots to the next: 2hR.
    pub fn fast_cycle(self) -> u64 {
        self.slow_cycle().saturating_mul(self.max_rank)
    }

    /// The first fast slot of `layer` and `rank` that comes after the slot `after`.
    pub fn next_fast_slot(self, layer: usize, rank: u32, after: u64) -> u64 {
        let offset = layer as u64 + self.slow_cycle() * self.max_rank.saturating_sub(rank.into());
        next_slot(offset, self.fast_cycle(), after)
    }

    /// The first slow slot of `layer` that comes after the slot `after`.
    pub fn next_slow_slot(self, layer: usize, after: u64) -> u64 {
        next_slot(layer as u64 + self.separation, self.slow_cycle(), after)
    }
}

fn next_slot(offset: u64, cycle: u64, after: u64) -> u64 {
    after + 1 + (offset + cycle - after % cycle) % cycle
}

pub(crate) fn separation(network: &Network, tree: &BfsTree) -> u32 {
    let layers = tree.layers();
    // Only layers at least as far as the separation so far are looked at. Under SINR that leaves
    // none after the first link.
    let widen = |mut separation: usize, layer: usize| {
        network.graph().prefetch(layers.layer(layer + 1).iter().copied());
        for link in tree.links_from(layer) {
            let far = [0..(layer + 1).saturating_sub(separation), layer + separation..usize::MAX];
            for band in far {
                network.for_each_interferer(link, &layers.band(band), |node, _| {
                    separation = separation.max(layers.layer_of(node).abs_diff(layer) + 1);
                });
            }
        }
        separation
    };
    let widest = (0..layers.depth()).into_par_iter().fold(|| LEAST_SEPARATION, widen).max();
    widest.unwrap_or(LEAST_SEPARATION) as u32
}
