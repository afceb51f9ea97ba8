//! Choosing among the BFS trees of a source.

mod branch;
mod choices;
mod search;

use std::fmt;

use affectance_model::{Network, NodeId};
use serde::{Deserialize, Serialize};

use crate::{BfsTree, Error, Layers};
use choices::Choices;

/// How to choose a tree. Every rule is deterministic. It displays as its name after `--tree`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TreeRule {
    /// Each node under its lowest-numbered possible parent.
    First,
    /// The tree of least M, exactly. Layers are the same in every BFS tree, so a link's cost does
    /// not depend on the tree, and this is a shortest-path problem.
    LeastM,
    /// Local search on the [`objective`](crate::objective) from the least-M tree, and never worse
    /// than that. See [`objective_lower_bound`] for how far it can be from the best.
    #[default]
    Search,
    /// T_min, by branch and bound from the searched tree. For networks of a few dozen nodes.
    #[doc(alias = "T_min")]
    Exact,
}

impl fmt::Display for TreeRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Bounds on the work of choosing a tree. A unit is about one interfering pair looked at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeOptions {
    /// For [`TreeRule::Search`]. Past 20,000 nodes it is scaled down in proportion.
    pub search_work: u64,
    /// For [`TreeRule::Exact`].
    pub exact_work: u64,
}

impl Default for TreeOptions {
    fn default() -> Self {
        Self { search_work: 5_000_000, exact_work: 500_000_000 }
    }
}

/// The BFS tree from `source` that `rule` picks, within the default [`TreeOptions`].
///
/// The paper builds on T_min (A Broadcast Tree), and does not say how to find it. The first tree takes
/// one search, and the least-M tree one sum of affectance for each node. The other two rules add
/// the work that [`TreeOptions`] allows them.
///
/// # Errors
/// [`Error::Unreachable`], or [`Error::BudgetExhausted`] under [`TreeRule::Exact`].
///
/// ```
/// use bfs_metrics::affectance_model::{Direction, Graph, Link, Network};
/// use bfs_metrics::{TreeRule, choose_tree};
///
/// let graph = Graph::from_links(Direction::Undirected, [("s", "a"), ("s", "b"), ("a", "x"), ("b", "x")])?;
/// let [s, a, b, x] = ["s", "a", "b", "x"].map(|name| graph.node(name).unwrap());
/// // b disturbs a's link to x, and a leaves b's alone.
/// let network = Network::matrix(graph, [(b, Link::new(a, x), 0.5)])?;
///
/// assert_eq!(choose_tree(&network, s, TreeRule::First)?.parent(x), Some(a));
/// assert_eq!(choose_tree(&network, s, TreeRule::Exact)?.parent(x), Some(b));
/// # Ok::<(), bfs_metrics::Error>(())
/// ```
pub fn choose_tree(network: &Network, source: NodeId, rule: TreeRule) -> Result<BfsTree, Error> {
    choose_tree_with(network, source, rule, &TreeOptions::default())
}

/// [`choose_tree`] with bounds of your own.
///
/// # Errors
/// As for [`choose_tree`].
pub fn choose_tree_with(
    network: &Network,
    source: NodeId,
    rule: TreeRule,
    options: &TreeOptions,
) -> Result<BfsTree, Error> {
    choose_tree_in(network, Layers::new(network.graph(), source)?, rule, options)
}

/// [`choose_tree_with`] for a caller who has the layers already.
///
/// # Errors
/// [`Error::OtherGraph`], or [`Error::BudgetExhausted`] under [`TreeRule::Exact`].
pub fn choose_tree_in(
    network: &Network,
    layers: Layers,
    rule: TreeRule,
    options: &TreeOptions,
) -> Result<BfsTree, Error> {
    // The tree will keep the layers' graph, and another graph with these layers may have other links.
    layers.check(network.graph())?;
    let layers = layers.moved_to(network.graph());
    if rule == TreeRule::First {
        return Ok(BfsTree::first(network.graph(), layers));
    }
    let choices = Choices::new(network, layers);
    if rule == TreeRule::LeastM {
        return Ok(choices.least_m_tree().0);
    }
    let searched = search::run(network, &choices, options.search_work);
    match rule {
        TreeRule::Exact => branch::run(network, &choices, searched, options.exact_work),
        _ => Ok(searched),
    }
}

/// A value that the [`objective`](crate::objective) of no BFS tree with these `layers` is below.
///
/// M is at least the least M. K is at least the mean cost of any whole layer's links when each
/// node takes its cheapest parent. The objective grows with both. It costs as much as the least-M tree.
///
/// # Panics
/// If `layers` are [of another graph](Layers::check).
///
/// ```
/// use bfs_metrics::affectance_model::{Direction, Graph, Network, NodeId};
/// use bfs_metrics::{TreeRule, choose_tree};
///
/// let fork = Graph::from_links(Direction::Undirected, [("s", "a"), ("s", "b"), ("a", "x"), ("b", "y")])?;
/// let network = Network::custom(fork, |_, _| 1.0)?;
/// let tree = choose_tree(&network, NodeId::new(0), TreeRule::First)?;
/// // This network has one BFS tree, with M = K = 1, and the bound meets it.
/// let bound = bfs_metrics::objective_lower_bound(&network, tree.layers());
/// assert_eq!(bound, bfs_metrics::objective(1.0, 1.0, 5));
/// # Ok::<(), bfs_metrics::Error>(())
/// ```
pub fn objective_lower_bound(network: &Network, layers: &Layers) -> f64 {
    layers.assert_of(network.graph());
    let choices = Choices::new(network, layers.clone());
    choices.objective(choices.least_m_tree().1, choices.k_floor())
}
