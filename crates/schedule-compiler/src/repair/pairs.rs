//! The pairs of nodes that hear each other, and how each lies on the way from each source.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use affectance_model::{Link, Losses, Network, NodeId, seeded_rng};
use rayon::prelude::*;

use super::forest::Forest;
use crate::air::odds::{self, Odds};
use crate::air::table::Table;
use crate::error::Error;
use crate::options::Options;

/// The moments at which links are measured, where losses last.
const MOMENTS: usize = 32;
/// The draws for each of them in a first look at a link whose chance is not known exactly.
const GLANCE: usize = 32;
/// A node keeps its best pairs: as many as this total allows, within these limits.
const ALL_PAIRS: usize = 12_000;
const PAIRS_A_NODE: [usize; 2] = [12, 64];
/// What a way counts for if it brings a packet hardly any further from its source.
const ACROSS: f32 = 0.6;
/// The sources that stand for all in the search.
pub(super) const SAMPLED_SOURCES: usize = 16;

/// A number for each sampled source.
pub(super) type BySource = [f32; SAMPLED_SOURCES];

pub(super) struct Pairs {
    /// It has both directions of each pair.
    pub(super) table: Table,
    /// The nodes that pass on no other's packets.
    pub(super) barred: Vec<NodeId>,
    /// By way: its odds, the number of the opposite one, and its chance alone in a poor hour.
    pub(super) odds: Vec<Odds>,
    pub(super) opposite: Vec<usize>,
    pub(super) quality: Vec<f32>,
    /// The best pairs that join all nodes.
    pub(super) tree: Vec<Link>,
    /// Each sampled source, with its place among all.
    pub(super) sampled: Vec<(usize, NodeId)>,
}

/// Halfway between a link's mean chance and that of its worst tenth of the time. Packets keep coming in a poor
/// hour, so that counts for more than its share.
fn quality(chances: &[f32]) -> f32 {
    let mut sorted = chances.to_vec();
    sorted.sort_by(f32::total_cmp);
    (sorted.iter().sum::<f32>() / sorted.len() as f32 + sorted[sorted.len() / 10]) / 2.0
}

impl Pairs {
    /// # Errors
    /// [`Error::OneWay`] if pairs do not join all nodes.
    pub(super) fn measure(
        network: &Network,
        losses: &dyn Losses,
        sources: &[NodeId],
        options: &Options,
    ) -> Result<Self, Error> {
        let (graph, moments) = (network.graph(), if losses.lasts() { MOMENTS } else { 1 });
        let glance = |link: Link| {
            let rng = &mut seeded_rng(options.seed, &format!("glance {link:?}"));
            quality(&odds::chances_alone(losses, link, moments, GLANCE * MOMENTS / moments, rng))
        };
        let mutual: Vec<Link> = graph
            .links()
            .filter(|link| link.sender() < link.receiver() && graph.has_link(link.reversed()))
            .collect();
        let mut rated: Vec<(f32, Link)> =
            mutual.par_iter().map(|&pair| (glance(pair) * glance(pair.reversed()), pair)).collect();
        rated.retain(|&(both_ways, _)| both_ways > 0.0);
        rated.sort_by(|(one, _), (other, _)| other.total_cmp(one));

        let barred: Vec<NodeId> =
            network.barred().iter().copied().filter(|&node| sources != [node]).collect();
        let (mut forest, mut tree) = (Forest::new(graph.node_count(), &barred), Vec::new());
        let most = (ALL_PAIRS / graph.node_count()).clamp(PAIRS_A_NODE[0], PAIRS_A_NODE[1]);
        let (mut chosen, mut degrees) = (Vec::new(), vec![0; graph.node_count()]);
        for (_, pair) in rated {
            let (ends, joins) =
                ([pair.sender(), pair.receiver()].map(NodeId::index), forest.join(pair));
            if joins || ends.iter().any(|&end| degrees[end] < most) {
                chosen.extend([pair, pair.reversed()]);
                tree.extend(joins.then_some(pair));
                ends.into_iter().for_each(|end| degrees[end] += 1);
            }
        }
        let outside = forest.outside_the_largest();
        if !outside.is_empty() {
            return Err(Error::one_way(graph, outside));
        }

        let vital = tree.iter().flat_map(|&pair| [pair, pair.reversed()]).collect();
        let (table, odds) = odds::measure(network, losses, (chosen, vital), moments, options)?;
        let opposite = |link: Link| {
            table
                .ways_into(link.sender().index())
                .find(|&way| table.ways()[way].link == link.reversed())
        };
        Ok(Self {
            opposite: table.ways().iter().filter_map(|way| opposite(way.link)).collect(),
            quality: odds.iter().map(|odds| quality(&odds.alone)).collect(),
            table,
            barred,
            odds,
            tree,
            sampled: sources
                .iter()
                .copied()
                .enumerate()
                .step_by(sources.len().div_ceil(SAMPLED_SOURCES))
                .collect(),
        })
    }

    /// For each way, how much it counts for each sampled source's packets: 1 if it brings them a good hop further
    /// from there, less if it runs across, and 0 if it runs back. `lengths` are by way.
    pub(super) fn headway(&self, lengths: Vec<f32>) -> Vec<BySource> {
        let mut sorted = lengths.clone();
        sorted.sort_by(f32::total_cmp);
        // About the length of a node's best way.
        let good_hop = sorted[self.table.node_count().min(sorted.len() - 1)];
        let mut headway = vec![[0.0; SAMPLED_SOURCES]; lengths.len()];
        for (lane, &(_, source)) in self.sampled.iter().enumerate() {
            let distances = self.distances(source, |way| lengths[way] / good_hop);
            for (headway, way) in headway.iter_mut().zip(self.table.ways()) {
                let gained =
                    distances[way.link.receiver().index()] - distances[way.link.sender().index()];
                headway[lane] = if gained > 0.0 && self.carries(way.link.sender(), source) {
                    (ACROSS + gained).min(1.0)
                } else {
                    0.0
                };
            }
        }
        headway
    }

    /// Whether `node` sends the packets of `source`.
    fn carries(&self, node: NodeId, source: NodeId) -> bool {
        node == source || self.barred.binary_search(&node).is_err()
    }

    fn distances(&self, source: NodeId, length: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut distances = vec![f32::INFINITY; self.table.node_count()];
        // The bits of numbers that are not negative sort as the numbers do.
        let mut open = BinaryHeap::from([Reverse((0.0_f32.to_bits(), source.index()))]);
        while let Some(Reverse((bits, node))) = open.pop() {
            if distances[node].is_infinite() {
                distances[node] = f32::from_bits(bits);
                for way in
                    self.table.ways_from(node).filter(|_| self.carries(NodeId::new(node), source))
                {
                    open.push(Reverse((
                        (distances[node] + length(way)).to_bits(),
                        self.table.ways()[way].receiver(),
                    )));
                }
            }
        }
        distances
    }
}
