//! Each node's possible parents, and what the link from each costs.

use affectance_model::{Network, NodeId, Rows};
use rayon::prelude::*;

use crate::{BfsTree, Layers, objective};

#[derive(Debug, Clone, Copy)]
pub(super) struct Choice {
    pub(super) parent: NodeId,
    /// The affectance of the parent's whole layer on the link.
    pub(super) cost: f64,
}

#[derive(Debug)]
pub(super) struct Choices {
    pub(super) layers: Layers,
    /// By the layer of the parents, then by the child's place in its own.
    by_layer: Vec<Rows<Choice>>,
}

impl Choices {
    pub(super) fn new(network: &Network, layers: Layers) -> Self {
        let of_layer = |layer: usize| {
            let senders = layers.band(layer..layer + 1);
            let mut choices = Rows::default();
            network.graph().prefetch(layers.layer(layer + 1).iter().copied());
            for &child in layers.layer(layer + 1) {
                network.for_each_load(child, &senders, |parent, cost| {
                    choices.push(Choice { parent, cost })
                });
                choices.end_row();
            }
            choices
        };
        Self { by_layer: (0..layers.depth()).into_par_iter().map(of_layer).collect(), layers }
    }

    /// The choices of a node other than the source, by parent.
    pub(super) fn of(&self, child: NodeId) -> &[Choice] {
        self.by_layer[self.layers.layer_of(child) - 1].row(self.layers.place(child))
    }

    /// The cost of the link from `parent` to `child`, if that is a possible tree link.
    pub(super) fn cost(&self, parent: NodeId, child: NodeId) -> Option<f64> {
        let choices = self.of(child);
        choices
            .binary_search_by_key(&parent, |choice| choice.parent)
            .ok()
            .map(|index| choices[index].cost)
    }

    /// How many other parents the nodes below `layer` could take, all told.
    pub(super) fn alternatives(&self, layer: usize) -> usize {
        self.by_layer[layer].all().len() - self.by_layer[layer].row_count()
    }

    pub(super) fn cheapest(&self, child: NodeId) -> f64 {
        self.of(child).iter().map(|choice| choice.cost).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn objective(&self, m: f64, k: f64) -> f64 {
        objective(m, k, self.layers.order().len())
    }

    /// Gives each of `children`, in order, the parent that makes its path sum in `above` least.
    /// Returns the largest of those sums.
    pub(super) fn settle(
        &self,
        children: &[NodeId],
        above: &mut [f64],
        parents: &mut [NodeId],
    ) -> f64 {
        let mut most = 0.0_f64;
        for &child in children {
            let sums = self
                .of(child)
                .iter()
                .map(|choice| (above[choice.parent.index()] + choice.cost, choice.parent));
            let best = sums.fold(
                (f64::INFINITY, child),
                |best, next| if next.0 < best.0 { next } else { best },
            );
            (above[child.index()], parents[child.index()]) = best;
            most = most.max(best.0);
        }
        most
    }

    /// The tree of least M, and its M.
    pub(super) fn least_m_tree(&self) -> (BfsTree, f64) {
        let order = self.layers.order();
        let mut parents = vec![order[0]; order.len()];
        let m = self.settle(&order[1..], &mut vec![0.0; order.len()], &mut parents);
        (BfsTree { layers: self.layers.clone(), parents }, m)
    }

    /// A value that no tree's K is below.
    pub(super) fn k_floor(&self) -> f64 {
        let mean = |children: &[NodeId]| {
            children.iter().map(|&child| self.cheapest(child)).sum::<f64>() / children.len() as f64
        };
        (1..=self.layers.depth()).map(|layer| mean(self.layers.layer(layer))).fold(0.0, f64::max)
    }
}
