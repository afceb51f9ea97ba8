//! Local search for a tree of small objective, by threshold accepting.
//!
//! Moves come in visits to one layer. The path sums above and below that layer stay fixed
//! meanwhile, and so does every other layer's share of K, so a move costs one layer's work.

use affectance_model::{DEFAULT_SEED, Network, NodeId, SeededRng, seeded_rng};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::Choices;
use crate::BfsTree;
use crate::exact_k::LayerSolver;

/// Past this many nodes the work is scaled down: one move changes too little to pay.
const HUGE: u64 = 20_000;
const MOVES_A_VISIT: u64 = 12;
const MOVES_AN_ALTERNATIVE: u64 = 120;
/// The search cools this many times, each time from the best tree so far.
const ROUNDS: f64 = 3.0;
/// The share by which a move may worsen the energy at the start of a round.
const HOTTEST: f64 = 0.1;

struct Search<'a> {
    network: &'a Network,
    choices: &'a Choices,
    rng: SeededRng,
    solver: LayerSolver,
    k_floor: f64,
    tree: BfsTree,
    /// Each layer's greatest density, or `k_floor` if that is more.
    densities: Vec<f64>,
    /// The path sum from the source to each node, and the largest from it to a leaf.
    above: Vec<f64>,
    below: Vec<f64>,
    best: (f64, BfsTree, Vec<f64>),
}

/// What a visit leaves unchanged: M and K as far as other layers decide them.
#[derive(Clone, Copy)]
struct Rest {
    m: f64,
    k: f64,
}

pub(super) fn run(network: &Network, choices: &Choices, work: u64) -> BfsTree {
    let (tree, least_m) = choices.least_m_tree();
    let (count, depth) = (network.graph().node_count(), choices.layers.depth());
    let work = (u128::from(work) * u128::from(HUGE) / u128::from(HUGE.max(count as u64))) as u64;
    let open: Vec<usize> = (0..depth).filter(|&layer| choices.alternatives(layer) > 0).collect();
    if open.is_empty() || work < count as u64 {
        return tree;
    }
    let k_floor = choices.k_floor();
    let solve =
        |solver: &mut LayerSolver, layer: usize| solver.solve(network, &tree, layer, k_floor);
    let densities: Vec<f64> =
        (0..depth).into_par_iter().map_init(LayerSolver::default, solve).collect();
    let start = choices.objective(least_m, densities.iter().copied().fold(0.0, f64::max));
    let mut search = Search {
        network,
        choices,
        rng: seeded_rng(DEFAULT_SEED, "tree search"),
        solver: LayerSolver::default(),
        k_floor,
        best: (start, tree.clone(), densities.clone()),
        tree,
        densities,
        above: vec![0.0; count],
        below: vec![0.0; count],
    };
    let alternatives: usize = open.iter().map(|&layer| choices.alternatives(layer)).sum();
    let visits = (alternatives as u64 + 4) * MOVES_AN_ALTERNATIVE / MOVES_A_VISIT;
    let (floor, mut round) = (choices.objective(least_m, k_floor), 0.0);
    for visit in 0..visits {
        let progress =
            ROUNDS * (visit as f64 / visits as f64).max(search.solver.work as f64 / work as f64);
        if progress >= ROUNDS || search.best.0 <= floor * (1.0 + 1e-12) {
            break;
        }
        if progress.floor() > round {
            round = progress.floor();
            (_, search.tree, search.densities) = search.best.clone();
        }
        let layer = search.pick_layer(&open);
        // In a wide layer one move changes the density little, so the threshold must be lower.
        let width = choices.layers.layer(layer + 1).len() as f64;
        search.visit(layer, HOTTEST * (1.0 - progress.fract()).powi(2) * (6.0 / width).min(1.0));
    }
    search.best.1
}

