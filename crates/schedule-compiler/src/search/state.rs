//! A trial schedule that need not be valid, and the nodes that it fails, kept up to date.
//!
//! Validity is made a matter of each node alone. In a single broadcast a node must hear before it
//! first sends. In a pipeline it must hear, in a phase in which it is silent, from a node earlier
//! in a given order. Either way, if no node fails, induction gives a valid schedule.

use std::ops::Range;

use affectance_model::{Network, NodeId, NodeSet};

use super::table::{Table, Way};
use super::trial::{Failures, Trial, bits};

/// A node's rounds are the bits of one word.
pub(crate) const MOST_ROUNDS: usize = 64;

/// What makes receptions flow away from the source.
pub(super) enum Flow {
    /// Each node takes part only in the rounds from its `first`, a window of the state's width. If it
    /// `wraps`, that width is a period, and rounds that are a period apart share the air.
    Time { first: Vec<usize>, wraps: bool },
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
    failures: Failures,
    /// By node: its sends as the [far](super::near_field) cells last heard of them.
    far_sends: Vec<u64>,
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
        let (count, cells) = (table.node_count(), table.owner.len());
        let mut failures = Failures::new(count);
        (0..count).for_each(|node| failures.set(node, node != source.index()));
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
            failures,
            far_sends: vec![0; if table.far.is_empty() { 0 } else { count }],
            work: (width * cells) as u64,
        }
    }

    #[inline]
    fn first(&self, node: usize) -> usize {
        match &self.flow {
            Flow::Time { first, .. } => first[node],
            Flow::Order { .. } => 0,
        }
    }

    /// The rounds in which `node` can send or hear.
    pub(super) fn window(&self, node: usize) -> Range<usize> {
        self.first(node)..self.rounds.min(self.first(node) + self.width)
    }

    /// The round of the window of `node` that shares the air with `round`, if any does.
    #[inline]
    fn alike(&self, node: usize, round: usize) -> Option<usize> {
        match &self.flow {
            Flow::Time { first, wraps: true } => {
                Some(first[node] + (round + self.width - first[node] % self.width) % self.width)
            }
            _ => (self.bit(node, round) != 0).then_some(round),
        }
    }

    /// The bit of `round` in the words of `node`; 0 outside its window.
    #[inline]
    fn bit(&self, node: usize, round: usize) -> u64 {
        let offset = round.wrapping_sub(self.first(node));
        if offset < self.width { 1 << offset } else { 0 }
    }

    fn rounds_in(&self, node: usize, word: u64) -> impl Iterator<Item = usize> + use<> {
        let first = self.first(node);
        bits(word).map(move |offset| first + offset)
    }

    pub(super) fn sends_of(&self, node: usize) -> impl Iterator<Item = usize> + use<> {
        self.rounds_in(node, self.sends[node])
    }

    /// Whether `sender` may be the one that `receiver` hears.
    #[inline]
    pub(super) fn may_serve(&self, sender: usize, receiver: usize) -> bool {
        match &self.flow {
            Flow::Time { .. } => true,
            Flow::Order { place } => place[sender] < place[receiver],
        }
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

    #[inline]
    fn column(&self, round: usize) -> usize {
        (if round < self.width { round } else { round % self.width }) * self.table.owner.len()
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
        self.failures.set(node, !self.is_served(node, self.sends[node]));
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
                .find(|entry| self.table.owner[entry.other as usize] as usize == receiver);
            way.is_some_and(|&way| {
                self.excess(way.other as usize, Way { other: sender as u32, ..way }, round) < 0
            })
        })
    }

    /// Brings the far senders of a pipeline up to date, if the table leaves any out.
    pub(super) fn add_far_senders(&mut self, network: &Network) {
        let Some(signals) = network.verdict_signals().filter(|_| !self.far_sends.is_empty()) else {
            return;
        };
        for round in 0..self.rounds {
            let only_in = |one: &[u64], other: &[u64]| {
                let is_only = |node: &usize| (one[*node] & !other[*node]) >> round & 1 == 1;
                let mut nodes = NodeSet::new(one.len());
                nodes.assign((0..one.len()).filter(is_only).map(NodeId::new));
                nodes
            };
            let changed =
                [only_in(&self.sends, &self.far_sends), only_in(&self.far_sends, &self.sends)];
            let (changes, pairs) = self.table.far_changes(signals, &changed);
            // These sums run on all cores, straight through memory, so a pair costs a fraction of a step's.
            self.work += (pairs + 4 * changes.len() as u64) / 6;
            for (cell, change) in changes {
                self.shift(self.column(round), cell, round, -change);
            }
        }
        self.far_sends.clone_from(&self.sends);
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

impl<'a> Trial<'a> for State<'a> {
    fn table(&self) -> &'a Table {
        self.table
    }

    fn failures(&mut self) -> &mut Failures {
        &mut self.failures
    }

    fn work(&mut self) -> &mut u64 {
        &mut self.work
    }

    fn for_each_way(&self, node: usize, mut visit: impl FnMut(usize, Way, Range<usize>)) {
        for cell in self.table.cells_of(node) {
            for &way in self
                .table
                .ways_in
                .row(cell)
                .iter()
                .filter(|way| self.may_serve(way.other as usize, node))
            {
                let (own, theirs) = (self.window(node), self.window(way.other as usize));
                visit(cell, way, own.start.max(theirs.start)..own.end.min(theirs.end));
            }
        }
    }

    #[inline]
    fn is_sending(&self, node: usize, round: usize) -> bool {
        self.sends[node] & self.bit(node, round) != 0
    }

    #[inline]
    fn send_during(&self, node: usize, round: usize) -> Option<usize> {
        if self.sends[node] == 0 {
            None
        } else {
            self.alike(node, round).filter(|&round| self.is_sending(node, round))
        }
    }

    fn could_send(&self, sender: usize, round: usize) -> bool {
        self.is_served(sender, self.sends[sender] | self.bit(sender, round))
    }

    fn blocking_sends(&self, node: usize, round: usize) -> impl Iterator<Item = usize> {
        let bit = self.bit(node, round);
        // In time, any send up to this round (`bit - 1` is all earlier ones); in a pipeline, only
        // one in this very phase.
        let blocking = if matches!(self.flow, Flow::Time { .. }) { bit | (bit - 1) } else { bit };
        self.rounds_in(node, self.sends[node] & blocking)
    }

    #[inline]
    fn excess(&self, cell: usize, way: Way, round: usize) -> i64 {
        let index = self.column(round) + cell;
        let own = if self.is_sending(way.other as usize, round) { 0 } else { way.amount };
        i64::from(self.limit[index]) - self.slack[index] + i64::from(own) - i64::from(way.limit)
    }

    /// `round` must be in the window of `sender`.
    fn flip(&mut self, sender: usize, round: usize) {
        let (table, column) = (self.table, self.column(round));
        self.sends[sender] ^= self.bit(sender, round);
        self.review(sender);
        let starts = self.is_sending(sender, round);
        let (ways, signals) = (table.ways_out.row(sender), table.signals_out.row(sender));
        self.work += (8 + 4 * ways.len() + signals.len()) as u64;

        let windowed = self.rounds > self.width;
        let sign = if starts { -1 } else { 1 };
        for signal in signals {
            let cell = signal.other as usize;
            // Outside its owner's window a cell's column belongs to another round.
            if let Some(round) =
                if windowed { self.alike(table.owner[cell] as usize, round) } else { Some(round) }
            {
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
}
