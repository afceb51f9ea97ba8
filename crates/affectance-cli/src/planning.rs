//! From a method to schedules, and from schedules to something that an engine can run.

use affectance_model::{Network, NodeId, Schedule, limits, seeded_rng};
use bfs_metrics::{TreeRule, choose_tree, max_average_affectance, whole_layer_affectance};
use clap::Args;
use contention::{Access, Pattern};
use indicatif::ProgressBar;
use labst::bounds::paper;
use labst::{Labst, Reservation};
use rayon::prelude::*;
use schedule_compiler::{Goal, compile};
use serde::{Deserialize, Serialize};
use sim_engine::{
    Adversary, BulkAdversary, Deployment, Observer, Report, RunOptions, Timetable, random_sources,
    run_rounds, run_slots,
};

use crate::error::{Error, Result};
use crate::input::Input;
use crate::values::{Contention, Engine, Measures, Method, Tree};

/// No LABST pipeline has a period below 2hR, with h at least 3.
const LEAST_LABST_PERIOD: u64 = 6;
/// With more sources than this, they share the effort of this many.
const FULL_EFFORT_SOURCES: f64 = 8.0;
/// Each source's plan has an entry for each node.
const MOST_PLAN_ENTRIES: u64 = 50_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Args, Serialize, Deserialize)]
#[serde(default)]
pub struct Planning {
    /// The BFS tree under LABST
    #[arg(long, value_enum, default_value_t)]
    pub tree: Tree,
    /// How LABST's slow links contend
    #[arg(long, value_enum, default_value_t)]
    pub contention: Contention,
    /// The compiler's work, as a multiple of the default; 0 is the greedy pass alone
    #[arg(long, value_name = "X", default_value_t = Self::default().effort)]
    pub effort: f64,
    /// Keep the affectance on each reception that is relied on below 1 - X
    #[arg(long, value_name = "X", default_value_t)]
    pub headroom: f64,
}

impl Default for Planning {
    fn default() -> Self {
        let effort = schedule_compiler::Options::default().effort;
        Self { tree: Tree::default(), contention: Contention::default(), effort, headroom: 0.0 }
    }
}

impl Planning {
    /// A schedule for `network`, to which the headroom has been applied already.
    pub fn schedule(
        &self,
        network: &Network,
        source: NodeId,
        method: Method,
        goal: Goal,
        seed: u64,
    ) -> Result<Schedule> {
        match method {
            Method::Paper => Err(Error::Input(
                "--method paper gives formulas and no schedule: use labst or compiled".into(),
            )),
            Method::Labst => self.labst(network, source, goal, seed),
            Method::Compiled => self.compiled(network, source, goal, seed),
        }
    }

    fn labst(&self, network: &Network, source: NodeId, goal: Goal, seed: u64) -> Result<Schedule> {
        let labst = Labst::from_tree(network, choose_tree(network, source, self.tree.into())?);
        let with = |access: Access| Pattern::with_access(network, &labst, access, seed);
        let pattern = match self.contention {
            Contention::KLink => Pattern::new(network, &labst, seed),
            Contention::Paper => {
                with(Access::for_contention(max_average_affectance(network, labst.tree()).value()))
            }
            Contention::Decay => with(Access::decay(network.graph().node_count())),
        }?;
        Ok(if goal == Goal::Period { pattern.pipeline() } else { pattern.single() }?)
    }

    /// The compiled schedule. Wherever LABST could be better, it is built too and the better one wins.
    fn compiled(
        &self,
        network: &Network,
        source: NodeId,
        goal: Goal,
        seed: u64,
    ) -> Result<Schedule> {
        let mut options = schedule_compiler::Options::default();
        (options.seed, options.effort) = (seed, self.effort);
        let mut best = compile(network, source, goal, &options)?;
        let beatable = if goal == Goal::Period {
            best.value() >= LEAST_LABST_PERIOD
        } else {
            best.value() > best.lower_bound()
        };
        let rank = |it: &Schedule| (it.period(), it.last_slot());
        // A LABST schedule that is past the limits, or stalls, is no rival.
        if beatable
            && let Ok(rival) = self.labst(network, source, goal, seed)
            && rank(&rival) < rank(best.schedule())
        {
            (options.effort, options.incumbent) = (0.0, Some(rival));
            best = compile(network, source, goal, &options)?;
        }
        Ok(best.into_schedule())
    }