impl Search<'_> {
    /// Mostly the densest layer that has a choice, else any.
    fn pick_layer(&mut self, open: &[usize]) -> usize {
        let any = open[self.rng.random_range(0..open.len())];
        let denser = |best: usize, &next: &usize| {
            if self.densities[next] > self.densities[best] { next } else { best }
        };
        if self.rng.random_bool(0.5) { any } else { open.iter().fold(any, denser) }
    }

    fn cost(&self, child: NodeId) -> f64 {
        self.choices.cost(self.tree.parents[child.index()], child).unwrap_or(0.0)
    }

    fn prepare(&mut self, layer: usize) -> Rest {
        let (order, mut m) = (self.choices.layers.order(), 0.0_f64);
        self.solver.work += 2 * order.len() as u64;
        self.below.fill(0.0);
        let split = order.partition_point(|&node| self.choices.layers.layer_of(node) <= layer);
        for &node in &order[1..split] {
            self.above[node.index()] =
                self.above[self.tree.parents[node.index()].index()] + self.cost(node);
            m = m.max(self.above[node.index()]);
        }
        for &node in order[split..].iter().rev() {
            let (parent, sum) = (
                self.tree.parents[node.index()].index(),
                self.below[node.index()] + self.cost(node),
            );
            self.below[parent] = self.below[parent].max(sum);
        }
        let others = self.densities.iter().enumerate().filter(|&(other, _)| other != layer);
        Rest { m, k: others.fold(self.k_floor, |most, (_, density)| most.max(*density)) }
    }

    /// M, and the mean over the children of `layer` of the worst path through each.
    fn paths(&mut self, layer: usize, rest: Rest) -> (f64, f64) {
        let children = self.choices.layers.layer(layer + 1);
        self.solver.work += 2 * children.len() as u64;
        let through = |&child: &NodeId| {
            self.above[self.tree.parents[child.index()].index()]
                + self.cost(child)
                + self.below[child.index()]
        };
        let (m, sum) = children
            .iter()
            .map(through)
            .fold((rest.m, 0.0), |(m, sum), path| (m.max(path), sum + path));
        (m, sum / children.len() as f64)
    }

    /// The objective is a maximum, and so flat almost everywhere. A little of this layer's own
    /// density and mean path gives the search a slope.
    fn energy(&self, (m, mean): (f64, f64), density: f64, rest: Rest) -> f64 {
        self.choices.objective(m, density.max(rest.k))
            + 0.1 * self.choices.objective((m + mean) / 2.0, density)
    }

    fn visit(&mut self, layer: usize, threshold: f64) {
        let rest = self.prepare(layer);
        let paths = self.paths(layer, rest);
        let mut energy = self.energy(paths, self.densities[layer], rest);
        let children = self.choices.layers.layer(layer + 1).iter().copied();
        let movable: Vec<NodeId> =
            children.filter(|&child| self.choices.of(child).len() > 1).collect();
        for _ in 0..MOVES_A_VISIT {
            let undo = self.propose(&movable);
            let allowed = energy * (1.0 + threshold * self.rng.random::<f64>());
            let paths = self.paths(layer, rest);
            let hopeful = self.energy(paths, self.k_floor, rest) <= allowed;
            let density =
                hopeful.then(|| self.solver.solve(self.network, &self.tree, layer, self.k_floor));
            let Some(density) =
                density.filter(|&density| self.energy(paths, density, rest) <= allowed)
            else {
                undo.iter()
                    .rev()
                    .for_each(|&(child, parent)| self.tree.parents[child.index()] = parent);
                continue;
            };
            (self.densities[layer], energy) = (density, self.energy(paths, density, rest));
            let objective = self.choices.objective(paths.0, density.max(rest.k));
            if objective < self.best.0 {
                self.best = (objective, self.tree.clone(), self.densities.clone());
            }
        }
    }

    /// Gives one node another parent. Sometimes all its siblings leave too, so that the old parent
    /// becomes a leaf, or the new parent takes every child it can. Returns the former parents.
    fn propose(&mut self, movable: &[NodeId]) -> Vec<(NodeId, NodeId)> {
        let child = movable[self.rng.random_range(0..movable.len())];
        let old = self.tree.parents[child.index()];
        let new = self.other_parent(child);
        let mut moves = vec![(child, new)];
        let kind = self.rng.random_range(0..6);
        for &other in movable.iter().filter(|&&other| kind < 2 && other != child) {
            let sibling = self.tree.parents[other.index()] == old;
            if (sibling || kind == 0) && self.choices.cost(new, other).is_some() {
                moves.push((other, new));
            } else if sibling && kind == 1 {
                moves.push((other, self.other_parent(other)));
            }
        }
        for (child, parent) in &mut moves {
            std::mem::swap(parent, &mut self.tree.parents[child.index()]);
        }
        moves
    }

    fn other_parent(&mut self, child: NodeId) -> NodeId {
        let choices = self.choices.of(child);
        let drawn = choices[1..].choose(&mut self.rng).map(|choice| choice.parent);
        drawn
            .filter(|&parent| parent != self.tree.parents[child.index()])
            .unwrap_or(choices[0].parent)
    }
}
