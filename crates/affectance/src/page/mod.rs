//! A web page that plays a broadcast slot by slot, in one file that works offline.
//!
//! It plays under the network's losses wherever they are known, and nodes listen as their plan says. What becomes of
//! each transmission is worked out here, and the page only shows it. So it serves a model of your own too.

mod document;
mod recorder;
mod runs;
mod scene;
mod schedules;
mod spread;

use affectance_model::{
    Frame, Network, NodeId, Schedule, limits, verify, verify_frame, verify_repair,
};
use affectance_topology::NodeTable;

use crate::planning::tsch::Recalled;
use crate::planning::uses::Plan;
use crate::{Engine, Error, PlanFile, Planning, Protocol, Result, Simulation};
use document::document;
pub use runs::{Played, simulation, simulation_with};
use scene::Setting;

const MOST_NODES: u64 = 5_000;

/// Refuses a network that a page cannot show, before work is spent on it.
///
/// # Errors
/// More than 5,000 nodes.
pub fn check(network: &Network) -> Result<()> {
    Ok(limits::check("nodes on a page", network.graph().node_count() as u64, MOST_NODES)?)
}

/// [`check`] for a [`simulation`].
///
/// # Errors
/// As for [`check`], or the round engine.
pub fn check_simulation(network: &Network, simulation: &Simulation) -> Result<()> {
    if simulation.engine != Engine::Slot {
        return Err(Error::Options("--html plays transmissions, so it needs --engine slot".into()));
    }
    check(network)
}

/// [`plan`] for a valid `schedule`, with the default options.
///
/// # Errors
/// As for [`check`], or an invalid schedule.
///
/// ```
/// use affectance::topology::{Family, GenerateOptions, generate};
/// use affectance::{Goal, NodeId, Planning, page};
///
/// let grid = generate(Family::Grid, 16, &GenerateOptions::default())?;
/// let planned = Planning::default().schedule(&grid, NodeId::new(0), Goal::Period)?;
/// assert!(page::schedule(&grid, planned.schedule())?.contains("period 3"));
/// # Ok::<(), affectance::Error>(())
/// ```
pub fn schedule(network: &Network, schedule: &Schedule) -> Result<String> {
    verify(network, schedule)?;
    plan(network, &PlanFile::Schedule(schedule.clone()), &Planning::default())
}

/// Plays the schedule of a node `table`: one packet, or enough of them to fill a pipeline or to show the losses.
/// `planning` chooses the losses and their seed.
///
/// # Errors
/// As for [`check`] and [`Planning::losses`].
pub fn node_table(network: &Network, table: &NodeTable, planning: &Planning) -> Result<String> {
    check(network)?;
    let Recalled { planning, network, .. } =
        &planning.recalling(network, &PlanFile::Schedule(table.schedule().clone()))?;
    let losses = planning.losses_to_plan_for(network)?;
    let run =
        schedules::by_table(Setting { network, losses: losses.as_ref() }, table, planning.seed);
    document(network, &title_of(network, table.schedule()), &[table.schedule().source()], vec![run])
}

/// [`plan`] for a valid `frame`.
///
/// # Errors
/// As for [`check`], or an invalid frame.
pub fn frame(network: &Network, frame: &Frame, planning: &Planning) -> Result<String> {
    verify_frame(&planning.with_margins(network)?, frame)?;
    plan(network, &PlanFile::Frame(frame.clone()), planning)
}

/// Plays a plan of any kind, with the margins and the losses of `planning`.
///
/// A valid schedule plays by its [node table](node_table). A valid frame or repair plan plays 16 packets at its full
/// load. An invalid plan plays as the verifier sees it, and the page opens at its failure.
///
/// # Errors
/// As for [`check`] and [`Planning::losses`], or a plan of another network.
pub fn plan(network: &Network, plan: &PlanFile, planning: &Planning) -> Result<String> {
    check(network)?;
    let Recalled { planning, network, plan } = &planning.recalling(network, plan)?;
    let (strict, sources) = (planning.with_margins(network)?, plan.sources());
    let (losses, as_verified) =
        (planning.losses_to_plan_for(network)?, Setting { network: &strict, losses: None });
    let (protocol, frame, verdict) = match plan {
        PlanFile::Frame(frame) => (Protocol::Flood, frame, verify_frame(&strict, frame).map(drop)),
        PlanFile::Repair(plan) => {
            (Protocol::Repair, plan.frame(), verify_repair(&strict, plan).map(drop))
        }
        PlanFile::Schedule(schedule) => {
            let table = match (verify(&strict, schedule), &losses) {
                (Err(affectance_model::Error::InvalidSchedule(violation)), _) => {
                    let run = schedules::violated(as_verified, schedule, &violation);
                    return document(network, &title_of(network, schedule), &sources, vec![run]);
                }
                (verified, None) => NodeTable::new(network.graph(), schedule, &verified?)?,
                (verified, Some(known)) => {
                    let (receptions, _) =
                        planning.listening(known.losses(), schedule, &verified?)?;
                    NodeTable::with_receptions(network.graph(), schedule, receptions)?
                }
            };
            return node_table(network, &table, planning);
        }
    };
    let run = match verdict {
        Err(error) => schedules::stuck(as_verified, frame, &error).ok_or(error)?,
        Ok(()) => {
            let planning = Planning { lossy: losses.is_some(), ..planning.clone() }
                .only_for(Plan::of(protocol).as_slice());
            runs::at_full_load(
                &planning.system_with(network, &sources, &[protocol], Some(plan))?,
                protocol,
            )?
        }
    };
    let kind = if protocol == Protocol::Flood { "Flooding" } else { "Repair" };
    document(
        network,
        &format!("{kind} from {}, period {}", counted(&sources), frame.period()),
        &sources,
        vec![run],
    )
}

fn title_of(network: &Network, schedule: &Schedule) -> String {
    let kind = if schedule.period().is_some() { "Pipeline" } else { "Broadcast" };
    format!("{kind} from node {}", network.graph().name(schedule.source()))
}

fn counted(sources: &[NodeId]) -> String {
    format!("{} source{}", sources.len(), if sources.len() == 1 { "" } else { "s" })
}
