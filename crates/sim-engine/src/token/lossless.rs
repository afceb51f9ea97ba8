//! The token protocols where nothing is lost, so that a packet needs no ledger.

use std::collections::VecDeque;

use affectance_model::Network;

use super::flights::Flights;
use super::{Start, Token, run_pipelines};
use crate::adversary::Borrowed;
use crate::observer::PROGRESS_EVERY;
use crate::report::Tally;
use crate::{
    Adversary, Air, Arrivals, Cargo, Counts, Deployment, Error, Latency, Observer, Report,
    RunOptions, View,
};

/// The sources: their queues, and the token among them.
struct Sources {
    token: Token,
    queues: Vec<u64>,
    /// When each queued packet came, oldest first. The backlog is older still, and not listed.
    arrivals: Vec<VecDeque<u64>>,
    /// The packets that have left each queue, and all of them.
    started_by: Vec<u64>,
    started: u64,
}

impl Sources {
    /// Says whether a packet came.
    fn inject<A: Adversary + ?Sized>(
        &mut self,
        slot: u64,
        adversary: &mut A,
    ) -> Result<bool, Error> {
        let (holder, protocol) = (self.token.holder_in(slot), &self.token.protocol);
        let view = View { slot, holder, queues: &self.queues, protocol };
        let Some(source) = adversary.inject(&view) else { return Ok(false) };
        let mut arrivals = Arrivals::new(&mut self.queues, 1);
        arrivals.add(source, 1);
        arrivals.finish(slot)?;
        self.arrivals[source].push_back(slot);
        Ok(true)
    }

    /// What the holder starts in `slot`, and the slot from which that has waited.
    #[inline]
    fn act(&mut self, slot: u64) -> Option<(Cargo, u64)> {
        if self.token.act(slot, |source| self.queues[source])? == Start::Token {
            return Some((Cargo::Token, slot));
        }
        let holder = self.token.holder;
        let from_backlog = self.queues[holder] > self.arrivals[holder].len() as u64;
        let injected = self.arrivals[holder].pop_front_if(|_| !from_backlog).unwrap_or(1);
        self.queues[holder] -= 1;
        self.started_by[holder] += 1;
        self.started += 1;
        Some((Cargo::Packet(self.started - 1), injected))
    }

    /// For each node: its own packets, and the others' that it has got.
    fn holdings(&self, deployment: &Deployment, flights: &Flights<'_>) -> Vec<(u64, u64, bool)> {
        let timetable = deployment.timetable();
        let mut nodes = vec![(0, self.started, true); timetable.parameters().node_count()];
        for (source, node) in timetable.sources().iter().enumerate() {
            let started = self.started_by[source];
            nodes[node.index()] = (started + self.queues[source], self.started - started, true);
        }
        flights.awaiting().for_each(|node| nodes[node.index()].1 -= 1);
        nodes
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
/// that the record of 8 bytes for each packet grows by doubling. If nodes [fail](RunOptions::failures), it is
/// [`run_pipelines`] without losses.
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
    if !options.failures.is_empty() {
        let (air, adversary) = (Air::Lossless(network), &mut Borrowed(adversary));
        return run_pipelines(air, deployment, options, adversary, observer);
    }
    adversary.check_timetable(deployment.timetable())?;
    let (mut due, mut checkpoints) = (options.checked()?, Vec::new());
    let count = deployment.plans.len();
    let mut sources = Sources {
        token: Token::new(deployment.timetable(), options.variant),
        queues: vec![0; count],
        arrivals: vec![VecDeque::new(); count],
        started_by: vec![0; count],
        started: 0,
    };
    let mut counts = Counts::default();
    (sources.queues[0], counts.injected) = (options.backlog, options.backlog);
    let mut flights = Flights::new(network, &deployment.plans);
    let snapshot = |mut counts: Counts, sources: &Sources, flights: &Flights<'_>| {
        counts.in_flight = flights.packets();
        counts.completed(&sources.queues, &sources.token.protocol)
    };
    let (mut tally, mut latencies) = (Tally::default(), Vec::new());

    for slot in 1..=options.last_slot() {
        counts.slot = slot;
        counts.injected += u64::from(slot <= options.slots && sources.inject(slot, adversary)?);
        if let Some((cargo, injected)) = sources.act(slot) {
            flights.launch(&deployment.plans[sources.token.holder], cargo, injected, slot);
        }
        let (sends, receptions) = flights.transmit(slot)?;
        let radios_on = match deployment.timetable().is_shared(slot) {
            true => network.graph().node_count() as u64,
            false => sends.len() as u64 + receptions,
        };
        tally.add_slot(sends, radios_on, counts.injected - sources.started);
        let stopped = !sends.is_empty() && observer.busy_slot(slot, sends).is_break();
        if stopped && !options.report_when_stopped {
            return Err(Error::Stopped(slot));
        }
        while let Some(flight) = flights.land() {
            if let Cargo::Packet(packet) = flight.cargo {
                counts.delivered += 1;
                latencies.push(slot - flight.injected + 1);
                observer.delivered(slot, packet);
            }
        }
        if due.pop_if(|next| *next == slot).is_some() {
            checkpoints.push(snapshot(counts, &sources, &flights));
        }
        if slot.is_multiple_of(PROGRESS_EVERY) {
            observer.progress(slot);
            options.monitor.report("simulating", slot, options.last_slot())?;
        }
        if stopped {
            break;
        }
    }
    let counts = snapshot(counts, &sources, &flights);
    let nodes = sources.holdings(deployment, &flights).into_iter();
    let statistics = tally.finish(&counts, Latency::of(&mut latencies), nodes);
    Ok(Report { counts, checkpoints, queues: sources.queues, slot_statistics: Some(statistics) })
}
