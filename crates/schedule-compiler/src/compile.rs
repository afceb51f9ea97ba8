//! Schedules without losses: what the compiler takes and gives.

use affectance_model::{Network, NodeId, Schedule, Verified, verify};
use bfs_metrics::Layers;

use crate::broadcast::{self, prune, quality};
use crate::relays::usable_links;
use crate::search::job::Job;
use crate::{Error, Options, pipeline};

/// What to make small.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// The slots that one packet takes to reach every node.
    Length,
    /// The slots between packets of a pipeline, and then its length.
    Period,
}

/// A schedule with the evidence that it works and a bound on how much better one could be.
#[derive(Debug, Clone, PartialEq)]
pub struct Compiled {
    pub(crate) schedule: Schedule,
    pub(crate) verified: Verified,
    pub(crate) lower_bound: u64,
}

impl Compiled {
    /// The schedule.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// The schedule, by value.
    pub fn into_schedule(self) -> Schedule {
        self.schedule
    }

    /// The schedule and its verification, by value.
    pub fn into_parts(self) -> (Schedule, Verified) {
        (self.schedule, self.verified)
    }

    /// This result, or `rival` without its spare transmissions if that is better. It is what
    /// [`Options::incumbent`] does, for a rival that was built afterwards.
    ///
    /// # Errors
    /// [`Error::Incumbent`], or a rival that is invalid on `network`.
    pub fn or_better(self, network: &Network, rival: &Schedule) -> Result<Self, Error> {
        let goal = if self.schedule.period().is_some() { Goal::Period } else { Goal::Length };
        let options = Options { tsch: self.schedule.tsch().cloned(), ..Options::default() };
        let rival = options.fitted(pruned_rival(network, self.schedule.source(), goal, rival)?)?;
        if quality(&rival) < quality(&self.schedule) {
            return Ok(Self { verified: verify(network, &rival)?, schedule: rival, ..self });
        }
        Ok(self)
    }

    /// Its length, receptions and margin.
    pub fn verified(&self) -> &Verified {
        &self.verified
    }

    /// What the goal came to: the length or the period.
    pub fn value(&self) -> u64 {
        quality(&self.schedule).0
    }

    /// A proven bound: no valid schedule has a [`value`](Self::value) below this.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }

    /// Whether the value meets the bound.
    pub fn is_optimal(&self) -> bool {
        self.value() <= self.lower_bound
    }
}

/// A length or period that no valid schedule from the source of `layers` is below.
///
/// - A length is at least the depth, and one more if the transmissions that so short a schedule
///   would force collide with each other.
/// - A period is at least 2 once a node has to relay, and 3 if some node has no path along which
///   each reception survives the relay two hops on.
/// - Both are at least the size of a set of links that must all be used and conflict in pairs.
///
/// The paper has no such bound but the depth. It costs a few sums of affectance for each link, and
/// at most 20 million steps along pairs of links.
///
/// # Panics
/// If `layers` are [of another graph](Layers::check).
///
/// ```
/// use schedule_compiler::affectance_model::{Direction, Graph, Network};
/// use schedule_compiler::{Goal, bfs_metrics::Layers, lower_bound};
///
/// let path = Graph::from_links(Direction::Undirected, [("s", "a"), ("a", "b"), ("b", "c"), ("c", "d")])?;
/// let layers = Layers::new(&path, path.node("s")?)?;
/// let network = Network::radio(path);
/// assert_eq!([Goal::Length, Goal::Period].map(|goal| lower_bound(&network, &layers, goal)), [4, 3]);
/// # Ok::<(), schedule_compiler::Error>(())
/// ```
pub fn lower_bound(network: &Network, layers: &Layers, goal: Goal) -> u64 {
    layers.assert_of(network.graph());
    match goal {
        Goal::Length => broadcast::bound::length(network, layers),
        Goal::Period => pipeline::bound::period(network, layers),
    }
}

