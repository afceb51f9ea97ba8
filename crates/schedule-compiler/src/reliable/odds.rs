//! The ways by which one source's packet may reach each node.

use std::ops::Range;

use affectance_model::{Link, Losses, Network, NodeId, Rows, SortedNodes, seeded_rng};
use rayon::prelude::*;

use crate::lossy::ways::{self, Way, chances_alone};
use crate::order::LinkCosts;
use crate::{Error, Options};

/// A node keeps this many of its best links, and as many of those from nodes nearer the source.
const BEST_LINKS: usize = 16;

pub(super) struct Odds<'a> {
    pub(super) network: &'a Network,
    pub(super) source: NodeId,
    pub(super) moments: usize,
    /// Whether the ways have [surprises](super::surprise).
    pub(super) has_surprises: bool,
    /// By receiver.
    ways_in: Rows<Way>,
    /// The numbers of each sender's ways.
    pub(super) ways_out: Rows<u32>,
    /// Each node's expected transmissions from the source, along its best path.
    pub(super) distance: Vec<f32>,
    /// Each node with the link that ends that path, nearest first.
    pub(super) tree: Vec<Link>,
    parent: Vec<NodeId>,
}

impl<'a> Odds<'a> {
    pub(super) fn measure(
        network: &'a Network,
        losses: &dyn Losses,
        source: NodeId,
        target: f64,
        options: &Options,
    ) -> Result<Self, Error> {
        let graph = network.graph();
        let moments = match losses.lasts() {
            // An outage matters if it takes a fair part of the budget, so some moment must fall into it.
            true if target > 0.995 => 256,
            true => 64,
            false => 1,
        };
        let stream = |what: &str, link: Link| seeded_rng(options.seed, &format!("{what} {link:?}"));

        let links: Vec<Link> = graph.links().collect();
        let glance = |&link: &Link| {
            chances_alone(losses, link, moments, 256 / moments, &mut stream("glance", link))
        };
        let rough: Vec<f32> = links
            .par_iter()
            .map(|link| glance(link).iter().sum::<f32>() / moments as f32)
            .collect();
        let chance = |link: Link| links.binary_search(&link).map_or(0.0, |place| rough[place]);
        // Squared, since a link that is poor alone is also the first to fail in company.
        let tries = |link: Link| 1.0 / chance(link).max(1e-3).powi(2);
        let tree =
            LinkCosts::new(network).shortest_paths(source, |link, _| (64.0 * tries(link)) as u64);
        let (mut distance, mut parent) =
            (vec![0.0; graph.node_count()], vec![source; graph.node_count()]);
        for &link in &tree {
            distance[link.receiver().index()] =
                distance[link.sender().index()] + tries(link).min(8.0);
            parent[link.receiver().index()] = link.sender();
        }

        let worth_using = |receiver: NodeId| {
            let mut senders =
                if receiver == source { Vec::new() } else { graph.in_neighbors(receiver).to_vec() };
            senders.sort_by(|&one, &other| {
                chance(Link::new(other, receiver)).total_cmp(&chance(Link::new(one, receiver)))
            });
            let nearer = senders
                .iter()
                .filter(|sender| distance[sender.index()] < distance[receiver.index()]);
            let vital = senders
                .iter()
                .filter(|&&sender| sender == source || sender == parent[receiver.index()]);
            let kept: SortedNodes = senders
                .iter()
                .take(BEST_LINKS)
                .chain(nearer.take(BEST_LINKS))
                .chain(vital)
                .copied()
                .collect();
            affectance_model::Group::members(&kept)
                .iter()
                .map(|&sender| Link::new(sender, receiver))
                .collect()
        };
        let chosen: Vec<Link> = graph.nodes().flat_map::<Vec<Link>, _>(worth_using).collect();
        let mut measured = ways::measure(network, losses, &chosen, moments, options)?;
        let has_surprises = losses.lasts() && losses.is_record();
        if has_surprises {
            super::surprise::assign(&mut measured);
        }
        let ways_in = ways::by_receiver(graph, measured);
        let ways_out = Rows::grouped(
            graph.node_count(),
            chosen.iter().map(|link| link.sender().index()).zip(0..),
        );
        Ok(Self {
            network,
            source,
            moments,
            has_surprises,
            ways_in,
            ways_out,
            distance,
            tree,
            parent,
        })
    }

    pub(super) fn node_count(&self) -> usize {
        self.distance.len()
    }

    pub(super) fn is_tree_link(&self, link: Link) -> bool {
        self.parent[link.receiver().index()] == link.sender()
    }

    /// Every way. Its place here is its number.
    pub(super) fn ways(&self) -> &[Way] {
        self.ways_in.all()
    }

    /// The numbers of the ways into `receiver`.
    pub(super) fn ways_into(&self, receiver: usize) -> Range<usize> {
        self.ways_in.range(receiver)
    }
}
