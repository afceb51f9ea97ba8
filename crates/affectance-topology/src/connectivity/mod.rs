//! What to tell someone whose network is not connected.

mod range;

use affectance_model::{Direction, Graph, NodeId};
use petgraph::algo::kosaraju_scc;
use petgraph::unionfind::UnionFind;

pub use range::connecting_range;

/// The strongly connected components, largest first, each in node order. Among equals, the one
/// with the earliest node comes first.
///
/// It takes time linear in the graph, but for sorting the nodes.
///
/// ```
/// use affectance_topology::affectance_model::{Direction, Graph};
///
/// let graph = Graph::from_links(Direction::Directed, [("a", "b"), ("b", "c"), ("c", "b")])?;
/// let sizes: Vec<usize> = affectance_topology::components(&graph).iter().map(Vec::len).collect();
/// assert_eq!(sizes, [2, 1]); // nothing leads back to a
/// # Ok::<(), affectance_topology::Error>(())
/// ```
pub fn components(graph: &Graph) -> Vec<Vec<NodeId>> {
    let mut sets = UnionFind::<usize>::new(graph.node_count());
    if graph.direction() == Direction::Undirected {
        // Much lighter than a copy of the graph.
        for link in graph.edges() {
            sets.union(link.sender().index(), link.receiver().index());
        }
    } else {
        for part in kosaraju_scc(&graph.to_petgraph()) {
            for node in &part {
                sets.union(part[0].index(), node.index());
            }
        }
    }
    let labels = sets.into_labeling();
    let mut nodes: Vec<NodeId> = graph.nodes().collect();
    nodes.sort_by_key(|node| labels[node.index()]);
    let mut parts: Vec<Vec<NodeId>> = nodes
        .chunk_by(|node, next| labels[node.index()] == labels[next.index()])
        .map(<[NodeId]>::to_vec)
        .collect();
    parts.sort_by_key(|part| (std::cmp::Reverse(part.len()), part[0]));
    parts
}
