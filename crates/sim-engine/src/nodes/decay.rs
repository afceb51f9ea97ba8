//! Flooding with Decay.

use affectance_model::{Graph, NodeId, SeededRng};
use contention::Access;
use rand::RngExt;

use crate::NodeProtocol;

/// The baseline that knows nothing of the topology: a node that holds the packet sends it by
/// [`Access::decay`], with the number of nodes as its bound on contention.
#[derive(Debug, Clone)]
pub struct DecayFlooding {
    access: Access,
    informed: bool,
}

impl DecayFlooding {
    /// The nodes of `graph`, of which `source` holds the packet.
    ///
    /// # Panics
    /// If `source` is not a node of `graph`.
    pub fn nodes(graph: &Graph, source: NodeId) -> Vec<Self> {
        let count = graph.node_count();
        assert!(
            source.index() < count,
            "the source is node {} of another graph: this one has {count} nodes",
            source.index()
        );
        let access = Access::decay(graph.node_count());
        graph.nodes().map(|node| Self { access, informed: node == source }).collect()
    }
}

impl NodeProtocol for DecayFlooding {
    type Message = ();

    fn transmit(&mut self, slot: u64, rng: &mut SeededRng) -> Option<()> {
        (self.informed && rng.random_bool(self.access.probability(slot))).then_some(())
    }

    fn receive(&mut self, _slot: u64, _sender: NodeId, _message: &()) {
        self.informed = true;
    }

    fn is_done(&self) -> bool {
        self.informed
    }
}
