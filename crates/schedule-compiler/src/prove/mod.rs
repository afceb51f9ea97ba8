//! Proving a schedule optimal, with a SAT solver.
//!
//! - [`scope`] takes a part of the network, and rounds its affectance down.
//! - [`encode`] writes a [`question`] as clauses. Two theories say the rest: [`air`], that loads stay
//!   below 1, and [`roots`], that a pipeline's packets come from the source.
//! - [`regions`] asks about small parts, which bounds the period of a network of any size.
//!
//! Every clause is true of some valid schedule if there is one, so "no" is a proof. Every "yes" is verified.

mod air;
mod encode;
mod question;
mod regions;
mod roots;
mod scope;

use affectance_model::{Monitor, Network, NodeId, Schedule, verify};
use bfs_metrics::Layers;
use rayon::prelude::*;

use crate::air::board::Board;
use crate::broadcast::prune;
use crate::pipeline::{shortened, timing};
use crate::search::job::Job;
use crate::{Compiled, Error, Options, usable_links};
use question::{Answer, Question};
use regions::Regions;
use scope::Scope;

/// The work on each of two cores at a budget of 1, and that of a first turn.
const WORK: f64 = 3.6e9;
const FIRST_TURN: u64 = 2_000_000;

/// What a line of inquiry does about a number of rounds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Approach {
    Whole,
    /// The same with another seed, since the solver's time is much a matter of luck.
    WholeAgain,
    Parts,
}

enum Inquiry<'a> {
    Whole(Box<Question<'a>>),
    Parts(Regions<'a>),
}

/// Lines take turns of equal work, so the result does not depend on the threads.
struct Line<'a> {
    rounds: u64,
    approach: Approach,
    /// `None` if it is too large, or has come to an end.
    inquiry: Option<Inquiry<'a>>,
}

impl Line<'_> {
    /// Its rounds, its answer, and the work done.
    fn pursue(&mut self, work: u64, most: u64, monitor: &Monitor) -> Option<(u64, Answer, u64)> {
        let outcome = match self.inquiry.as_mut()? {
            Inquiry::Whole(question) => Some((question.pursue(work, monitor), work)),
            Inquiry::Parts(regions) => regions.pursue(work, most, monitor),
        };
        self.inquiry.take_if(|_| !matches!(outcome, Some((Answer::Open, _))));
        let (answer, done) = outcome.unwrap_or((Answer::Open, 0));
        Some((self.rounds, answer, done))
    }
}

