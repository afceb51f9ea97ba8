//! Playing a simulation, or a few packets over a frame or a repair plan.

use std::collections::{HashMap, HashSet};

use affectance_model::{Link, NodeId, verify};

use super::document::document;
use super::recorder::{Listens, ROOM, Recorder, Run};
use super::scene::Setting;
use super::{check_simulation, counted};
use crate::text::plain_decimal;
use crate::{Outcome, OwnProtocol, Protocol, Rate, Result, Simulation, System};

/// The points of a plot of queues.
const CHECKPOINTS: u64 = 500;
/// The packets that show a plan at work.
const PLAN_PACKETS: usize = 16;
/// Under `repair` they get this many more periods to arrive.
const REPAIR_PERIODS: u64 = 100;

/// The result of [`simulation`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Played {
    /// The page.
    pub html: String,
    /// What [`System::compare`] gives.
    pub outcomes: Vec<Outcome>,
}

/// Runs `simulation` under each of `protocols`, and plots the queues of the whole run. It plays from the first packet on,
/// for as long as there is room: up to 10,000 busy slots and about 14 MB. The page says if that is not all.
///
/// # Errors
/// As for [`check_simulation`] and [`System::compare`].
pub fn simulation(
    system: &System,
    simulation: &Simulation,
    protocols: &[Protocol],
) -> Result<Played> {
    simulation_with(system, simulation, protocols, &[])
}

/// [`simulation`], with protocols of your `own` after the others.
///
/// # Errors
/// As for [`check_simulation`] and [`System::compare_with`].
pub fn simulation_with(
    system: &System,
    simulation: &Simulation,
    protocols: &[Protocol],
    own: &[OwnProtocol],
) -> Result<Played> {
    let network = system.network();
    let (mut plotted, slots) =
        (simulation.clone(), simulation.slots.saturating_add(simulation.drain));
    let points = (1..=CHECKPOINTS).map(|point| point.saturating_mul(slots).div_ceil(CHECKPOINTS));
    plotted.checkpoints.extend(points);
    let simulations = plotted.under_each(protocols, own, system.method)?;
    simulations.iter().try_for_each(|simulation| check_simulation(network, simulation))?;
    let recorder = |run: &Simulation| {
        Recorder::new(setting(system), listening(system, run.runs()), ROOM / simulations.len())
    };
    let mut recorders: Vec<Recorder<'_>> = simulations.iter().map(recorder).collect();
    let outcomes = system.compare_observed(&simulations, &mut recorders)?;

    let mut runs = Vec::new();
    for ((played, recorder), outcome) in simulations.iter().zip(recorders).zip(&outcomes) {
        let (mut run, report) = (recorder.finish(Some(slots)), outcome.report());
        let latency = report.slot_statistics().and_then(|statistics| statistics.latency());
        let protocol = played.protocol_name();
        (run.name, run.repairs) = (protocol.clone(), played.runs().expects_losses());
        run.failures = played.failures.iter().map(|&(node, slot)| (node.index(), slot)).collect();
        run.facts = format!(
            "{}. Under {protocol}, {} of {} packets are delivered in {} slots{}.",
            setting(system).described(),
            report.counts().delivered(),
            report.counts().injected(),
            slots,
            latency.map_or(String::new(), |latency| format!(
                ", with a mean latency of {}",
                plain_decimal((10.0 * latency.mean()).round() / 10.0)
            ))
        );
        let checkpoints = report.checkpoints().iter();
        run.queues = checkpoints
            .map(|counts| [counts.slot(), counts.queued(), counts.in_flight()])
            .collect();
        runs.push(run);
    }
    let sources = system.timetable().sources();
    let html = document(network, &format!("Simulation with {}", counted(sources)), sources, runs)?;
    let asked_for: HashSet<&u64> = simulation.checkpoints.iter().collect();
    let unplotted = |mut outcome: Outcome| {
        outcome.report = outcome.report.keeping_checkpoints(|slot| asked_for.contains(&slot));
        outcome
    };
    Ok(Played { html, outcomes: outcomes.into_iter().map(unplotted).collect() })
}

/// The receptions that the engine counts under `protocol` where nothing is lost, so that packets spread on the page as they do there.
fn listening(system: &System, protocol: Protocol) -> Listens<'static> {
    if let Some(flooding) = system.flooding().filter(|_| protocol == Protocol::Flood) {
        let (slotframe, heard) =
            (flooding.verified().frame().slotframe(), flooding.verified().heard().iter());
        let heard: HashSet<(u64, Link)> =
            heard.map(|heard| (heard.phase() as u64, heard.link())).collect();
        return Box::new(move |_, slot, link| heard.contains(&((slot - 1) % slotframe, link)));
    }
    // By source: each reception, and the slots from the packet's first transmission to it.
    let mut programmes: HashMap<NodeId, HashSet<(u64, Link)>> = HashMap::new();
    for schedule in system.deployment().into_iter().flat_map(|deployment| deployment.schedules()) {
        let (Some(first), Ok(verified)) =
            (schedule.transmissions().first(), verify(&system.planned_for, schedule))
        else {
            continue;
        };
        let receptions = verified.safest_receptions().iter();
        programmes.insert(
            schedule.source(),
            receptions.map(|heard| (heard.slot() - first.slot(), heard.link())).collect(),
        );
    }
    Box::new(move |origin, slot, link| {
        programmes
            .get(&origin.source)
            .is_some_and(|programme| programme.contains(&(slot - origin.slot, link)))
    })
}

/// Plays some packets over the frame or the repair plan of `system`, at its full load and from the sources in turn.
pub(super) fn at_full_load(system: &System, protocol: Protocol) -> Result<Run> {
    let timetable = system.timetable_of(protocol)?;
    let (gap, crossing) =
        (timetable.parameters().pipeline_delay(), timetable.parameters().schedule_length());
    let patience = system
        .repairing()
        .map_or(0, |repairing| REPAIR_PERIODS * repairing.plan().frame().slotframe());
    // Each packet has at most all the others ahead of it.
    let mut simulation = Simulation::new(gap * (2 * PLAN_PACKETS as u64 + 1) + crossing + patience);
    (simulation.protocol, simulation.rate) = (protocol, Rate::Fixed(0.0));
    let starts = (0..).map(|packet: u64| 1 + packet * gap);
    simulation.injections =
        Some(starts.zip(timetable.sources().iter().copied().cycle()).take(PLAN_PACKETS).collect());
    let mut recorder = Recorder::new(setting(system), listening(system, protocol), ROOM);
    let delivered = system.simulate(&simulation, &mut recorder)?.report().counts().delivered();
    let mut run = recorder.finish(None);
    run.repairs = protocol == Protocol::Repair;
    run.facts = format!(
        "{}. {PLAN_PACKETS} packets play, one in every {gap} slots, and {delivered} of them reach every node.",
        setting(system).described()
    );
    Ok(run)
}

fn setting(system: &System) -> Setting<'_> {
    Setting { network: system.network(), losses: system.losses() }
}
