//! The densest subset of one layer.

use affectance_model::{Link, Network, NodeId};

use super::min_cut::{Arc, MinCut};
use crate::BfsTree;

/// Reusable memory for the problem of one layer. Nodes go by their place in the layer.
///
/// A leaf adds affectance and no links, so all leaves are in the best subset, and only parents
/// are chosen.
#[derive(Debug, Default)]
pub(crate) struct LayerSolver {
    /// Interfering pairs looked at so far, as a measure of time.
    pub(crate) work: u64,
    tree_links: Vec<Link>,
    /// The number of each node's tree links.
    links: Vec<f64>,
    /// The affectance of all leaves on each parent's links.
    from_leaves: Vec<f64>,
    /// From a parent to each other parent that affects its links, both still in play.
    arcs: Vec<Arc>,
    /// The parents still in play, and the best set so far.
    live: Vec<u32>,
    best: Vec<u32>,
    keep: Vec<bool>,
    suffered: Vec<f64>,
    caused: Vec<f64>,
    cut: MinCut,
}

impl LayerSolver {
    /// The larger of `floor` and the greatest density in `layer`. A high floor saves work.
    ///
    /// The best subsets shrink as the density to beat grows, so a node that is dropped at one
    /// density never returns.
    pub(crate) fn solve(
        &mut self,
        network: &Network,
        tree: &BfsTree,
        layer: usize,
        floor: f64,
    ) -> f64 {
        self.gather(network, tree, layer);
        let (mut density, mut after_cut) = (floor, false);
        while !self.live.is_empty() {
            let current = self.weigh();
            if current > density {
                density = current;
                self.best.clone_from(&self.live);
            } else if after_cut {
                break;
            }
            // A node that brings less than the density even with all others present is in no
            // denser set. Only when few are left like that is a cut worth its cost.
            let mut kept = 0;
            for u in self.live.iter().map(|&u| u as usize) {
                self.keep[u] = self.suffered[u] + self.caused[u] > density * self.links[u];
                kept += usize::from(self.keep[u]);
            }
            after_cut = kept * 8 > self.live.len() * 7;
            if after_cut {
                self.keep_most_profitable(density);
            }
            let keep = &self.keep;
            self.live.retain(|&u| keep[u as usize]);
            self.arcs.retain(|arc| keep[arc.from as usize] && keep[arc.to as usize]);
        }
        density
    }

    /// The subset behind the last result, if that was above its floor.
    pub(crate) fn witness(&self, tree: &BfsTree, layer: usize) -> Vec<NodeId> {
        let chosen = |&(place, _): &(u32, &NodeId)| {
            self.links[place as usize] == 0.0 || self.best.binary_search(&place).is_ok()
        };
        (0..).zip(tree.layers().layer(layer)).filter(chosen).map(|(_, &node)| node).collect()
    }

    fn gather(&mut self, network: &Network, tree: &BfsTree, layer: usize) {
        let layers = tree.layers();
        let size = layers.layer(layer).len();
        for values in [&mut self.links, &mut self.from_leaves, &mut self.suffered, &mut self.caused]
        {
            values.clear();
            values.resize(size, 0.0);
        }
        self.keep.resize(size, false);
        self.tree_links.clear();
        self.tree_links.extend(tree.links_from(layer));
        self.tree_links.sort_unstable();
        self.tree_links.iter().for_each(|link| self.links[layers.place(link.sender())] += 1.0);
        self.live.clear();
        self.arcs.clear();
        self.work += (size + 8 * self.tree_links.len()) as u64;

        let senders = layers.band(layer..layer + 1);
        for family in self.tree_links.chunk_by(|link, next| link.sender() == next.sender()) {
            let (parent, first_arc) = (layers.place(family[0].sender()), self.arcs.len());
            self.live.push(parent as u32);
            for &link in family {
                network.for_each_interferer(link, &senders, |node, value| {
                    let other = layers.place(node);
                    self.work += 1;
                    if self.links[other] == 0.0 {
                        self.from_leaves[parent] += value;
                        return;
                    }
                    if self.caused[other] == 0.0 {
                        self.arcs.push(Arc {
                            from: parent as u32,
                            to: other as u32,
                            capacity: 0.0,
                        });
                    }
                    self.caused[other] += value;
                });
            }
            for arc in &mut self.arcs[first_arc..] {
                arc.capacity = std::mem::take(&mut self.caused[arc.to as usize]);
            }
        }
    }

    /// Sums the affectance within the live set afresh, so nothing cancels, and gives its density.
    fn weigh(&mut self) -> f64 {
        self.work += (self.live.len() + self.arcs.len()) as u64;
        for u in self.live.iter().map(|&u| u as usize) {
            (self.suffered[u], self.caused[u]) = (self.from_leaves[u], 0.0);
        }
        for arc in &self.arcs {
            self.suffered[arc.from as usize] += arc.capacity;
            self.caused[arc.to as usize] += arc.capacity;
        }
        let total = |values: &[f64]| self.live.iter().map(|&u| values[u as usize]).sum::<f64>();
        total(&self.suffered) / total(&self.links)
    }

    /// Keeps the set S with the most affectance inside it, less `density` for each of its links.
    /// That is each member's profit with all others present, less the arcs that leave S.
    fn keep_most_profitable(&mut self, density: f64) {
        self.work += 8 * (self.links.len() + self.arcs.len()) as u64;
        let profit = |&u: &u32| (u, self.suffered[u as usize] - density * self.links[u as usize]);
        self.cut.solve(self.links.len(), self.live.iter().map(profit), &self.arcs);
        for &u in &self.live {
            self.keep[u as usize] = self.cut.is_on_source_side(u);
        }
    }
}
