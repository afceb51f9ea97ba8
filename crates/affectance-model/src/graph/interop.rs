//! To and from petgraph.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{
    EdgeRef, GraphProp, IntoEdgeReferences, IntoNodeReferences, NodeIndexable, NodeRef,
};

use crate::{Direction, Error, Graph, GraphBuilder, NodeId};

impl Graph {
    /// Copies any petgraph graph, directed or not. `name` names each node from its id and weight.
    ///
    /// Nodes keep their order, so node `i` of a `petgraph::Graph` becomes `NodeId::new(i)`.
    /// Parallel edges merge and loops are left out.
    ///
    /// # Errors
    /// As for [`GraphBuilder`].
    ///
    /// ```
    /// use affectance_model::Graph;
    ///
    /// let ring = petgraph::graph::UnGraph::<(), ()>::from_edges([(0, 1), (1, 2), (2, 0)]);
    /// let graph = Graph::from_petgraph(&ring, |id, _| id.index().to_string())?;
    /// assert_eq!(graph.link_count(), 6);
    /// assert_eq!(graph.to_petgraph().edge_count(), 6);
    /// # Ok::<(), affectance_model::Error>(())
    /// ```
    pub fn from_petgraph<G>(
        graph: G,
        mut name: impl FnMut(G::NodeId, &G::NodeWeight) -> String,
    ) -> Result<Self, Error>
    where
        G: IntoNodeReferences + IntoEdgeReferences + NodeIndexable + GraphProp,
    {
        let mut builder = GraphBuilder::new();
        let mut ids = vec![NodeId::default(); graph.node_bound()];
        for node in graph.node_references() {
            ids[graph.to_index(node.id())] = builder.add_node(&name(node.id(), node.weight()))?;
        }
        for edge in graph.edge_references().filter(|edge| edge.source() != edge.target()) {
            builder
                .add_link(ids[graph.to_index(edge.source())], ids[graph.to_index(edge.target())])?;
        }
        builder.build(if graph.is_directed() { Direction::Directed } else { Direction::Undirected })
    }

    /// A petgraph graph with the names as node weights, the same numbering, and an edge for each
    /// direction of each link.
    pub fn to_petgraph(&self) -> DiGraph<String, ()> {
        let mut graph = DiGraph::with_capacity(self.node_count(), self.link_count());
        for node in self.nodes() {
            graph.add_node(self.name(node).to_owned());
        }
        let index = |node: NodeId| NodeIndex::new(node.index());
        graph.extend_with_edges(
            self.links().map(|link| (index(link.sender()), index(link.receiver()))),
        );
        graph
    }
}
