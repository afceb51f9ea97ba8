//! The slot engine under flooding.

mod ledger;

use affectance_model::{
    Frame, Link, Network, NodeId, NodeSet, Rows, VerifiedFrame, limits, verify_frame,
};
use flood_protocol::{Node, Packet};
use mbtf_protocol::Protocol;

use crate::observer::PROGRESS_EVERY;
use crate::{
    Adversary, Cargo, Error, Latency, Observer, Report, RunOptions, SlotStatistics, Timetable, View,
};
use ledger::Ledger;

/// Each packet of a backlog is stored, and each node has a number for each source.
const MOST_BACKLOG: u64 = 20_000_000;
const MOST_SOURCES_TIMES_NODES: u64 = 100_000_000;

/// A sender in one of its phases.
#[derive(Debug, Clone, Copy)]
struct Turn {
    sender: NodeId,
    /// Which of the sender's turns it is.
    number: usize,
}

/// A verified frame, ready to run.
#[derive(Debug, Clone)]
pub struct Flooding {
    verified: VerifiedFrame,
    timetable: Timetable,
    /// In order of phase. Those of a phase start at its entry of `starts`.
    turns: Vec<Turn>,
    starts: Vec<usize>,
    /// By turn: the receivers of its heard links.
    listeners: Rows<NodeId>,
    /// By node.
    turn_counts: Vec<usize>,
}

impl Flooding {
    /// Verifies `frame`.
    ///
    /// # Errors
    /// An invalid frame, or more than 100 million sources times nodes.
    pub fn new(network: &Network, frame: &Frame) -> Result<Self, Error> {
        let graph = network.graph();
        let numbers = (frame.sources().len() * graph.node_count()) as u64;
        limits::check("sources times nodes", numbers, MOST_SOURCES_TIMES_NODES)?;
        let verified = verify_frame(network, frame)?;
        let (mut turns, mut starts, mut listeners) = (Vec::new(), vec![0], Rows::default());
        let mut turn_counts = vec![0; graph.node_count()];
        let mut heard = verified.heard().iter().peekable();
        for (phase, senders) in frame.phases().enumerate() {
            for &sender in senders {
                turns.push(Turn { sender, number: turn_counts[sender.index()] });
                turn_counts[sender.index()] += 1;
                let own = std::iter::from_fn(|| {
                    heard.next_if(|heard| (heard.phase(), heard.link().sender()) == (phase, sender))
                });
                listeners.push_row(own.map(|heard| heard.link().receiver()));
            }
            starts.push(turns.len());
        }
        let crossing = |&hops: &u64| flood_protocol::bounds::latency(frame.period(), hops, 0);
        let lengths = verified.hops_by_source().iter().map(crossing).collect();
        let periods = vec![frame.period(); frame.sources().len()];
        let timetable = Timetable::new(graph, frame.sources().to_vec(), lengths, periods)?;
        Ok(Self { verified, timetable, turns, starts, listeners, turn_counts })
    }

    /// The frame and its verification.
    pub fn verified(&self) -> &VerifiedFrame {
        &self.verified
    }

    /// The sources, for making an adversary. Its delta is the period p, and its Delta is p H.
    pub fn timetable(&self) -> &Timetable {
        &self.timetable
    }
}

/// The nodes, and what they put on the air in a slot.
struct Air<'a> {
    network: &'a Network,
    flooding: &'a Flooding,
    nodes: Vec<Node>,
    /// The sends that wait in all nodes together.
    waiting: usize,
    senders: NodeSet,
    sent: Vec<(usize, Packet)>,
    sends: Vec<(NodeId, Cargo)>,
}

impl Air<'_> {
    fn give(&mut self, node: NodeId, packet: Packet) {
        self.nodes[node.index()].receive(packet);
        self.waiting += self.flooding.turn_counts[node.index()];
    }

    fn transmit(&mut self, phase: usize) {
        self.senders.clear();
        self.sent.clear();
        self.sends.clear();
        if self.waiting == 0 {
            return;
        }
        for turn in self.flooding.starts[phase]..self.flooding.starts[phase + 1] {
            let Turn { sender, number } = self.flooding.turns[turn];
            if let Some(packet) = self.nodes[sender.index()].send(number) {
                self.senders.insert(sender);
                self.sent.push((turn, packet));
                self.sends.push((sender, Cargo::Packet(packet.stamp())));
            }
        }
        self.waiting -= self.sent.len();
    }

    /// Hands `packet` to those listeners of `turn` that lack it, and says how many they are.
    fn receive(&mut self, slot: u64, turn: usize, packet: Packet) -> Result<u32, Error> {
        let (sender, mut news) = (self.flooding.turns[turn].sender, 0);
        for &listener in self.flooding.listeners.row(turn) {
            if !self.nodes[listener.index()].has_had(packet) {
                let link = Link::new(sender, listener);
                if !self.network.hears(link, &self.senders) {
                    return Err(Error::failed_reception(self.network, slot, link, &self.senders));
                }
                self.give(listener, packet);
                news += 1;
            }
        }
        Ok(news)
    }
}

