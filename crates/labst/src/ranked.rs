//! The ranked tree.

use affectance_model::{Link, Network, NodeId};
use bfs_metrics::{BfsTree, TreeRule, choose_tree, max_link_contention};

use crate::{Error, Reservation, ranking, reservation};

/// A BFS tree with its ranks and its slot reservation. With serde it writes those three and
/// K_link, with lists in node order.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Labst {
    tree: BfsTree,
    ranks: Vec<u32>,
    reservation: Reservation,
    link_contention: f64,
}

impl Labst {
    /// Ranks the [searched tree](TreeRule::Search) from `source`.
    ///
    /// # Errors
    /// [`Error::Unreachable`], or an unknown source.
    pub fn new(network: &Network, source: NodeId) -> Result<Self, Error> {
        Ok(Self::from_tree(network, choose_tree(network, source, TreeRule::default())?))
    }

    /// Ranks `tree`, a tree of `network`, by Algorithm 1 as its prose states it.
    ///
    /// Going up the tree, each node takes the largest rank among its children. Then, in node
    /// order, a node whose link to a child of its own rank collides under its fast set leaves that
    /// set and rises one rank. It costs one sum of affectance for each tree link.
    ///
    /// In the result, ranks never rise down a path, each [fast set](Self::fast_set) can send at once
    /// without a collision on its fast links, and R is at most floor(M) + 1 (Lemma 1, corrected).
    ///
    /// # Panics
    /// If `tree` is [of another graph](BfsTree::check).
    ///
    /// ```
    /// use labst::Labst;
    /// use labst::affectance_model::{Direction, Graph, Link, Network};
    /// use labst::bfs_metrics::{TreeRule, choose_tree};
    ///
    /// let links = [("s", "a"), ("s", "b"), ("a", "x"), ("b", "x"), ("b", "y")];
    /// let network = Network::radio(Graph::from_links(Direction::Undirected, links)?);
    /// let [s, a, b, x] = ["s", "a", "b", "x"].map(|name| network.graph().node(name).unwrap());
    /// let labst = Labst::from_tree(&network, choose_tree(&network, s, TreeRule::First)?);
    ///
    /// // b drowns a's link to x, so a rises, that link becomes slow, and s inherits the rank.
    /// assert_eq!([s, a, b, x].map(|node| labst.rank(node)), [2, 2, 1, 1]);
    /// assert_eq!(labst.slow_links(1).collect::<Vec<_>>(), [Link::new(a, x)]);
    /// # Ok::<(), labst::Error>(())
    /// ```
    pub fn from_tree(network: &Network, tree: BfsTree) -> Self {
        tree.assert_of(network.graph());
        let ranks = ranking::rank(network, &tree);
        let max_rank = ranks[tree.layers().source().index()];
        let reservation = Reservation::new(reservation::separation(network, &tree), max_rank);
        Self { link_contention: max_link_contention(network, &tree), tree, ranks, reservation }
    }

    /// The tree that was ranked.
    pub fn tree(&self) -> &BfsTree {
        &self.tree
    }

    /// The rank of `node`. A leaf has rank 1.
    #[inline]
    pub fn rank(&self, node: NodeId) -> u32 {
        self.ranks[node.index()]
    }

    /// The largest rank, which is the source's.
    #[doc(alias = "R")]
    pub fn max_rank(&self) -> u32 {
        self.rank(self.tree.layers().source())
    }

    /// Whether both ends of `link`, a tree link, have the same rank. A node may have links of both
    /// kinds: it then sends in its fast slot and also contends in slow slots.
    pub fn is_fast(&self, link: Link) -> bool {
        self.rank(link.sender()) == self.rank(link.receiver())
    }

    /// The nodes of `layer` and `rank` that have a fast link, sorted. They may all send at once.
    #[doc(alias = "F")]
    pub fn fast_set(&self, layer: usize, rank: u32) -> Vec<NodeId> {
        let fast = self.tree.links_from(layer).filter(|&link| self.is_fast(link));
        let mut senders: Vec<NodeId> =
            fast.map(Link::sender).filter(|&sender| self.rank(sender) == rank).collect();
        senders.sort_unstable();
        senders.dedup();
        senders
    }

    /// The slow links from `layer` to the next.
    pub fn slow_links(&self, layer: usize) -> impl Iterator<Item = Link> {
        self.tree.links_from(layer).filter(|&link| !self.is_fast(link))
    }

    /// Which slots belong to which nodes.
    pub fn reservation(&self) -> Reservation {
        self.reservation
    }

    /// The tree's [`max_link_contention`], from which the probability in slow slots follows.
    #[doc(alias = "k_link", alias = "K_link")]
    pub fn link_contention(&self) -> f64 {
        self.link_contention
    }

    /// [`bounds::schedule_length`](crate::bounds::schedule_length) for this tree.
    pub fn length_bound(&self) -> f64 {
        let layers = self.tree.layers();
        crate::bounds::schedule_length(
            layers.order().len(),
            layers.depth(),
            self.reservation,
            self.link_contention,
        )
    }
}
