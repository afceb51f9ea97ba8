//! Sources that are ready to run.

use affectance_model::{Network, seeded_rng};
use sim_engine::{
    Adversary, BulkAdversary, Deployment, Flooding, Observer, RandomInjector, Recorded, Report,
    Timetable, View, run_flood, run_rounds, run_slots,
};

use super::NEEDS_ROUNDS;
use crate::{Engine, Error, Method, Outcome, Protocol, Result, Simulation};

#[derive(Debug, Clone)]
pub(crate) enum Pipelines {
    /// Only a frame was planned, and this is its timetable.
    None(Timetable),
    Formulas(Timetable),
    Deployed(Deployment),
}

/// A network with a pipeline from each source, a frame, or both, from
/// [`Planning::system_for`](crate::Planning::system_for).
#[derive(Debug, Clone)]
pub struct System {
    network: Network,
    /// The network with the margins.
    pub(crate) planned_for: Network,
    pipelines: Pipelines,
    flooding: Option<Flooding>,
    pub(crate) method: Method,
}

impl System {
    pub(crate) fn new(
        network: Network,
        planned_for: Network,
        method: Method,
        pipelines: Pipelines,
        flooding: Option<Flooding>,
    ) -> Self {
        Self { network, planned_for, pipelines, flooding, method }
    }

    /// The network, as it was given.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The frame, if one was planned.
    pub fn flooding(&self) -> Option<&Flooding> {
        self.flooding.as_ref()
    }

    /// The sources and their times under `protocol`.
    pub(crate) fn timetable_of(&self, protocol: Protocol) -> &Timetable {
        self.flooding()
            .filter(|_| protocol == Protocol::Flood)
            .map_or(self.timetable(), Flooding::timetable)
    }

    /// The sources and their times: those of the pipelines, if there are any.
    pub fn timetable(&self) -> &Timetable {
        match &self.pipelines {
            Pipelines::None(timetable) | Pipelines::Formulas(timetable) => timetable,
            Pipelines::Deployed(deployment) => deployment.timetable(),
        }
    }

    /// The sources' schedules; `None` under [`Method::Paper`], or if only a frame was planned.
    pub fn deployment(&self) -> Option<&Deployment> {
        match &self.pipelines {
            Pipelines::None(_) | Pipelines::Formulas(_) => None,
            Pipelines::Deployed(deployment) => Some(deployment),
        }
    }

    /// Runs `simulation` over lossless links. `&mut ()` observes nothing. A run that `observer` stops
    /// ends there, with its counts so far.
    ///
    /// # Errors
    /// What [`Simulation::check`] refuses, a bad rate, or an injection at a node that is no source.
    pub fn simulate(
        &self,
        simulation: &Simulation,
        observer: &mut impl Observer,
    ) -> Result<Outcome> {
        let timetable = self.timetable_of(simulation.protocol);
        let report = match &simulation.injections {
            Some(injections) => {
                let recorded = Recorded::at_nodes(timetable, injections.iter().copied());
                self.run(
                    simulation,
                    &mut recorded.map_err(|cause| self.with_names(cause))?,
                    observer,
                )
            }
            None => self.run(simulation, &mut self.injector(simulation)?, observer),
        }?;
        Outcome::new(self, simulation, report)
    }

    /// Runs `simulation` under each of `protocols`, on the same injections. Random ones are drawn in the run
    /// of the first, so a rate of 1/delta and a policy follow that one's delta and holder.
    ///
    /// # Errors
    /// As for [`simulate`](Self::simulate) and [`Simulation::check_protocols`].
    pub fn compare(&self, simulation: &Simulation, protocols: &[Protocol]) -> Result<Vec<Outcome>> {
        self.compare_observed(simulation, protocols, &mut vec![(); protocols.len()])
    }

