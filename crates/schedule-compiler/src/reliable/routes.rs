//! The ways by which one source's packet may reach each node, and their odds.

use affectance_model::{Error, Link, Losses, Network, NodeId, seeded_rng};
use rayon::prelude::*;

use super::surprise;
use crate::air::odds::{self, Odds, chances_alone};
use crate::air::table::Table;
use crate::options::Options;
use crate::search::paths::LinkCosts;

/// A node keeps this many of its best links, and as many of those from nodes nearer the source.
const BEST_LINKS: usize = 16;
/// The moments at which lasting losses are measured. An outage matters if it takes a fair part of the budget, so above
/// this target there are more, for one of them to fall into it.
const MOMENTS: [usize; 2] = [64, 256];
const HIGH_TARGET: f64 = 0.995;
/// The draws in a first look at a link, and the least chance that such a look gives.
const GLANCE: usize = 256;
const LEAST_CHANCE: f32 = 1e-3;
/// The paths' whole-number cost of one try, and the most tries that one link adds to a distance.
const TRY_COST: f32 = 64.0;
const MOST_TRIES: f32 = 8.0;

pub(super) struct Routes<'a> {
    pub(super) network: &'a Network,
    pub(super) source: NodeId,
    pub(super) moments: usize,
    /// Whether the ways have [surprises](super::surprise).
    pub(super) has_surprises: bool,
    pub(super) table: Table,
    /// By way.
    pub(super) odds: Vec<Odds>,
    /// Each node's expected transmissions from the source, along its best path.
    pub(super) distance: Vec<f32>,
    /// Each node with the link that ends that path, nearest first.
    pub(super) tree: Vec<Link>,
    pub(super) parent: Vec<NodeId>,
}

impl<'a> Routes<'a> {
    pub(super) fn measure(
        network: &'a Network,
        losses: &dyn Losses,
        source: NodeId,
        target: f64,
        options: &Options,
    ) -> Result<Self, Error> {
        let graph = network.graph();
        let moments = if losses.lasts() { MOMENTS[usize::from(target > HIGH_TARGET)] } else { 1 };
        let links: Vec<Link> = graph.links().collect();
        let glance = |&link: &Link| {
            let rng = &mut seeded_rng(options.seed, &format!("glance {link:?}"));
            chances_alone(losses, link, moments, GLANCE / moments, rng).iter().sum::<f32>()
                / moments as f32
        };
        let rough: Vec<f32> = links.par_iter().map(glance).collect();
        let chance = |link: Link| links.binary_search(&link).map_or(0.0, |place| rough[place]);
        // Squared, since a link that is poor alone is also the first to fail in company.
        let tries = |link: Link| 1.0 / chance(link).max(LEAST_CHANCE).powi(2);
        let tree = LinkCosts::new(network)
            .shortest_paths(source, |link, _| (TRY_COST * tries(link)) as u64);
        let (mut distance, mut parent) =
            (vec![0.0; graph.node_count()], vec![source; graph.node_count()]);
        for &link in &tree {
            distance[link.receiver().index()] =
                distance[link.sender().index()] + tries(link).min(MOST_TRIES);
            parent[link.receiver().index()] = link.sender();
        }

        let mut chosen = tree.clone();
        for receiver in graph.nodes().filter(|&node| node != source) {
            let mut into: Vec<Link> = graph
                .in_neighbors(receiver)
                .iter()
                .map(|&sender| Link::new(sender, receiver))
                .collect();
            into.sort_by(|&one, &other| chance(other).total_cmp(&chance(one)));
            let nearer = into
                .iter()
                .filter(|link| distance[link.sender().index()] < distance[receiver.index()]);
            let direct = into.iter().filter(|link| link.sender() == source);
            chosen
                .extend(into.iter().take(BEST_LINKS).chain(nearer.take(BEST_LINKS)).chain(direct));
        }
        chosen.sort_unstable();
        chosen.dedup();
        let (table, mut odds) =
            odds::measure(network, losses, (chosen, tree.clone()), moments, options)?;
        let has_surprises = losses.lasts() && losses.is_record();
        if has_surprises {
            surprise::assign(&mut odds);
        }
        Ok(Self { network, source, moments, has_surprises, table, odds, distance, tree, parent })
    }

    /// How many nodes have a way to one that is not nearer the source.
    pub(super) fn possible_relays(&self) -> usize {
        let leads_on = |way: usize| {
            let way = self.table.ways()[way];
            self.distance[way.receiver()] >= self.distance[way.sender()]
        };
        (0..self.node_count()).filter(|&node| self.table.ways_from(node).any(leads_on)).count()
    }

    pub(super) fn node_count(&self) -> usize {
        self.distance.len()
    }
}
