//! T_min by branch and bound: nodes choose parents in BFS order, on an explicit stack.

use std::collections::HashMap;

use affectance_model::Network;

use super::Choices;
use crate::exact_k::LayerSolver;
use crate::{BfsTree, Error, max_average_affectance, max_path_affectance};

/// About how many path sums the search keeps, which bounds its memory.
const REMEMBERED: usize = 1 << 22;

/// What is known once the nodes before this one have parents.
#[derive(Debug, Clone, Copy)]
struct Frame {
    /// The next of this node's choices to try.
    next: usize,
    /// Values that M and K cannot end below.
    m: f64,
    k: f64,
    /// The cost of this layer's links, with the cheapest for nodes that have not chosen yet.
    layer_cost: f64,
}

pub(super) fn run(
    network: &Network,
    choices: &Choices,
    mut best: BfsTree,
    budget: u64,
) -> Result<BfsTree, Error> {
    let layers = &choices.layers;
    let order = layers.order();
    let mut to_beat = choices.objective(
        max_path_affectance(network, &best),
        max_average_affectance(network, &best).value(),
    );
    let cheapest_layer =
        |layer: usize| layers.layer(layer).iter().map(|&node| choices.cheapest(node)).sum::<f64>();
    let (mut tree, least_m) = choices.least_m_tree();
    let mut above = vec![0.0; order.len()];
    let mut solver = LayerSolver::default();
    // The layers below see only a finished layer's path sums. For each list of those that has been
    // searched from, this has the M and K that it was reached with.
    let mut searched: HashMap<(usize, Vec<u64>), (f64, f64)> = HashMap::new();
    let first = Frame { next: 0, m: least_m, k: choices.k_floor(), layer_cost: cheapest_layer(1) };
    let mut stack = if order.len() > 1 { vec![first] } else { Vec::new() };

    while let Some(&frame) = stack.last() {
        let place = stack.len();
        let (child, layer) = (order[place], layers.layer_of(order[place]));
        let pruned = |m: f64, k: f64| choices.objective(m, k) >= to_beat * (1.0 - 1e-12);
        let Some(choice) = choices.of(child).get(frame.next).filter(|_| !pruned(frame.m, frame.k))
        else {
            stack.pop();
            continue;
        };
        stack[place - 1].next += 1;
        solver.work += 8;
        if solver.work > budget {
            return Err(Error::BudgetExhausted(budget));
        }
        tree.parents[child.index()] = choice.parent;
        above[child.index()] = above[choice.parent.index()] + choice.cost;
        let mut layer_cost = frame.layer_cost + (choice.cost - choices.cheapest(child));
        let mut m = frame.m.max(above[child.index()]);
        let mut k = frame.k.max(layer_cost / layers.layer(layer).len() as f64);
        if layers.layer(layer).last() == Some(&child) && !pruned(m, k) {
            let sums = (
                layer,
                layers.layer(layer).iter().map(|node| above[node.index()].to_bits()).collect(),
            );
            let earlier = searched.get(&sums).copied();
            let outdone = |m: f64, k: f64| {
                earlier.is_some_and(|(known_m, known_k)| known_m <= m && known_k <= k)
            };
            solver.work += layers.layer(layer).len() as u64;
            if choices.alternatives(layer - 1) > 0 {
                solver.work += 4 * (order.len() - place) as u64;
                m = m.max(choices.settle(&order[place + 1..], &mut above, &mut tree.parents));
            }
            if !pruned(m, k) && !outdone(m, k) {
                k = solver.solve(network, &tree, layer - 1, k);
            }
            if pruned(m, k) || outdone(m, k) {
                continue;
            }
            if searched.len() * sums.1.len().max(16) < REMEMBERED {
                searched.insert(sums, (m, k));
            }
            layer_cost = cheapest_layer(layer + 1);
        }
        if pruned(m, k) {
            continue;
        }
        if place + 1 == order.len() {
            (to_beat, best) = (choices.objective(m, k), tree.clone());
        } else {
            stack.push(Frame { next: 0, m, k, layer_cost });
        }
    }
    Ok(best)
}
