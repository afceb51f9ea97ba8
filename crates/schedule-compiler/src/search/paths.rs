//! Cheapest paths over robust links. None leads through a barred node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use affectance_model::{Graph, Link, Network, NodeId, NodeSet, Rows};

/// What a hop costs, and what a link of typical fragility costs beyond that.
const HOP: f64 = 4.0;
const TYPICAL: f64 = 16.0;
/// Fragility counts up to this many times the typical, which keeps sums of costs small.
const MOST_FRAGILE: f64 = 1e4;
/// The links whose median is taken to be typical.
const SAMPLE: usize = 4096;

/// A cost for each link that grows with how little interference it survives. Under SINR a link
/// near the range limit survives almost nothing, and would need a phase to itself.
pub(crate) struct LinkCosts<'a> {
    network: &'a Network,
    graph: &'a Graph,
    /// By sender, in the order of its neighbours.
    costs: Rows<u32>,
}

impl<'a> LinkCosts<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        let graph = network.graph();
        let mut everyone = NodeSet::new(graph.node_count());
        everyone.assign(graph.nodes());
        let fragility = |link: Link| match network.verdict_signals() {
            Some(signals) => 1.0 / signals.tolerance(link),
            None => {
                let mut sum = 1.0;
                network.for_each_interferer(link, &everyone, |_, value| sum += value.min(1.0));
                sum
            }
        };
        let fragilities: Vec<f64> = graph.links().map(fragility).collect();
        let mut sample: Vec<f64> =
            fragilities.iter().copied().step_by(fragilities.len() / SAMPLE + 1).collect();
        sample.sort_by(f64::total_cmp);
        let typical = sample.get(sample.len() / 2).copied().unwrap_or(1.0);
        let mut each = fragilities
            .iter()
            .map(|fragility| (HOP + TYPICAL * (fragility / typical).min(MOST_FRAGILE)) as u32);
        let mut costs = Rows::with_capacity(graph.link_count());
        for sender in graph.nodes() {
            costs.push_row(each.by_ref().take(graph.out_neighbors(sender).len()));
        }
        Self { network, graph, costs }
    }

    pub(crate) fn of(&self, link: Link) -> u32 {
        let place = self
            .graph
            .out_neighbors(link.sender())
            .partition_point(|&neighbor| neighbor < link.receiver());
        self.costs.row(link.sender().index())[place]
    }

    /// The last link of a cheapest path from `source` to each other node, nearest node first.
    /// `adjust` turns a link's own cost into the one to use.
    pub(crate) fn shortest_paths(
        &self,
        source: NodeId,
        mut adjust: impl FnMut(Link, u32) -> u64,
    ) -> Vec<Link> {
        let onward = |node: NodeId| self.graph.out_neighbors(node);
        self.search(source, onward, |step, place| {
            adjust(step, self.costs.row(step.sender().index())[place])
        })
    }

    /// The first link of a cheapest path to `target` from each node that has one, nearest node first.
    pub(crate) fn shortest_paths_to(
        &self,
        target: NodeId,
        mut adjust: impl FnMut(Link, u32) -> u64,
    ) -> Vec<Link> {
        let back = |node: NodeId| self.graph.in_neighbors(node);
        let steps =
            self.search(target, back, |step, _| adjust(step.reversed(), self.of(step.reversed())));
        steps.into_iter().map(Link::reversed).collect()
    }

    /// Of a `tree` of paths to one target, those from `sources`.
    pub(crate) fn paths_from(&self, sources: &[NodeId], mut tree: Vec<Link>) -> Vec<Link> {
        let mut is_used = vec![false; self.graph.node_count()];
        sources.iter().for_each(|source| is_used[source.index()] = true);
        for link in tree.iter().rev() {
            is_used[link.receiver().index()] |= is_used[link.sender().index()];
        }
        tree.retain(|link| is_used[link.sender().index()]);
        tree
    }

    /// Dijkstra's search. `cost` gets a step, and its place among the `neighbors`.
    fn search(
        &self,
        source: NodeId,
        neighbors: impl Fn(NodeId) -> &'a [NodeId],
        mut cost: impl FnMut(Link, usize) -> u64,
    ) -> Vec<Link> {
        let mut distance = vec![u64::MAX; self.graph.node_count()];
        distance[source.index()] = 0;
        let mut heap = BinaryHeap::from([Reverse((0, source, source))]);
        let mut tree = Vec::with_capacity(distance.len());
        while let Some(Reverse((here, node, parent))) = heap.pop() {
            if here > distance[node.index()] {
                continue;
            }
            tree.extend((node != source).then(|| Link::new(parent, node)));
            if node != source && !self.network.may_relay(node) {
                continue;
            }
            for (place, &next) in neighbors(node).iter().enumerate() {
                if here < distance[next.index()] {
                    let there = here + cost(Link::new(node, next), place);
                    if there < distance[next.index()] {
                        distance[next.index()] = there;
                        heap.push(Reverse((there, next, node)));
                    }
                }
            }
        }
        tree
    }
}
