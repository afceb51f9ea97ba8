//! The network as whole numbers.
//!
//! An *ear* is a running sum of interference at one node. A *way* is a link as the table knows it. A way survives
//! while its ear's sum, its own sender included, is below its limit. With signals, the ways into a node share an ear;
//! otherwise each has its own. Amounts round up and limits round down, so what survives here survives in the network.

use std::ops::Range;

use affectance_model::{
    COLLISION_THRESHOLD, Error, Link, Monitor, Network, NodeId, NodeSet, Rows, Signals,
};
use rayon::prelude::*;

use super::near_field::{Cutoff, FarField};
use super::scale::{SCALE, rounded_up};

/// The most pairs of a sender and an ear that a table may have, at 16 bytes each.
pub(crate) const MOST_PAIRS: usize = 30_000_000;
/// Loads below 1 fall into this many levels.
pub(crate) const LEVELS: usize = 64;
/// Ways whose limits differ by more than this factor would lose precision in one ear.
const SPREAD: f64 = 65_536.0;
/// The nodes between two reports of progress.
const BATCH: usize = 512;

/// What a sender adds to an ear. `other` is whichever of the two the list is not indexed by.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Signal {
    pub(crate) other: u32,
    pub(crate) amount: u32,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Way {
    pub(crate) link: Link,
    pub(super) ear: u32,
    /// Its sender's own signal in that ear.
    pub(super) amount: u32,
    pub(super) limit: u32,
    /// The levels of load that one unit of its ear's sum makes.
    pub(super) levels_a_unit: f32,
}

impl Way {
    #[inline]
    pub(crate) fn sender(&self) -> usize {
        self.link.sender().index()
    }

    #[inline]
    pub(crate) fn receiver(&self) -> usize {
        self.link.receiver().index()
    }

    /// The sum of other signals at which it collides.
    #[inline]
    pub(crate) fn room(&self) -> u32 {
        self.limit - self.amount
    }
}

#[derive(Default)]
pub(crate) struct Table {
    /// By node: its first ear. A node's ears are consecutive, and one more entry ends the last node's.
    first_ear: Vec<usize>,
    /// By ear, the largest limit first. A way's place among all is its number.
    pub(super) ways: Rows<Way>,
    /// By sender: the number and the ear of each of its ways.
    pub(super) ways_out: Rows<(u32, u32)>,
    /// By ear, strongest first, and the same by sender.
    pub(super) signals_in: Rows<Signal>,
    pub(super) signals_out: Rows<Signal>,
    /// What the signals leave out, if anything.
    pub(super) far: Option<FarField>,
}

impl Table {
    /// The table of the links that are `usable`, or `None` if it would be too large. Where more than `most_exact`
    /// pairs of nodes have signals, it lists only the near ones. Those include enough to keep the `vital` links usable.
    pub(crate) fn new(
        network: &Network,
        usable: impl Fn(Link) -> bool + Sync,
        vital: impl FnOnce() -> Vec<Link>,
        most_exact: usize,
        monitor: &Monitor,
    ) -> Result<Option<Self>, Error> {
        let (graph, signals, count) =
            (network.graph(), network.verdict_signals(), network.graph().node_count());
        let links_into = |node: NodeId| {
            graph
                .in_neighbors(node)
                .iter()
                .map(move |&sender| Link::new(sender, node))
                .filter(|&link| usable(link))
        };
        let audible = |node: NodeId| network.audible_at(node).map_or(count, <[NodeId]>::len);
        let is_too_large = graph.nodes().map(audible).sum::<usize>() > most_exact;
        let far =
            signals.filter(|_| is_too_large).map(|signals| FarField::new(graph, signals, &vital()));
        let mut table = Self { first_ear: vec![0], far, ..Self::default() };
        let mut everyone = NodeSet::new(count);
        everyone.assign(graph.nodes());

        for batch in graph.nodes().collect::<Vec<NodeId>>().chunks(BATCH) {
            let mut near = Vec::new().into_iter();
            if let Some((far, signals)) = table.far.as_ref().zip(signals) {
                monitor.report("listing interferers", batch[0].index() as u64, count as u64)?;
                let list = |scratch: &mut NodeSet, &node: &NodeId| {
                    far.near(graph, signals, node, &everyone, scratch)
                };
                near = batch
                    .par_iter()
                    .map_init(|| NodeSet::new(count), list)
                    .collect::<Vec<_>>()
                    .into_iter();
            }
            for &node in batch {
                match (signals, near.next()) {
                    (Some(signals), Some((near, cutoff))) => {
                        table.add_shared_ears(signals, links_into(node), &near, Some(cutoff))
                    }
                    (Some(signals), None) => {
                        let mut all = Vec::new();
                        signals.for_each_strength(node, &everyone, |sender, strength| {
                            all.push((sender, strength))
                        });
                        table.add_shared_ears(signals, links_into(node), &all, None);
                    }
                    (None, _) => links_into(node)
                        .for_each(|link| table.add_own_ear(network, link, &everyone)),
                }
                table.first_ear.push(table.ear_count());
                if table.signals_in.all().len() > MOST_PAIRS {
                    return Ok(None);
                }
            }
        }
        let signals = table.signals_in.entries();
        table.signals_out = Rows::grouped(
            count,
            signals.map(|(ear, &signal)| {
                (signal.other as usize, Signal { other: ear as u32, ..signal })
            }),
        );
        let ways = (0..).zip(table.ways.all());
        table.ways_out =
            Rows::grouped(count, ways.map(|(number, way)| (way.sender(), (number, way.ear))));
        Ok(Some(table))
    }

