//! Choosing among the BFS trees of a source.

mod branch;
mod choices;
mod search;

use affectance_model::{Network, NodeId};

use crate::{BfsTree, Error, Layers};
use choices::Choices;

/// How to choose a tree. Every rule is deterministic.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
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
/// # Errors
/// [`Error::Unreachable`], or [`Error::BudgetExhausted`] under [`TreeRule::Exact`].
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
    let layers = Layers::new(network.graph(), source)?;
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
/// node takes its cheapest parent. The objective grows with both.
pub fn objective_lower_bound(network: &Network, layers: &Layers) -> f64 {
    let choices = Choices::new(network, layers.clone());
    choices.objective(choices.least_m_tree().1, choices.k_floor())
}