    /// [`compare`](Self::compare), with one of `observers` for each protocol.
    pub(crate) fn compare_observed(
        &self,
        simulation: &Simulation,
        protocols: &[Protocol],
        observers: &mut [impl Observer],
    ) -> Result<Vec<Outcome>> {
        simulation.check_protocols(protocols, self.method)?;
        let under = |protocol: Protocol| Simulation { protocol, ..simulation.clone() };
        if simulation.injections.is_some() || protocols.len() == 1 {
            let runs = protocols.iter().zip(observers);
            return runs
                .map(|(&protocol, observer)| self.simulate(&under(protocol), observer))
                .collect();
        }
        let first = under(protocols[0]);
        let (mut injector, mut drawn) = (self.injector(&first)?, Vec::new());
        let mut recording = |view: &View<'_>| {
            injector.inject(view).inspect(|&source| drawn.push((view.slot(), source)))
        };
        let mut outcomes = vec![Outcome::new(
            self,
            &first,
            self.run_against(&first, &mut recording, &mut observers[0])?,
        )?];
        let delay = self.timetable_of(first.protocol).parameters().pipeline_delay();
        let rate = crate::Rate::Fixed(simulation.rate.probability(delay)?);
        let recorded = Recorded::new(drawn)?;
        for (&protocol, observer) in protocols.iter().zip(observers).skip(1) {
            let next = Simulation { rate, ..under(protocol) };
            outcomes.push(Outcome::new(
                self,
                &next,
                self.run_against(&next, &mut recorded.clone(), observer)?,
            )?);
        }
        Ok(outcomes)
    }

    fn injector(&self, simulation: &Simulation) -> Result<RandomInjector> {
        let (timetable, rng) =
            (self.timetable_of(simulation.protocol), seeded_rng(simulation.seed, "injection"));
        Ok(RandomInjector::new(timetable, simulation.rate, simulation.policy, rng)?)
    }

    fn check_planned(&self, protocol: Protocol) -> Result<()> {
        let is_planned = match protocol {
            Protocol::Flood => self.flooding.is_some(),
            _ => !matches!(self.pipelines, Pipelines::None(_)),
        };
        let reason = || {
            format!("this system was not planned for {protocol}: name it in `Planning::system_for`")
        };
        if is_planned { Ok(()) } else { Err(Error::Options(reason())) }
    }

    /// Runs `simulation` on the slot engine, with `adversary` in place of its injections.
    ///
    /// # Errors
    /// [`Method::Paper`], or as for [`run_slots`].
    pub fn run_against(
        &self,
        simulation: &Simulation,
        adversary: &mut impl Adversary,
        observer: &mut impl Observer,
    ) -> Result<Report> {
        self.check_planned(simulation.protocol)?;
        if let Some(flooding) = self.flooding().filter(|_| simulation.protocol == Protocol::Flood) {
            return Ok(run_flood(
                &self.planned_for,
                flooding,
                &simulation.run_options(),
                adversary,
                observer,
            )?);
        }
        let deployment = self.deployment().ok_or_else(|| Error::Options(NEEDS_ROUNDS.into()))?;
        Ok(run_slots(
            &self.planned_for,
            deployment,
            &simulation.run_options(),
            adversary,
            observer,
        )?)
    }

    fn run(
        &self,
        simulation: &Simulation,
        adversary: &mut (impl Adversary + BulkAdversary),
        observer: &mut impl Observer,
    ) -> Result<Report> {
        simulation.check(self.method)?;
        self.check_planned(simulation.protocol)?;
        match simulation.engine {
            Engine::Slot => self.run_against(simulation, adversary, observer),
            Engine::Round => {
                Ok(run_rounds(self.timetable(), &simulation.run_options(), adversary, observer)?)
            }
        }
    }

    fn with_names(&self, error: sim_engine::Error) -> Error {
        let graph = self.network.graph();
        match error {
            sim_engine::Error::NotASource { slot, node } if graph.check(node).is_ok() => {
                Error::Options(format!(
                    "the injection in slot {slot} is at {:?}, which is not among --sources",
                    graph.name(node)
                ))
            }
            other => other.into(),
        }
    }
}
