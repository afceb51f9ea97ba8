//! A trial schedule that need not be valid, and the nodes that it fails, kept up to date.
//!
//! Validity is made a matter of each node alone. In a single broadcast a node must hear before it
//! first sends. In a pipeline it must hear, in a phase in which it is silent, from a node earlier
//! in a given order. Either way, if no node fails, induction gives a valid schedule.

use affectance_model::{Group, NodeId, NodeSet};

use super::table::{Table, Way};

/// A node's rounds are the bits of one word.
pub(super) const MOST_ROUNDS: usize = 64;

/// What makes receptions flow away from the source.
pub(super) enum Flow {
    /// Each node takes part only in the rounds from its `first`, a window of the state's width.
    Time { first: Vec<usize> },
    /// Each node's place in the order.
    Order { place: Vec<u32> },
}

pub(super) struct State<'a> {
    pub(super) table: &'a Table,
    pub(super) flow: Flow,
    pub(super) rounds: usize,
    width: usize,
    source: usize,
    /// By round modulo the width, then by cell: the largest limit of a link that is on the air,
    /// and that limit less the cell's sum. The cell's owner hears if the slack is above 0.
    limit: Vec<u32>,
    slack: Vec<i64>,
    /// By node, then by round of its window: how many of its cells have slack.
    open_cells: Vec<u32>,
    /// By node, a bit for each round of its window.
    hears: Vec<u64>,
    sends: Vec<u64>,
    pub(super) failed: NodeSet,
    /// How much each node's failure counts, and the total over the failed nodes.
    weights: Vec<u64>,
    pub(super) cost: u64,
    /// Pairs looked at so far.
    pub(super) work: u64,
}

impl<'a> State<'a> {
    /// Nobody sends yet.
    pub(super) fn new(
        table: &'a Table,
        source: NodeId,
        flow: Flow,
        rounds: usize,
        width: usize,
    ) -> Self {
        let (count, cells) = (table.first_cell.len() - 1, table.owner.len());
        let mut failed = NodeSet::new(count);
        failed.assign((0..count).map(NodeId::new).filter(|&node| node != source));
        Self {
            table,
            flow,
            rounds,
            width,
            source: source.index(),
            limit: vec![0; width * cells],
            slack: vec![0; width * cells],
            open_cells: vec![0; width * count],
            hears: vec![0; count],
            sends: vec![0; count],
            failed,
            weights: vec![1; count],
            cost: count as u64 - 1,
            work: (width * cells) as u64,
        }
    }

    #[inline]
    fn first(&self, node: usize) -> usize {
        match &self.flow {
            Flow::Time { first } => first[node],
            Flow::Order { .. } => 0,
        }
    }

    /// The rounds in which `node` can send or hear.
    pub(super) fn window(&self, node: usize) -> std::ops::Range<usize> {
        self.first(node)..self.rounds.min(self.first(node) + self.width)
    }

    /// The bit of `round` in the words of `node`; 0 outside its window.
    #[inline]
    fn bit(&self, node: usize, round: usize) -> u64 {
        let offset = round.wrapping_sub(self.first(node));
        if offset < self.width { 1 << offset } else { 0 }
    }

    #[inline]
    pub(super) fn is_sending(&self, node: usize, round: usize) -> bool {
        self.sends[node] & self.bit(node, round) != 0
    }

    fn rounds_in(&self, node: usize, mut word: u64) -> impl Iterator<Item = usize> + use<> {
        let first = self.first(node);
        std::iter::from_fn(move || {
            let offset = (word != 0).then(|| word.trailing_zeros() as usize)?;
            word &= word - 1; // clears the lowest set bit
            Some(first + offset)
        })
    }

    pub(super) fn sends_of(&self, node: usize) -> impl Iterator<Item = usize> + use<> {
        self.rounds_in(node, self.sends[node])
    }

    /// The sends of `node` that make a reception in `round` useless to it.
    pub(super) fn blocking_sends(
        &self,
        node: usize,
        round: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        let bit = self.bit(node, round);
        // In time, any send up to this round (`bit - 1` is all earlier ones); in a pipeline, only
        // one in this very phase.
        let blocking = if matches!(self.flow, Flow::Time { .. }) { bit | (bit - 1) } else { bit };
        self.rounds_in(node, self.sends[node] & blocking)
    }

    /// Whether `sender` may be the one that `receiver` hears.
    #[inline]
    pub(super) fn may_serve(&self, sender: usize, receiver: usize) -> bool {
        match &self.flow {
            Flow::Time { .. } => true,
            Flow::Order { place } => place[sender] < place[receiver],
        }
    }

    /// Whether `sender` could join `round` without failing itself by that.
    pub(super) fn could_send(&self, sender: usize, round: usize) -> bool {
        self.is_served(sender, self.sends[sender] | self.bit(sender, round))
    }

    #[inline]
    fn is_served(&self, node: usize, sends: u64) -> bool {
        let useful = match self.flow {
            // The rounds before the first send. Subtracting 1 clears the lowest set bit and sets
            // all below it, and `!sends` drops the bits above. With no send, that is every round.
            Flow::Time { .. } => !sends & sends.wrapping_sub(1),
            // The phases in which the node is silent.
            Flow::Order { .. } => !sends,
        };
        self.hears[node] & useful != 0 || node == self.source
    }

