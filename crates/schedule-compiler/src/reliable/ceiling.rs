//! What no number of repeats can mend: a node that, at some moments, no chain of links reaches.

use affectance_model::{Graph, Link, Losses, Luck, Network, NodeId, SortedNodes, seeded_rng};
use rayon::prelude::*;

use crate::error::Error;

/// The moments that are looked at where losses last, evenly spread.
const MOMENTS: u64 = 1024;
/// Where the losses do not know their chances: the tries on a link in each pass. The first passes keep the
/// many tries for the nodes that are still missing.
const TRIES: [u64; 3] = [4, 512, 100_000];
/// The failed tries of all last passes together. A moment that they do not cover is taken to be no obstacle.
const MOST_TRIES: u64 = 200_000_000;

/// Checks that the share `target` of packets could reach every node, if each node sent alone for ever.
pub(super) fn check(
    network: &Network,
    losses: &dyn Losses,
    source: NodeId,
    target: f64,
    seed: u64,
) -> Result<(), Error> {
    let (graph, moments) = (losses.graph(), if losses.lasts() { MOMENTS } else { 1 });
    let first_passes = |moment: u64| {
        let luck = Luck::draw(&mut seeded_rng(seed, &format!("ceiling {moment}")));
        let mut reach =
            Reach::new(losses, source, luck.at_moment((moment as f64 + 0.5) / moments as f64));
        TRIES[..2].iter().for_each(|&tries| reach.spread(network, tries));
        reach
    };
    let mut by_moment: Vec<Reach<'_>> = (0..moments).into_par_iter().map(first_passes).collect();
    let share_complete = |incomplete: usize| 1.0 - incomplete as f64 / moments as f64;
    by_moment.retain(Reach::is_incomplete);
    if share_complete(by_moment.len()) >= target {
        return Ok(());
    }
    let mut tries = 0;
    by_moment.retain(|reach| {
        tries += reach.doubtful_links * TRIES[2];
        tries <= MOST_TRIES
    });
    by_moment.par_iter_mut().for_each(|reach| reach.spread(network, TRIES[2]));
    by_moment.retain(Reach::is_incomplete);
    let best = share_complete(by_moment.len());
    if best >= target {
        return Ok(());
    }
    let missed =
        |node: NodeId| by_moment.iter().filter(|reach| !reach.reached[node.index()]).count() as u64;
    let missed: Vec<u64> = graph.nodes().map(missed).collect();
    Err(Error::Unattainable { target, best, nodes: at_fault(graph, &missed, moments, target) })
}

/// The nodes that a packet can get to at one moment.
struct Reach<'a> {
    losses: &'a dyn Losses,
    source: NodeId,
    luck: Luck,
    reached: Vec<bool>,
    /// The links on which every try of the last pass failed.
    doubtful_links: u64,
}

impl<'a> Reach<'a> {
    fn new(losses: &'a dyn Losses, source: NodeId, luck: Luck) -> Self {
        let reached = losses.graph().nodes().map(|node| node == source).collect();
        Self { losses, source, luck, reached, doubtful_links: 0 }
    }

    fn is_incomplete(&self) -> bool {
        self.reached.contains(&false)
    }

    fn is_up(&mut self, link: Link, tries: u64) -> bool {
        if let Some(chance) = self.losses.chance_alone(link, self.luck.moment()) {
            return chance > 0.0;
        }
        let alone = SortedNodes::from_iter([link.sender()]);
        let arrives =
            (0..tries).any(|slot| self.losses.delivers(link, &alone, self.luck.in_slot(slot)));
        self.doubtful_links += u64::from(!arrives);
        arrives
    }

    fn spread(&mut self, network: &Network, tries: u64) {
        let graph = self.losses.graph();
        let mut open: Vec<NodeId> =
            graph.nodes().filter(|node| self.reached[node.index()]).collect();
        self.doubtful_links = 0;
        while let Some(sender) = open.pop() {
            let may_send = sender == self.source || network.may_relay(sender);
            for &receiver in graph.out_neighbors(sender).iter().filter(|_| may_send) {
                if !self.reached[receiver.index()] && self.is_up(Link::new(sender, receiver), tries)
                {
                    self.reached[receiver.index()] = true;
                    open.push(receiver);
                }
            }
        }
    }
}

/// The nodes that miss the target by themselves, or else all that miss any of the `packets`; worst first.
pub(super) fn at_fault(
    graph: &Graph,
    missed: &[u64],
    packets: u64,
    target: f64,
) -> Vec<(String, f64)> {
    let shares = graph
        .nodes()
        .zip(missed)
        .map(|(node, &missed)| (node, 1.0 - missed as f64 / packets as f64));
    let bar = if shares.clone().any(|(_, share)| share < target) { target } else { 1.0 };
    let mut nodes: Vec<(String, f64)> = shares
        .filter(|&(_, share)| share < bar)
        .map(|(node, share)| (graph.name(node).to_owned(), share))
        .collect();
    nodes.sort_by(|(_, one), (_, other)| one.total_cmp(other));
    nodes
}
