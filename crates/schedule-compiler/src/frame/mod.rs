//! Frames for flooding: the least period, then the least latency.
//!
//! 1. [`bound`] gives a period that no frame is below.
//! 2. First fit packs a tree from a hub, and the sources' paths to it. The search for fewer phases shortens that.
//! 3. [`hasten`] anneals on the latency of lone packets, which a [`stopwatch`] measures.

mod bound;
mod hasten;
mod stopwatch;

use affectance_model::{Frame, Link, Network, NodeId, VerifiedFrame, verify_frame};
use bfs_metrics::Layers;
use rayon::prelude::*;

use crate::air::board::Board;
use crate::air::phases::MOST_PHASES;
use crate::search::job::Job;
use crate::search::{first_fit, order};
use crate::{Error, Options, usable_links};

/// Where every source is barred, this many neighbours of one are tried as a hub.
const HUBS_TRIED: usize = 16;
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
/// same options give the same frame. A [barred](Network::with_barred) node sends no other's packet. Past 128 phases it
/// is not searched further.
///
/// # Errors
/// [`Error::Tree`] with a source that cannot reach every node, [`Error::CutOff`], [`Error::PeriodOutOfRange`],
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
    Frame::new(sources.iter().copied(), [sources.to_vec()])?;
    let usable = &usable_links(network, sources)?;
    let lower_bound = bound::period(usable, sources, &Layers::new(usable.graph(), sources[0])?);
    options.check_period(lower_bound)?;
    let job = Job::new(usable, sources, options);
    let hubs = hubs(&job);
    let first = match job.node_count() {
        1 => Board::of(1, 1, [(0, 0)]),
        _ => first_fit::phases(&job, &trees(&job, hubs.first().copied()))?,
    };
    let table = if hubs.is_empty() || job.node_count() == 1 { None } else { job.table()? };
    let verified = |phases: Vec<Vec<NodeId>>| {
        let frame = Frame::new(sources.iter().copied(), phases)?.with_tsch(options.tsch.clone());
        verify_frame(network, &frame.with_barred(network.barred().iter().copied()))
    };

    let floor = options.period.unwrap_or(lower_bound);
    let chain = |number: usize| -> Result<Result<VerifiedFrame, u64>, Error> {
        let mut least = first.clone();
        if let Some(table) = table {
            let walk = &mut job.walk("dropping phases", number, job.work_on_phases(table));
            least = order::fewest_phases(&job, table, &hubs, least, floor as usize, walk, Ok)?;
        }
        let (found, period) =
            (least.round_count() as u64, options.period_from(least.round_count() as u64, None));
        if found > period {
            return Ok(Err(found));
        }
        let phases: Vec<Vec<NodeId>> =
            least.rounds().iter().cycle().take(period as usize).cloned().collect();
        let table = table.filter(|_| phases.len() <= MOST_PHASES);
        let hastened =
            table.map(|table| hasten::anneal(&job, table, hubs[0], &phases, number)).transpose()?;
        // Annealing does not follow far senders, so over a near field its result can fail.
        Ok(Ok(hastened
            .and_then(|phases| verified(phases).ok())
            .map_or_else(|| verified(phases), Ok)?))
    };
    let results = (0..if table.is_some() { CHAINS } else { 1 })
        .into_par_iter()
        .map(chain)
        .collect::<Result<Vec<_>, Error>>()?;
    let rank = |result: &Result<VerifiedFrame, u64>| match result {
        Ok(verified) => (verified.frame().period(), verified.lone_latency().to_bits()),
        Err(period) => (*period, 0),
    };
    match results.into_iter().min_by_key(rank).unwrap_or(Err(0)) {
        Ok(verified) => Ok(CompiledFrame { verified, lower_bound }),
        Err(found) => Err(Error::PeriodNotFound { period: floor, found }),
    }
}

/// Nodes that reach every node, and may pass on every source's packets.
fn hubs(job: &Job<'_>) -> Vec<NodeId> {
    let may_relay = |node: &NodeId| job.network.may_relay(*node) || job.sources == [*node];
    let sources: Vec<NodeId> = job.sources.iter().copied().filter(may_relay).collect();
    if !sources.is_empty() {
        return sources;
    }
    let reaches_all = |&node: &NodeId| {
        job.costs().shortest_paths(node, |_, cost| cost.into()).len() + 1 == job.node_count()
    };
    let neighbors = job.network.graph().out_neighbors(job.sources[0]).iter().copied();
    neighbors.filter(may_relay).take(HUBS_TRIED).find(reaches_all).into_iter().collect()
}

/// Links that make a frame valid: to and from `hub`, or without one from each source.
fn trees(job: &Job<'_>, hub: Option<NodeId>) -> Vec<Link> {
    let down = |root: NodeId| job.costs().shortest_paths(root, |_, cost| cost.into());
    let Some(hub) = hub else {
        return job.sources.iter().flat_map(|&source| down(source)).collect();
    };
    [
        job.costs()
            .paths_from(job.sources, job.costs().shortest_paths_to(hub, |_, cost| cost.into())),
        down(hub),
    ]
    .concat()
}
