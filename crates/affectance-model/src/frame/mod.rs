//! Frames: who may send in each phase, for ever, whatever the packet.

mod spread;
mod verify;

pub(crate) use spread::Spread;
pub(crate) use verify::heard_links;
pub use verify::{FrameViolation, HeardLink, VerifiedFrame, verify_frame};

use crate::{Error, Graph, Group, Link, Network, NodeId, Schedule, SortedNodes, Tsch, limits};

/// The most phases in a frame.
pub(crate) const MOST_PHASES: u64 = 100_000;

/// p phases, each a set of senders, that repeat for ever, and the sources whose packets they are to
/// carry. Slot t has phase (t - 1) mod p, from 0. The paper has no such thing: it lets all sources send at
/// once, with no token.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Frame {
    sources: Vec<NodeId>,
    phases: Vec<Vec<NodeId>>,
    tsch: Option<Box<Tsch>>,
    barred: SortedNodes,
}

impl Frame {
    /// A frame that need not be [valid](verify_frame). Sources keep their order, and senders are sorted.
    ///
    /// # Errors
    /// No source, no phase, more than 100,000 phases, or a node that one list has twice.
    pub fn new(
        sources: impl IntoIterator<Item = NodeId>,
        phases: impl IntoIterator<Item = impl IntoIterator<Item = NodeId>>,
    ) -> Result<Self, Error> {
        let phases = phases.into_iter().take(MOST_PHASES as usize + 1);
        let mut frame = Self {
            sources: sources.into_iter().collect(),
            phases: phases.map(|senders| senders.into_iter().collect()).collect(),
            tsch: None,
            barred: SortedNodes::default(),
        };
        limits::check("phases in a frame", frame.period(), MOST_PHASES)?;
        if frame.sources.is_empty() || frame.phases.is_empty() {
            return Err(Error::Format("a frame needs a source and a phase".into()));
        }
        let has_repeat = |nodes: &mut Vec<NodeId>| {
            nodes.sort_unstable();
            nodes.windows(2).any(|pair| pair[0] == pair[1])
        };
        if has_repeat(&mut frame.sources.clone()) {
            return Err(Error::Repeated("a source".into()));
        }
        match frame.phases.iter_mut().position(has_repeat) {
            Some(phase) => Err(Error::Repeated(format!("a sender of phase {phase}"))),
            None => Ok(frame),
        }
    }

    /// The nodes at which packets may be injected.
    pub fn sources(&self) -> &[NodeId] {
        &self.sources
    }

    /// The number of phases, p.
    pub fn period(&self) -> u64 {
        self.phases.len() as u64
    }

    /// The senders of each phase, in node order.
    pub fn phases(&self) -> impl ExactSizeIterator<Item = &[NodeId]> + Clone {
        self.phases.iter().map(Vec::as_slice)
    }

    /// The same frame for a TSCH stack with these settings, or for none. There a shared slot follows its phases.
    #[must_use]
    pub fn with_tsch(self, tsch: Option<Tsch>) -> Self {
        Self { tsch: tsch.map(Box::new), ..self }
    }

    /// The same frame for these sources.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_sources(&self, sources: impl IntoIterator<Item = NodeId>) -> Result<Self, Error> {
        Ok(Self { sources: Self::new(sources, [[]])?.sources, ..self.clone() })
    }

    /// The same frame, in which these `nodes` too use their phases for no other node's packet. It keeps those of them
    /// that would otherwise be [relays](Self::relays).
    #[must_use]
    pub fn with_barred(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        let relays = self.relays();
        let nodes = nodes.into_iter().filter(|node| relays.binary_search(node).is_ok());
        Self { barred: nodes.chain(self.barred().iter().copied()).collect(), ..self }
    }

    /// The nodes that have a phase and are [barred](Self::with_barred), in order.
    pub fn barred(&self) -> &[NodeId] {
        self.barred.members()
    }

    /// Whether `node` sends other nodes' packets in the phases that it has.
    #[inline]
    pub fn may_relay(&self, node: NodeId) -> bool {
        !self.barred.contains(node)
    }

    /// The nodes that send another node's packets, in order.
    pub fn relays(&self) -> Vec<NodeId> {
        let senders = self.phases.iter().flatten().copied();
        let relays: SortedNodes =
            senders.filter(|&node| self.may_relay(node) && self.sources != [node]).collect();
        relays.members().to_vec()
    }

    /// A relay that `network` bars, and a sentence that says so.
    pub(crate) fn barred_relay(&self, network: &Network) -> Option<(NodeId, String)> {
        let node = self.relays().into_iter().find(|&node| !network.may_relay(node))?;
        let name = network.graph().name(node);
        Some((
            node,
            format!(
                "node {name:?} must not relay, and would send other nodes' packets in its phases"
            ),
        ))
    }

    /// Its settings for TSCH, if it is for that.
    pub fn tsch(&self) -> Option<&Tsch> {
        self.tsch.as_deref()
    }

    /// The slots in which it repeats: the period, and under TSCH the shared slot too.
    pub fn slotframe(&self) -> u64 {
        self.period() + u64::from(self.tsch.is_some())
    }

    /// The senders of each slot of the [`slotframe`](Self::slotframe). The shared slot has none.
    pub fn slots(&self) -> impl Iterator<Item = &[NodeId]> + Clone {
        self.phases().chain(self.tsch.is_some().then_some(&[][..]))
    }

    /// The number of nodes that have a phase.
    pub fn sender_count(&self) -> usize {
        self.phases.iter().flatten().collect::<std::collections::BTreeSet<_>>().len()
    }

    /// One period as slots 1 to p, for tables and drawings. It is no broadcast.
    #[doc(hidden)]
    pub fn as_slots(&self) -> Result<Schedule, Error> {
        Schedule::from_slots(self.sources[0], Some(self.period()), self.phases.iter().cloned())?
            .with_tsch(self.tsch().cloned())
    }

    /// Each phase with each link of `graph` from one of its senders to a node that is not among them, in order.
    /// Under losses, nodes listen to all of these.
    ///
    /// # Panics
    /// If `graph` lacks a sender.
    pub fn overhearing(&self, graph: &Graph) -> impl Iterator<Item = (usize, Link)> + Clone {
        self.phases().enumerate().flat_map(move |(phase, senders)| {
            let links = senders.iter().flat_map(move |&sender| {
                graph.out_neighbors(sender).iter().map(move |&node| Link::new(sender, node))
            });
            let is_silent = move |link: &Link| senders.binary_search(&link.receiver()).is_err();
            links.filter(is_silent).map(move |link| (phase, link))
        })
    }

    /// Checks that `graph` has every source and sender.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn check_nodes(&self, graph: &Graph) -> Result<(), Error> {
        self.phases.iter().flatten().chain(&self.sources).try_for_each(|&node| graph.check(node))
    }
}
