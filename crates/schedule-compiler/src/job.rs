//! The compiler's stages, in order.

use affectance_model::{Network, Schedule, SeededRng, seeded_rng};
use bfs_metrics::Layers;

use crate::compile::{default_work, quality};
use crate::greedy::Greedy;
use crate::order::LinkCosts;
use crate::search::table::Table;
use crate::search::{MOST_ROUNDS, Search};
use crate::{Error, Goal, Options, first_fit, lower_bound, prune, timing};

/// The default work for each node, over a near field. First fit is far from the least period there, and each
/// phase that goes needs repairs all over the network. This is about what the largest whole table gets.
const NEAR_FIELD_WORK: f64 = 150_000.0;

pub(crate) struct Job<'a> {
    network: &'a Network,
    layers: &'a Layers,
    options: &'a Options,
    work: u64,
}

impl<'a> Job<'a> {
    pub(crate) fn new(network: &'a Network, layers: &'a Layers, options: &'a Options) -> Self {
        Self {
            network,
            layers,
            options,
            work: (options.effort * default_work(network.graph().node_count())) as u64,
        }
    }

    fn rng(&self) -> SeededRng {
        seeded_rng(self.options.seed, "compile")
    }

    fn search(&self, table: Table, work: u64, rng: SeededRng) -> Search<'a> {
        Search::new(self.network, self.layers, table, work, rng, &self.options.monitor)
    }

    /// `None` if there is no work to spend, or the network has too many interfering pairs.
    fn table(&self, work: u64) -> Option<Table> {
        (work > 0).then(|| Table::new(self.network, Some(self.layers.source())))?
    }

    /// A single broadcast. The search stops at `floor`.
    pub(crate) fn single(&self, floor: u64) -> Result<Schedule, Error> {
        let (mut greedy, mut rng) = (Greedy::new(self.network, self.layers), self.rng());
        let mut best = greedy.pass(2.0)?;
        for _ in 0..self.network.graph().node_count() {
            if best.last_slot() <= floor || greedy.work >= self.work / 2 {
                break;
            }
            self.options.monitor.report("packing slots", greedy.work, self.work / 2)?;
            let next = greedy.pass_again(best.last_slot() - 1, &mut rng)?;
            best = std::cmp::min_by_key(best, next, quality);
        }
        let best = prune::minimal(self.network, &best)?;
        let work =
            if best.last_slot() > floor { self.work - greedy.work.min(self.work / 2) } else { 0 };
        match self.table(work) {
            Some(table) => Ok(self.search(table, work, rng).least_length(best, floor)?),
            None => Ok(best),
        }
    }

    /// A pipeline. The search stops at the period `floor`.
    pub(crate) fn pipeline(&self, floor: u64) -> Result<Schedule, Error> {
        let (source, costs) = (self.layers.source(), LinkCosts::new(self.network));
        let phases = first_fit::phases(self.network, source, &costs, &self.options.monitor)?;
        let first =
            prune::minimal(self.network, &timing::from_phases(self.network, source, &phases)?)?;
        let best = self.improved(first, floor, &costs)?;
        // On a shallow network, one packet at a time can be better than any overlap that was found.
        if quality(&best).0 <= (self.layers.depth() as u64).max(floor) {
            return Ok(best);
        }
        let single = self.single(lower_bound(self.network, self.layers, Goal::Length))?;
        let repeated = timing::repeated(&single, single.last_slot().max(1))?;
        if quality(&repeated) < quality(&best) {
            self.improved(repeated, floor, &costs)
        } else {
            Ok(best)
        }
    }

    /// `pipeline` after the search for a shorter period, down to `floor`, and then a shorter length.
    pub(crate) fn improved(
        &self,
        pipeline: Schedule,
        floor: u64,
        costs: &LinkCosts<'_>,
    ) -> Result<Schedule, Error> {
        let (period, length) = quality(&pipeline);
        if self.work == 0 || period <= floor && length <= self.layers.depth() as u64 {
            return Ok(pipeline);
        }
        let mut search = if let Some(table) = self.table(self.work) {
            self.search(table, self.work, self.rng())
        } else if let Some(table) =
            Table::of_near_field(self.network, self.layers.source(), costs, &self.options.monitor)?
        {
            let count = self.network.graph().node_count() as f64;
            let work = (self.options.effort * NEAR_FIELD_WORK * count) as u64;
            self.search(table, self.work.max(work), self.rng())
        } else {
            return Ok(pipeline);
        };
        Ok(search.least_period(pipeline, floor, costs)?)
    }

    /// The shortest pipeline that is found at `period`.
    pub(crate) fn at_period(&self, period: u64) -> Result<Schedule, Error> {
        let single = self.single(lower_bound(self.network, self.layers, Goal::Length))?;
        if single.last_slot() <= period {
            return Ok(timing::repeated(&single, period)?);
        }
        let least = self.pipeline(period)?;
        if quality(&least).0 > period {
            return Err(Error::PeriodNotFound { period, found: quality(&least).0 });
        }
        let mut best = least.at_longer_period(period)?;
        // A search has at most 64 phases, so a longer period is made of several copies of a shorter one.
        let phases = period / period.div_ceil(MOST_ROUNDS as u64);
        if let Some(table) = self.table(self.work)
            && let Some(folded) = self.search(table, 2 * self.work, self.rng()).folded(
                &single,
                phases,
                best.last_slot(),
            )?
        {
            best = std::cmp::min_by_key(best, folded.at_longer_period(period)?, quality);
        }
        Ok(prune::minimal(self.network, &best)?)
    }
}
