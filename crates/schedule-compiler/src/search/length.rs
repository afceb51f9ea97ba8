//! The search for a shorter single broadcast, or a shorter pipeline of a given period.

use affectance_model::{Error, Schedule, Transmission, verify};
use rand::RngExt;

use super::Search;
use super::state::{Flow, State};
use super::trial::Trial;
use crate::prune;

/// How many slots around its present reception a node may use.
const WINDOW: usize = 24;
/// The work for each node after which the first walk starts afresh.
const PATIENCE: u64 = 6_000;

impl Search<'_> {
    pub(crate) fn least_length(
        &mut self,
        mut best: Schedule,
        floor: u64,
    ) -> Result<Schedule, Error> {
        // A walk can get stuck, so it starts afresh with more and more patience.
        let mut patience = PATIENCE * self.network.graph().node_count() as u64;
        while best.last_slot() > floor && self.work > 0 {
            match self.one_slot_shorter(&best, patience)? {
                Some(shorter) => best = prune::minimal(self.network, &shorter)?,
                None => patience += patience / 4,
            }
        }
        Ok(best)
    }

    /// A pipeline of `period` that is shorter than `longest`. It starts from `single`, whose slots collide
    /// once packets overlap, and gives it more and more slots until that can be repaired.
    pub(crate) fn folded(
        &mut self,
        single: &Schedule,
        period: u64,
        longest: u64,
    ) -> Result<Option<Schedule>, Error> {
        let mut patience = PATIENCE * self.network.graph().node_count() as u64;
        while self.work > 0 && single.last_slot() < longest {
            let mut rounds = single.last_slot();
            while rounds < longest && self.work > 0 {
                // The new slots are spread evenly, each a chance to wait for a free phase.
                let stretched =
                    |round: usize| Some(round * rounds as usize / single.last_slot() as usize);
                if let Some(found) =
                    self.retimed(single, Some(period), rounds as usize, stretched, patience)?
                {
                    return self
                        .least_length(prune::minimal(self.network, &found)?, single.last_slot())
                        .map(Some);
                }
                rounds += rounds.div_ceil(6);
            }
            patience *= 2;
        }
        Ok(None)
    }

    fn one_slot_shorter(
        &mut self,
        best: &Schedule,
        patience: u64,
    ) -> Result<Option<Schedule>, Error> {
        let rounds = best.last_slot() as usize - 1;
        // Mostly the last slot goes. Sometimes another does, and the later ones move up.
        let gone = self.walk.rng.random_range(1..=2 * rounds).min(rounds);
        let moved = |round: usize| (round != gone).then(|| round - usize::from(round > gone));
        self.retimed(best, best.period(), rounds, moved, patience)
    }

    /// Moves each transmission of `start` to another of `rounds` rounds, or drops it, and repairs that.
    fn retimed(
        &mut self,
        start: &Schedule,
        period: Option<u64>,
        rounds: usize,
        moved: impl Fn(usize) -> Option<usize>,
        patience: u64,
    ) -> Result<Option<Schedule>, Error> {
        self.report(0)?;
        let (graph, wraps) =
            (self.network.graph(), period.is_some_and(|period| period < rounds as u64));
        let width = period.filter(|_| wraps).map_or(rounds.min(WINDOW), |period| period as usize);
        let mut first = vec![0; graph.node_count()];
        for heard in verify(self.network, start)?.first_receptions() {
            let (node, round) = (heard.link().receiver(), heard.slot() as usize - 1);
            // A window of one period is narrow, so most of it is kept for sending the packet on.
            let opens = match wraps {
                true => moved(round)
                    .unwrap_or(round)
                    .min(rounds - 1)
                    .saturating_sub(self.walk.rng.random_range(width / 4..=width / 2)),
                false => (round + 1).saturating_sub(WINDOW / 2),
            };
            first[node.index()] = opens.max(self.layers.layer_of(node) - 1);
        }
        let mut state =
            State::new(&self.table, start.source(), Flow::Time { first, wraps }, rounds, width);
        for sent in start.transmissions() {
            let node = sent.sender().index();
            if let Some(round) =
                moved(sent.slot() as usize - 1).filter(|round| state.window(node).contains(round))
            {
                state.flip(node, round);
            }
        }
        let repaired = self.walk.repair(&mut state, patience.min(self.work));
        self.work = self.work.saturating_sub(state.work + 40 * graph.link_count() as u64);
        let sent = graph.nodes().flat_map(|node| {
            state.sends_of(node.index()).map(move |round| Transmission::new(round as u64 + 1, node))
        });
        repaired.then(|| Schedule::new(start.source(), period, sent)).transpose()
    }
}
