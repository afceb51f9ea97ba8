//! What the stages of one compilation share.

use std::sync::OnceLock;

use affectance_model::{Error, Link, Network, NodeId, seeded_rng};

use super::paths::LinkCosts;
use super::walk::Walk;
use crate::air::table::{MOST_PAIRS, Table};
use crate::options::Options;

/// The default work on a network of [`USUAL_NODES`], which takes about half a second.
const USUAL_WORK: f64 = 3e8;
const USUAL_NODES: f64 = 400.0;
/// The power of the nodes by which work grows below that size, and above it. Small networks are searched almost to
/// the end. On large ones the work only keeps pace with the cost of a few passes.
const GROWTH: [f64; 2] = [1.25, 0.4];
/// The default work for each node over a near field. First fit is far from the least period there, and each phase that
/// goes needs repairs all over the network. This is about what the largest exact table gets.
const NEAR_FIELD_WORK: f64 = 150_000.0;

pub(crate) struct Job<'a> {
    pub(crate) network: &'a Network,
    pub(crate) sources: &'a [NodeId],
    pub(crate) options: &'a Options,
    /// The most interfering pairs that its table lists one by one.
    pub(crate) most_exact: usize,
    costs: OnceLock<LinkCosts<'a>>,
    table: OnceLock<Result<Option<Table>, Error>>,
}

impl<'a> Job<'a> {
    pub(crate) fn new(network: &'a Network, sources: &'a [NodeId], options: &'a Options) -> Self {
        Self {
            network,
            sources,
            options,
            most_exact: MOST_PAIRS,
            costs: OnceLock::new(),
            table: OnceLock::new(),
        }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.network.graph().node_count()
    }

    /// The work of one stage.
    pub(crate) fn work(&self) -> u64 {
        let size = self.node_count() as f64 / USUAL_NODES;
        (self.options.effort * USUAL_WORK * size.powf(GROWTH[usize::from(size >= 1.0)])) as u64
    }

    /// The work of a search for fewer phases over `table`.
    pub(crate) fn work_on_phases(&self, table: &Table) -> u64 {
        let least = if table.is_exact() { 0.0 } else { NEAR_FIELD_WORK * self.node_count() as f64 };
        self.work().max((self.options.effort * least) as u64)
    }

    pub(crate) fn costs(&self) -> &LinkCosts<'a> {
        self.costs.get_or_init(|| LinkCosts::new(self.network))
    }

    /// `None` if there is no work to spend, or the network has too many interfering pairs.
    pub(crate) fn table(&self) -> Result<Option<&Table>, Error> {
        if self.work() == 0 {
            return Ok(None);
        }
        let build = || {
            // A lone source need not hear.
            let is_usable = |link: Link| self.sources != [link.receiver()];
            let tree = || self.costs().shortest_paths(self.sources[0], |_, cost| cost.into());
            Table::new(self.network, is_usable, tree, self.most_exact, &self.options.monitor)
        };
        self.table.get_or_init(build).as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    /// A walk for the stage of this name, with a random stream of its own.
    pub(crate) fn walk(&self, stage: &'static str, chain: usize, work: u64) -> Walk {
        // One chain speaks for all, so that progress never goes back.
        let monitor =
            if chain == 0 { self.options.monitor.clone() } else { self.options.monitor.muted() };
        Walk::new(stage, work, seeded_rng(self.options.seed, &format!("{stage} {chain}")), monitor)
    }
}
