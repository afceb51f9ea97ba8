//! Single broadcasts built slot by slot, favouring nodes on the longest remaining paths.

use affectance_model::{Error, Group, Link, Network, NodeId, Schedule, SeededRng};
use bfs_metrics::Layers;
use rand::RngExt;

use crate::air::packer::Packer;

/// What is left of a node's lateness after a pass, and the most that a late reception adds to it.
const FADE: f64 = 0.95;
const LATE: f64 = 3.0;
/// The most that a pass adds for any other node, so that ties fall differently each time.
const NOISE: f64 = 0.02;
/// A node counts this many times more for each hop that lies beyond it: in the first pass, and in later ones.
const FIRST_STEEPNESS: f64 = 2.0;
const STEEPNESS: std::ops::Range<f64> = 1.5..4.0;
/// The worth of the most urgent node. Worths are whole numbers, so that a gain is never an artefact of rounding.
const MOST_WORTH: f64 = 1e9;
/// The work of a pass for each node and link, of trying a link, and of each sender that may disturb it.
const PASS_WORK: usize = 10;
const LINK_WORK: usize = 12;
const RIVAL_WORK: usize = 2;
/// The model looks through the nodes within earshot, unless they are this many times the senders.
const SPARSE: usize = 8;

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

    pub(crate) fn first_pass(&mut self) -> Result<Schedule, Error> {
        self.pass(FIRST_STEEPNESS)
    }

    fn pass(&mut self, steepness: f64) -> Result<Schedule, Error> {
        let (graph, heights, packer) = (self.network.graph(), self.heights(), &mut self.packer);
        packer.reset();
        let mut informed = vec![false; graph.node_count()];
        informed[self.layers.source().index()] = true;
        let mut frontier = vec![self.layers.source()];
        let mut worths = vec![0_u64; graph.node_count()];
        self.work += (PASS_WORK * (graph.link_count() + graph.node_count())) as u64;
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
            next().for_each(|node| {
                worths[node] = 1 + (MOST_WORTH * steepness.powf(heights[node] - top)) as u64
            });
            let worth = |node: NodeId| worths[node.index()];
            frontier.sort_by_cached_key(|&node| {
                std::cmp::Reverse(waiting(node).map(worth).sum::<u64>())
            });
            let round = packer.open_round();
            for &sender in &frontier {
                let open = waiting(sender)
                    .filter(|&receiver| packer.promises(receiver).is_empty())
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
                    .map_or(others, |near| near.len().min(SPARSE * others));
                self.work +=
                    (graph.out_neighbors(sender).len() * (LINK_WORK + RIVAL_WORK * rivals)) as u64;
            }
            let heard =
                packer.listeners(round).iter().filter(|&&node| packer.is_listening(node, round));
            frontier
                .extend(heard.filter(|node| !std::mem::replace(&mut informed[node.index()], true)));
        }
        Schedule::from_slots(self.layers.source(), None, packer.board.rounds().iter().cloned())
    }

    /// Another pass, with more weight on the nodes that the last one reached after `target` slots.
    pub(crate) fn pass_again(
        &mut self,
        target: u64,
        rng: &mut SeededRng,
    ) -> Result<Schedule, Error> {
        for (node, lateness) in self.network.graph().nodes().zip(&mut self.lateness) {
            let late =
                self.packer.promises(node).iter().any(|promise| promise.round as u64 >= target);
            *lateness = FADE * *lateness + rng.random::<f64>() * if late { LATE } else { NOISE };
        }
        self.pass(rng.random_range(STEEPNESS))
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
