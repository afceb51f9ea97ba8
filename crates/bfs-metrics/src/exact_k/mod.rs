//! K, exactly.

mod layer;
mod min_cut;

use affectance_model::{Network, NodeId};
use rayon::prelude::*;

pub(crate) use layer::LayerSolver;

use crate::BfsTree;
use crate::measures::densest_whole_layer;

/// K, with the evidence for it.
#[derive(Debug, Clone, PartialEq)]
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