/// Improves `compiled`, or raises its lower bound, until the two meet or the work is used up.
///
/// `budget` is a multiple of the default work, which takes under a minute on two cores. Of the `options` it
/// takes the seed and the monitor, and the effort for shortening a pipeline that it has found. It works
/// for any model, and the same arguments give the same result. A question that needs more than 8 million
/// clauses is not asked: then only the bound on a period can still rise, from small regions.
///
/// # Errors
/// [`Error::Effort`] for a bad budget, or a schedule that is not valid on `network`.
///
/// ```
/// use schedule_compiler::affectance_model::{Direction, Graph, Network, NodeId};
/// use schedule_compiler::{Goal, Options, compile, prove};
///
/// let links = [("s", "a"), ("s", "b"), ("a", "c"), ("b", "c"), ("a", "d"), ("b", "e")];
/// let network = Network::radio(Graph::from_links(Direction::Undirected, links)?);
/// let compiled = compile(&network, NodeId::new(0), Goal::Period, &Options::default())?;
/// assert!(prove(&network, compiled, 1.0, &Options::default())?.is_optimal());
/// # Ok::<(), schedule_compiler::Error>(())
/// ```
pub fn prove(
    network: &Network,
    compiled: Compiled,
    budget: f64,
    options: &Options,
) -> Result<Compiled, Error> {
    Options { effort: budget, ..Options::default() }.check()?;
    verify(network, compiled.schedule())?;
    if compiled.schedule().tsch().is_some() {
        // The proof is of the least period, whether or not that one hops well.
        let plain =
            Compiled { schedule: compiled.schedule().clone().with_tsch(None)?, ..compiled.clone() };
        let least = prove(network, plain, budget, &Options { tsch: None, ..options.clone() })?;
        return Ok(Compiled {
            lower_bound: least.lower_bound(),
            ..compiled.or_better(network, least.schedule())?
        });
    }
    let (mut best, total) = (compiled, (budget * WORK) as u64);
    if best.is_optimal() {
        return Ok(best);
    }
    let (source, is_pipeline) = (best.schedule().source(), best.schedule().period().is_some());
    let sources = [source];
    let network = &usable_links(network, &sources)?;
    let job = Job::new(network, &sources, options);
    let layers = Layers::new(network.graph(), source)?;
    let scope = Scope::new(network, &layers.order()[1..]);
    let open = |rounds: u64, approach: Approach| {
        let (count, seed) = (rounds as usize, options.seed.wrapping_add(approach as u64));
        let whole = |scope| match is_pipeline {
            true => encode::period(network, scope, count, seed),
            false => encode::length(network, scope, &layers, count, seed),
        };
        let inquiry = match approach {
            Approach::Parts => {
                is_pipeline.then(|| Inquiry::Parts(Regions::new(network, source, count, seed)))
            }
            _ => scope.as_ref().and_then(whole).map(|question| Inquiry::Whole(Box::new(question))),
        };
        Line { rounds, approach, inquiry }
    };

    let (mut lines, mut spent, mut turn) = (Vec::<Line<'_>>::new(), 0, FIRST_TURN);
    while !best.is_optimal() && spent < total {
        options.monitor.report("proving", spent, total)?;
        let (least, most) = (best.lower_bound, best.value() - 1);
        lines.retain(|line| (least..=most).contains(&line.rounds));
        let mut wanted = vec![(least, Approach::Whole), (most, Approach::Whole)];
        // Most questions are settled before these would be worth setting up.
        if turn > 4 * FIRST_TURN {
            wanted.push((least, Approach::Parts));
            let is_alone = lines.iter().filter(|line| line.inquiry.is_some()).count() == 1;
            wanted.extend(
                (is_alone && turn > 8 * FIRST_TURN).then_some((most, Approach::WholeAgain)),
            );
        }
        for (rounds, approach) in wanted {
            if !lines.iter().any(|line| (line.rounds, line.approach) == (rounds, approach)) {
                lines.push(open(rounds, approach));
            }
        }
        let pursue =
            |line: &mut Line<'_>| line.pursue(turn, (total - spent) / 5 * 3, &options.monitor);
        let answers: Vec<(u64, Answer, u64)> = lines.par_iter_mut().filter_map(pursue).collect();
        options.monitor.check()?;
        // What this takes on two cores.
        let done = answers.iter().map(|&(.., done)| done);
        spent += done.fold(turn * answers.len().div_ceil(2).max(1) as u64, u64::max);
        turn = (turn + turn / 4).min(total / 40).max(FIRST_TURN);
        for (rounds, answer, _) in answers {
            match answer {
                Answer::No => best.lower_bound = best.lower_bound.max(rounds + 1),
                // A load within 1e-12 of the threshold can pass the solver and fail the verifier.
                Answer::Yes(senders) => {
                    if let Ok(found) = schedule_of(network, source, is_pipeline, senders) {
                        let found = match found.period() {
                            Some(period) => shortened(&job, &layers, found, period)?,
                            None => found,
                        };
                        best = best.or_better(network, &found)?;
                    }
                }
                Answer::Open => {}
            }
        }
    }
    Ok(best)
}

fn schedule_of(
    network: &Network,
    source: NodeId,
    is_pipeline: bool,
    mut rounds: Vec<Vec<NodeId>>,
) -> Result<Schedule, affectance_model::Error> {
    rounds.retain(|senders| !senders.is_empty());
    if !is_pipeline {
        return prune::minimal(network, &Schedule::from_slots(source, None, rounds)?);
    }
    let mut phases = Board::new(network.graph().node_count(), rounds.len());
    for (phase, senders) in rounds.iter().enumerate() {
        senders.iter().for_each(|&sender| phases.add(sender, phase));
    }
    prune::minimal(network, &timing::from_phases(network, source, &phases)?)
}
