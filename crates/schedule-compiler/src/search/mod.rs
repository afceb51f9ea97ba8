//! Local search: take away a slot or a phase, then repair.
//!
//! 1. [`table`] turns the network into whole numbers, once.
//!    On a very large network, [`near_field`] keeps only the strongest interferers.
//! 2. [`length`] and [`period`] drop one round from the best schedule so far. Some nodes then fail.
//! 3. [`state`] keeps track of which, in time proportional to the earshot of a changed sender.
//! 4. [`walk`] picks a failed node and makes the cheapest change that serves it, until none fails
//!    or its patience ends. Then step 2 starts again, with more patience.
//!
//! Rounding is on the safe side, and each success is verified, so the search can only fail to
//! improve a schedule and never spoil one. Work is counted in pairs looked at, never in seconds.

mod districts;
mod length;
mod near_field;
mod period;
mod state;
pub(crate) mod table;
pub(crate) mod trial;
pub(crate) mod walk;

use affectance_model::{Error, Monitor, Network, SeededRng};
use bfs_metrics::Layers;

pub(crate) use state::MOST_ROUNDS;
use table::Table;
use walk::Walk;

pub(crate) struct Search<'a> {
    network: &'a Network,
    layers: &'a Layers,
    table: Table,
    walk: Walk,
    /// The work that is left.
    work: u64,
    total: u64,

    monitor: &'a Monitor,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        network: &'a Network,
        layers: &'a Layers,
        table: Table,
        work: u64,
        rng: SeededRng,
        monitor: &'a Monitor,
    ) -> Self {
        Self { network, layers, table, walk: Walk::new(rng), work, total: work, monitor }
    }

    /// Reports progress, with `under_way` more work done than is counted yet.
    fn report(&self, under_way: u64) -> Result<(), Error> {
        self.monitor.report(
            "searching",
            self.total.saturating_sub(self.work.saturating_sub(under_way)),
            self.total,
        )
    }
}
