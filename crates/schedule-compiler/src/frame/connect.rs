//! The search for a frame of fewer phases.

use affectance_model::{Error, Graph, Link, Monitor, NodeId};
use rand::RngExt;

use super::Phases;
use super::first_fit::paths_from;
use super::hearing::{Demands, Hearing};
use crate::order::LinkCosts;
use crate::search::MOST_ROUNDS;
use crate::search::table::Table;
use crate::search::trial::Trial;
use crate::search::walk::Walk;

/// The work for each node after which the first walk starts afresh.
const PATIENCE: u64 = 50_000;
/// How many times its own cost a link counts in the orders while it is not heard.
const BROKEN: u64 = 20;

pub(super) struct Search<'a> {
    pub(super) table: &'a Table,
    pub(super) graph: &'a Graph,
    pub(super) sources: &'a [NodeId],
    pub(super) costs: &'a LinkCosts<'a>,
    pub(super) monitor: &'a Monitor,
}

impl Search<'_> {
    pub(super) fn least_period(
        &self,
        mut best: Phases,
        floor: usize,
        work: u64,
        walk: &mut Walk,
    ) -> Result<Phases, Error> {
        let (mut patience, mut spent) = (PATIENCE * self.graph.node_count() as u64, 0);
        let pass = 30 * (self.graph.link_count() + self.graph.node_count()) as u64;
        while best.len() > floor && spent < work {
            let mut start = best.clone();
            start.remove(walk.rng.random_range(0..best.len()));
            start.truncate(MOST_ROUNDS);
            let mut hearing = Hearing::new(self.table, &start);
            let root = self.sources[walk.rng.random_range(0..self.sources.len())];
            let until = patience.min(work - spent);
            loop {
                self.monitor.report(
                    "shortening the frame",
                    (spent + *hearing.work()).min(work),
                    work,
                )?;
                hearing.demand(self.demands(&hearing, root, walk));
                *hearing.work() += pass;
                // Only fresh demands are exact: a repair may cut a path that they trust.
                if hearing.failures().failed().is_empty() {
                    best = hearing.phases();
                    break;
                } else if *hearing.work() >= until {
                    patience += patience / 2;
                    break;
                }
                let next_order = *hearing.work() + 2 * pass;
                walk.repair(&mut hearing, next_order);
            }
            spent += *hearing.work();
        }
        Ok(best)
    }

    /// Orders the nodes along the links that are heard now, so that what is connected stays served.
    fn demands(&self, hearing: &Hearing<'_>, root: NodeId, walk: &mut Walk) -> Demands {
        let is_heard = |link: Link| {
            hearing
                .heard_by(link.receiver().index())
                .any(|(_, sender)| sender == link.sender().index())
        };
        let mut adjust = |link: Link, cost: u32| {
            walk.rng.random_range(8..24) + if is_heard(link) { 0 } else { BROKEN * u64::from(cost) }
        };
        let count = self.graph.node_count();
        let (mut down, mut up, mut obliged) =
            (vec![0; count], vec![u32::MAX; count], vec![false; count]);
        for (place, link) in (1..).zip(self.costs.shortest_paths(root, &mut adjust)) {
            down[link.receiver().index()] = place;
        }
        let tree = self.costs.shortest_paths_to(root, &mut adjust);
        paths_from(self.sources, tree.clone(), count)
            .iter()
            .for_each(|link| obliged[link.sender().index()] = true);
        up[root.index()] = 0;
        for (place, link) in (1..).zip(tree) {
            if obliged[link.sender().index()]
                || up[link.receiver().index()] < u32::MAX && is_heard(link)
            {
                up[link.sender().index()] = place;
            }
        }
        Demands { root: root.index(), down, up, obliged }
    }
}
