//! The diameter.

use affectance_model::Graph;
use rayon::prelude::*;

use crate::{Error, Layers};

/// D in Theorem 1: the most hops on a shortest path between any two nodes.
///
/// It searches from every node, on all cores, in O(|V| |E|) time. For one source, the
/// [depth](Layers::depth) serves in every bound and takes one search.
///
/// # Errors
/// [`Error::Unreachable`] for the first node that cannot reach all others.
///
/// ```
/// use bfs_metrics::affectance_model::{Direction, Graph};
///
/// let graph = Graph::from_links(Direction::Undirected, [("hub", "a"), ("hub", "b"), ("b", "c")])?;
/// assert_eq!(bfs_metrics::diameter(&graph)?, 3);
/// # Ok::<(), bfs_metrics::Error>(())
/// ```
pub fn diameter(graph: &Graph) -> Result<usize, Error> {
    let sources: Vec<_> = graph.nodes().collect();
    let depths: Vec<Result<usize, Error>> =
        sources.par_iter().map(|&source| Ok(Layers::new(graph, source)?.depth())).collect();
    depths.into_iter().try_fold(0, |most, depth| Ok(most.max(depth?)))
}
