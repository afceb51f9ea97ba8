//! Sources that are ready to run.

use affectance_model::{Network, seeded_rng};
use sim_engine::{
    Adversary, BulkAdversary, Deployment, Observer, RandomInjector, Recorded, Report, Timetable,
    run_rounds, run_slots,
};

use super::NEEDS_ROUNDS;
use crate::{Engine, Error, Method, Outcome, Result, Simulation};

#[derive(Debug, Clone)]
enum Pipelines {
    Formulas(Timetable),
    Deployed(Deployment),
}

/// A network with a pipeline from each source, from [`Planning::system`](crate::Planning::system).
#[derive(Debug, Clone)]
pub struct System {
    /// With the margins that were planned for.
    pub(super) network: Network,
    pipelines: Pipelines,
    pub(super) method: Method,
}

impl System {
    pub(crate) fn of_formulas(network: Network, timetable: Timetable) -> Self {
        Self { network, pipelines: Pipelines::Formulas(timetable), method: Method::Paper }
    }

    pub(crate) fn deployed(network: Network, deployment: Deployment, method: Method) -> Self {
        Self { network, pipelines: Pipelines::Deployed(deployment), method }
    }

    /// The sources and their times.
    pub fn timetable(&self) -> &Timetable {
        match &self.pipelines {
            Pipelines::Formulas(timetable) => timetable,
            Pipelines::Deployed(deployment) => deployment.timetable(),
        }
    }

    /// The sources' schedules; `None` under [`Method::Paper`].
    pub fn deployment(&self) -> Option<&Deployment> {
        match &self.pipelines {
            Pipelines::Formulas(_) => None,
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
        let timetable = self.timetable();
        let report = match &simulation.injections {
            Some(injections) => {
                let recorded = Recorded::at_nodes(timetable, injections.iter().copied());
                self.run(
                    simulation,
                    &mut recorded.map_err(|cause| self.with_names(cause))?,
                    observer,
                )
            }
            None => {
                let rng = seeded_rng(simulation.seed, "injection");
                let mut injector =
                    RandomInjector::new(timetable, simulation.rate, simulation.policy, rng)?;
                self.run(simulation, &mut injector, observer)
            }
        }?;
        Outcome::new(self, simulation, report)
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
        let deployment = self.deployment().ok_or_else(|| Error::Options(NEEDS_ROUNDS.into()))?;
        Ok(run_slots(&self.network, deployment, &simulation.run_options(), adversary, observer)?)
    }

    fn run(
        &self,
        simulation: &Simulation,
        adversary: &mut (impl Adversary + BulkAdversary),
        observer: &mut impl Observer,
    ) -> Result<Report> {
        simulation.check(self.method)?;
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
