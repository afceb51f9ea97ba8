//! Schedules that deliver under losses, with repeats and several parents.
//!
//! 1. [`ceiling`] asks what any schedule could achieve, and names the nodes at fault.
//! 2. [`routes`] measures each link: its chance at each moment, and how that falls with the load on it.
//!    Where the losses are a record, [`surprise`] adds what the future may hold.
//! 3. [`waves`] builds a single broadcast slot by slot, from an account of who may [`lack`] the packet.
//!    For a pipeline, [`packing`] anneals the phases
//!    of one period after another, as [`periods`] directs, and a [`clock`] gives them slots.
//! 4. [`timeline`] plays a trial in thousands of [`scenarios`] at once, one to a bit. With that it
//!    moves transmissions forward and drops those that are not needed.
//! 5. [`judge`] plays the result under the losses themselves, on packets that the search never saw.
//!
//! [`search`] runs steps 3 to 5, and corrects its aim by what the judge finds.

mod ceiling;
mod clock;
mod judge;
mod lack;
mod packing;
mod periods;
mod routes;
mod scenarios;
mod search;
mod surprise;
mod timeline;
mod waves;

use affectance_model::{Link, Losses, Network, NodeId, Playback, Schedule, Verified};

use crate::{Error, Goal, Options, compile, usable_links};
use judge::{Judge, Passed};
use routes::Routes;
use search::Search;

/// The judge needs 40 million packets to show this much.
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
/// no losses. Its time grows about in step with the nodes, and the judge's share as 1 / (1 - `reliability`).
/// A period that it reaches by itself is never refused.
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
    let usable = &usable_links(network, &[source])?;
    let routes = std::cell::OnceCell::new();
    let best_under = |options: &Options| -> Result<(Passed, u64), Error> {
        let plain = compile(usable, source, goal, options)?;
        let mut judge = Judge::new(usable, losses, reliability, options);
        if let Some(passed) = judge.pass(plain.schedule())? {
            return Ok((passed, plain.lower_bound()));
        }
        let routes = routes.get_or_init(|| -> Result<Routes<'_>, Error> {
            ceiling::check(network, losses, source, reliability, options.seed)?;
            Ok(Routes::measure(usable, losses, source, reliability, options)?)
        });
        let search = Search::new(routes.as_ref().map_err(Clone::clone)?, judge, options);
        Ok((search.run(goal, plain.value() as usize)?, plain.lower_bound()))
    };
    let (passed, lower_bound) = match options.period.filter(|_| goal == Goal::Period) {
        None => best_under(options)?,
        Some(period) => {
            let (least, lower_bound) = best_under(&Options { period: None, ..options.clone() })?;
            options.check_period(lower_bound)?;
            let anew = || best_under(options).map(|(passed, _)| passed);
            (
                at_period(period, least, anew, Judge::new(usable, losses, reliability, options))?,
                lower_bound,
            )
        }
    };
    // The attempts that brought any of the judge's packets make its figure that of the node table.
    let possible = Playback::new(losses, &passed.schedule)?.possible_attempts(options.seed);
    let mut receptions: Vec<(u64, Link)> =
        possible.iter().chain(&passed.useful).map(|attempt| (attempt.slot, attempt.link)).collect();
    receptions.extend(
        passed.verified.safest_receptions().iter().map(|heard| (heard.slot(), heard.link())),
    );
    receptions.sort_unstable();
    receptions.dedup();
    Ok(Reliable { passed, lower_bound, receptions })
}

/// The best pipeline of `period`, given that of the `least` period and a way to search `anew`. If the search comes to
/// that period by itself, its result stands.
fn at_period(
    period: u64,
    least: Passed,
    anew: impl FnOnce() -> Result<Passed, Error>,
    mut judge: Judge<'_>,
) -> Result<Passed, Error> {
    let found = least.schedule.period().unwrap_or(0);
    if found == period {
        return Ok(least);
    }
    let own = match anew() {
        Err(Error::NotAttained { .. } | Error::PeriodNotFound { .. }) => None,
        result => Some(result?).filter(|passed| passed.schedule.period() == Some(period)),
    };
    let spread = if found < period { judge.pass_spread(least, period)? } else { None };
    own.into_iter()
        .chain(spread)
        .min_by_key(Passed::rank)
        .ok_or(Error::PeriodNotFound { period, found })
}
