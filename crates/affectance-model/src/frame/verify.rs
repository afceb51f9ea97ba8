//! The verifier of frames. Like that of schedules, it asks the model for single entries.

use std::fmt;

use super::spread::Spread;
use crate::schedule::verify::load;
use crate::{Collision, Error, Frame, Link, Network, NodeId, Rows, Transmission, collides, limits};

/// Each source costs a search of the network.
const MOST_SOURCES_TIMES_NODES: u64 = 1_000_000_000;

/// A link that survives a phase of its sender with all of that phase on the air.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HeardLink {
    phase: usize,
    link: Link,
    load: f64,
}

impl HeardLink {
    /// The phase, from 0.
    pub fn phase(&self) -> usize {
        self.phase
    }

    /// Who hears whom.
    pub fn link(&self) -> Link {
        self.link
    }

    /// The summed affectance on the link.
    pub fn load(&self) -> f64 {
        self.load
    }
}

/// A frame with the evidence that it is valid.
#[derive(Debug, Clone, PartialEq)]
pub struct VerifiedFrame {
    frame: Frame,
    node_count: usize,
    heard: Vec<HeardLink>,
    hops: Vec<u64>,
    lone_latency: f64,
}

impl VerifiedFrame {
    /// The frame.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The nodes of the network that it was verified on.
    pub fn node_count(&self) -> usize {
        self.node_count
    }

    /// Every heard link, by phase and then by link. A node listens to these, and ignores all else.
    pub fn heard(&self) -> &[HeardLink] {
        &self.heard
    }

    /// For each source, e: the heard links to the farthest node.
    pub fn hops_by_source(&self) -> &[u64] {
        &self.hops
    }

    /// H: the most heard links between a source and a node.
    pub fn hops(&self) -> u64 {
        self.hops.iter().copied().max().unwrap_or(0)
    }

    /// The latency of a packet that has the network to itself, as a mean over sources and over the phases
    /// of injection. It counts the slots of injection and of delivery.
    pub fn lone_latency(&self) -> f64 {
        self.lone_latency
    }

    /// The largest load on a heard link.
    pub fn margin(&self) -> f64 {
        self.heard.iter().map(HeardLink::load).fold(0.0, f64::max)
    }
}

/// Why a frame is not valid. It displays as a sentence.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub struct FrameViolation {
    // Not `source`, which would be taken for the cause of the error.
    origin: NodeId,
    node: NodeId,
    collision: Option<Collision>,
    message: String,
}

impl fmt::Display for FrameViolation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl FrameViolation {
    /// The source whose packets do not get everywhere.
    pub fn origin(&self) -> NodeId {
        self.origin
    }

    /// A node that they miss, or the source itself if it has no phase.
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// The attempt on that node that comes closest, if there is one. Its slot is the phase plus 1.
    pub fn collision(&self) -> Option<&Collision> {
        self.collision.as_ref()
    }

    fn silent(network: &Network, origin: NodeId) -> Self {
        let message = format!("source {:?} has no phase", network.graph().name(origin));
        Self { origin, node: origin, collision: None, message }
    }

    /// `hops` says which nodes `origin` reaches.
    fn cut_off(network: &Network, frame: &Frame, origin: NodeId, hops: &[u32]) -> Self {
        let (graph, is_reached) = (network.graph(), |node: NodeId| hops[node.index()] != u32::MAX);
        let missed: Vec<NodeId> = graph.nodes().filter(|&node| !is_reached(node)).collect();
        let attempts = (1..).zip(frame.phases()).flat_map(|(slot, senders)| {
            let holders = senders.iter().filter(|&&sender| {
                is_reached(sender) && (sender == origin || frame.may_relay(sender))
            });
            holders.flat_map(move |&sender| {
                let needy =
                    graph.out_neighbors(sender).iter().filter(move |&&node| !is_reached(node));
                needy.map(move |&node| {
                    Collision::new(network, slot, Link::new(sender, node), senders)
                })
            })
        });
        let distance =
            |attempt: &Collision| if attempt.receiver_sends() { f64::MAX } else { attempt.load() };
        let collision =
            attempts.take(1000).min_by(|one, other| distance(one).total_cmp(&distance(other)));
        let border =
            graph.links().find(|link| is_reached(link.sender()) && !is_reached(link.receiver()));
        let (node, cause) = match (&collision, border) {
            (Some(attempt), _) => (attempt.link().receiver(), attempt.describe(graph)),
            (_, Some(link)) => (
                link.receiver(),
                format!(
                    "its neighbour {:?} gets the packets, and {}",
                    graph.name(link.sender()),
                    if frame.may_relay(link.sender()) { "has no phase" } else { "must not relay" }
                ),
            ),
            _ => (missed[0], "the network has no link to any of them".to_owned()),
        };
        let (source, count, example) = (graph.name(origin), missed.len(), graph.name(node));
        let message = format!(
            "packets from {source:?} miss {count} of the nodes, such as {example:?}: {cause}"
        );
        Self { origin, node, collision, message }
    }
}

