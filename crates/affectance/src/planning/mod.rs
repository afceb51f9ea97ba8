//! From a method to schedules, and from schedules to something that an engine can run.

mod formulas;
mod lossy;
mod planned;
mod schedulers;

use std::sync::atomic::{AtomicU64, Ordering};

use affectance_model::{DEFAULT_SEED, Losses, Monitor, Network, NodeId, limits, verify};
use affectance_topology::NodeTable;
use bfs_metrics::{Layers, TreeRule};
use rayon::prelude::*;
use schedule_compiler::{Goal, lower_bound};
use sim_engine::{Deployment, Timetable};

pub use planned::{Planned, ScheduleSummary};

use crate::{Contention, Error, KnownLosses, Measures, Method, Result, System};

/// With more sources than this, they share the effort of this many.
const FULL_EFFORT_SOURCES: f64 = 8.0;
/// Each source's plan has an entry for each node.
const MOST_PLAN_ENTRIES: u64 = 50_000_000;

/// How to build schedules. Start from the default and set fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Planning {
    /// `--method`.
    pub method: Method,
    /// `--tree`: the BFS tree under LABST.
    pub tree: TreeRule,
    /// `--contention`.
    pub contention: Contention,
    /// `--measures`.
    pub measures: Measures,
    /// `--effort`: the compiler's work, as a multiple of the default. 0 is the greedy pass alone.
    pub effort: f64,
    /// `--headroom`: each reception that is relied on stays below affectance 1 minus this.
    pub headroom: f64,
    /// `--fade-margin-db`: each reception that is relied on survives a signal this much weaker.
    pub fade_margin_db: f64,
    /// `--reliability`, for [`schedule`](Self::schedule): the share of packets that must reach every node.
    pub reliability: Option<f64>,
    /// `--fading-db`, for [`schedule`](Self::schedule): fading of this standard deviation, in place of the
    /// network's own losses.
    pub fading_db: Option<f64>,
    /// `--seed`.
    pub seed: u64,
    /// Hears of progress, and can stop the work.
    pub monitor: Monitor,
}

impl Default for Planning {
    fn default() -> Self {
        Self {
            method: Method::default(),
            tree: TreeRule::default(),
            contention: Contention::default(),
            measures: Measures::default(),
            effort: schedule_compiler::Options::default().effort,
            headroom: 0.0,
            fade_margin_db: 0.0,
            reliability: None,
            fading_db: None,
            seed: DEFAULT_SEED,
            monitor: Monitor::default(),
        }
    }
}

impl Planning {
    /// A verified single broadcast or pipeline from `source`.
    ///
    /// Under [`Method::Compiled`] it is never worse than under [`Method::Labst`] with the same other
    /// options. The LABST schedule is built too, unless a bound shows that it cannot win.
    ///
    /// Where the network's [losses are known](KnownLosses::of), the result says how reliable it is, and
    /// [`reliability`](Self::reliability) makes it as reliable as asked.
    ///
    /// # Errors
    /// A source that cannot reach every node, a bad option, or [`Method::Paper`], which has no schedule.
    ///
    /// ```
    /// use affectance::topology::{Family, GenerateOptions, generate};
    /// use affectance::{Goal, NodeId, Planning};
    ///
    /// let grid = generate(Family::Grid, 25, &GenerateOptions::default())?;
    /// let planned = Planning::default().schedule(&grid, NodeId::new(0), Goal::Period)?;
    /// assert_eq!((planned.value(), planned.lower_bound()), (3, 3));
    /// # Ok::<(), affectance::Error>(())
    /// ```
    pub fn schedule(&self, network: &Network, source: NodeId, goal: Goal) -> Result<Planned> {
        let known = KnownLosses::of(network, self.fading_db)?;
        self.schedule_under(network, (!known.is_lossless()).then(|| known.losses()), source, goal)
    }

