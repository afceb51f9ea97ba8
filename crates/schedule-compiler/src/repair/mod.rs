//! Plans for the repair protocol: the highest rate at which every packet reaches every node.
//!
//! 1. [`pairs`] measures the links that work both ways, and names the nodes that those do not join.
//! 2. [`colouring`] gives each node one phase that it hardly shares. That is the first candidate.
//! 3. [`inflow`] anneals the phases of several periods around that one.
//! 4. [`finish`] makes a plan of each, and the caller tries that in a short run of the protocol itself.
//! 5. The best are annealed again and again, with more weight on the nodes before which packets piled up.
//! 6. The winner is tried with fewer neighbours.

mod colouring;
mod finish;
mod forest;
mod inflow;
mod pairs;

use std::sync::atomic::{AtomicU64, Ordering};

use affectance_model::{Frame, Losses, Network, NodeId, RepairPlan, SeededRng, seeded_rng};
use rayon::prelude::*;

use crate::air::phases::MOST_PHASES;
use crate::{Error, Options, usable_links};
use inflow::Inflow;
use pairs::Pairs;

/// The affectance that nodes of one colour may have on each other's links. Many weak interferers can add up to a
/// collision, and then the next is tried.
const BEARABLE: [f64; 3] = [0.1, 0.005, 0.0];
/// The periods that are annealed, as multiples of the colouring's. Larger networks take fewer, from the front.
const PERIODS: [f64; 6] = [0.8, 1.0, 0.65, 1.25, 0.9, 0.5];
/// The neighbours of a node in the search, and the smaller numbers that the winner is tried with. More neighbours
/// offer more repairs, but each must confirm a packet before that can make room.
const NEIGHBORS: usize = 12;
const FEWER_NEIGHBORS: [usize; 2] = [7, 4];
/// The candidates that are refined side by side. It is fixed, so that no result depends on the number of threads.
const FINALISTS: usize = 2;
/// The most rounds of refinement, which a network of up to [`SMALL`] nodes gets.
const ROUNDS: usize = 8;
const SMALL: usize = 64;
/// The work of a first annealing on such a network, for each node, at the default effort. A refinement has half.
const WORK_A_NODE: f64 = 2e6;
/// On a larger network that shrinks with the number of nodes to this power.
const THRIFT: f64 = 0.6;
/// Latency grows with the period, so a longer one must carry more: its rate is divided by the period to this power.
const PATIENCE_FOR_PERIODS: f64 = 0.15;

/// What a short run of the protocol made of a candidate, while its sources always had packets to send.
#[derive(Debug, Clone, PartialEq)]
pub struct RepairTrial {
    rate: f64,
    held: Vec<f32>,
}

impl RepairTrial {
    /// `rate` is the packets a slot that the candidate can be expected to carry. `held` has, for each source and
    /// then for each node, the mean number of that source's packets that the node had got, over the run's slots. It
    /// shows where packets piled up, and may be empty.
    pub fn new(rate: f64, held: Vec<f32>) -> Self {
        Self { rate, held }
    }
}

/// A plan that has been tried.
#[derive(Clone)]
struct Tried {
    plan: RepairPlan,
    trial: RepairTrial,
}

impl Tried {
    fn merit(&self) -> f64 {
        self.trial.rate / (self.plan.frame().period() as f64).powf(PATIENCE_FOR_PERIODS)
    }
}

fn better(one: Option<Tried>, other: Option<Tried>) -> Option<Tried> {
    let merit = |tried: &Option<Tried>| tried.as_ref().map(Tried::merit);
    if merit(&other) > merit(&one) { other } else { one }
}

/// One period under annealing, with its latest plan and its best.
struct Candidate<'a> {
    inflow: Inflow<'a>,
    rng: SeededRng,
    latest: Option<Tried>,
    best: Option<Tried>,
}

struct Search<'a, E> {
    network: &'a Network,
    losses: &'a dyn Losses,
    sources: &'a [NodeId],
    options: &'a Options,
    try_out: &'a (dyn Fn(&RepairPlan) -> Result<RepairTrial, E> + Sync),
    /// The trials so far, and the most that there will be.
    done: AtomicU64,
    total: u64,
}

impl<E: From<Error> + Send> Search<'_, E> {
    /// `None` if `phases` leave a node unserved.
    fn tried(&self, phases: Vec<Vec<NodeId>>, neighbors: usize) -> Result<Option<Tried>, E> {
        let frame = self.frame(phases)?;
        let plan =
            finish::plan(self.network, self.losses, frame, neighbors, self.options.seed)?.ok();
        let done = self.done.fetch_add(1, Ordering::Relaxed);
        self.options.monitor.report("trying plans", done, self.total).map_err(Error::from)?;
        plan.map(|plan| Ok(Tried { trial: (self.try_out)(&plan)?, plan })).transpose()
    }

    /// Anneals `candidate` with `work`, from its latest trial on, and tries it.
    fn improve(&self, candidate: &mut Candidate<'_>, work: f64) -> Result<(), E> {
        let Candidate { inflow, rng, latest, best } = candidate;
        match latest {
            Some(tried) => inflow.refine(&tried.trial.held, work, rng, &self.options.monitor),
            None => inflow.settle(work, rng, &self.options.monitor),
        }
        .map_err(Error::from)?;
        *latest = self.tried(inflow.phases(), NEIGHBORS)?;
        *best = better(best.take(), latest.clone());
        Ok(())
    }

    /// The period that was asked for, or else the first from `period` on whose cells visit every channel.
    fn usable(&self, period: usize) -> usize {
        self.options.period_from(period as u64, Some(self.losses)) as usize
    }

    fn frame(&self, phases: Vec<Vec<NodeId>>) -> Result<Frame, Error> {
        let frame =
            Frame::new(self.sources.iter().copied(), phases)?.with_tsch(self.options.tsch.clone());
        Ok(frame.with_barred(self.network.barred().iter().copied()))
    }

    /// The first colouring that serves every node, and its plan unless it is longer than the period asked for.
    fn colouring(&self, pairs: &Pairs) -> Result<(Vec<Vec<NodeId>>, Option<Tried>), E> {
        let mut unserved = Vec::new();
        for bearable in BEARABLE {
            let phases = colouring::phases(self.network, pairs, bearable);
            let period = self.usable(phases.len()).max(phases.len());
            // Spare phases go to the first colours again.
            let padded: Vec<Vec<NodeId>> = phases.iter().cycle().take(period).cloned().collect();
            let frame = self.frame(padded)?;
            match finish::plan(self.network, self.losses, frame, NEIGHBORS, self.options.seed)? {
                Ok(_) if period > self.usable(phases.len()) => return Ok((phases, None)),
                Ok(plan) => {
                    return Ok((phases, Some(Tried { trial: (self.try_out)(&plan)?, plan })));
                }
                Err(nodes) => unserved = nodes,
            }
        }
        Err(Error::one_way(self.network.graph(), unserved).into())
    }
}

