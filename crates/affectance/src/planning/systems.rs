//! Planning for all sources of a simulation.

use std::sync::atomic::{AtomicU64, Ordering};

use affectance_model::{Frame, Network, NodeId, limits, verify};
use rayon::prelude::*;
use schedule_compiler::Goal;
use sim_engine::{Deployment, Flooding, Timetable};

use crate::simulation::Pipelines;
use crate::{Error, Method, Planning, Protocol, Result, System};

/// With more sources than this, they share the effort of this many.
const FULL_EFFORT_SOURCES: f64 = 8.0;
/// Each source's plan has an entry for each node.
const MOST_PLAN_ENTRIES: u64 = 50_000_000;

impl Planning {
    /// Plans a pipeline for each of `sources`, on all cores, for the token protocols. More than eight
    /// sources share the effort of eight.
    ///
    /// # Errors
    /// As for [`schedule`](Self::schedule), for the first source that fails; no sources, a repeated
    /// one, or more than 50 million sources times nodes.
    pub fn system(&self, network: &Network, sources: &[NodeId]) -> Result<System> {
        self.system_for(network, sources, &[Protocol::Mbtf], None)
    }

    /// Plans what `protocols` need: pipelines for the token, and a frame for flooding. The phases of
    /// `own_frame` take the place of compiled ones.
    ///
    /// # Errors
    /// As for [`system`](Self::system) and [`frame`](Self::frame), or an own frame that is invalid for
    /// `sources` or would not be used.
    pub fn system_for(
        &self,
        network: &Network,
        sources: &[NodeId],
        protocols: &[Protocol],
        own_frame: Option<&Frame>,
    ) -> Result<System> {
        let planned_for = self.with_margins(network)?;
        let floods = protocols.contains(&Protocol::Flood);
        let needs_token = !floods || protocols.iter().any(|&protocol| protocol != Protocol::Flood);
        let refusal = match own_frame {
            _ if self.reliability.is_some() || self.fading_db.is_some() => Some(
                "a simulation assumes lossless links: reliability and fading are for a schedule",
            ),
            _ if self.prove.is_some() => Some("--prove is for a single schedule"),
            _ if !needs_token && self.method != Method::Compiled => {
                Some("--method is for the token protocols: a frame is always compiled")
            }
            Some(_) if !floods => Some("--frame needs --protocol flood"),
            Some(frame) if self.period.is_some_and(|period| period != frame.period()) => {
                Some("--period is not the period of --frame")
            }
            _ => None,
        };
        if let Some(reason) = refusal {
            return Err(Error::Options(reason.into()));
        }
        let entries = sources.len() as u64 * network.graph().node_count() as u64;
        limits::check(
            "sources times nodes (name fewer with --sources)",
            entries,
            MOST_PLAN_ENTRIES,
        )?;

        let flooding = || -> Result<Flooding> {
            let frame = match own_frame {
                Some(own) => {
                    Frame::new(sources.iter().copied(), own.phases().map(<[NodeId]>::to_vec))?
                }
                None => self.frame(network, sources)?.frame().clone(),
            };
            Ok(Flooding::new(&planned_for, &frame)?)
        };
        let flooding = floods.then(flooding).transpose()?;
        let pipelines = match &flooding {
            Some(flooding) if !needs_token => Pipelines::None(flooding.timetable().clone()),
            _ => self.pipelines(network, &planned_for, sources)?,
        };
        Ok(System::new(network.clone(), planned_for, self.method, pipelines, flooding))
    }

    fn pipelines(
        &self,
        network: &Network,
        planned_for: &Network,
        sources: &[NodeId],
    ) -> Result<Pipelines> {
        let graph = network.graph();
        if self.method == Method::Paper {
            let times =
                self.for_each_source(sources, |source| self.formulas(planned_for, source))?;
            let length = times.iter().map(|time| time.schedule_length).fold(0.0, f64::max);
            let delay = times.iter().map(|time| time.pipeline_delay).fold(0.0, f64::max);
            return Ok(Pipelines::Formulas(Timetable::uniform(
                graph,
                sources.to_vec(),
                length,
                delay,
            )?));
        }
        let share = (FULL_EFFORT_SOURCES / sources.len() as f64).min(1.0);
        let each =
            Self { effort: self.effort * share, monitor: self.monitor.muted(), ..self.clone() };
        let pipelines = self.for_each_source(sources, |source| {
            let built =
                each.build(planned_for, &self.layers(network, planned_for, source)?, Goal::Period)?;
            let verified =
                built.verified.map_or_else(|| verify(planned_for, &built.schedule), Ok)?;
            Ok((built.schedule, verified))
        })?;
        Ok(Pipelines::Deployed(Deployment::from_verified(graph, pipelines)?))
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
