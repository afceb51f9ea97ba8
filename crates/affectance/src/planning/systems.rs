//! Planning for all sources of a simulation.

use std::sync::atomic::{AtomicU64, Ordering};

use affectance_model::{Frame, Losses, Network, NodeId, limits, verify};
use rayon::prelude::*;
use schedule_compiler::Goal;
use sim_engine::{Deployment, Flooding, Repairing, Timetable};

use super::uses::Plan;
use crate::simulation::{Flood, Pipelines};
use crate::{Error, KnownLosses, Method, PlanFile, Planning, Protocol, Result, System};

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

    /// Plans what `protocols` need: pipelines for the token, a frame for flooding, a repair plan, and nothing for MPL or a
    /// protocol of [your own](Protocol::Own). The phases of `own_frame` take the place of compiled ones.
    ///
    /// The system runs under losses if [`lossy`](Self::lossy) or another option asks for them. It also does
    /// if they are known and one of `protocols` is made for lossy links, as all but the token and flooding are,
    /// or under [`tsch`](Self::tsch).
    ///
    /// # Errors
    /// As for [`system`](Self::system) and [`frame`](Self::frame), an option that none of the plans would use,
    /// or an own frame that would not be used, or without losses is invalid for `sources`.
    pub fn system_for(
        &self,
        network: &Network,
        sources: &[NodeId],
        protocols: &[Protocol],
        own_frame: Option<&Frame>,
    ) -> Result<System> {
        self.system_with(
            network,
            sources,
            protocols,
            own_frame.cloned().map(PlanFile::Frame).as_ref(),
        )
    }

    /// [`system_for`](Self::system_for) with an `own` frame or repair plan, in place of a compiled one. A repair
    /// plan need not be valid, and may have been made on another day's measurements.
    ///
    /// # Errors
    /// As for [`system_for`](Self::system_for), or an own schedule.
    pub fn system_with(
        &self,
        network: &Network,
        sources: &[NodeId],
        protocols: &[Protocol],
        own: Option<&PlanFile>,
    ) -> Result<System> {
        match own.map(|own| self.recalling(network, own)).transpose()? {
            Some(own) => {
                own.planning.planned_system(&own.network, sources, protocols, Some(&own.plan))
            }
            None => self.planned_system(&self.radios(network)?, sources, protocols, None),
        }
    }

    /// `network` has its [`radios`](Self::radios) already.
    fn planned_system(
        &self,
        network: &Network,
        sources: &[NodeId],
        protocols: &[Protocol],
        own: Option<&PlanFile>,
    ) -> Result<System> {
        let planned_for = self.with_margins(network)?;
        let protocols = if protocols.is_empty() { &[Protocol::Mbtf] } else { protocols };
        let plans: Vec<Plan> =
            protocols.iter().filter_map(|&protocol| Plan::of(protocol)).collect();
        self.check_used(&plans)?;
        own.iter().try_for_each(|own| self.check_own(own, &plans))?;
        let own_relays = own
            .and_then(PlanFile::frame)
            .map(|own| own.with_sources(sources.iter().copied()))
            .transpose()?;
        if let Some(&node) = own_relays
            .iter()
            .flat_map(Frame::relays)
            .collect::<Vec<_>>()
            .iter()
            .find(|&&node| !network.may_relay(node))
        {
            let name = network.graph().name(node);
            return Err(Error::Options(format!(
                "node {name:?} must not relay, and --frame has it do so"
            )));
        }
        let entries = sources.len() as u64 * network.graph().node_count() as u64;
        limits::check(
            "sources times nodes (name fewer with --sources)",
            entries,
            MOST_PLAN_ENTRIES,
        )?;

        let losses = self.losses_of_runs(network, protocols)?;
        let lossy = losses.as_ref().map(KnownLosses::losses);
        let own_frame =
            own.filter(|own| matches!(own, PlanFile::Frame(_))).and_then(PlanFile::frame);
        let flood = || self.flood(network, &planned_for, sources, own_frame, lossy.is_some());
        let repairing = || match own {
            Some(PlanFile::Repair(plan)) => Ok(Repairing::new(
                network.graph(),
                plan.clone().with_sources(sources.iter().copied())?,
            )?),
            _ => self.repairing(&planned_for, self.losses(network)?.losses(), sources),
        };
        let pipelines = || self.pipelines(network, &planned_for, sources, lossy);
        Ok(System {
            flood: plans.contains(&Plan::Frame).then(flood).transpose()?,
            pipelines: plans.contains(&Plan::Pipelines).then(pipelines).transpose()?,
            repairing: plans.contains(&Plan::Repair).then(repairing).transpose()?,
            unplanned: Timetable::unplanned(network.graph(), sources.to_vec())?,
            network: network.clone(),
            planned_for,
            method: self.method,
            losses,
        })
    }

    /// Refuses a plan of your own that is for none of `plans`, or that an option contradicts.
    pub(crate) fn check_own(&self, own: &PlanFile, plans: &[Plan]) -> Result<()> {
        let period = own.frame().map(Frame::period);
        let reason = match own {
            PlanFile::Schedule(_) => {
                "--frame takes a frame or a repair plan, and this is a schedule"
            }
            PlanFile::Frame(_) if !plans.contains(&Plan::Frame) => {
                "--frame is a frame for flooding, so it needs --protocol flood"
            }
            PlanFile::Repair(_) if !plans.contains(&Plan::Repair) => {
                "--frame is a repair plan, so it needs --protocol repair"
            }
            PlanFile::Repair(plan)
                if self
                    .payload_bytes
                    .is_some_and(|bytes| bytes != u64::from(plan.payload_bytes())) =>
            {
                "--payload-bytes is not that of --frame"
            }
            _ if self.period.is_some_and(|asked| Some(asked) != period) => {
                "--period is not the period of --frame"
            }
            _ => return Ok(()),
        };
        Err(Error::Options(reason.into()))
    }

    pub(crate) fn asks_for_losses(&self) -> bool {
        self.lossy
            || self.reliability.is_some()
            || self.fading_db.is_some()
            || self.hopping.is_some() && !self.tsch
    }

    /// The losses that runs of `protocols` have, if any.
    pub(crate) fn losses_of_runs(
        &self,
        network: &Network,
        protocols: &[Protocol],
    ) -> Result<Option<KnownLosses>> {
        let known = self.losses(network)?;
        let is_asked_for = self.asks_for_losses();
        if known.is_lossless() && is_asked_for {
            let flag = if self.lossy { "--lossy" } else { "--reliability" };
            return Err(super::lossy::needs_losses(flag));
        } else if (is_asked_for || self.tsch) && self.method == Method::Paper {
            return Err(Error::Options(
                "--method paper has no schedule to run under losses or on TSCH".into(),
            ));
        }
        let is_implied = self.tsch || protocols.iter().any(|protocol| protocol.expects_losses());
        Ok(Some(known).filter(|known| !known.is_lossless() && (is_asked_for || is_implied)))
    }

    fn flood(
        &self,
        network: &Network,
        planned_for: &Network,
        sources: &[NodeId],
        own_frame: Option<&Frame>,
        is_lossy: bool,
    ) -> Result<Flood> {
        let frame = match own_frame {
            Some(own) => own.with_sources(sources.iter().copied())?,
            None => self.compiled_frame(network, planned_for, sources)?.0.frame().clone(),
        };
        match Flooding::new(planned_for, &frame) {
            Err(sim_engine::Error::Model(affectance_model::Error::InvalidFrame(_))) if is_lossy => {
                let timetable = Timetable::of_frame(network.graph(), &frame)?;
                Ok(Flood::Unverified(frame, timetable))
            }
            verified => Ok(Flood::Verified(Box::new(verified?))),
        }
    }

    fn pipelines(
        &self,
        network: &Network,
        planned_for: &Network,
        sources: &[NodeId],
        losses: Option<&dyn Losses>,
    ) -> Result<Pipelines> {
        let graph = network.graph();
        if self.method == Method::Paper {
            let times = self.for_each_source(sources, |source| {
                self.formulas(&schedule_compiler::usable_links(planned_for, &[source])?, source)
            })?;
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
        let each = Self {
            effort: self.effort * share,
            monitor: self.monitor.muted(),
            fewest_relays: false,
            ..self.clone()
        };
        if losses.is_some() {
            let tables = self.for_each_source(sources, |source| {
                let planned = each.planned(network, losses, source, Goal::Period)?;
                Ok((planned.schedule().clone(), planned.node_table().receptions().collect()))
            })?;
            return Ok(Pipelines::Deployed(Deployment::from_tables(planned_for, tables)?));
        }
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
