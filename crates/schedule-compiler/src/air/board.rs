//! Who sends in which round, where a round is a slot of a single broadcast or a phase of a pipeline.

use affectance_model::{Group, NodeId};

#[derive(Debug, Clone)]
pub(crate) struct Board {
    rounds: Vec<Vec<NodeId>>,
    /// For each node, its rounds and its place in each.
    seats: Vec<Vec<(u32, u32)>>,
}

impl Board {
    pub(crate) fn new(node_count: usize, rounds: usize) -> Self {
        Self { rounds: vec![Vec::new(); rounds], seats: vec![Vec::new(); node_count] }
    }

    /// The board on which each of `sends` is a node and a round.
    pub(crate) fn of(
        node_count: usize,
        rounds: usize,
        sends: impl IntoIterator<Item = (usize, usize)>,
    ) -> Self {
        let mut board = Self::new(node_count, rounds);
        sends.into_iter().for_each(|(node, round)| board.add(NodeId::new(node), round));
        board
    }

    /// The senders of each round.
    pub(crate) fn rounds(&self) -> &[Vec<NodeId>] {
        &self.rounds
    }

    /// Each transmission, as a node and a round.
    pub(crate) fn sends(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.rounds
            .iter()
            .enumerate()
            .flat_map(|(round, senders)| senders.iter().map(move |node| (node.index(), round)))
    }

    pub(crate) fn round_count(&self) -> usize {
        self.rounds.len()
    }

    /// Adds an empty round, and gives its number.
    pub(crate) fn open_round(&mut self) -> usize {
        self.rounds.push(Vec::new());
        self.rounds.len() - 1
    }

    pub(crate) fn add(&mut self, node: NodeId, round: usize) {
        self.seats[node.index()].push((round as u32, self.rounds[round].len() as u32));
        self.rounds[round].push(node);
    }

    pub(crate) fn remove(&mut self, node: NodeId, round: usize) {
        let seat = self.seats[node.index()].extract_if(.., |seat| seat.0 as usize == round).next();
        let Some((_, place)) = seat else { return };
        self.rounds[round].swap_remove(place as usize);
        if let Some(moved) = self.rounds[round].get(place as usize) {
            for seat in self.seats[moved.index()].iter_mut().filter(|seat| seat.0 as usize == round)
            {
                seat.1 = place;
            }
        }
    }

    pub(crate) fn rounds_of(&self, node: NodeId) -> impl Iterator<Item = usize> {
        self.seats[node.index()].iter().map(|seat| seat.0 as usize)
    }

    pub(crate) fn round(&self, round: usize) -> Round<'_> {
        Round { board: self, round }
    }
}

/// The senders of one round.
pub(crate) struct Round<'a> {
    board: &'a Board,
    round: usize,
}

impl Group for Round<'_> {
    fn members(&self) -> &[NodeId] {
        &self.board.rounds[self.round]
    }

    fn contains(&self, node: NodeId) -> bool {
        self.board.rounds_of(node).any(|round| round == self.round)
    }
}
