//! What can go wrong in a run.

use affectance_model::{Collision, Graph, Group, Link, Network, NodeId};

/// A run that cannot start or cannot go on.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A schedule is invalid, or does not belong to the network.
    #[error(transparent)]
    Model(#[from] affectance_model::Error),
    /// The protocol cannot run with these sources or times.
    #[error(transparent)]
    Protocol(#[from] mbtf_protocol::Error),
    /// The schedule of this source has no period.
    #[error("the schedule from {0:?} is for a single packet, and the protocol needs a pipeline")]
    NotAPipeline(String),
    /// This is not a rate.
    #[error(
        "a rate is a number from 0 to 1, 1/delta or 1/sqrt-delta, not {0}: at most one packet is injected in a slot"
    )]
    Rate(String),
    /// This many packets cannot be replayed.
    #[error("a replay takes from 1 to 1e10 packets, not {0}")]
    Packets(u64),
    /// This is not a policy.
    #[error("a policy is uniform, next, current or others, not {0:?}")]
    Policy(String),
    /// The quantity named is so large that a counter could overflow.
    #[error("the {0} must be at most 1e18, so that no counter can overflow")]
    TooLarge(&'static str),
    /// An adversary or a recorded trace broke the rules of injection.
    #[error("bad injection in slot {slot}: {reason}")]
    Injection {
        /// The slot, or the first of a span.
        slot: u64,
        /// The rule that was broken.
        reason: &'static str,
    },
    /// The network does not have the nodes that the deployment or the protocols are for.
    #[error("the network has {found} nodes where {expected} are needed")]
    NodeCount {
        /// The nodes planned for.
        expected: usize,
        /// The nodes of the network.
        found: usize,
    },
    /// An adversary was made for other sources than those of the run.
    #[error("the adversary was made for the sources {made_for:?}, and the run has {found:?}")]
    OtherSources {
        /// The node numbers of its own sources.
        made_for: Vec<usize>,
        /// Those of the run's.
        found: Vec<usize>,
    },
    /// A recorded injection is at a node that is no source.
    #[error("the injection in slot {slot} is at node number {}, which is not a source", node.index())]
    NotASource {
        /// The slot of the injection.
        slot: u64,
        /// Its node.
        node: NodeId,
    },
    /// A reception that a schedule relies on did not happen.
    #[error("a scheduled reception failed: {description}")]
    ReceptionFailed {
        /// What happened, by node id. Its slot counts from the start of the run.
        collision: Box<Collision>,
        /// The same in words.
        description: String,
    },
    /// A node's protocol broke a rule of the engine, or gave up.
    #[error("node number {} ended the run in slot {slot}: {reason}", node.index())]
    Station {
        /// The slot.
        slot: u64,
        /// The node.
        node: NodeId,
        /// What went wrong.
        reason: String,
    },
    /// A [failure](crate::RunOptions::failures) cannot take place.
    #[error("a node cannot fail in slot {slot}: {reason}")]
    Failure {
        /// The slot that was given.
        slot: u64,
        /// The rule that it breaks.
        reason: &'static str,
    },
    /// A repair plan gives this node no phase.
    #[error("node {0:?} has no phase, so it cannot say what it lacks")]
    NoPhase(String),
    /// A node of the repair protocol refuses its role.
    #[error(transparent)]
    Repair(#[from] repair_protocol::Error),
    /// A parameter of MPL is unknown or out of range. The text says which.
    #[error("MPL: {0}")]
    MplSettings(String),
    /// The round engine cannot do what is named.
    #[error("{0} needs the slot engine")]
    NeedsSlots(&'static str),
    /// The observer asked to stop in this slot. For a report instead, set
    /// [`RunOptions::report_when_stopped`](crate::RunOptions::report_when_stopped).
    #[error("the run was stopped in slot {0}")]
    Stopped(u64),
}

impl Error {
    pub(crate) fn check_node_count(expected: usize, graph: &Graph) -> Result<(), Self> {
        let found = graph.node_count();
        if expected == found { Ok(()) } else { Err(Self::NodeCount { expected, found }) }
    }

    pub(crate) fn failed_reception(
        network: &Network,
        slot: u64,
        link: Link,
        senders: &impl Group,
    ) -> Self {
        let collision = Box::new(Collision::new(network, slot, link, senders.members()));
        Self::ReceptionFailed { description: collision.describe(network.graph()), collision }
    }
}
