//! Flooding over a frame.

mod overhearing;
mod planned;
mod turns;

use std::collections::BTreeSet;

use affectance_model::{Frame, Network, NodeId, Rows, VerifiedFrame, limits, verify_frame};

use crate::adversary::Borrowed;
use crate::engine::{self, Medium};
use crate::{Adversary, Air, Error, Observer, Report, RunOptions, Timetable};
use overhearing::OverhearingFlood;
use planned::PlannedFlood;

/// Each node has a number for each source.
const MOST_SOURCES_TIMES_NODES: u64 = 100_000_000;

/// A verified frame, ready to run.
#[derive(Debug, Clone)]
pub struct Flooding {
    verified: VerifiedFrame,
    timetable: Timetable,
    /// For each sender of each phase, in order: the receivers of its heard links.
    listeners: Rows<NodeId>,
    /// By phase: the nodes that have a heard link.
    listener_counts: Vec<u64>,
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
        let (mut listeners, mut listener_counts) = (Rows::default(), Vec::new());
        let mut heard = verified.heard().iter().peekable();
        for (phase, senders) in frame.slots().enumerate() {
            let before = listeners.all().len();
            for &sender in senders {
                let own = std::iter::from_fn(|| {
                    heard.next_if(|heard| (heard.phase(), heard.link().sender()) == (phase, sender))
                });
                listeners.push_row(own.map(|heard| heard.link().receiver()));
            }
            let distinct: BTreeSet<&NodeId> = listeners.all()[before..].iter().collect();
            listener_counts.push(distinct.len() as u64);
        }
        let crossing = |&hops: &u64| flood_protocol::bounds::latency(frame.slotframe(), hops, 0);
        let lengths = verified.hops_by_source().iter().map(crossing).collect();
        let periods = vec![frame.slotframe(); frame.sources().len()];
        let timetable =
            Timetable::new(graph, frame.sources().to_vec(), lengths, periods)?.under(frame);
        Ok(Self { verified, timetable, listeners, listener_counts })
    }

    /// The frame and its verification.
    pub fn verified(&self) -> &VerifiedFrame {
        &self.verified
    }

    /// The sources, for making an adversary. Its delta is the [slotframe](Frame::slotframe) p, and its Delta is p H.
    pub fn timetable(&self) -> &Timetable {
        &self.timetable
    }
}

/// Runs [`flood_protocol`] slot by slot, with every packet really on the air.
///
/// Within a slot: the adversary injects; each sender of the phase picks a packet; and each reception
/// that brings a node something new is checked against all of them. A node ignores what it overhears
/// outside its heard links. As in [`run_slots`](crate::run_slots), `network` is the channel.
///
/// If nodes [fail](RunOptions::failures), it is [`run_frame`] without losses. Memory follows the packets that some node has yet to send, and not the length of the run.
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
    let (Flooding { verified, timetable, .. }, graph) = (flooding, network.graph());
    timetable.check_graph(graph)?;
    verified.heard().iter().try_for_each(|heard| graph.check_link(heard.link()))?;
    let adversary = &mut Borrowed(adversary);
    if !options.failures.is_empty() {
        return run_frame(Air::Lossless(network), verified.frame(), options, adversary, observer);
    }
    run_planned(network, flooding, options, adversary, observer)
}

fn run_planned(
    network: &Network,
    flooding: &Flooding,
    options: &RunOptions,
    adversary: &mut dyn Adversary,
    observer: &mut dyn Observer,
) -> Result<Report, Error> {
    let (mut nodes, medium) = (PlannedFlood::new(flooding), Medium::Planned(network));
    let mut report =
        engine::run(&mut nodes, medium, &flooding.timetable, options, adversary, observer)?;
    report
        .slot_statistics
        .iter_mut()
        .for_each(|figures| figures.latency_bound = Some(nodes.latency_bound));
    Ok(report)
}

/// [`run_flood`] on any air, where packets can get lost and nodes fail.
///
/// A node listens in each phase in which a neighbour may send and it may not, and takes whatever it hears, in
/// any order. Nobody repairs a loss. The frame need not be valid on this air: what it misses is lost.
///
/// # Errors
/// As for [`run_stations`](crate::run_stations), or a frame with a node that the air lacks.
pub fn run_frame(
    air: Air<'_>,
    frame: &Frame,
    options: &RunOptions,
    adversary: &mut dyn Adversary,
    observer: &mut dyn Observer,
) -> Result<Report, Error> {
    let timetable = Timetable::of_frame(air.graph(), frame)?;
    let mut nodes = OverhearingFlood::new(air.graph(), frame);
    engine::run(&mut nodes, Medium::of(air), &timetable, options, adversary, observer)
}
