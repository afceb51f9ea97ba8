//! The slot engine.

mod air;

use std::collections::VecDeque;

use affectance_model::Network;
use mbtf_protocol::{Action, Protocol};

use crate::observer::PROGRESS_EVERY;
use crate::{
    Adversary, Arrivals, Cargo, Counts, Deployment, Error, Latency, Observer, Report, RunOptions,
    SlotStatistics, View,
};
use air::Air;

/// The sources: their queues, the protocol among them, and the holder's current step.
struct Sources {
    protocol: Protocol,
    queues: Vec<u64>,
    /// When each queued packet came, oldest first. The backlog is older still, and not listed.
    arrivals: Vec<VecDeque<u64>>,
    holder: usize,
    next_decision: u64,
    /// The slot of the next packet of the current step, and how many are left.
    next_start: u64,
    to_start: u64,
    started: u64,
}

impl Sources {
    /// Says whether a packet came.
    fn inject<A: Adversary + ?Sized>(
        &mut self,
        slot: u64,
        adversary: &mut A,
    ) -> Result<bool, Error> {
        if slot == self.next_decision {
            self.holder = self.protocol.holder();
        }
        let view =
            View { slot, holder: self.holder, queues: &self.queues, protocol: &self.protocol };
        let Some(source) = adversary.inject(&view) else { return Ok(false) };
        let mut arrivals = Arrivals::new(&mut self.queues, 1);
        arrivals.add(source, 1);
        arrivals.finish(slot)?;
        self.arrivals[source].push_back(slot);
        Ok(true)
    }

    /// What the holder starts in `slot`, and the slot from which that has waited.
    fn act(&mut self, slot: u64) -> Option<(Cargo, u64)> {
        let holder = self.holder;
        if slot == self.next_decision {
            let step = self.protocol.decide(self.queues[holder]);
            self.next_decision = slot.saturating_add(step.slots());
            let Action::Send(packets) = step.action() else { return Some((Cargo::Token, slot)) };
            (self.next_start, self.to_start) = (slot, packets);
        }
        if self.to_start == 0 || slot != self.next_start {
            return None;
        }
        let from_backlog = self.queues[holder] > self.arrivals[holder].len() as u64;
        let injected = self.arrivals[holder].pop_front_if(|_| !from_backlog).unwrap_or(1);
        self.queues[holder] -= 1;
        self.to_start -= 1;
        self.next_start += self.protocol.parameters().periods()[holder];
        self.started += 1;
        Some((Cargo::Packet(self.started - 1), injected))
    }
}

/// Runs the protocol slot by slot, with every packet and the token really on the air.
///
/// Within a slot: the adversary injects; the holder decides, if a decision is due, and starts a
/// packet or the token; all transmissions are made; receptions are checked; and a packet that every
/// node has now heard is delivered. As in the paper, a node ignores a packet that it overhears
/// before its scheduled reception.
///
/// `network` is the channel. It is normally the one that `deployment` was verified on, and may be
/// another with the same nodes and links, such as a faded one. A slot costs a sum of
/// affectance for each reception that is due. It allocates nothing, except
/// that the record of 8 bytes for each packet grows by doubling.
///
/// # Errors
/// [`Error::ReceptionFailed`], [`Error::Injection`], [`Error::Stopped`], [`Error::TooLarge`], or a
/// network or an adversary that does not suit the deployment.
///
/// ```
/// use sim_engine::affectance_model::{Direction, Graph, Network, NodeId, Schedule};
/// use sim_engine::mbtf_protocol::Variant;
/// use sim_engine::{Deployment, Recorded, RunOptions, run_slots};
///
/// let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c")])?);
/// let [a, b] = [0, 1].map(NodeId::new);
/// let deployment = Deployment::new(&network, vec![Schedule::from_slots(a, Some(2), [[a], [b]])?])?;
/// let mut options = RunOptions::new(10);
/// options.variant = Variant::Eager;
///
/// let mut one_packet = Recorded::at_nodes(deployment.timetable(), [(1, a)])?;
/// let report = run_slots(&network, &deployment, &options, &mut one_packet, &mut ())?;
/// let latency = report.slot_statistics().and_then(|statistics| statistics.latency());
/// assert_eq!(latency.map(|latency| latency.max()), Some(2)); // two hops
/// # Ok::<(), sim_engine::Error>(())
/// ```
pub fn run_slots<A: Adversary + ?Sized>(
    network: &Network,
    deployment: &Deployment,
    options: &RunOptions,
    adversary: &mut A,
    observer: &mut impl Observer,
) -> Result<Report, Error> {
    deployment.check_channel(network.graph())?;
    adversary.check_timetable(deployment.timetable())?;
    let (mut due, mut checkpoints) = (options.checked()?, Vec::new());
    let count = deployment.plans.len();
    let mut sources = Sources {
        protocol: Protocol::new(deployment.timetable().parameters().clone(), options.variant),
        queues: vec![0; count],
        arrivals: vec![VecDeque::new(); count],
        holder: 0,
        next_decision: 1,
        next_start: 0,
        to_start: 0,
        started: 0,
    };
    let mut counts = Counts::default();
    (sources.queues[0], counts.injected) = (options.backlog, options.backlog);
    let mut air = Air::new(network, &deployment.plans);
    let snapshot = |mut counts: Counts, sources: &Sources, air: &Air<'_>| {
        counts.in_flight = air.packets();
        counts.completed(&sources.queues, &sources.protocol)
    };
    let (mut transmissions, mut token_transmissions, mut peak_queued, mut queued_sum) =
        (0, 0, 0, 0_u128);
    let mut latencies = Vec::new();

    for slot in 1..=options.slots {
        counts.slot = slot;
        counts.injected += u64::from(sources.inject(slot, adversary)?);
        if let Some((cargo, injected)) = sources.act(slot) {
            air.launch(&deployment.plans[sources.holder], cargo, injected, slot);
        }
        let sends = air.transmit(slot)?;
        transmissions += sends.len() as u64;
        token_transmissions +=
            sends.iter().filter(|(_, cargo)| *cargo == Cargo::Token).count() as u64;
        let stopped = !sends.is_empty() && observer.busy_slot(slot, sends).is_break();
        if stopped && !options.report_when_stopped {
            return Err(Error::Stopped(slot));
        }
        while let Some(flight) = air.land() {
            if let Cargo::Packet(packet) = flight.cargo {
                counts.delivered += 1;
                latencies.push(slot - flight.injected + 1);
                observer.delivered(slot, packet);
            }
        }
        let queued = counts.injected - sources.started;
        (peak_queued, queued_sum) = (queued.max(peak_queued), queued_sum + u128::from(queued));
        if due.pop_if(|next| *next == slot).is_some() {
            checkpoints.push(snapshot(counts, &sources, &air));
        }
        if slot.is_multiple_of(PROGRESS_EVERY) {
            observer.progress(slot);
            options.monitor.report("simulating", slot, options.slots)?;
        }
        if stopped {
            break;
        }
    }
    let (mean_queued, latency) =
        (queued_sum as f64 / counts.slot.max(1) as f64, Latency::of(&mut latencies));
    let statistics = SlotStatistics {
        transmissions,
        token_transmissions,
        peak_queued,
        mean_queued,
        latency,
        latency_bound: None,
    };
    let counts = snapshot(counts, &sources, &air);
    Ok(Report { counts, checkpoints, queues: sources.queues, slot_statistics: Some(statistics) })
}
