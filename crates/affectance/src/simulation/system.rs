//! Sources that are ready to run.

use affectance_model::{Frame, Network, seeded_rng};
use sim_engine::{
    Adversary, Air, BulkAdversary, Deployment, Flooding, Mpl, Observer, RandomInjector, Recorded,
    Repairing, Report, Timetable, View, run_flood, run_frame, run_pipelines, run_repair,
    run_rounds, run_slots,
};

use super::NEEDS_ROUNDS;
use super::own::Run;
use crate::{Engine, Error, KnownLosses, Method, Outcome, Protocol, Result, Simulation};

#[derive(Debug, Clone)]
pub(crate) enum Pipelines {
    Formulas(Timetable),
    Deployed(Deployment),
}

#[derive(Debug, Clone)]
pub(crate) enum Flood {
    Verified(Box<Flooding>),
    /// A frame of your own that is not valid without losses, which a run under losses does not need.
    Unverified(Frame, Timetable),
}

/// A network with its sources, and the plans that some protocols need for them, from
/// [`Planning::system_for`](crate::Planning::system_for).
#[derive(Debug, Clone)]
pub struct System {
    pub(crate) network: Network,
    /// The network with the margins.
    pub(crate) planned_for: Network,
    pub(crate) method: Method,
    /// For the protocols that need no plan.
    pub(crate) unplanned: Timetable,
    pub(crate) pipelines: Option<Pipelines>,
    pub(crate) flood: Option<Flood>,
    pub(crate) repairing: Option<Repairing>,
    pub(crate) losses: Option<KnownLosses>,
}

impl System {
    /// The network, as it was given.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The losses that its runs have, if any.
    pub fn losses(&self) -> Option<&KnownLosses> {
        self.losses.as_ref()
    }

    /// The same plans, to be run under other losses: another day's trace, or [your own](KnownLosses::Own).
    ///
    /// # Errors
    /// Losses of other nodes.
    pub fn under(&self, losses: KnownLosses) -> Result<Self> {
        losses.losses().check_nodes(self.network.graph())?;
        Ok(Self { losses: Some(losses), ..self.clone() })
    }

    /// The frame, if a valid one was planned.
    pub fn flooding(&self) -> Option<&Flooding> {
        match &self.flood {
            Some(Flood::Verified(flooding)) => Some(flooding),
            _ => None,
        }
    }

    /// The repair plan, if there is one.
    pub fn repairing(&self) -> Option<&Repairing> {
        self.repairing.as_ref()
    }

    /// The sources and their times under `protocol`, if that was planned for.
    fn planned(&self, protocol: Protocol) -> Option<&Timetable> {
        match protocol {
            Protocol::Mbtf | Protocol::Eager => {
                self.pipelines.as_ref().map(|pipelines| match pipelines {
                    Pipelines::Formulas(timetable) => timetable,
                    Pipelines::Deployed(deployment) => deployment.timetable(),
                })
            }
            Protocol::Flood => self.flood.as_ref().map(|flood| match flood {
                Flood::Verified(flooding) => flooding.timetable(),
                Flood::Unverified(_, timetable) => timetable,
            }),
            Protocol::Repair => self.repairing.as_ref().map(Repairing::timetable),
            Protocol::Mpl | Protocol::Own => Some(&self.unplanned),
        }
    }

    /// [`planned`](Self::planned), or an error that says how to plan.
    pub(crate) fn timetable_of(&self, protocol: Protocol) -> Result<&Timetable> {
        self.planned(protocol).ok_or_else(|| {
            Error::Options(format!(
                "this system was not planned for {protocol}: name it in `Planning::system_for`"
            ))
        })
    }

    /// The sources and their times: those of the pipelines if there are any, else those of another plan.
    pub fn timetable(&self) -> &Timetable {
        let mut plans = [Protocol::Mbtf, Protocol::Flood, Protocol::Repair].into_iter();
        plans.find_map(|protocol| self.planned(protocol)).unwrap_or(&self.unplanned)
    }

    /// The sources' schedules; `None` under [`Method::Paper`], or if no token protocol was planned for.
    pub fn deployment(&self) -> Option<&Deployment> {
        match &self.pipelines {
            Some(Pipelines::Deployed(deployment)) => Some(deployment),
            _ => None,
        }
    }

