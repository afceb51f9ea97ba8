//! A web page that plays a broadcast slot by slot, in one file that works offline.
//!
//! Every reception, and each interferer's share in a failure, is worked out here by the network's own model.
//! The page only shows them, so it serves a model of your own too. Links are taken to be lossless.

mod document;
mod recorder;
mod scene;

use std::collections::{BTreeMap, HashMap, HashSet};

use affectance_model::{Frame, Link, Network, NodeId, Schedule, limits, verify};
use sim_engine::Cargo;

use crate::planning::uses::Plan;
use crate::text::plain_decimal;
use crate::{Engine, Error, Outcome, Planning, Protocol, Rate, Result, Simulation, System};
use document::document;
use recorder::{Listens, ROOM, Recorder};

const MOST_NODES: u64 = 5_000;
/// The points of a plot of queues.
const CHECKPOINTS: u64 = 500;
/// The packets that show a frame at work.
const FRAME_PACKETS: usize = 16;
const ONLY_LOSSLESS: &str =
    "--html plays mbtf, eager and flood without losses or failures: --trace records any run";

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
/// As for [`check`], the round engine, or a run in which packets can get lost.
pub fn check_simulation(network: &Network, simulation: &Simulation) -> Result<()> {
    if simulation.engine != Engine::Slot {
        return Err(Error::Options("--html plays transmissions, so it needs --engine slot".into()));
    }
    if simulation.runs().expects_losses() || !simulation.failures.is_empty() {
        return Err(Error::Options(ONLY_LOSSLESS.into()));
    }
    check(network)
}

/// Plays `schedule`: one packet, or with a period enough of them to fill the pipeline. Every node listens
/// whenever it does not send.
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
    check(network)?;
    let (verified, period) = (verify(network, schedule)?, schedule.period());
    let packets = period.map_or(1, |period| (schedule.last_slot().div_ceil(period) + 1).max(3));
    let mut recorder = Recorder::new(network, Box::new(|_, _, _| true), ROOM);
    let mut due: BTreeMap<u64, Vec<(NodeId, Cargo)>> = BTreeMap::new();
    for packet in 0..packets {
        let start = packet * period.unwrap_or(0);
        for sent in schedule.transmissions() {
            due.entry(start + sent.slot())
                .or_default()
                .push((sent.sender(), Cargo::Packet(packet)));
        }
        // No later packet has a part in the slots before the next one starts.
        let settled =
            period.filter(|_| packet + 1 < packets).map_or(u64::MAX, |period| start + period);
        while let Some(entry) = due.first_entry().filter(|entry| *entry.key() <= settled) {
            let (slot, sends) = entry.remove_entry();
            recorder.record(slot, &sends);
        }
        if recorder.is_full() {
            break;
        }
    }
    let mut run = recorder.finish(None);
    let timing = period.map_or(String::new(), |period| format!(", period {period}"));
    run.facts = format!(
        "{}. Length {}{timing}, {} transmissions for a packet.",
        described(network),
        verified.length(),
        schedule.transmissions().len()
    );
    let kind = if period.is_some() { "Pipeline" } else { "Broadcast" };
    let title = format!("{kind} from node {}", network.graph().name(schedule.source()));
    document(network, &title, &[schedule.source()], vec![run])
}

