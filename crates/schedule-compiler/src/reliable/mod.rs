//! Schedules that deliver under losses, with repeats and several parents.
//!
//! 1. [`ceiling`] asks what any schedule could achieve, and names the nodes at fault.
//! 2. [`odds`] measures each link: its chance at each moment, and how that falls with the load on it.
//!    Where the losses are a record, [`surprise`] adds what the future may hold.
//! 3. [`waves`] builds a single broadcast slot by slot. For a pipeline, [`packing`] anneals the phases
//!    of one period after another, and [`relays`] gives them times.
//! 4. [`timeline`] plays a trial in thousands of [`scenarios`] at once, one to a bit. With that it
//!    moves transmissions forward and drops those that are not needed.
//! 5. [`judge`] plays the result under the losses themselves, on packets that the search never saw.
//!
//! [`search`] runs steps 3 to 5, and corrects its aim by what the judge finds.

mod ceiling;
mod judge;
mod odds;
mod packing;
mod relays;
mod scenarios;
mod search;
mod surprise;
mod timeline;
mod waves;

use affectance_model::{Link, Losses, Network, NodeId, Playback, Schedule, Verified};
use bfs_metrics::Layers;

use crate::{Error, Goal, Options, compile_from};
use judge::{Judge, Passed};
use odds::Odds;
use search::Search;

const MOST_RELIABLE: f64 = 0.99999;

/// A schedule that meets a target of reliability, with the evidence for that.
#[derive(Debug, Clone, PartialEq)]
pub struct Reliable {
    passed: Passed,
    lower_bound: u64,
    receptions: Vec<(u64, Link)>,
}

impl Reliable {
    /// The schedule.
    pub fn schedule(&self) -> &Schedule {
        &self.passed.schedule
    }

    /// Its verification without losses.
    pub fn verified(&self) -> &Verified {
        &self.passed.verified
    }

    /// The share of packets that reach every node, from packets that the search never saw. The
    /// target is at least 2.5 standard deviations below it.
    pub fn reliability(&self) -> f64 {
        self.passed.reliability
    }

    /// No valid schedule has a period, or without one a length, below this, even without losses.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }

    /// Each (slot, link) at which a node may hear the packet, and so must listen until it has it.
    pub fn receptions(&self) -> &[(u64, Link)] {
        &self.receptions
    }
}

/// Compiles a broadcast from `source` in which, under `losses`, at least the share `reliability` of
/// packets reaches every node.
///
/// It seeks the least period if that is the goal, then the least length, then the fewest transmissions.
/// The result is also valid on `network` without losses, so margins can be given there. The paper has
/// no losses. At the default effort it takes seconds on 50 nodes and under a minute on 400. The judge's
/// share grows as 1 / (1 - `reliability`).
///
/// # Errors
/// [`Error::Unattainable`], [`Error::NotAttained`], [`Error::Reliability`], losses of another graph, or
/// as for [`compile`](crate::compile).
///
/// ```
/// use schedule_compiler::affectance_model::{DeliveryRatios, Direction, Graph, Network};
/// use schedule_compiler::{Goal, Options, compile_reliable};
///
/// let graph = Graph::from_links(Direction::Directed, [("a", "b")])?;
/// let network = Network::radio(graph.clone()).with_delivery_ratios(graph.links().map(|link| (link, 0.5)))?;
/// let losses = DeliveryRatios::new(&network);
/// let found = compile_reliable(&network, &losses, graph.node("a")?, Goal::Length, 0.9, &Options::default())?;
/// assert_eq!(found.schedule().last_slot(), 4); // three tries fail once in 8, and four once in 16
/// # Ok::<(), schedule_compiler::Error>(())
/// ```
pub fn compile_reliable(
    network: &Network,
    losses: &dyn Losses,
    source: NodeId,
    goal: Goal,
    reliability: f64,
    options: &Options,
) -> Result<Reliable, Error> {
    if !(reliability > 0.0 && reliability <= MOST_RELIABLE) {
        return Err(Error::Reliability(reliability));
    }
    losses.check_nodes(network.graph())?;
    let plain = compile_from(network, &Layers::new(network.graph(), source)?, goal, options)?;
    let mut judge = Judge::new(network, losses, reliability, options);
    let passed = match judge.pass(plain.schedule())? {
        Some(passed) => passed,
        None => {
            ceiling::check(losses, source, reliability, options.seed)?;
            let odds = Odds::measure(network, losses, source, reliability, options)?;
            Search::new(&odds, judge, options).run(goal, plain.value() as usize)?
        }
    };
    if let Some((period, found)) = options.period.zip(passed.schedule.period())
        && found > period
    {
        return Err(Error::PeriodNotFound { period, found });
    }
    // The attempts that brought any of the judge's packets make its figure that of the node table.
    let possible = Playback::new(losses, &passed.schedule)?.possible_attempts(options.seed);
    let mut receptions: Vec<(u64, Link)> =
        possible.iter().chain(&passed.useful).map(|attempt| (attempt.slot, attempt.link)).collect();
    receptions.extend(
        passed.verified.safest_receptions().iter().map(|heard| (heard.slot(), heard.link())),
    );
    receptions.sort_unstable();
    receptions.dedup();
    Ok(Reliable { passed, lower_bound: plain.lower_bound(), receptions })
}
