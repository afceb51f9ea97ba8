//! K, exactly.

mod layer;
mod min_cut;

use affectance_model::{Network, NodeId};
use rayon::prelude::*;

pub(crate) use layer::LayerSolver;

use crate::BfsTree;
use crate::measures::densest_whole_layer;

/// K, with the evidence for it.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct DensestSubset {
    value: f64,
    layer: usize,
    nodes: Vec<NodeId>,
}

impl DensestSubset {
    /// K: the affectance of [`nodes`](Self::nodes) on their tree links, over the number of those.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The layer in which K is attained.
    pub fn layer(&self) -> usize {
        self.layer
    }

    /// The subset of that layer that attains K, sorted.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }
}

/// K: the largest mean affectance of any subset of a layer on that subset's own tree links.
///
/// This is a densest-subgraph problem, solved by Dinkelbach's iteration on a minimum cut, with
/// layers on separate threads. Time and memory grow with the number of interfering pairs in a
/// layer, which under SINR is the square of its size. Every rounding error is small next to the
/// largest weight of the layer, and so next to K.
///
/// It is the paper's maximum average tree-layer affectance (Preliminaries), which its simulations
/// replace by [a shortcut](crate::whole_layer_affectance).
///
/// # Panics
/// If `tree` is [of another graph](BfsTree::check).
///
/// ```
/// use bfs_metrics::affectance_model::{Direction, Graph, Link, Network};
/// use bfs_metrics::{TreeRule, choose_tree, max_average_affectance, whole_layer_affectance};
///
/// let links = [("s", "a"), ("s", "b"), ("s", "c"), ("a", "x"), ("b", "y"), ("c", "z")];
/// let graph = Graph::from_links(Direction::Undirected, links)?;
/// let [s, a, b, x, y] = ["s", "a", "b", "x", "y"].map(|name| graph.node(name).unwrap());
/// // a and b disturb each other, and c's quiet link dilutes the layer's mean.
/// let network = Network::matrix(graph, [(b, Link::new(a, x), 0.75), (a, Link::new(b, y), 0.75)])?;
/// let tree = choose_tree(&network, s, TreeRule::First)?;
///
/// let k = max_average_affectance(&network, &tree);
/// assert_eq!((k.value(), k.nodes()), (0.75, &[a, b][..]));
/// assert_eq!(whole_layer_affectance(&network, &tree), 0.5);
/// # Ok::<(), bfs_metrics::Error>(())
/// ```
#[doc(alias = "K")]
pub fn max_average_affectance(network: &Network, tree: &BfsTree) -> DensestSubset {
    let (layer, value) = densest_whole_layer(network, tree);
    let whole = DensestSubset { value, layer, nodes: tree.layers().layer(layer).to_vec() };
    let denser = (0..tree.layers().depth()).into_par_iter().map_init(
        LayerSolver::default,
        |solver, layer| {
            let best = solver.solve(network, tree, layer, value);
            (best > value).then(|| DensestSubset {
                value: best,
                layer,
                nodes: solver.witness(tree, layer),
            })
        },
    );
    let denser: Vec<DensestSubset> = denser.flatten().collect();
    denser.into_iter().fold(whole, |best, next| if next.value > best.value { next } else { best })
}