/// Checks that every source has a phase, and reaches every node over [heard links](HeardLink), and that no
/// [barred](Network::with_barred) node relays.
///
/// Fewer senders never hurt, so a node with nothing to send breaks no heard link. This costs a sum of
/// affectance for each link out of a sender, and a few searches of the heard links for each source.
///
/// # Errors
/// [`Error::InvalidFrame`], a node that the network lacks, or more than 1e9 sources times nodes.
///
/// ```
/// use affectance_model::{Direction, Frame, Graph, Network, NodeId, verify_frame};
///
/// let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c")])?);
/// let [a, b, c] = [0, 1, 2].map(NodeId::new);
/// assert_eq!(verify_frame(&network, &Frame::new([a, c], [[a], [b], [c]])?)?.hops(), 2);
/// // Together, a and c collide at b.
/// assert!(verify_frame(&network, &Frame::new([a, c], [vec![a, c], vec![b]])?).is_err());
/// # Ok::<(), affectance_model::Error>(())
/// ```
pub fn verify_frame(network: &Network, frame: &Frame) -> Result<VerifiedFrame, Error> {
    let (graph, count) = (network.graph(), network.graph().node_count());
    frame.check_nodes(graph)?;
    let searched = frame.sources.len() as u64 * count as u64;
    limits::check("sources times nodes", searched, MOST_SOURCES_TIMES_NODES)?;
    let invalid = |violation: FrameViolation| Err(Error::InvalidFrame(Box::new(violation)));
    let seats = (0..)
        .zip(frame.phases())
        .flat_map(|(phase, senders)| senders.iter().map(move |sender| (sender.index(), phase)));
    let turns: Rows<u64> = Rows::grouped(count, seats);
    if let Some(&silent) = frame.sources.iter().find(|source| turns.row(source.index()).is_empty())
    {
        return invalid(FrameViolation::silent(network, silent));
    }

    if let Some((node, message)) = frame.barred_relay(network) {
        let origin = frame.sources.iter().copied().find(|&source| source != node).unwrap_or(node);
        return invalid(FrameViolation { origin, node, collision: None, message });
    }

    let heard = heard_links(network, frame);
    let spread = Spread::new(count, frame, &heard);
    let (mut hops, mut latencies) = (Vec::new(), 0.0);
    for &source in &frame.sources {
        let by_node = spread.hops(source);
        match by_node.iter().max() {
            Some(&farthest) if farthest < u32::MAX => hops.push(farthest.into()),
            _ => return invalid(FrameViolation::cut_off(network, frame, source, &by_node)),
        }
        latencies += spread.lone_latency(source, turns.row(source.index()));
    }
    let lone_latency = latencies / hops.len() as f64;
    Ok(VerifiedFrame { frame: frame.clone(), node_count: count, heard, hops, lone_latency })
}

pub(crate) fn heard_links(network: &Network, frame: &Frame) -> Vec<HeardLink> {
    let (mut heard, mut on_air) = (Vec::new(), vec![false; network.graph().node_count()]);
    for (phase, senders) in frame.phases().enumerate() {
        let together: Vec<Transmission> =
            senders.iter().map(|&node| Transmission::new(1, node)).collect();
        senders.iter().for_each(|sender| on_air[sender.index()] = true);
        for &sender in senders {
            for &receiver in
                network.graph().out_neighbors(sender).iter().filter(|node| !on_air[node.index()])
            {
                let link = Link::new(sender, receiver);
                let load = load(network, link, &together, &on_air);
                heard.extend((!collides(load)).then_some(HeardLink { phase, link, load }));
            }
        }
        senders.iter().for_each(|sender| on_air[sender.index()] = false);
    }
    heard
}
