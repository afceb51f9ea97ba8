//! From a method to schedules, and from schedules to something that an engine can run.

mod formulas;
mod planned;
mod schedulers;

use std::sync::atomic::{AtomicU64, Ordering};

use affectance_model::{DEFAULT_SEED, Monitor, Network, NodeId, limits, verify};
use bfs_metrics::{Layers, TreeRule};
use rayon::prelude::*;
use schedule_compiler::{Goal, lower_bound};
use sim_engine::{Deployment, Timetable};

pub use planned::{Planned, ScheduleSummary};

use crate::{Contention, Measures, Method, Result, System};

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
        let planned_for = self.with_margins(network)?;
        let layers = Layers::new(network.graph(), source)?;
        let built = self.build(&planned_for, &layers, goal)?;
        // What was found out on the way holds for the network itself only if it had no margins.
        let (verified, bound) =
            if self.headroom == 0.0 { (built.verified, built.lower_bound) } else { (None, None) };
        Ok(Planned {
            network: network.clone(),
            method: self.method,
            verified: verified.map_or_else(|| verify(network, &built.schedule), Ok)?,
            lower_bound: bound.unwrap_or_else(|| lower_bound(network, &layers, goal)),
            schedule: built.schedule,
        })
    }

    /// Plans a pipeline for each of `sources`, on all cores. More than eight share the effort of eight.
    ///
    /// # Errors
    /// As for [`schedule`](Self::schedule), for the first source that fails; no sources, a repeated
    /// one, or more than 50 million sources times nodes.
    pub fn system(&self, network: &Network, sources: &[NodeId]) -> Result<System> {
        let (planned_for, graph) = (self.with_margins(network)?, network.graph());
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
            let built = each.build(&planned_for, &Layers::new(graph, source)?, Goal::Period)?;
            let verified =
                built.verified.map_or_else(|| verify(&planned_for, &built.schedule), Ok)?;
            Ok((built.schedule, verified))
        })?;
        Ok(System::deployed(planned_for, Deployment::from_verified(graph, pipelines)?, self.method))
    }

    /// The network to plan for. This also checks the options, whether or not the method uses them.
    pub(crate) fn with_margins(&self, network: &Network) -> Result<Network> {
        self.compiler_options().check()?;
        Ok(network.with_headroom(self.headroom)?)
    }

    fn compiler_options(&self) -> schedule_compiler::Options {
        let mut options = schedule_compiler::Options::default();
        (options.seed, options.effort) = (self.seed, self.effort);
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
