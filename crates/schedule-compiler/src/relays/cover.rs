//! Annealing on the number of relays, with no regard to interference.
//!
//! A set of relays *covers* the network if every source's packets can get through it to every node. Under lasting
//! losses that must hold at enough moments. Sources and moments are the bits of one word, so one search checks them all.

use std::collections::{BTreeMap, BTreeSet};

use affectance_model::{Error, Group, Link, Network, NodeId, NodeSet, Rows, SeededRng};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::air::phases::first;
use crate::search::anneal::{Annealed, anneal};

/// A bit for each of some sources, or for each moment.
pub(super) type Lanes = u128;
pub(super) const LANES: usize = Lanes::BITS as usize;
/// The first and the last temperature, in relays.
const HEAT: [f64; 2] = [0.5, 0.1];
/// A change adds up to this many relays, and then drops those nearby that have become spare.
const MOST_ADDED: usize = 2;
/// The work of a change besides its searches.
const CHANGE_WORK: u64 = 200;
/// The covers of one size that are remembered.
const MOST_KEPT: usize = 64;

pub(super) struct Cover<'a> {
    network: &'a Network,
    sources: &'a [NodeId],
    /// By sender: each receiver, and the moments at which that link works.
    links: Rows<(NodeId, Lanes)>,
    /// With one source, how many of the moments may leave some node out.
    spare_moments: u32,
    relays: NodeSet,
    /// By node: the relays and sources that have a link to it.
    suppliers: Vec<u32>,
    has: Vec<Lanes>,
    /// The last change, and the number of relays before it.
    toggled: Vec<NodeId>,
    size_before: usize,
    work: u64,
    budget: u64,
    /// By size.
    found: BTreeMap<usize, BTreeSet<Vec<NodeId>>>,
}

impl<'a> Cover<'a> {
    /// `works` gives the moments at which a link does. With several sources that must be all or none.
    pub(super) fn new(
        network: &'a Network,
        sources: &'a [NodeId],
        works: impl Fn(Link) -> Lanes,
        spare_moments: u32,
    ) -> Self {
        let (graph, mut links) = (network.graph(), Rows::default());
        for sender in graph.nodes() {
            let all = graph
                .out_neighbors(sender)
                .iter()
                .map(|&receiver| (receiver, works(Link::new(sender, receiver))));
            links.push_row(all.filter(|&(_, moments)| moments != 0));
        }
        let count = graph.node_count();
        let mut suppliers = vec![0; count];
        for source in sources {
            links.row(source.index()).iter().for_each(|(node, _)| suppliers[node.index()] += 1);
        }
        // A lone source needs nobody.
        suppliers[sources[0].index()] += u32::from(sources.len() == 1);
        let (toggled, found) = Default::default();
        Self {
            network,
            sources,
            links,
            spare_moments,
            relays: NodeSet::new(count),
            suppliers,
            has: vec![0; count],
            toggled,
            size_before: 0,
            work: 0,
            budget: 0,
            found,
        }
    }

    fn may_join(&self, node: NodeId) -> bool {
        self.network.may_relay(node) && self.sources != [node] && !self.relays.contains(node)
    }

    fn toggle(&mut self, node: NodeId) {
        let joins = self.relays.insert(node);
        if !joins {
            self.relays.remove(node);
        }
        for (next, _) in self.links.row(node.index()) {
            self.suppliers[next.index()] =
                self.suppliers[next.index()].wrapping_add_signed(if joins { 1 } else { -1 });
        }
        self.work += self.links.row(node.index()).len() as u64;
        self.toggled.push(node);
    }

    fn covers(&mut self) -> bool {
        let is_lone = self.sources.len() == 1;
        self.sources.chunks(LANES).all(|sources| {
            self.has.fill(0);
            let mut open = std::collections::VecDeque::new();
            for (lane, &source) in sources.iter().enumerate() {
                self.has[source.index()] = if is_lone { Lanes::MAX } else { 1 << lane };
                open.push_back((source, self.has[source.index()]));
            }
            while let Some((sender, lanes)) = open.pop_front() {
                let lanes =
                    if self.relays.contains(sender) { self.has[sender.index()] } else { lanes };
                self.work += self.links.row(sender.index()).len() as u64;
                for &(node, moments) in self.links.row(sender.index()) {
                    let news = lanes & moments & !self.has[node.index()];
                    self.has[node.index()] |= news;
                    open.extend((news != 0 && self.relays.contains(node)).then_some((node, news)));
                }
            }
            self.work += self.has.len() as u64;
            let all = if is_lone { Lanes::MAX } else { first(sources.len()) };
            self.has.iter().fold(0, |lacking, has| lacking | all & !has).count_ones()
                <= self.spare_moments
        })
    }

