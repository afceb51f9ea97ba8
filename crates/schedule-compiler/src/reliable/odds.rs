//! The losses as a table that a search can afford to ask.
//!
//! A link's chance in a slot is taken to be its chance alone at that moment, times the share of that
//! which survives the load on it. Both are measured by drawing from the losses, so any kind will do.

use std::ops::Range;

use affectance_model::{
    Link, Losses, Luck, Network, NodeId, NodeSet, Rows, SeededRng, SortedNodes, collides,
    seeded_rng,
};
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use crate::order::LinkCosts;
use crate::{Error, Options};

/// Loads below 1 fall into this many levels.
pub(super) const LEVELS: usize = 64;
/// The loads near which survival is measured.
const KNOTS: [f64; 8] = [0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.98];
/// The sets of interferers that are tried at each knot, and the most members of one.
const SETS: usize = 8;
const SET_SIZE: usize = 5;
/// A node keeps this many of its best links, and as many of those from nodes nearer the source.
const BEST_LINKS: usize = 16;
/// The draws for all links together, alone and again under load.
const DRAWS: usize = 8_000_000;

/// A link that the search may use.
pub(super) struct Way {
    pub(super) link: Link,
    /// Its chance alone, by moment.
    pub(super) alone: Vec<f32>,
    /// The chance that it is down for a whole packet, which [`alone`](Self::alone) does not show.
    pub(super) surprise: f32,
    /// The share of that which survives each level of load.
    pub(super) survival: [f32; LEVELS],
}

impl Way {
    /// The share that survives `load`. A link that collides is never counted on, so that a schedule which
    /// works here is also valid without losses.
    pub(super) fn surviving(&self, load: f64) -> f32 {
        if collides(load) { 0.0 } else { self.survival[(load * LEVELS as f64) as usize] }
    }
}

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
        let draws = (DRAWS / chosen.len().max(1)).clamp(2048, 16_384).max(32 * moments);
        let mut everyone = NodeSet::new(graph.node_count());
        everyone.assign(graph.nodes());
        let measured = |&link: &Link| {
            options.monitor.check()?;
            let rng = &mut stream("odds", link);
            let alone = chances_alone(losses, link, moments, draws / moments, rng);
            Ok(Way {
                link,
                alone,
                surprise: 0.0,
                survival: survival(
                    network,
                    losses,
                    link,
                    &everyone,
                    (draws / KNOTS.len()).min(512),
                    rng,
                ),
            })
        };
        let mut ways = chosen.par_iter().map(measured).collect::<Result<Vec<Way>, Error>>()?;
        let has_surprises = losses.lasts() && losses.is_record();
        if has_surprises {
            super::surprise::assign(&mut ways);
        }
        let mut ways = ways.into_iter().peekable();

        let mut ways_in = Rows::with_capacity(chosen.len());
        for receiver in graph.nodes() {
            ways_in.push_row(std::iter::from_fn(|| {
                ways.next_if(|way| way.link.receiver() == receiver)
            }));
        }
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

/// The chance of a lone frame at each of `moments` evenly spread ones, from `draws` frames each.
fn chances_alone(
    losses: &dyn Losses,
    link: Link,
    moments: usize,
    draws: usize,
    rng: &mut SeededRng,
) -> Vec<f32> {
    if !losses.graph().has_link(link) {
        return vec![0.0; moments];
    }
    let alone = SortedNodes::from_iter([link.sender()]);
    let at = |moment: usize| {
        let luck = Luck::draw(rng).at_moment((moment as f64 + 0.5) / moments as f64);
        if let Some(exact) = losses.chance_alone(link, luck.moment()) {
            return exact as f32;
        }
        let arrived =
            (0..draws as u64).filter(|&slot| losses.delivers(link, &alone, luck.in_slot(slot)));
        arrived.count() as f32 / draws as f32
    };
    (0..moments).map(at).collect()
}

/// The share of frames that arrive alone and still do under each level of load, from real interferers.
fn survival(
    network: &Network,
    losses: &dyn Losses,
    link: Link,
    everyone: &NodeSet,
    draws: usize,
    rng: &mut SeededRng,
) -> [f32; LEVELS] {
    let mut interferers: Vec<(NodeId, f64)> = Vec::new();
    network.for_each_interferer(link, everyone, |node, value| {
        interferers.extend((node != link.receiver() && !collides(value)).then_some((node, value)));
    });
    if interferers.is_empty() || !losses.graph().has_link(link) {
        return [1.0; LEVELS];
    }
    interferers.sort_by(|(_, one), (_, other)| other.total_cmp(one));
    let alone = SortedNodes::from_iter([link.sender()]);
    let lucky: Vec<Luck> = (0..draws)
        .map(|_| Luck::draw(rng))
        .filter(|&luck| losses.delivers(link, &alone, luck))
        .collect();

    let mut points: Vec<(f64, f64)> = vec![(0.0, 1.0)];
    for knot in KNOTS.into_iter().filter(|_| !lucky.is_empty()) {
        let sets = [(); SETS].map(|()| crowd(link.sender(), &interferers, knot, rng));
        let load = sets.iter().map(|(_, load)| load).sum::<f64>() / SETS as f64;
        let (last_load, last_share) = points[points.len() - 1];
        if load > 1.1 * last_load {
            let trials = lucky.iter().zip(sets.iter().cycle());
            let survivors =
                trials.filter(|&(&luck, (senders, _))| losses.delivers(link, senders, luck));
            points.push((load, (survivors.count() as f64 / lucky.len() as f64).min(last_share)));
        }
    }
    std::array::from_fn(|level| interpolate(&points, (level as f64 + 0.5) / LEVELS as f64) as f32)
}

/// `sender` and a few of `interferers`, strongest first, that come close to the load `most`; and their load.
fn crowd(
    sender: NodeId,
    interferers: &[(NodeId, f64)],
    most: f64,
    rng: &mut SeededRng,
) -> (SortedNodes, f64) {
    let (mut members, mut load) = (vec![sender], 0.0);
    for _ in 0..SET_SIZE {
        let fitting =
            &interferers[interferers.partition_point(|&(_, value)| value > most - load)..];
        if let Some(&(node, value)) = fitting[..fitting.len().min(SETS)]
            .choose(rng)
            .filter(|(node, _)| !members.contains(node))
        {
            members.push(node);
            load += value;
        }
    }
    (members.into_iter().collect(), load)
}

/// The broken line through `points` at `load`. Past the last point it goes straight on.
fn interpolate(points: &[(f64, f64)], load: f64) -> f64 {
    let Some(piece) =
        points.windows(2).find(|piece| load <= piece[1].0).or(points.windows(2).last())
    else {
        return 1.0;
    };
    let [(from, high), (to, low)] = [piece[0], piece[1]];
    // Never 0, since the link still carries the packet in the check without losses.
    (high + (low - high) * (load - from) / (to - from)).max(1e-3)
}
