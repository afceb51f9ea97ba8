//! Local search: take away a slot or a phase, then repair.

mod length;
mod period;
mod state;
mod table;
mod walk;

use affectance_model::{Network, SeededRng};
use bfs_metrics::Layers;

use table::Table;
use walk::Walk;

pub(crate) struct Search<'a> {
    network: &'a Network,
    layers: &'a Layers,
    table: Table,
    walk: Walk,
    /// The work that is left.
    work: u64,
}

impl<'a> Search<'a> {
    /// `None` if there is no work to spend, or the network has too many interfering pairs.
    pub(crate) fn new(
        network: &'a Network,
        layers: &'a Layers,
        work: u64,
        rng: SeededRng,
    ) -> Option<Self> {
        let table = (work > 0).then(|| Table::new(network, layers.source()))??;
        Some(Self { network, layers, table, walk: Walk::new(rng), work })
    }
}