    /// Runs `simulation`, under the system's [losses](Self::losses) if it has any. `&mut ()` observes nothing.
    /// A run that `observer` stops ends there, with its counts so far.
    ///
    /// # Errors
    /// What [`Simulation::check`] refuses, a bad rate, or an injection at a node that is no source.
    pub fn simulate(
        &self,
        simulation: &Simulation,
        observer: &mut impl Observer,
    ) -> Result<Outcome> {
        simulation.check(self.method)?;
        let timetable = self.timetable_of(simulation.runs())?;
        let report = match &simulation.injections {
            None if let Some(own) = &simulation.adversary => {
                let mut adversary = own.0();
                adversary.check_timetable(timetable)?;
                self.run_against(
                    simulation,
                    &mut |view: &View<'_>| adversary.inject(view),
                    observer,
                )
            }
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

    pub(super) fn injector(&self, simulation: &Simulation) -> Result<RandomInjector> {
        let (timetable, rng) =
            (self.timetable_of(simulation.runs())?, seeded_rng(simulation.seed, "injection"));
        Ok(RandomInjector::new(timetable, simulation.rate, simulation.policy, rng)?)
    }

    /// Runs `simulation` on the slot engine, with `adversary` in place of its injections.
    ///
    /// # Errors
    /// [`Method::Paper`], or as for [`run_slots`] and [`run_stations`](sim_engine::run_stations).
    pub fn run_against(
        &self,
        simulation: &Simulation,
        adversary: &mut impl Adversary,
        observer: &mut impl Observer,
    ) -> Result<Report> {
        simulation.check_settings(&[simulation.runs()])?;
        let (timetable, options) =
            (self.timetable_of(simulation.runs())?, &simulation.run_options());
        let air = match &self.losses {
            Some(known) => Air::Lossy(known.losses()),
            None => Air::Lossless(&self.network),
        };
        // Then every reception that a plan relies on is checked, with the margins.
        let is_exact = self.losses.is_none() && simulation.failures.is_empty();
        let report = match (simulation.runs(), &self.flood) {
            (Protocol::Mbtf | Protocol::Eager, _) => {
                let deployment =
                    self.deployment().ok_or_else(|| Error::Options(NEEDS_ROUNDS.into()))?;
                match is_exact {
                    true => run_slots(&self.planned_for, deployment, options, adversary, observer),
                    false => run_pipelines(air, deployment, options, adversary, observer),
                }
            }
            (Protocol::Flood, Some(Flood::Verified(flooding))) => match is_exact {
                true => run_flood(&self.planned_for, flooding, options, adversary, observer),
                false => run_frame(air, flooding.verified().frame(), options, adversary, observer),
            },
            (Protocol::Flood, Some(Flood::Unverified(frame, _))) => {
                run_frame(air, frame, options, adversary, observer)
            }
            (Protocol::Repair, _) if let Some(repairing) = &self.repairing => {
                run_repair(air, repairing, options, adversary, observer)
            }
            _ => {
                let run =
                    Run { network: &self.network, air, timetable, options, adversary, observer };
                match &simulation.own {
                    Some(own) => (own.run)(run),
                    None => {
                        let mut stations =
                            Mpl::stations(timetable, simulation.mpl.unwrap_or_default())?;
                        self.network.barred().iter().for_each(|node| stations[node.index()].bar());
                        run.with(stations)
                    }
                }
            }
        };
        report.map_err(|cause| self.with_names(cause))
    }

    fn run(
        &self,
        simulation: &Simulation,
        adversary: &mut (impl Adversary + BulkAdversary),
        observer: &mut impl Observer,
    ) -> Result<Report> {
        match simulation.engine {
            Engine::Slot => self.run_against(simulation, adversary, observer),
            Engine::Round if self.losses.is_some() => Err(Error::Options(
                "losses take single transmissions, so they need --engine slot".into(),
            )),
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
            sim_engine::Error::Station { node, .. } => {
                Error::from(error).within(format_args!("node {:?}", graph.name(node)))
            }
            sim_engine::Error::Failure { .. } => Error::from(error).within("--fail"),
            other => other.into(),
        }
    }
}
