//! Node and link identifiers.

use serde::{Deserialize, Serialize};

use crate::Error;

/// A node of one [`Graph`](crate::Graph): its place in the node order, from 0.
///
/// Like a slice index, an id from a larger graph makes accessors panic. Constructors and the
/// verifier check the ids that they are given. With serde it is that number.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// The node at `index`. An index too large for any graph gives an id that no graph has.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).unwrap_or(u32::MAX))
    }

    /// The node's place in the node order.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn check(self, node_count: usize) -> Result<(), Error> {
        if self.index() < node_count {
            Ok(())
        } else {
            Err(Error::UnknownNode(format!("#{}", self.0)))
        }
    }
}

/// One direction between two nodes.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Link {
    sender: NodeId,
    receiver: NodeId,
}

impl Link {
    /// The link from `sender` to `receiver`.
    #[inline]
    pub fn new(sender: NodeId, receiver: NodeId) -> Self {
        Self { sender, receiver }
    }

    /// The end that sends.
    #[inline]
    pub fn sender(self) -> NodeId {
        self.sender
    }

    /// The end that listens.
    #[inline]
    pub fn receiver(self) -> NodeId {
        self.receiver
    }

    /// The same two nodes, the other way.
    #[inline]
    pub fn reversed(self) -> Self {
        Self::new(self.receiver, self.sender)
    }
}
