//! The measures of a tree that take one pass over its links.

use affectance_model::{Link, Network};
use rayon::prelude::*;

use crate::BfsTree;

/// For each layer, a value for each link from it: the sum of `term` over the affectance of the
/// layer's nodes on that link.
fn link_sums(network: &Network, tree: &BfsTree, term: impl Fn(f64) -> f64 + Sync) -> Vec<Vec<f64>> {
    tree.assert_of(network.graph());
    let of_layer = |layer: usize| {
        let senders = tree.layers().band(layer..layer + 1);
        network.graph().prefetch(tree.links_from(layer).map(Link::receiver));
        let of_link = |link: Link| {
            let mut sum = 0.0;
            network.for_each_interferer(link, &senders, |_, value| sum += term(value));
            sum
        };
        tree.links_from(layer).map(of_link).collect()
    };
    (0..tree.layers().depth()).into_par_iter().map(of_layer).collect()
}

/// M: the largest sum, along a path from the source, of the affectance on each link of its
/// sender's whole layer.
///
/// It is the paper's maximum path affectance (Preliminaries), and bounds the ranks by Lemma 1. It costs
/// one sum of affectance for each tree link.
///
/// # Panics
/// If `tree` is [of another graph](BfsTree::check).
///
/// ```
/// use bfs_metrics::affectance_model::{Direction, Graph, Network, NodeId};
/// use bfs_metrics::{TreeRule, choose_tree};
///
/// let fork = Graph::from_links(Direction::Undirected, [("s", "a"), ("s", "b"), ("a", "x"), ("b", "y")])?;
/// let network = Network::custom(fork, |_, _| 1.0)?;
/// let tree = choose_tree(&network, NodeId::new(0), TreeRule::First)?;
/// // Each parent of the second layer drowns the other's link.
/// assert_eq!(bfs_metrics::max_path_affectance(&network, &tree), 1.0);
/// # Ok::<(), bfs_metrics::Error>(())
/// ```
#[doc(alias = "M")]
pub fn max_path_affectance(network: &Network, tree: &BfsTree) -> f64 {
    let costs = link_sums(network, tree, |value| value);
    let mut above = vec![0.0; network.graph().node_count()];
    for (link, cost) in tree.links().zip(costs.iter().flatten()) {
        above[link.receiver().index()] = above[link.sender().index()] + cost;
    }
    above.into_iter().fold(0.0, f64::max)
}

/// The shortcut for K in the paper's simulations: the largest mean affectance of a whole layer on
/// its links. It is never above [the exact K](crate::max_average_affectance), and often below.
/// It costs one sum of affectance for each tree link.
///
/// # Panics
/// If `tree` is [of another graph](BfsTree::check).
///
/// ```
/// use bfs_metrics::affectance_model::{Direction, Graph, Network, NodeId};
/// use bfs_metrics::{TreeRule, choose_tree};
///
/// let fork = Graph::from_links(Direction::Undirected, [("s", "a"), ("s", "b"), ("a", "x"), ("b", "y")])?;
/// let network = Network::custom(fork, |_, _| 1.0)?;
/// let tree = choose_tree(&network, NodeId::new(0), TreeRule::First)?;
/// // Affectance 1 on each of two links.
/// assert_eq!(bfs_metrics::whole_layer_affectance(&network, &tree), 1.0);
/// # Ok::<(), bfs_metrics::Error>(())
/// ```
#[doc(alias = "k_layer")]
pub fn whole_layer_affectance(network: &Network, tree: &BfsTree) -> f64 {
    densest_whole_layer(network, tree).1
}

/// The first layer of the largest mean, and that mean.
pub(crate) fn densest_whole_layer(network: &Network, tree: &BfsTree) -> (usize, f64) {
    let costs = link_sums(network, tree, |value| value);
    let means = costs.iter().map(|layer| layer.iter().sum::<f64>() / layer.len() as f64);
    means.enumerate().fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
}

/// K_link: the largest, over tree links, of the affectance of the sender's layer with each node's
/// share capped at 1.
///
/// Unlike K, an average, it bounds the contention on every single link. The cap changes no
/// reception. It takes K's place in Theorem 1 (correction C4), and costs one sum for each tree link.
///
/// # Panics
/// If `tree` is [of another graph](BfsTree::check).
///
/// ```
/// use bfs_metrics::affectance_model::{Direction, Graph, Network, NodeId};
/// use bfs_metrics::{TreeRule, choose_tree};
///
/// let fork = Graph::from_links(Direction::Undirected, [("s", "a"), ("s", "b"), ("a", "x"), ("b", "y")])?;
/// let network = Network::custom(fork, |_, _| 1.0)?;
/// let tree = choose_tree(&network, NodeId::new(0), TreeRule::First)?;
/// let loud = Network::custom(network.graph().clone(), |_, _| 50.0)?;
/// assert_eq!(bfs_metrics::max_link_contention(&loud, &tree), 1.0);
/// # Ok::<(), bfs_metrics::Error>(())
/// ```
#[doc(alias = "k_link", alias = "K_link")]
pub fn max_link_contention(network: &Network, tree: &BfsTree) -> f64 {
    link_sums(network, tree, |value| value.min(1.0)).into_iter().flatten().fold(0.0, f64::max)
}

/// M (M / log2 n + K), which T_min minimises. It is 0 on a network of one node.
pub fn objective(m: f64, k: f64, node_count: usize) -> f64 {
    m * (m / (node_count.max(2) as f64).log2() + k)
}
