//! The network as whole numbers, so that the search can add and take away senders without drift.
//!
//! A *cell* is a running sum of interference that some links into one node share. A link survives
//! while its cell's sum, its own sender included, is below its limit. With signals, a node's links
//! share a cell; otherwise each link has its own. Amounts round up and limits round down, so what
//! survives here survives in the network.

use affectance_model::{COLLISION_THRESHOLD, Link, Network, NodeId, NodeSet, Signals};

/// The most (sender, cell) pairs that a table may have.
const MOST_ENTRIES: usize = 30_000_000;
/// The number that a cell's largest limit maps to.
const SCALE: f64 = (1_u64 << 31) as f64;
/// Links whose limits differ by more than this would lose precision in one cell.
const SPREAD: f64 = 65_536.0;

/// A list of `T` for each of a run of indices.
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    fn end_list(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> &[T] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// Regroups the items into `count` lists; `turn` maps (list, item) to (new list, new item).
    fn transposed(&self, count: usize, turn: impl Fn(u32, T) -> (u32, T)) -> Self {
        let all = || {
            (0..self.starts.len() - 1)
                .flat_map(|list| self.get(list).iter().map(move |&it| (list as u32, it)))
        };
        let mut starts = vec![0_u32; count + 1];
        all().for_each(|(list, item)| starts[turn(list, item).0 as usize + 1] += 1);
        for index in 0..count {
            starts[index + 1] += starts[index];
        }
        let (mut next, mut items) = (starts.clone(), vec![T::default(); self.items.len()]);
        for (list, item) in all().map(|(list, item)| turn(list, item)) {
            items[next[list as usize] as usize] = item;
            next[list as usize] += 1;
        }
        Self { starts, items }
    }
}

/// What a sender adds to a cell. `other` is whichever of the two the list is not indexed by.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Signal {
    pub(super) other: u32,
    pub(super) amount: u32,
}

/// A link: its sender's own signal in its cell, and its limit.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Way {
    pub(super) other: u32,
    pub(super) amount: u32,
    pub(super) limit: u32,
}

pub(super) struct Table {
    /// The node that each cell belongs to. A node's cells are consecutive, from `first_cell`.
    pub(super) owner: Vec<u32>,
    pub(super) first_cell: Vec<usize>,
    /// By cell, strongest first.
    pub(super) signals_in: Lists<Signal>,
    pub(super) ways_in: Lists<Way>,
    /// By sender.
    pub(super) signals_out: Lists<Signal>,
    pub(super) ways_out: Lists<Way>,
}

impl Table {
    /// `None` if the table would be too large.
    pub(super) fn new(network: &Network, source: NodeId) -> Option<Self> {
        let (graph, count) = (network.graph(), network.graph().node_count());
        let audible = |node: NodeId| network.audible_at(node).map_or(count, <[NodeId]>::len);
        if network.signals().is_some() && graph.nodes().map(audible).sum::<usize>() > MOST_ENTRIES {
            return None;
        }
        let mut everyone = NodeSet::new(count);
        everyone.assign(graph.nodes());
        let (signals_in, ways_in, signals_out, ways_out) =
            (Lists::new(), Lists::new(), Lists::new(), Lists::new());
        let mut table = Self {
            owner: Vec::new(),
            first_cell: vec![0],
            signals_in,
            ways_in,
            signals_out,
            ways_out,
        };
        for node in graph.nodes() {
            let senders = if node == source { &[] } else { graph.in_neighbors(node) };
            let links = senders.iter().map(|&sender| Link::new(sender, node));
            match network.signals() {
                Some(signals) => table.add_shared_cells(signals, links, &everyone),
                None => links.for_each(|link| table.add_own_cell(network, link, &everyone)),
            }
            table.first_cell.push(table.owner.len());
            if table.signals_in.items.len() > MOST_ENTRIES {
                return None;
            }
        }
        table.signals_out =
            table.signals_in.transposed(count, |cell, it| (it.other, Signal { other: cell, ..it }));
        table.ways_out =
            table.ways_in.transposed(count, |cell, it| (it.other, Way { other: cell, ..it }));
        Some(table)
    }

    fn add_shared_cells(
        &mut self,
        signals: Signals<'_>,
        links: impl Iterator<Item = Link>,
        everyone: &NodeSet,
    ) {
        let sized = |link: Link| {
            (signals.strength(link.sender(), link.receiver()), signals.tolerance(link), link)
        };
        let mut links: Vec<(f64, f64, Link)> = links.map(sized).collect();
        links.sort_by(|a, b| (b.0 + b.1).total_cmp(&(a.0 + a.1)));
        let mut rest = &links[..];
        while let Some(&(strength, tolerance, first)) = rest.first() {
            let largest = strength + tolerance;
            let (cell, weaker) =
                rest.split_at(rest.partition_point(|it| (it.0 + it.1) * SPREAD >= largest));
            for &(strength, tolerance, link) in cell {
                self.add_way(link, strength / largest, tolerance / largest);
            }
            signals.for_each_strength(first.receiver(), everyone, |node, it| {
                self.add_signal(node, it / largest)
            });
            self.end_cell(first.receiver());
            rest = weaker;
        }
    }

    fn add_own_cell(&mut self, network: &Network, link: Link, everyone: &NodeSet) {
        self.add_way(link, 0.0, 1.0);
        network.for_each_interferer(link, everyone, |node, value| {
            if node != link.receiver() {
                self.add_signal(node, value);
            }
        });
        self.end_cell(link.receiver());
    }

    fn add_way(&mut self, link: Link, strength: f64, tolerance: f64) {
        let (amount, room) =
            (rounded_up(strength), (tolerance * COLLISION_THRESHOLD * SCALE) as u32);
        self.ways_in.items.push(Way {
            other: link.sender().index() as u32,
            amount,
            limit: amount + room.max(1),
        });
    }

    fn add_signal(&mut self, sender: NodeId, strength: f64) {
        self.signals_in
            .items
            .push(Signal { other: sender.index() as u32, amount: rounded_up(strength) });
    }

    fn end_cell(&mut self, owner: NodeId) {
        let start = self.signals_in.starts[self.owner.len()] as usize;
        self.signals_in.items[start..].sort_by_key(|it| std::cmp::Reverse(it.amount));
        self.signals_in.end_list();
        self.ways_in.end_list();
        self.owner.push(owner.index() as u32);
    }

    pub(super) fn cells_of(&self, node: usize) -> std::ops::Range<usize> {
        self.first_cell[node]..self.first_cell[node + 1]
    }
}

/// A signal too strong for a `u32` is past every limit, and saturates.
fn rounded_up(share: f64) -> u32 {
    (share * SCALE).ceil() as u32
}