/// Compiles a broadcast from `source`.
///
/// The result has passed [`verify`], ends at its length, has no transmission that could be dropped,
/// and is no worse than the incumbent. The same options give the same schedule. It takes the place
/// of the paper's Theorem 1, whose ranks and reservation it does without.
///
/// A greedy pass gives a first schedule. Local search then takes away one slot or phase at a time
/// and repairs the damage, until it meets the lower bound or its work is used up. At the default
/// effort that is 3e8 interfering pairs looked at on 400 nodes, and grows as n^0.4 from there. The
/// search needs a table of all interfering pairs, 16 bytes each. Past 30 million of them (about 5,400
/// SINR nodes), it keeps each node's strongest interferers and allows for the rest in bulk.
///
/// No [barred](Network::with_barred) node relays. Asking for the period that it finds by itself gives the same pipeline.
/// A pipeline's period is never above the length of the single broadcast of the same options.
///
/// # Errors
/// [`Error::Tree`] if `source` cannot reach every node, [`Error::CutOff`], [`Error::PeriodOutOfRange`],
/// [`Error::PeriodNotFound`], or a bad option.
///
/// ```
/// use schedule_compiler::affectance_model::{Direction, Graph, Network};
/// use schedule_compiler::{Goal, Options, compile};
///
/// // a and b would collide at c, so only one of them relays.
/// let links = [("s", "a"), ("s", "b"), ("a", "c"), ("b", "c")];
/// let network = Network::radio(Graph::from_links(Direction::Undirected, links)?);
/// let compiled = compile(&network, network.graph().node("s")?, Goal::Length, &Options::default())?;
/// assert_eq!((compiled.value(), compiled.schedule().transmissions().len()), (2, 2));
/// # Ok::<(), schedule_compiler::Error>(())
/// ```
pub fn compile(
    network: &Network,
    source: NodeId,
    goal: Goal,
    options: &Options,
) -> Result<Compiled, Error> {
    options.check()?;
    compile_from(network, &Layers::new(network.graph(), source)?, goal, options)
}

/// `rival` without its spare transmissions, if it is valid and for this source and goal.
fn pruned_rival(
    network: &Network,
    source: NodeId,
    goal: Goal,
    rival: &Schedule,
) -> Result<Schedule, Error> {
    if rival.source() != source || rival.period().is_some() != (goal == Goal::Period) {
        return Err(Error::Incumbent);
    }
    Ok(prune::minimal(network, rival)?)
}

/// [`compile`] from the source of `layers`, for a caller who has them already.
///
/// # Errors
/// [`Error::Tree`] if they are of another graph, or a bad option.
pub fn compile_from(
    network: &Network,
    layers: &Layers,
    goal: Goal,
    options: &Options,
) -> Result<Compiled, Error> {
    options.check()?;
    layers.check(network.graph())?;
    let sources = [layers.source()];
    let usable = &usable_links(network, &sources)?;
    let own_layers = (!usable.graph().is_clone_of(network.graph()))
        .then(|| Layers::new(usable.graph(), sources[0]))
        .transpose()?;
    let layers = own_layers.as_ref().unwrap_or(layers);
    let lower_bound = lower_bound(usable, layers, goal);
    let incumbent = options.incumbent.as_ref();
    let incumbent =
        incumbent.map(|rival| pruned_rival(network, layers.source(), goal, rival)).transpose()?;
    let job = Job::new(usable, &sources, options);
    let found = match (goal, options.period) {
        (Goal::Length, None) => broadcast::shortest(&job, layers, 0, job.work())?,
        (Goal::Length, Some(_)) => return Err(Error::PeriodOfSingle),
        (Goal::Period, _) => {
            options.check_period(lower_bound)?;
            pipeline::best(&job, layers, lower_bound)?
        }
    };
    let may_replace =
        |rival: &Schedule| options.period.is_none_or(|period| rival.period() == Some(period));
    let incumbent = incumbent.filter(may_replace).map(|rival| options.fitted(rival)).transpose()?;
    let best = options
        .fitted(incumbent.filter(|rival| quality(rival) < quality(&found)).unwrap_or(found))?;
    Ok(Compiled { verified: verify(network, &best)?, schedule: best, lower_bound })
}

#[cfg(test)]
mod tests {
    use affectance_testkit::networks::{powered, source};
    use affectance_testkit::{oracle, prove};
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn searches_over_the_near_field_give_valid_schedules() {
        prove(powered(60), &["a shorter period", "a shorter length"], |case, seen| {
            let (sources, layers) = ([source()], Layers::new(case.graph(), source())?);
            let [greedy, searched] = [0.0, 0.02].map(|effort| {
                let options = Options { effort, ..Options::default() };
                let mut job = Job::new(&case, &sources, &options);
                job.most_exact = 0;
                let pipeline =
                    pipeline::best(&job, &layers, lower_bound(&case, &layers, Goal::Period));
                [pipeline.unwrap(), broadcast::shortest(&job, &layers, 0, job.work()).unwrap()]
            });
            prop_assert!(searched.iter().all(|schedule| oracle::replay(&case, schedule).is_some()));
            seen.note("a shorter period", searched[0].period() < greedy[0].period());
            seen.note("a shorter length", searched[1].last_slot() < greedy[1].last_slot());
            Ok(())
        });
    }
}