/// Runs [`flood_protocol`] slot by slot, with every packet really on the air.
///
/// Within a slot: the adversary injects; each sender of the phase picks a packet; and each reception
/// that brings a node something new is checked against all of them. A node ignores what it overhears
/// outside its heard links. As in [`run_slots`](crate::run_slots), `network` is the channel.
///
/// Memory follows the packets that some node has yet to send, and not the length of the run.
///
/// # Errors
/// As for [`run_slots`](crate::run_slots), or a backlog above 20 million.
///
/// ```
/// use sim_engine::affectance_model::{Direction, Frame, Graph, Network, NodeId};
/// use sim_engine::{Flooding, Recorded, RunOptions, run_flood};
///
/// let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c")])?);
/// let [a, b, c] = [0, 1, 2].map(NodeId::new);
/// let flooding = Flooding::new(&network, &Frame::new([a, c], [[a], [c], [b]])?)?;
/// let mut two_packets = Recorded::at_nodes(flooding.timetable(), [(1, a), (2, c)])?;
/// let report = run_flood(&network, &flooding, &RunOptions::new(6), &mut two_packets, &mut ())?;
/// assert_eq!(report.counts().delivered(), 2);
/// # Ok::<(), sim_engine::Error>(())
/// ```
pub fn run_flood<A: Adversary + ?Sized>(
    network: &Network,
    flooding: &Flooding,
    options: &RunOptions,
    adversary: &mut A,
    observer: &mut impl Observer,
) -> Result<Report, Error> {
    let (frame, graph) = (flooding.verified.frame(), network.graph());
    let (expected, found) = (flooding.verified.node_count(), graph.node_count());
    if expected != found {
        return Err(Error::NodeCount { expected, found });
    }
    flooding.verified.heard().iter().try_for_each(|heard| graph.check_link(heard.link()))?;
    adversary.check_timetable(&flooding.timetable)?;
    let (mut due, mut checkpoints) = (options.checked()?, Vec::new());
    limits::check("packets in a backlog under flooding", options.backlog, MOST_BACKLOG)?;

    let sources = frame.sources();
    let mut air = Air {
        network,
        flooding,
        nodes: flooding.turn_counts.iter().map(|&turns| Node::new(sources.len(), turns)).collect(),
        waiting: 0,
        senders: NodeSet::new(found),
        sent: Vec::new(),
        sends: Vec::new(),
    };
    let mut ledger = Ledger::new(flooding);
    (0..options.backlog).for_each(|_| air.give(sources[0], ledger.inject(1, 0)));
    let protocol = Protocol::new(flooding.timetable.parameters().clone(), options.variant);
    let (mut transmissions, mut peak_queued, mut queued_sum) = (0, 0, 0_u128);

    for (slot, phase) in (1..=options.slots).zip((0..frame.period() as usize).cycle()) {
        ledger.counts.slot = slot;
        let view =
            View { slot, holder: ledger.holder(), queues: &ledger.queues, protocol: &protocol };
        if let Some(source) = adversary.inject(&view) {
            let &node = sources
                .get(source)
                .ok_or(Error::Injection { slot, reason: "there is no such source" })?;
            air.give(node, ledger.inject(slot, source));
        }
        air.transmit(phase);
        transmissions += air.sends.len() as u64;
        let stopped = !air.sends.is_empty() && observer.busy_slot(slot, &air.sends).is_break();
        if stopped && !options.report_when_stopped {
            return Err(Error::Stopped(slot));
        }
        for index in 0..air.sent.len() {
            let (turn, packet) = air.sent[index];
            if ledger.record(slot, packet, air.receive(slot, turn, packet)?) {
                observer.delivered(slot, packet.stamp());
            }
        }
        peak_queued = ledger.counts.queued.max(peak_queued);
        queued_sum += u128::from(ledger.counts.queued);
        checkpoints.extend(due.pop_if(|next| *next == slot).map(|_| ledger.counts));
        if slot.is_multiple_of(PROGRESS_EVERY) {
            observer.progress(slot);
            options.monitor.report("simulating", slot, options.slots)?;
        }
        if stopped {
            break;
        }
    }
    let statistics = SlotStatistics {
        transmissions,
        token_transmissions: 0,
        peak_queued,
        mean_queued: queued_sum as f64 / ledger.counts.slot.max(1) as f64,
        latency: Latency::of_counts(&ledger.latencies),
        latency_bound: Some(ledger.latency_bound),
    };
    Ok(Report {
        counts: ledger.counts,
        checkpoints,
        queues: ledger.queues,
        slot_statistics: Some(statistics),
    })
}
