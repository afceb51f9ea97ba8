//! The search for a shorter period. Relays and their phases are chosen together.

use affectance_model::{Error, Link, NodeId, Reception, Schedule, Verified, verify};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::state::{Flow, MOST_ROUNDS, State};

use super::trial::Trial;
use super::{Search, Walk};
use crate::board::Board;
use crate::compile::quality;
use crate::order::LinkCosts;
use crate::{prune, timing};

/// The work for each node after which the first walk starts afresh.
const PATIENCE: u64 = 50_000;

/// How many times its own cost a link counts in the order while it does not work.
const BROKEN: u64 = 20;

impl Search<'_> {
    pub(crate) fn least_period(
        &mut self,
        mut best: Schedule,
        floor: u64,
        costs: &LinkCosts<'_>,
    ) -> Result<Schedule, Error> {
        let for_length = self.work / 8;
        self.work -= for_length;
        let mut patience = PATIENCE * self.network.graph().node_count() as u64;
        if !self.table.far.is_empty() {
            patience = patience.min(self.work / 3);
        }
        // Over a near field each success costs a check of all pairs, so at first a quarter of the phases go.
        let mut stride = if self.table.far.is_empty() { usize::MAX } else { 4 };
        while quality(&best).0 > floor && self.work > 0 {
            let period = quality(&best).0 as usize;
            // Past the most phases that a state can hold, several go at once.
            let (target, gone) = (
                (period - (period / stride).max(1)).max(floor as usize).min(MOST_ROUNDS),
                self.walk.rng.random_range(0..period),
            );
            let phases = best
                .transmissions()
                .iter()
                .map(|sent| (sent.sender().index(), (sent.slot() as usize + gone) % period));
            match self.solve(
                phases.filter(|&(_, phase)| phase < target),
                target,
                patience,
                costs,
            )? {
                Some(found) => best = found,
                None => (patience, stride) = (patience + patience / 2, stride.saturating_mul(2)),
            }
        }
        self.work += for_length;
        self.least_length_at_period(best, costs)
    }

    /// Again and again, moves a relay that holds the last packet up to the phase right after its
    /// reception, repairs the rest, and keeps the result if packets arrive no later.
    fn least_length_at_period(
        &mut self,
        mut best: Schedule,
        costs: &LinkCosts<'_>,
    ) -> Result<Schedule, Error> {
        let (period, count) = (quality(&best).0 as usize, self.network.graph().node_count());
        let lateness = |verified: &Verified| {
            (
                verified.length(),
                verified.first_receptions().iter().map(Reception::slot).sum::<u64>(),
            )
        };
        let mut verified = verify(self.network, &best)?;
        for _ in 0..(count * count / 400).max(24) {
            if period > MOST_ROUNDS
                || self.work == 0
                || verified.length() <= self.layers.depth() as u64
            {
                break;
            }
            let mut relays = last_path(&verified);
            // If none of them waits, one is taken out, so that the packet may find a shorter way.
            let waiting = relays.iter().any(|relay| relay.waits);
            relays.retain(|relay| relay.waits == waiting);
            let Some(relay) = relays.choose(&mut self.walk.rng) else { break };
            let others = best.transmissions().iter().filter(|sent| sent.sender() != relay.node);
            let start = others.map(|sent| (sent.sender().index(), sent.slot() as usize % period));
            let moved =
                waiting.then_some((relay.node.index(), (relay.heard as usize + 1) % period));
            if let Some(found) =
                self.solve(start.chain(moved), period, PATIENCE * count as u64 / 25, costs)?
            {
                let checked = verify(self.network, &found)?;
                if lateness(&checked) <= lateness(&verified) {
                    (best, verified) = (found, checked);
                }
            }
        }
        Ok(best)
    }

    /// Repairs the (node, phase) pairs of `start` into a pipeline of `period`, if it can.
    fn solve(
        &mut self,
        start: impl Iterator<Item = (usize, usize)>,
        period: usize,
        patience: u64,
        costs: &LinkCosts<'_>,
    ) -> Result<Option<Schedule>, Error> {
        let (graph, source) = (self.network.graph(), self.layers.source());
        let flow = Flow::Order { place: vec![0; graph.node_count()] };
        let mut state = State::new(&self.table, source, flow, period, period);
        start.for_each(|(node, phase)| state.flip(node, phase));
        let (until, pass) =
            (patience.min(self.work), 20 * (graph.link_count() + graph.node_count()) as u64);
        let mut repaired = false;
        state.add_far_senders(self.network);
        while !repaired && state.work < until {
            self.report(state.work)?;
            reorder(&mut state, &mut self.walk, costs, source);
            state.work += pass;
            let next_order = until.min(state.work + 2 * pass);
            loop {
                self.walk.repair(&mut state, next_order);
                state.add_far_senders(self.network);
                repaired = state.failures().failed().is_empty();
                if repaired || state.work >= next_order {
                    break;
                }
            }
        }
        self.work = self.work.saturating_sub(state.work + 2 * pass);
        if !repaired {
            return Ok(None);
        }
        let mut phases = Board::new(graph.node_count(), period);
        graph.nodes().for_each(|node| {
            state.sends_of(node.index()).for_each(|phase| phases.add(node, phase))
        });
        prune::minimal(self.network, &timing::from_phases(self.network, source, &phases)?).map(Some)
    }
}

struct Relay {
    node: NodeId,
    /// The slot in which it gets the packet, and whether it lets a slot pass before sending it on.
    heard: u64,
    waits: bool,
}

/// The relays on the packet's way to the node that gets it last.
fn last_path(verified: &Verified) -> Vec<Relay> {
    let mut receptions = verified.first_receptions().iter().rev();
    let (mut later, mut relays) = (receptions.next(), Vec::new());
    while let Some(sent) = later {
        let node = sent.link().sender();
        later = receptions.find(|heard| heard.link().receiver() == node);
        relays.extend(later.map(|heard| Relay {
            node,
            heard: heard.slot(),
            waits: sent.slot() > heard.slot() + 1,
        }));
    }
    relays
}

/// Orders the nodes along the links that work now, so that what is connected stays served and a
/// node that fails comes late, after most of its neighbours.
fn reorder(state: &mut State<'_>, walk: &mut Walk, costs: &LinkCosts<'_>, source: NodeId) {
    let adjust = |link: Link, cost: u32| {
        let works = state.carries(link.sender().index(), link.receiver().index());
        walk.rng.random_range(8..24) + if works { 0 } else { BROKEN * u64::from(cost) }
    };
    let tree = costs.shortest_paths(source, adjust);
    let mut place = vec![0; tree.len() + 1];
    for (index, link) in (1..).zip(tree) {
        place[link.receiver().index()] = index;
    }
    state.reorder(place);
}
