//! A first frame: each link of the two trees goes into the first phase that it fits.

use affectance_model::{Error, Group, Link, Monitor, Network, NodeId, collides};

use super::Phases;
use crate::board::Board;
use crate::first_fit::with_best_caution;
use crate::order::LinkCosts;
use crate::packer::reach;

/// Each source's path to `root` along `tree`, which has the nearest node first, as do the paths.
pub(super) fn paths_from(sources: &[NodeId], mut tree: Vec<Link>, node_count: usize) -> Vec<Link> {
    let mut is_used = vec![false; node_count];
    sources.iter().for_each(|source| is_used[source.index()] = true);
    for link in tree.iter().rev() {
        is_used[link.receiver().index()] |= is_used[link.sender().index()];
    }
    tree.retain(|link| is_used[link.sender().index()]);
    tree
}

pub(super) fn phases(
    network: &Network,
    sources: &[NodeId],
    costs: &LinkCosts<'_>,
    monitor: &Monitor,
) -> Result<Phases, Error> {
    let (root, count) = (sources[0], network.graph().node_count());
    let mut links =
        paths_from(sources, costs.shortest_paths_to(root, |_, cost| cost.into()), count);
    links.extend(costs.shortest_paths(root, |_, cost| cost.into()));
    let reach = reach(network);
    let board = with_best_caution(|caution| {
        let mut packing = Packing {
            network,
            reach: reach.as_deref(),
            board: Board::new(count, 0),
            promises: Vec::new(),
            by_receiver: vec![Vec::new(); count],
            by_phase: Vec::new(),
        };
        for (done, some) in (0..).zip(links.chunks(1024)) {
            monitor.report("fitting phases", 1024 * done, links.len() as u64)?;
            some.iter().for_each(|&link| packing.add(link, caution));
        }
        Ok(packing.board)
    })?;
    Ok((0..board.round_count()).map(|phase| board.round(phase).members().to_vec()).collect())
}

/// Unlike in a pipeline, a node may be promised several receptions.
struct Packing<'a> {
    network: &'a Network,
    reach: Option<&'a [Vec<NodeId>]>,
    board: Board,
    /// Each link that must stay heard, with its phase and its load. The two lists have places in this one.
    promises: Vec<(Link, usize, f64)>,
    by_receiver: Vec<Vec<usize>>,
    by_phase: Vec<Vec<usize>>,
}

impl Packing<'_> {
    /// The promises of `phase` that `sender` may affect.
    fn disturbed(&self, sender: NodeId, phase: usize) -> Vec<usize> {
        let Some(reach) = self.reach else { return self.by_phase[phase].clone() };
        let near = reach[sender.index()].iter().flat_map(|node| &self.by_receiver[node.index()]);
        near.copied().filter(|&promise| self.promises[promise].1 == phase).collect()
    }

    fn fits(&self, link: Link, phase: usize, caution: f64) -> bool {
        let (sender, on_air) = (link.sender(), self.board.round(phase));
        let listens = || {
            self.by_receiver[sender.index()]
                .iter()
                .any(|&promise| self.promises[promise].1 == phase)
        };
        let breaks = |promise: usize| {
            let (other, _, load) = self.promises[promise];
            collides(load + caution * self.network.affectance(sender, other))
        };
        !on_air.contains(link.receiver())
            && !collides(self.network.load(link, &on_air) * caution.sqrt())
            && (on_air.contains(sender)
                || !listens() && !self.disturbed(sender, phase).into_iter().any(breaks))
    }

    fn add(&mut self, link: Link, caution: f64) {
        let sender = link.sender();
        let mut phases = self.board.rounds_of(sender).chain(0..self.board.round_count());
        let found = phases.find(|&phase| self.fits(link, phase, caution));
        drop(phases);
        let phase = found.unwrap_or_else(|| self.board.open_round());
        self.by_phase.resize(self.board.round_count(), Vec::new());
        if !self.board.round(phase).contains(sender) {
            for promise in self.disturbed(sender, phase) {
                let (other, _, load) = &mut self.promises[promise];
                *load += self.network.affectance(sender, *other);
            }
            self.board.add(sender, phase);
        }
        self.by_receiver[link.receiver().index()].push(self.promises.len());
        self.by_phase[phase].push(self.promises.len());
        self.promises.push((link, phase, self.network.load(link, &self.board.round(phase))));
    }
}
