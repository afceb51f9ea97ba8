//! Nodes that must not relay, such as those on batteries.

use std::sync::Arc;

use crate::{Error, Group, Network, NodeId, SortedNodes};

impl Network {
    /// The same network, in which these `nodes` too are *barred*: they never send another node's packet. Compilers
    /// honour that, and verifiers check it. A barred source still sends its own packets.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    ///
    /// ```
    /// use affectance_model::{Direction, Graph, Network, NodeId, Schedule, verify};
    ///
    /// let network = Network::radio(Graph::from_links(Direction::Undirected, [("s", "a"), ("a", "b")])?);
    /// let [s, a] = [0, 1].map(NodeId::new);
    /// let schedule = Schedule::from_slots(s, None, [[s], [a]])?;
    /// assert!(verify(&network.with_barred([s])?, &schedule).is_ok());
    /// assert!(verify(&network.with_barred([a])?, &schedule).is_err());
    /// # Ok::<(), affectance_model::Error>(())
    /// ```
    pub fn with_barred(&self, nodes: impl IntoIterator<Item = NodeId>) -> Result<Self, Error> {
        let barred: SortedNodes = nodes.into_iter().chain(self.barred().iter().copied()).collect();
        barred.members().iter().try_for_each(|&node| self.graph.check(node))?;
        Ok(Self { barred: Arc::new(barred), ..self.clone() })
    }

    /// The nodes that are [barred](Self::with_barred), in order.
    pub fn barred(&self) -> &[NodeId] {
        self.barred.members()
    }

    /// Whether `node` may send another node's packet.
    #[inline]
    pub fn may_relay(&self, node: NodeId) -> bool {
        !self.barred.contains(node)
    }

    /// The same network with only the links over which a packet of `sources` may be sent.
    ///
    /// # Errors
    /// None, unless the network is past a limit.
    #[doc(hidden)]
    pub fn without_barred_links(&self, sources: &[NodeId]) -> Result<Self, Error> {
        if self.barred().is_empty() {
            return Ok(self.clone());
        }
        let sources: SortedNodes = sources.iter().copied().collect();
        self.keeping_own_links(|link| {
            self.may_relay(link.sender()) || sources.contains(link.sender())
        })
    }
}