    /// Ears for `links`, which lead to one node, where `strengths` arrive.
    fn add_shared_ears(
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
        while let Some(first) = rest.first() {
            let largest = size(first);
            let (alike, weaker) =
                rest.split_at(rest.partition_point(|link| size(link) * SPREAD >= largest));
            for &(strength, tolerance, link) in alike {
                self.add_way(link, strength / largest, tolerance / largest);
            }
            strengths
                .iter()
                .for_each(|&(node, strength)| self.add_signal(node, strength / largest));
            if let Some((far, cutoff)) = self.far.as_mut().zip(cutoff) {
                far.add_ear(first.2.receiver(), cutoff, largest);
            }
            self.end_ear();
            rest = weaker;
        }
    }

    fn add_own_ear(&mut self, network: &Network, link: Link, everyone: &NodeSet) {
        self.add_way(link, 0.0, 1.0);
        network.for_each_interferer(link, everyone, |node, value| {
            if node != link.receiver() {
                self.add_signal(node, value);
            }
        });
        self.end_ear();
    }

    fn add_way(&mut self, link: Link, strength: f64, tolerance: f64) {
        let (amount, room) =
            (rounded_up(strength), (tolerance * COLLISION_THRESHOLD * SCALE) as u32);
        self.ways.push(Way {
            link,
            ear: self.ear_count() as u32,
            amount,
            limit: amount + room.max(1),
            levels_a_unit: LEVELS as f32 / room.max(1) as f32,
        });
    }

    fn add_signal(&mut self, sender: NodeId, strength: f64) {
        self.signals_in.push(Signal { other: sender.index() as u32, amount: rounded_up(strength) });
    }

    fn end_ear(&mut self) {
        self.signals_in.end_row().sort_by_key(|signal| std::cmp::Reverse(signal.amount));
        self.ways.end_row();
    }

    pub(crate) fn node_count(&self) -> usize {
        self.first_ear.len() - 1
    }

    pub(super) fn ear_count(&self) -> usize {
        self.ways.row_count()
    }

    #[inline]
    pub(super) fn ears_of(&self, node: usize) -> Range<usize> {
        self.first_ear[node]..self.first_ear[node + 1]
    }

    /// Whether it lists every interferer.
    pub(crate) fn is_exact(&self) -> bool {
        self.far.is_none()
    }

    /// Every way, by its number.
    #[inline]
    pub(crate) fn ways(&self) -> &[Way] {
        self.ways.all()
    }

    /// The numbers of the ways into `node`.
    #[inline]
    pub(crate) fn ways_into(&self, node: usize) -> Range<usize> {
        let ears = self.ears_of(node);
        if ears.is_empty() {
            0..0
        } else {
            self.ways.range(ears.start).start..self.ways.range(ears.end - 1).end
        }
    }

    /// The numbers of the ways out of `node`.
    #[inline]
    pub(crate) fn ways_from(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        self.ways_out.row(node).iter().map(|&(number, _)| number as usize)
    }

    /// The signals that disturb `way`, strongest first.
    #[inline]
    pub(crate) fn interferers(&self, way: &Way) -> impl Iterator<Item = &Signal> {
        let sender = way.sender() as u32;
        self.signals_in.row(way.ear as usize).iter().filter(move |signal| signal.other != sender)
    }
}