/// Compiles a plan on which all of `sources` can broadcast under the repair protocol.
///
/// It seeks the highest rate under `losses`, at [`Options::period`] if that is given, and else at a period whose
/// cells visit every channel of a trace. The result is [valid](affectance_model::verify_repair) on `network`, so
/// margins can be given there. For lossless links, give [`DeliveryRatios`](affectance_model::DeliveryRatios).
///
/// No model predicts the protocol's rate well, so `try_out` runs it on each candidate, at most 25 times. The plan
/// gets the rate of its trial. The `affectance` crate does that with the simulator.
///
/// # Errors
/// [`Error::OneWay`], [`Error::CutOff`], [`Error::PeriodOutOfRange`], [`Error::PeriodNotFound`], losses of another graph, no sources
/// or a repeated one, a bad option, or the error of `try_out`.
pub fn compile_repair<E: From<Error> + Send>(
    network: &Network,
    losses: &dyn Losses,
    sources: &[NodeId],
    options: &Options,
    try_out: &(dyn Fn(&RepairPlan) -> Result<RepairTrial, E> + Sync),
) -> Result<RepairPlan, E> {
    let (graph, count) = (network.graph(), network.graph().node_count());
    options.check()?;
    options.check_period(count.min(2) as u64)?;
    losses
        .check_nodes(graph)
        .and_then(|()| Frame::new(sources.iter().copied(), [sources.to_vec()])?.check_nodes(graph))
        .map_err(Error::from)?;
    if !network.barred().is_empty() {
        usable_links(network, sources)?;
    }
    let pairs = Pairs::measure(network, losses, sources, options)?;

    // Each step costs more on a larger network, so there are fewer, and each has less work for a node.
    let share = (SMALL as f64 / count as f64).min(1.0);
    let work = options.effort * WORK_A_NODE * count as f64 * share.powf(THRIFT);
    let (periods, rounds) = match work > 0.0 && count > 1 {
        true => (
            (PERIODS.len() as f64 * share.sqrt()).max(2.0) as usize,
            (ROUNDS as f64 * share.sqrt() * options.effort.min(1.0)) as usize,
        ),
        false => (0, 0),
    };
    let total = (periods + FINALISTS * rounds + FEWER_NEIGHBORS.len()) as u64;
    let search =
        Search { network, losses, sources, options, try_out, done: AtomicU64::new(0), total };
    let (colouring, plain) = search.colouring(&pairs)?;

    let period = |multiple: &f64| {
        search.usable(((multiple * colouring.len() as f64).round() as usize).max(2))
    };
    let candidate = |(chain, period): (usize, usize)| Candidate {
        inflow: Inflow::new(network, &pairs, &colouring, period),
        rng: seeded_rng(options.seed, &format!("repair {chain}")),
        latest: None,
        best: None,
    };
    let periods = PERIODS[..periods].iter().map(period).filter(|&period| period <= MOST_PHASES);
    let mut candidates: Vec<Candidate<'_>> = periods.enumerate().map(candidate).collect();
    candidates.par_iter_mut().try_for_each(|candidate| search.improve(candidate, work))?;
    let merit = |candidate: &Candidate<'_>| candidate.best.as_ref().map_or(0.0, Tried::merit);
    candidates.sort_by(|one, other| merit(other).total_cmp(&merit(one)));
    candidates.truncate(FINALISTS);
    let refine = |candidate: &mut Candidate<'_>| {
        (0..rounds).try_for_each(|_| search.improve(candidate, work / 2.0))
    };
    candidates.par_iter_mut().try_for_each(refine)?;

    let Some(winner) = candidates.into_iter().map(|candidate| candidate.best).fold(plain, better)
    else {
        let (period, found) = (search.usable(0) as u64, colouring.len() as u64);
        return Err(Error::PeriodNotFound { period, found }.into());
    };
    let phases: Vec<Vec<NodeId>> = winner.plan.frame().phases().map(<[NodeId]>::to_vec).collect();
    let thinned =
        FEWER_NEIGHBORS.par_iter().map(|&neighbors| search.tried(phases.clone(), neighbors));
    let thinned = thinned.collect::<Result<Vec<Option<Tried>>, E>>()?.into_iter().flatten();
    let Tried { plan, trial } =
        thinned.fold(winner, |best, other| if other.merit() > best.merit() { other } else { best });
    Ok(plan.with_rate(trial.rate.min(1.0)).map_err(Error::from)?)
}