    /// [`schedule`](Self::schedule) under losses of your own, or none.
    ///
    /// # Errors
    /// As for [`schedule`](Self::schedule), or losses of another graph.
    pub fn schedule_under(
        &self,
        network: &Network,
        losses: Option<&dyn Losses>,
        source: NodeId,
        goal: Goal,
    ) -> Result<Planned> {
        let planned_for = self.with_margins(network)?;
        let layers = self.layers(network, &planned_for, source)?;
        losses.iter().try_for_each(|losses| losses.check_nodes(network.graph()))?;
        let built = match self.reliability {
            Some(target) => self.reliable(&planned_for, losses, source, goal, target)?,
            None => self.build(&planned_for, &layers, goal)?,
        };
        // Nodes listen to the receptions that have the margins.
        let (schedule, graph) = (&built.schedule, network.graph());
        let mut verified = built.verified.map_or_else(|| verify(&planned_for, schedule), Ok)?;
        let table = match built.receptions {
            Some(receptions) => NodeTable::with_receptions(graph, schedule, receptions)?,
            None => NodeTable::new(graph, schedule, &verified)?,
        };
        // The figures are those of the network itself.
        let mut bound =
            built.lower_bound.unwrap_or_else(|| lower_bound(&planned_for, &layers, goal));
        if self.headroom > 0.0 || self.fade_margin_db > 0.0 {
            (verified, bound) = (
                verify(network, schedule)?,
                lower_bound(network, &Layers::new(graph, source)?, goal),
            );
        }
        let reliability = match (built.reliability, losses) {
            (None, Some(losses)) => Some(self.estimate_reliability(losses, schedule)?),
            (known, _) => known,
        };
        Ok(Planned {
            network: network.clone(),
            method: self.method,
            table,
            verified,
            lower_bound: bound,
            reliability,
            target: self.reliability,
        })
    }

    /// The layers under the margins, or an error that says if those are to blame.
    fn layers(&self, network: &Network, planned_for: &Network, source: NodeId) -> Result<Layers> {
        Layers::new(planned_for.graph(), source).or_else(|cause| {
            Layers::new(network.graph(), source)?;
            let advice = format!(
                "no path to them has {} dB to spare: lower --fade-margin-db, or use --exclude",
                self.fade_margin_db
            );
            Err(Error::from(cause).advised(advice))
        })
    }

    /// Plans a pipeline for each of `sources`, on all cores. More than eight share the effort of eight.
    ///
    /// # Errors
    /// As for [`schedule`](Self::schedule), for the first source that fails; no sources, a repeated
    /// one, or more than 50 million sources times nodes.
    pub fn system(&self, network: &Network, sources: &[NodeId]) -> Result<System> {
        let (planned_for, graph) = (self.with_margins(network)?, network.graph());
        if self.reliability.is_some() || self.fading_db.is_some() {
            return Err(Error::Options(
                "a simulation assumes lossless links: reliability and fading are for a schedule"
                    .into(),
            ));
        }
        let entries = sources.len() as u64 * graph.node_count() as u64;
        limits::check(
            "sources times nodes (name fewer with --sources)",
            entries,
            MOST_PLAN_ENTRIES,
        )?;
        if self.method == Method::Paper {
            let times =
                self.for_each_source(sources, |source| self.formulas(&planned_for, source))?;
            let length = times.iter().map(|time| time.schedule_length).fold(0.0, f64::max);
            let delay = times.iter().map(|time| time.pipeline_delay).fold(0.0, f64::max);
            let timetable = Timetable::uniform(graph, sources.to_vec(), length, delay)?;
            return Ok(System::of_formulas(planned_for, timetable));
        }
        let share = (FULL_EFFORT_SOURCES / sources.len() as f64).min(1.0);
        let each =
            Self { effort: self.effort * share, monitor: self.monitor.muted(), ..self.clone() };
        let pipelines = self.for_each_source(sources, |source| {
            let built = each.build(
                &planned_for,
                &self.layers(network, &planned_for, source)?,
                Goal::Period,
            )?;
            let verified =
                built.verified.map_or_else(|| verify(&planned_for, &built.schedule), Ok)?;
            Ok((built.schedule, verified))
        })?;
        Ok(System::deployed(planned_for, Deployment::from_verified(graph, pipelines)?, self.method))
    }

    /// The network to plan for. This also checks the options, whether or not the method uses them.
    pub(crate) fn with_margins(&self, network: &Network) -> Result<Network> {
        self.compiler_options().check()?;
        Ok(network.with_fade_margin(self.fade_margin_db)?.with_headroom(self.headroom)?)
    }

    fn compiler_options(&self) -> schedule_compiler::Options {
        let mut options = schedule_compiler::Options::default();
        (options.seed, options.effort) = (self.seed, self.effort);
        options.monitor = self.monitor.clone();
        options
    }

    /// The first error, if any, is that of the first source, whatever the threads do.
    fn for_each_source<T: Send>(
        &self,
        sources: &[NodeId],
        plan: impl Fn(NodeId) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let done = AtomicU64::new(0);
        let reported = |&source: &NodeId| {
            self.monitor.report(
                "scheduling",
                done.load(Ordering::Relaxed),
                sources.len() as u64,
            )?;
            let planned = plan(source);
            done.fetch_add(1, Ordering::Relaxed);
            planned
        };
        sources.par_iter().map(reported).collect::<Vec<Result<T>>>().into_iter().collect()
    }
}
