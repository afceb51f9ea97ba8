//! Frames for flooding: the least period, then the least latency.
//!
//! A frame is valid exactly if one source, the *root*, reaches every node, and every source reaches it.
//!
//! 1. [`bound`] gives a period that no frame is below.
//! 2. [`first_fit`] packs the links of two such trees.
//! 3. [`connect`] takes a phase away and repairs, as the search for pipelines does.
//! 4. [`hasten`] anneals on the latency of lone packets.
//!
//! Steps 3 and 4 share [`hearing`], which keeps the heard links up to date.

mod bound;
mod connect;
mod first_fit;
mod hasten;
mod hearing;

use affectance_model::{Frame, Network, NodeId, VerifiedFrame, seeded_rng, verify_frame};
use bfs_metrics::Layers;
use rayon::prelude::*;

use crate::compile::default_work;
use crate::order::LinkCosts;
use crate::search::MOST_ROUNDS;
use crate::search::table::Table;
use crate::{Error, Options};

/// The senders of each phase.
type Phases = Vec<Vec<NodeId>>;

/// Searches that run side by side, each with a seed of its own. The count does not follow the cores.
const CHAINS: usize = 2;

/// A frame with the evidence that it works, and a bound on how much shorter one could be.
#[derive(Debug, Clone, PartialEq)]
pub struct CompiledFrame {
    verified: VerifiedFrame,
    lower_bound: u64,
}

impl CompiledFrame {
    /// The frame.
    pub fn frame(&self) -> &Frame {
        self.verified.frame()
    }

    /// Its heard links, hops and latency.
    pub fn verified(&self) -> &VerifiedFrame {
        &self.verified
    }

    /// A proven bound: no valid frame for these sources has a shorter period.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }
}

/// Compiles a frame over which all of `sources` can flood at once.
///
/// It seeks the least period, or takes [`Options::period`], and then the least
/// [latency of a lone packet](VerifiedFrame::lone_latency). The result has passed [`verify_frame`], and the
/// same options give the same frame. Past 64 phases it is not searched further.
///
/// # Errors
/// [`Error::Tree`] with a source that cannot reach every node, [`Error::PeriodOutOfRange`],
/// [`Error::PeriodNotFound`], no sources or a repeated one, or a bad option.
///
/// ```
/// use schedule_compiler::affectance_model::{Direction, Graph, Network, NodeId};
/// use schedule_compiler::{Options, compile_frame};
///
/// let star = Graph::from_links(Direction::Undirected, [("hub", "a"), ("hub", "b"), ("hub", "c")])?;
/// let leaves = [1, 2, 3].map(NodeId::new);
/// let compiled = compile_frame(&Network::radio(star), &leaves, &Options::default())?;
/// // The hub hears one leaf at a time, and needs a phase of its own.
/// assert_eq!((compiled.frame().period(), compiled.lower_bound()), (4, 4));
/// # Ok::<(), schedule_compiler::Error>(())
/// ```
pub fn compile_frame(
    network: &Network,
    sources: &[NodeId],
    options: &Options,
) -> Result<CompiledFrame, Error> {
    options.check()?;
    let graph = network.graph();
    let mut best = vec![sources.to_vec()];
    Frame::new(sources.iter().copied(), best.clone())?;
    let (layers, costs) = (Layers::new(graph, sources[0])?, LinkCosts::new(network));
    // A source that reaches the first reaches all. For any other, its layers say what it misses.
    let mut returns = vec![false; graph.node_count()];
    let paths = costs.shortest_paths_to(sources[0], |_, cost| cost.into());
    paths.iter().for_each(|link| returns[link.sender().index()] = true);
    for &source in sources[1..].iter().filter(|source| returns.get(source.index()) != Some(&true)) {
        Layers::new(graph, source)?;
    }
    let lower_bound = bound::period(network, sources, &layers);
    options.check_period(lower_bound)?;

    if graph.node_count() > 1 {
        best = first_fit::phases(network, sources, &costs, &options.monitor)?;
    }
    let work = (options.effort * default_work(graph.node_count())) as u64;
    let table = (work > 0 && graph.node_count() > 1).then(|| Table::new(network, None)).flatten();
    let floor = options.period.unwrap_or(lower_bound) as usize;
    let chain = |number: usize| -> Result<Result<VerifiedFrame, u64>, Error> {
        let (mut phases, rng) =
            (best.clone(), seeded_rng(options.seed, &format!("frame {number}")));
        // One chain speaks for all, so that progress never goes back.
        let monitor = if number == 0 { options.monitor.clone() } else { options.monitor.muted() };
        let mut walk = crate::search::walk::Walk::new(rng);
        if let Some(table) = &table {
            let search =
                connect::Search { table, sources, costs: &costs, graph, monitor: &monitor };
            phases = search.least_period(phases, floor, work, &mut walk)?;
        }
        let period = options.period_from(phases.len() as u64, None);
        if phases.len() as u64 > period {
            return Ok(Err(phases.len() as u64));
        }
        phases = phases.iter().cycle().take(period as usize).cloned().collect();
        if let Some(table) = table.as_ref().filter(|_| phases.len() <= MOST_ROUNDS) {
            phases = hasten::anneal(table, sources, phases, work, &mut walk.rng, &monitor)?;
        }
        Ok(Ok(verify_frame(
            network,
            &Frame::new(sources.iter().copied(), phases)?.with_tsch(options.tsch.clone()),
        )?))
    };
    let chains = if table.is_some() { CHAINS } else { 1 };
    let results = (0..chains).into_par_iter().map(chain).collect::<Result<Vec<_>, Error>>()?;
    let rank = |result: &Result<VerifiedFrame, u64>| match result {
        Ok(verified) => (verified.frame().period(), verified.lone_latency().to_bits()),
        Err(period) => (*period, 0),
    };
    match results.into_iter().min_by_key(rank).unwrap_or(Err(0)) {
        Ok(verified) => Ok(CompiledFrame { verified, lower_bound }),
        Err(found) => Err(Error::PeriodNotFound { period: floor as u64, found }),
    }
}