    /// The paper's Delta and delta for one source.
    pub fn formulas(
        &self,
        network: &Network,
        source: NodeId,
        measures: Measures,
    ) -> Result<[f64; 2]> {
        let exact = measures == Measures::Exact;
        let labst = Labst::from_tree(
            network,
            choose_tree(network, source, if exact { self.tree.into() } else { TreeRule::First })?,
        );
        let (tree, count) = (labst.tree(), network.graph().node_count());
        let k = if exact {
            max_average_affectance(network, tree).value()
        } else {
            whole_layer_affectance(network, tree)
        };
        let printed = (!exact).then(|| network.degradation_distance()).flatten();
        let reservation = printed.map_or(labst.reservation(), |alpha| {
            Reservation::new(paper::separation(alpha), labst.max_rank())
        });
        Ok([
            paper::schedule_length(count, tree.layers().depth(), reservation, k),
            paper::pipeline_delay(count, reservation, k),
        ])
    }

    /// Plans all `sources`, on all cores, advancing `bar` by one for each.
    pub fn system(
        &self,
        network: &Network,
        sources: &[NodeId],
        (method, measures): (Method, Measures),
        seed: u64,
        bar: &ProgressBar,
    ) -> Result<System> {
        let network = network.with_headroom(self.headroom)?;
        if method == Method::Paper {
            let times = each(sources, bar, |source| self.formulas(&network, source, measures))?;
            let [length, delay] =
                [0, 1].map(|which| times.iter().map(|it| it[which]).fold(0.0, f64::max));
            return Ok(System::Formulas(Timetable::uniform(
                network.graph(),
                sources.to_vec(),
                length,
                delay,
            )?));
        }
        let shared = Self {
            effort: self.effort * (FULL_EFFORT_SOURCES / sources.len() as f64).min(1.0),
            ..*self
        };
        let schedules = each(sources, bar, |source| {
            shared.schedule(&network, source, method, Goal::Period, seed)
        })?;
        Ok(System::Deployed(Deployment::new(&network, schedules)?, network))
    }
}

/// The first error, if any, is that of the first source, whatever the threads do.
fn each<T: Send>(
    sources: &[NodeId],
    bar: &ProgressBar,
    plan: impl Fn(NodeId) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let planned: Vec<Result<T>> =
        sources.par_iter().map(|&source| plan(source)).inspect(|_| bar.inc(1)).collect();
    planned.into_iter().collect()
}

/// The sources named, or else random ones. Each must reach every node.
pub fn choose_sources(input: &Input, names: &[String], seed: u64) -> Result<Vec<NodeId>> {
    let sources = match names {
        [] => random_sources(input.graph(), &mut seeded_rng(seed, "sources")),
        _ => names.iter().map(|name| input.node(name)).collect::<Result<_>>()?,
    };
    let entries = sources.len() as u64 * input.graph().node_count() as u64;
    limits::check("sources times nodes (name fewer with --sources)", entries, MOST_PLAN_ENTRIES)?;
    sources.iter().try_for_each(|&source| input.layers(source).map(drop))?;
    Ok(sources)
}

/// What an engine runs.
pub enum System {
    Formulas(Timetable),
    Deployed(Deployment, Network),
}

impl System {
    pub const NEEDS_ROUNDS: &str =
        "--method paper has no schedule to put on the air, so it needs --engine round";

    pub fn timetable(&self) -> &Timetable {
        match self {
            Self::Formulas(timetable) => timetable,
            Self::Deployed(deployment, _) => deployment.timetable(),
        }
    }

    pub fn run(
        &self,
        engine: Engine,
        options: &RunOptions,
        adversary: &mut (impl Adversary + BulkAdversary),
        observer: &mut impl Observer,
    ) -> Result<Report> {
        match (self, engine) {
            (_, Engine::Round) => Ok(run_rounds(self.timetable(), options, adversary, observer)?),
            (Self::Deployed(deployment, network), _) => {
                Ok(run_slots(network, deployment, options, adversary, observer)?)
            }
            (Self::Formulas(_), _) => Err(Error::Input(Self::NEEDS_ROUNDS.into())),
        }
    }
}