    /// Drops each of `relays` that the rest can do without.
    fn drop_spare(&mut self, relays: Vec<NodeId>) {
        for node in relays {
            self.work += self.links.row(node.index()).len() as u64;
            let has_others = self
                .links
                .row(node.index())
                .iter()
                .all(|(next, _)| self.suppliers[next.index()] > 1);
            if has_others && self.work < self.budget {
                self.toggle(node);
                if !self.covers() {
                    self.toggle(node);
                }
            }
        }
    }

    /// Grows a cover from each source, always by the node that informs the most others.
    fn grow(&mut self) {
        for &source in self.sources {
            let mut has = vec![false; self.has.len()];
            has[source.index()] = true;
            let mut open = std::collections::BinaryHeap::from([(usize::MAX, source)]);
            while let Some((promised, node)) = open.pop() {
                let fresh: Vec<NodeId> = self
                    .links
                    .row(node.index())
                    .iter()
                    .map(|&(next, _)| next)
                    .filter(|next| !has[next.index()])
                    .collect();
                if promised < usize::MAX && fresh.len() < promised {
                    open.extend((!fresh.is_empty()).then_some((fresh.len(), node)));
                    continue;
                } else if promised < usize::MAX {
                    self.toggle(node);
                }
                for next in fresh {
                    has[next.index()] = true;
                    // A node that relays already costs nothing, so it goes first.
                    open.extend(self.relays.contains(next).then_some((usize::MAX, next)));
                    open.extend(
                        self.may_join(next)
                            .then_some((self.links.row(next.index()).len().max(1), next)),
                    );
                }
            }
        }
    }

    fn remember(&mut self) {
        let alike = self.found.entry(self.relays.members().len()).or_default();
        if alike.len() < MOST_KEPT {
            let mut relays = self.relays.members().to_vec();
            relays.sort_unstable();
            alike.insert(relays);
        }
    }

    /// The covers that this much `work` finds, by size. There are none if all relays together are no cover.
    pub(super) fn search(
        mut self,
        work: u64,
        rng: &mut SeededRng,
        report: impl Fn(f64) -> Result<(), Error>,
    ) -> Result<Vec<BTreeSet<Vec<NodeId>>>, Error> {
        self.grow();
        if !self.covers() {
            self.network.graph().nodes().for_each(|node| {
                if self.may_join(node) {
                    self.toggle(node)
                }
            });
            if !self.covers() {
                return Ok(Vec::new());
            }
        }
        (self.work, self.budget) = (0, work);
        self.drop_spare(self.relays.members().to_vec());
        self.remember();
        anneal(&mut self, HEAT, rng, report)?;
        Ok(self.found.into_values().collect())
    }
}

impl Annealed for Cover<'_> {
    fn progress(&mut self, _: u64) -> f64 {
        self.work as f64 / self.budget.max(1) as f64 + f64::from(self.budget == 0)
    }

    fn change(&mut self, rng: &mut SeededRng) {
        self.work += CHANGE_WORK;
        self.toggled.clear();
        self.size_before = self.relays.members().len();
        let (graph, mut nearby) = (self.network.graph(), Vec::new());
        let mut node = NodeId::new(rng.random_range(0..graph.node_count()));
        for _ in 0..rng.random_range(1..=MOST_ADDED) {
            if self.may_join(node) {
                self.toggle(node);
                let rivals = graph
                    .out_neighbors(node)
                    .iter()
                    .flat_map(|&next| graph.in_neighbors(next).iter().copied().chain([next]));
                self.work += rivals.clone().count() as u64;
                nearby.extend(rivals.filter(|&other| self.relays.contains(other)));
            }
            node = graph.out_neighbors(node).choose(rng).copied().unwrap_or(node);
        }
        nearby.sort_unstable();
        nearby.dedup();
        nearby.retain(|node| !self.toggled.contains(node));
        nearby.shuffle(rng);
        self.drop_spare(nearby);
    }

    fn keep_within(&mut self, tolerance: f64) -> bool {
        // Even a cover that is not kept may be the smallest that meets the other demands.
        self.remember();
        self.relays.members().len() as f64 - self.size_before as f64 <= tolerance
    }

    fn undo(&mut self) {
        std::mem::take(&mut self.toggled).into_iter().for_each(|node| self.toggle(node));
    }
}
