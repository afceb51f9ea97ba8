//! The network as whole numbers, so that the search can add and take away senders without drift.
//!
//! A *cell* is a running sum of interference that some links into one node share. A link survives
//! while its cell's sum, its own sender included, is below its limit. With signals, a node's links
//! share a cell; otherwise each link has its own. Amounts round up and limits round down, so what
//! survives here survives in the network.

use affectance_model::{COLLISION_THRESHOLD, Link, Network, NodeId, NodeSet, Rows, Signals};

use super::districts::Districts;
use super::near_field::{Cutoff, Far};

/// The most (sender, cell) pairs that a table may have.
pub(super) const MOST_ENTRIES: usize = 30_000_000;
/// The number that a cell's largest limit maps to.
pub(super) const SCALE: f64 = (1_u64 << 31) as f64;
/// Links whose limits differ by more than this would lose precision in one cell.
const SPREAD: f64 = 65_536.0;

/// What a sender adds to a cell. `other` is whichever of the two the list is not indexed by.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Signal {
    pub(crate) other: u32,
    pub(crate) amount: u32,
}

/// A link: its sender's own signal in its cell, and its limit.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Way {
    pub(crate) other: u32,
    pub(crate) amount: u32,
    pub(crate) limit: u32,
}

#[derive(Default)]
pub(crate) struct Table {
    /// The node that each cell belongs to. A node's cells are consecutive, from `first_cell`.
    pub(crate) owner: Vec<u32>,
    pub(crate) first_cell: Vec<usize>,
    /// By cell, strongest first.
    pub(crate) signals_in: Rows<Signal>,
    pub(crate) ways_in: Rows<Way>,
    /// By sender.
    pub(crate) signals_out: Rows<Signal>,
    pub(crate) ways_out: Rows<Way>,
    /// By cell, if the table is [of the near field](Self::of_near_field).
    pub(super) far: Vec<Far>,
    pub(super) districts: Districts,
}

impl Table {
    /// `None` if the table would be too large. A lone `source` needs no links in.
    pub(crate) fn new(network: &Network, source: Option<NodeId>) -> Option<Self> {
        let (graph, count) = (network.graph(), network.graph().node_count());
        let audible = |node: NodeId| network.audible_at(node).map_or(count, <[NodeId]>::len);
        if network.verdict_signals().is_some()
            && graph.nodes().map(audible).sum::<usize>() > MOST_ENTRIES
        {
            return None;
        }
        let mut everyone = NodeSet::new(count);
        everyone.assign(graph.nodes());
        let (mut table, mut strengths) = (Self::empty(), Vec::new());
        for node in graph.nodes() {
            let senders = if Some(node) == source { &[] } else { graph.in_neighbors(node) };
            let links = senders.iter().map(|&sender| Link::new(sender, node));
            match network.verdict_signals() {
                Some(signals) => {
                    strengths.clear();
                    signals.for_each_strength(node, &everyone, |sender, strength| {
                        strengths.push((sender, strength))
                    });
                    table.add_shared_cells(signals, links, &strengths, None);
                }
                None => links.for_each(|link| table.add_own_cell(network, link, &everyone)),
            }
            table.add_node_if(true);
            if table.signals_in.all().len() > MOST_ENTRIES {
                return None;
            }
        }
        Some(table.indexed_by_sender())
    }

    pub(super) fn empty() -> Self {
        Self { first_cell: vec![0], ..Self::default() }
    }

    /// Closes the next node's cells, if it `is_due`.
    pub(super) fn add_node_if(&mut self, is_due: bool) {
        self.first_cell.extend(is_due.then_some(self.owner.len()));
    }

    pub(super) fn indexed_by_sender(mut self) -> Self {
        let signals = self.signals_in.entries();
        let by_sender = signals.map(|(cell, &signal)| {
            (signal.other as usize, Signal { other: cell as u32, ..signal })
        });
        self.signals_out = Rows::grouped(self.node_count(), by_sender);
        let ways = self.ways_in.entries();
        let by_sender =
            ways.map(|(cell, &way)| (way.other as usize, Way { other: cell as u32, ..way }));
        self.ways_out = Rows::grouped(self.node_count(), by_sender);
        self
    }

    /// Cells for `links`, which lead to one node, where `strengths` arrive.
    pub(super) fn add_shared_cells(
        &mut self,
        signals: Signals<'_>,
        links: impl Iterator<Item = Link>,
        strengths: &[(NodeId, f64)],
        cutoff: Option<Cutoff>,
    ) {
        let sized = |link: Link| {
            (signals.strength(link.sender(), link.receiver()), signals.tolerance(link), link)
        };
        let mut links: Vec<(f64, f64, Link)> = links.map(sized).collect();
        let size = |&(strength, tolerance, _): &(f64, f64, Link)| strength + tolerance;
        links.sort_by(|one, other| size(other).total_cmp(&size(one)));
        let mut rest = &links[..];
        while let Some(&(strength, tolerance, first)) = rest.first() {
            let largest = strength + tolerance;
            let (cell, weaker) =
                rest.split_at(rest.partition_point(|link| size(link) * SPREAD >= largest));
            for &(strength, tolerance, link) in cell {
                self.add_way(link, strength / largest, tolerance / largest);
            }
            strengths
                .iter()
                .for_each(|&(node, strength)| self.add_signal(node, strength / largest));
            self.far.extend(cutoff.map(|cutoff| Far { cutoff, unit: largest }));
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
        self.ways_in.push(Way {
            other: link.sender().index() as u32,
            amount,
            limit: amount + room.max(1),
        });
    }

    fn add_signal(&mut self, sender: NodeId, strength: f64) {
        self.signals_in.push(Signal { other: sender.index() as u32, amount: rounded_up(strength) });
    }

    fn end_cell(&mut self, owner: NodeId) {
        self.signals_in.end_row().sort_by_key(|signal| std::cmp::Reverse(signal.amount));
        self.ways_in.end_row();
        self.owner.push(owner.index() as u32);
    }

    pub(crate) fn node_count(&self) -> usize {
        self.first_cell.len() - 1
    }

    pub(crate) fn cells_of(&self, node: usize) -> std::ops::Range<usize> {
        self.first_cell[node]..self.first_cell[node + 1]
    }
}

/// A signal too strong for a `u32` is past every limit, and saturates.
#[inline]
pub(super) fn rounded_up(share: f64) -> u32 {
    // `ceil` is a call on most targets.
    let whole = (share * SCALE) as u32;
    whole.saturating_add(u32::from(f64::from(whole) < share * SCALE))
}
