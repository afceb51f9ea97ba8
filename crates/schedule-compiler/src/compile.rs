//! What the compiler takes and gives.

use affectance_model::{
    DEFAULT_SEED, Losses, Monitor, Network, NodeId, Schedule, Tsch, Verified, verify,
};
use bfs_metrics::Layers;

use crate::job::Job;
use crate::{Error, lower_bound, prune};

/// What to make small.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// The slots that one packet takes to reach every node.
    Length,
    /// The slots between packets of a pipeline, and then its length.
    Period,
}

/// How to compile.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Seeds the local search.
    pub seed: u64,
    /// The work of the local search, as a multiple of the default, which grows with the network.
    /// At 0 only the greedy pass runs.
    pub effort: f64,
    /// A valid schedule that the result must be no worse than, such as the LABST schedule or one
    /// that is in service.
    pub incumbent: Option<Schedule>,
    /// For a pipeline or a frame: this period, in place of the least that is found. A longer one
    /// carries fewer packets, and each of them sooner.
    pub period: Option<u64>,
    /// For a pipeline, a frame or a repair plan: the TSCH stack that it is for. Unless a period is given, it gets
    /// one at which each cell visits every channel. Radios that lock are a matter of the network.
    pub tsch: Option<Tsch>,
    /// Hears of progress, and can stop the work.
    pub monitor: Monitor,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: DEFAULT_SEED,
            effort: 1.0,
            incumbent: None,
            period: None,
            tsch: None,
            monitor: Monitor::default(),
        }
    }
}

impl Options {
    /// Checks the values, as compiling does first.
    ///
    /// # Errors
    /// [`Error::Effort`].
    pub fn check(&self) -> Result<(), Error> {
        if (0.0..=1e6).contains(&self.effort) { Ok(()) } else { Err(Error::Effort(self.effort)) }
    }

    /// The period to use where `least` would do: the one that was asked for, or else the first from `least` on at
    /// which each cell visits every channel, of the TSCH stack or else of a trace.
    pub(crate) fn period_from(&self, least: u64, losses: Option<&dyn Losses>) -> u64 {
        match (self.period, &self.tsch, losses.and_then(Losses::as_trace)) {
            (Some(asked), ..) => asked,
            (_, Some(tsch), _) => tsch.next_period(least),
            (.., Some(trace)) => trace.next_hopping_period(least),
            _ => least,
        }
    }

    /// `schedule` for the TSCH stack, and stretched to the period that the stack or the caller asks for.
    pub(crate) fn fitted(&self, schedule: Schedule) -> Result<Schedule, Error> {
        let stretched = match schedule.period().map(|own| (own, self.period_from(own, None))) {
            Some((own, longer)) if own < longer => schedule.at_longer_period(longer)?,
            _ => schedule,
        };
        Ok(stretched.with_tsch(self.tsch.clone())?)
    }

    /// Refuses a period that is below `least`, a proven bound, or past the limit.
    pub(crate) fn check_period(&self, least: u64) -> Result<(), Error> {
        const MOST: u64 = 10_000;
        match self.period {
            Some(period) if !(least..=MOST).contains(&period) => {
                Err(Error::PeriodOutOfRange { period, least, most: MOST })
            }
            _ => Ok(()),
        }
    }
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

/// Lower is better. The schedule must end at its length.
pub(crate) fn quality(schedule: &Schedule) -> (u64, u64) {
    (schedule.period().unwrap_or(schedule.last_slot()), schedule.last_slot())
}

/// The default work: a unit is about one interfering pair looked at. Small networks are searched
/// almost to the end. On large ones the work only keeps pace with the cost of a few passes.
pub(crate) fn default_work(node_count: usize) -> f64 {
    let scale = node_count as f64 / 400.0;
    3e8 * scale.powf(if scale < 1.0 { 1.25 } else { 0.4 })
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
/// SINR nodes), that for a period keeps each node's strongest interferers and allows for the rest in bulk,
/// with work in proportion to the nodes. That for a length is left out.
///
/// A pipeline's period is never above the length of the single broadcast of the same options.
///
/// # Errors
/// [`Error::Tree`] if `source` cannot reach every node, [`Error::PeriodOutOfRange`],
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
    let lower_bound = lower_bound(network, layers, goal);
    let incumbent = options.incumbent.as_ref();
    let incumbent =
        incumbent.map(|rival| pruned_rival(network, layers.source(), goal, rival)).transpose()?;
    let job = Job::new(network, layers, options);
    let found = match (goal, options.period) {
        (Goal::Length, None) => job.single(lower_bound)?,
        (Goal::Length, Some(_)) => return Err(Error::PeriodOfSingle),
        (Goal::Period, None) => {
            let least = job.pipeline(lower_bound)?;
            let (period, stretched) = (quality(&least).0, options.fitted(least)?);
            let anew =
                (period < quality(&stretched).0).then(|| job.at_period(quality(&stretched).0));
            anew.transpose()?
                .filter(|anew| quality(anew) < quality(&stretched))
                .unwrap_or(stretched)
        }
        (Goal::Period, Some(period)) => {
            options.check_period(lower_bound)?;
            job.at_period(period)?
        }
    };
    let may_replace =
        |rival: &Schedule| options.period.is_none_or(|period| rival.period() == Some(period));
    let incumbent = incumbent.filter(may_replace).map(|rival| options.fitted(rival)).transpose()?;
    let best = options
        .fitted(incumbent.filter(|rival| quality(rival) < quality(&found)).unwrap_or(found))?;
    Ok(Compiled { verified: verify(network, &best)?, schedule: best, lower_bound })
}