    /// By how much the sum in `cell` would have to fall for `way` to survive `round`, with its
    /// sender on the air. Negative if it survives already.
    #[inline]
    pub(super) fn excess(&self, cell: usize, way: Way, round: usize) -> i64 {
        let index = self.column(round) + cell;
        let own = if self.is_sending(way.other as usize, round) { 0 } else { way.amount };
        i64::from(self.limit[index]) - self.slack[index] + i64::from(own) - i64::from(way.limit)
    }

    #[inline]
    fn column(&self, round: usize) -> usize {
        (if round < self.width { round } else { round % self.width }) * self.table.owner.len()
    }

    /// Starts or stops the transmission of `sender` in `round`, which must be in its window.
    pub(super) fn flip(&mut self, sender: usize, round: usize) {
        let (table, column) = (self.table, self.column(round));
        self.sends[sender] ^= self.bit(sender, round);
        self.review(sender);
        let starts = self.is_sending(sender, round);
        let (ways, signals) = (table.ways_out.row(sender), table.signals_out.row(sender));
        self.work += (8 + 4 * ways.len() + signals.len()) as u64;
        // Outside its owner's window a cell's column belongs to another round.
        let windowed = self.rounds > self.width;
        let sign = if starts { -1 } else { 1 };
        for signal in signals {
            let cell = signal.other as usize;
            if !windowed || self.bit(table.owner[cell] as usize, round) != 0 {
                self.shift(column, cell, round, sign * i64::from(signal.amount));
            }
        }
        for way in ways {
            let (cell, owner) = (way.other as usize, table.owner[way.other as usize] as usize);
            if self.bit(owner, round) == 0 || !self.may_serve(sender, owner) {
                continue;
            }
            if starts {
                self.set_limit(cell, round, way.limit.max(self.limit[column + cell]));
            } else if way.limit == self.limit[column + cell] {
                self.refresh_limit(cell, round);
            }
        }
    }

    /// Finds the best link on the air anew. Links are sorted by falling limit.
    fn refresh_limit(&mut self, cell: usize, round: usize) {
        let (ways, owner) = (self.table.ways_in.row(cell), self.table.owner[cell] as usize);
        self.work += ways.len() as u64;
        let on_air = |way: &&Way| {
            self.is_sending(way.other as usize, round) && self.may_serve(way.other as usize, owner)
        };
        self.set_limit(cell, round, ways.iter().find(on_air).map_or(0, |way| way.limit));
    }

    #[inline]
    fn set_limit(&mut self, cell: usize, round: usize, limit: u32) {
        let column = self.column(round);
        let old = std::mem::replace(&mut self.limit[column + cell], limit);
        self.shift(column, cell, round, i64::from(limit) - i64::from(old));
    }

    #[inline]
    fn shift(&mut self, column: usize, cell: usize, round: usize, change: i64) {
        let slack = &mut self.slack[column + cell];
        let was_open = *slack > 0;
        *slack += change;
        if was_open != (*slack > 0) {
            self.toggle_cell(cell, round, was_open);
        }
    }

    fn toggle_cell(&mut self, cell: usize, round: usize, was_open: bool) {
        let node = self.table.owner[cell] as usize;
        let index = node * self.width + round - self.first(node);
        let open = &mut self.open_cells[index];
        *open = if was_open { *open - 1 } else { *open + 1 };
        self.work += 6;
        if *open == u32::from(!was_open) {
            self.hears[node] ^= self.bit(node, round);
            self.review(node);
        }
    }

    #[inline]
    fn review(&mut self, node: usize) {
        let id = NodeId::new(node);
        if !self.is_served(node, self.sends[node]) {
            self.cost += if self.failed.insert(id) { self.weights[node] } else { 0 };
        } else if self.failed.contains(id) {
            self.failed.remove(id);
            self.cost -= self.weights[node];
        }
    }

    /// Makes `node`, which fails now, count for more.
    pub(super) fn stress(&mut self, node: usize) {
        self.weights[node] += 1;
        self.cost += 1;
    }

    /// Halves all weights, so that old troubles fade.
    pub(super) fn relax(&mut self) {
        self.weights.iter_mut().for_each(|weight| *weight = weight.div_ceil(2));
        self.cost = self.failed.members().iter().map(|node| self.weights[node.index()]).sum();
    }

    /// Whether `receiver` hears `sender` in some phase of a pipeline, whatever the order.
    pub(super) fn carries(&self, sender: usize, receiver: usize) -> bool {
        let mut phases = self.rounds_in(sender, self.sends[sender] & !self.sends[receiver]);
        phases.any(|round| {
            let way = self
                .table
                .ways_out
                .row(sender)
                .iter()
                .find(|it| self.table.owner[it.other as usize] as usize == receiver);
            way.is_some_and(|&way| {
                self.excess(way.other as usize, Way { other: sender as u32, ..way }, round) < 0
            })
        })
    }

    /// Puts the nodes of a pipeline in a new order.
    pub(super) fn reorder(&mut self, place: Vec<u32>) {
        self.flow = Flow::Order { place };
        for sender in 0..self.sends.len() {
            for round in self.sends_of(sender) {
                for way in self.table.ways_out.row(sender) {
                    self.refresh_limit(way.other as usize, round);
                }
            }
        }
    }
}