/// Plays `frame` at its full load: 16 packets, one in each period, from the sources in turn. Nodes listen to
/// the links that have the margins of `planning`.
///
/// # Errors
/// As for [`check`], or an invalid frame.
pub fn frame(network: &Network, frame: &Frame, planning: &Planning) -> Result<String> {
    check(network)?;
    let (sources, period) = (frame.sources(), frame.period());
    let lossless =
        Planning { fading_db: None, hopping: None, lossy: false, tsch: false, ..planning.clone() };
    let system = &lossless.only_for(&[Plan::Frame]).system_for(
        network,
        sources,
        &[Protocol::Flood],
        Some(&frame.clone().with_tsch(None)),
    )?;
    let hops = system.flooding().map_or(0, |flooding| flooding.verified().hops());
    // Each packet has at most all the others ahead of it.
    let slots = period * (2 * FRAME_PACKETS as u64 + hops + 1);
    let mut simulation = Simulation::new(slots);
    (simulation.protocol, simulation.rate) = (Protocol::Flood, Rate::Fixed(0.0));
    let starts = (0..).map(|packet: u64| 1 + packet * period);
    simulation.injections =
        Some(starts.zip(sources.iter().copied().cycle()).take(FRAME_PACKETS).collect());
    let mut recorder = Recorder::new(network, listening(system, Protocol::Flood), ROOM);
    system.simulate(&simulation, &mut recorder)?;
    let mut run = recorder.finish(None);
    run.facts = format!(
        "{}. Period {period}, at most {hops} hops. {FRAME_PACKETS} packets play, one in each period.",
        described(network)
    );
    document(network, &format!("Flooding from {}", counted(sources)), sources, vec![run])
}

/// The result of [`simulation`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Played {
    /// The page.
    pub html: String,
    /// What [`System::compare`] gives.
    pub outcomes: Vec<Outcome>,
}

/// Runs `simulation` under each of `protocols`, plots the queues of the whole run, and plays as much of its
/// start as there is room for: up to 10,000 busy slots and about 14 MB. The page says if that is not all.
///
/// # Errors
/// As for [`check_simulation`] and [`System::compare`].
pub fn simulation(
    system: &System,
    simulation: &Simulation,
    protocols: &[Protocol],
) -> Result<Played> {
    let network = system.network();
    if system.losses().is_some() {
        return Err(Error::Options(ONLY_LOSSLESS.into()));
    }
    let (mut plotted, slots) =
        (simulation.clone(), simulation.slots.saturating_add(simulation.drain));
    let points = (1..=CHECKPOINTS).map(|point| point.saturating_mul(slots).div_ceil(CHECKPOINTS));
    plotted.checkpoints.extend(points);
    let simulations = plotted.under_each(protocols, &[], system.method)?;
    simulations.iter().try_for_each(|simulation| check_simulation(network, simulation))?;
    let recorder = |&protocol: &Protocol| {
        Recorder::new(network, listening(system, protocol), ROOM / protocols.len())
    };
    let mut recorders: Vec<Recorder<'_>> = protocols.iter().map(recorder).collect();
    let outcomes = system.compare_observed(&simulations, &mut recorders)?;

    let mut runs = Vec::new();
    for ((protocol, recorder), outcome) in protocols.iter().zip(recorders).zip(&outcomes) {
        let (mut run, report) = (recorder.finish(Some(slots)), outcome.report());
        let latency = report.slot_statistics().and_then(|statistics| statistics.latency());
        run.name = protocol.to_string();
        run.facts = format!(
            "{}. Under {protocol}, {} of {} packets are delivered in {} slots{}.",
            described(network),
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

/// The receptions that the engine counts under `protocol`, so that packets spread on the page as they do there.
fn listening(system: &System, protocol: Protocol) -> Listens<'static> {
    if let Some(flooding) = system.flooding().filter(|_| protocol == Protocol::Flood) {
        let (period, heard) =
            (flooding.verified().frame().period(), flooding.verified().heard().iter());
        let heard: HashSet<(u64, Link)> =
            heard.map(|heard| (heard.phase() as u64, heard.link())).collect();
        return Box::new(move |_, slot, link| heard.contains(&((slot - 1) % period, link)));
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

fn described(network: &Network) -> String {
    let losses = if network.has_delivery_ratios() { ", played without its losses" } else { "" };
    format!("{} nodes, {} model{losses}", network.graph().node_count(), network.kind())
}

fn counted(sources: &[NodeId]) -> String {
    format!("{} source{}", sources.len(), if sources.len() == 1 { "" } else { "s" })
}
