//! Single broadcasts built slot by slot, favouring nodes on the longest remaining paths.

use affectance_model::{Error, Group, Link, Network, NodeId, Schedule, SeededRng};
use bfs_metrics::Layers;
use rand::RngExt;

use crate::packer::Packer;

/// What is left of a node's lateness after a pass, and the most that a late reception adds to it.
const FADE: f64 = 0.95;
const LATE: f64 = 3.0;

pub(crate) struct Greedy<'a> {
    network: &'a Network,
    layers: &'a Layers,
    packer: Packer<'a>,
    /// Hops that a node is taken to have beyond itself, because earlier passes reached it late.
    lateness: Vec<f64>,
    /// Interfering pairs looked at so far, roughly.
    pub(crate) work: u64,
}

impl<'a> Greedy<'a> {
    pub(crate) fn new(network: &'a Network, layers: &'a Layers) -> Self {
        let lateness = vec![0.0; network.graph().node_count()];
        Self { network, layers, packer: Packer::new(network), lateness, work: 0 }
    }

    /// One pass. A node counts `steepness` times more for each hop that lies beyond it.
    pub(crate) fn pass(&mut self, steepness: f64) -> Result<Schedule, Error> {
        let (graph, heights, packer) = (self.network.graph(), self.heights(), &mut self.packer);
        packer.reset();
        let mut informed = vec![false; graph.node_count()];
        informed[self.layers.source().index()] = true;
        let mut frontier = vec![self.layers.source()];
        let mut worths = vec![0_u64; graph.node_count()];
        self.work += 10 * (graph.link_count() + graph.node_count()) as u64;
        loop {
            let waiting = |node: NodeId| {
                graph
                    .out_neighbors(node)
                    .iter()
                    .copied()
                    .filter(|neighbor| !informed[neighbor.index()])
            };
            frontier.retain(|&node| waiting(node).next().is_some());
            let next = || frontier.iter().flat_map(|&node| waiting(node)).map(NodeId::index);
            let Some(top) = next().map(|node| heights[node]).reduce(f64::max) else { break };
            // Whole numbers, so that a gain is never an artefact of rounding.
            next().for_each(|node| {
                worths[node] = 1 + (1e9 * steepness.powf(heights[node] - top)) as u64
            });
            let worth = |node: NodeId| worths[node.index()];
            frontier.sort_by_cached_key(|&node| {
                std::cmp::Reverse(waiting(node).map(worth).sum::<u64>())
            });
            let round = packer.open_round();
            for &sender in &frontier {
                let open = waiting(sender)
                    .filter(|&receiver| packer.promise(receiver).is_none())
                    .map(|receiver| Link::new(sender, receiver));
                let won: Vec<(Link, f64)> =
                    open.filter_map(|link| Some((link, packer.survives(link, round)?))).collect();
                let gain: u64 = won.iter().map(|(link, _)| worth(link.receiver())).sum();
                if gain > 0 && gain > packer.victims(sender, round, 1.0).map(worth).sum() {
                    packer.add_sender(sender, round);
                    won.into_iter().for_each(|(link, load)| packer.add_promise(link, round, load));
                }
                let others = packer.board.round(round).members().len();
                let rivals = self
                    .network
                    .audible_at(sender)
                    .map_or(others, |near| near.len().min(8 * others));
                self.work += (graph.out_neighbors(sender).len() * (12 + 2 * rivals)) as u64;
            }
            frontier.extend(
                packer
                    .listeners(round)
                    .filter(|node| !std::mem::replace(&mut informed[node.index()], true)),
            );
        }
        let slots = (0..packer.board.round_count())
            .map(|round| packer.board.round(round).members().to_vec());
        Schedule::from_slots(self.layers.source(), None, slots)
    }

    /// Another pass, with more weight on the nodes that the last one reached after `target` slots.
    pub(crate) fn pass_again(
        &mut self,
        target: u64,
        rng: &mut SeededRng,
    ) -> Result<Schedule, Error> {
        for (node, lateness) in self.network.graph().nodes().zip(&mut self.lateness) {
            let late =
                self.packer.promise(node).is_some_and(|promise| promise.round as u64 >= target);
            *lateness = FADE * *lateness + rng.random::<f64>() * if late { LATE } else { 0.02 };
        }
        self.pass(rng.random_range(1.5..4.0))
    }

    /// For each node, the most hops from it along shortest paths from the source.
    fn heights(&self) -> Vec<f64> {
        let mut heights = self.lateness.clone();
        for &node in self.layers.order().iter().rev() {
            let neighbors = self.network.graph().out_neighbors(node).iter();
            let below = neighbors
                .filter(|&&neighbor| self.layers.layer_of(neighbor) > self.layers.layer_of(node));
            heights[node.index()] = below
                .map(|child| heights[child.index()] + 1.0)
                .fold(heights[node.index()], f64::max);
        }
        heights
    }
}
