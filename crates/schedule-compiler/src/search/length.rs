//! The search for a shorter single broadcast.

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
            match self.one_slot_shorter(&best, patience.min(self.work))? {
                Some(shorter) => best = prune::minimal(self.network, &shorter)?,
                None => patience += patience / 4,
            }
        }
        Ok(best)
    }

    fn one_slot_shorter(
        &mut self,
        best: &Schedule,
        patience: u64,
    ) -> Result<Option<Schedule>, Error> {
        let (graph, rounds) = (self.network.graph(), best.last_slot() as usize - 1);
        let mut first = vec![0; graph.node_count()];
        for heard in verify(self.network, best)?.first_receptions() {
            let node = heard.link().receiver();
            first[node.index()] = (self.layers.layer_of(node) - 1)
                .max((heard.slot() as usize).saturating_sub(WINDOW / 2));
        }
        let mut state = State::new(
            &self.table,
            best.source(),
            Flow::Time { first },
            rounds,
            rounds.min(WINDOW),
        );
        // Mostly the last slot goes. Sometimes another does, and the later ones move up.
        let gone = self.walk.rng.random_range(1..=2 * rounds).min(rounds);
        for sent in best.transmissions() {
            let (node, round) = (sent.sender().index(), sent.slot() as usize - 1);
            let moved = round - usize::from(round > gone);
            if round != gone && state.window(node).contains(&moved) {
                state.flip(node, moved);
            }
        }
        let repaired = self.walk.repair(&mut state, patience);
        self.work = self.work.saturating_sub(state.work + 40 * graph.link_count() as u64);
        let sent = graph.nodes().flat_map(|node| {
            state.sends_of(node.index()).map(move |it| Transmission::new(it as u64 + 1, node))
        });
        repaired.then(|| Schedule::new(best.source(), None, sent)).transpose()
    }
}
