//! Algorithm 1 of the paper, "LABST construction", as its prose states it (correction C2).
//!
//! The paper keeps a set F(d, r) of fast nodes for each layer d and rank r. Only one is in use at a
//! time, so here it is built when its turn comes.

use affectance_model::{Link, Network, NodeSet, collides};
use bfs_metrics::BfsTree;

/// The rank of each node.
pub(crate) fn rank(network: &Network, tree: &BfsTree) -> Vec<u32> {
    let count = network.graph().node_count();
    // "Initially, all nodes have rank 1."
    let mut ranks = vec![1_u32; count];
    let mut fast_set = NodeSet::new(count);
    let mut candidates: Vec<(u32, Link)> = Vec::new();

    // The outer loop: for each distance d, from the last layer of parents up to the source.
    for layer in (0..tree.layers().depth()).rev() {
        // "Update ranks and sets": a node takes the largest rank among its children. The paper
        // pushes this up the whole tree after each layer; a layer needs it only on its own turn.
        for link in tree.links_from(layer) {
            let (parent, child) = (link.sender().index(), link.receiver().index());
            ranks[parent] = ranks[parent].max(ranks[child]);
        }

        // The links that are fast so far, by rank and then by parent. A link to a child of lower
        // rank is slow whatever happens, so it is not tested.
        candidates.clear();
        candidates.extend(tree.links_from(layer).map(|link| (ranks[link.sender().index()], link)));
        candidates.retain(|&(rank, link)| rank == ranks[link.receiver().index()]);
        candidates.sort_unstable();
        network.graph().prefetch(candidates.iter().map(|(_, link)| link.receiver()));

        // For each rank r: F(d, r) starts as all parents of that rank.
        for of_rank in candidates.chunk_by(|(rank, _), (next_rank, _)| rank == next_rank) {
            fast_set.assign(of_rank.iter().map(|(_, link)| link.sender()));

            // For each node u of F(d, r), with its links. A node that passes stays safe, because
            // the set only shrinks afterwards.
            for family in of_rank.chunk_by(|(_, link), (_, next)| link.sender() == next.sender()) {
                // If the set's affectance on a link is 1 or more, "u is now slow", one rank higher.
                if family.iter().any(|&(_, link)| collides(network.load(link, &fast_set))) {
                    let (_, link) = family[0];
                    fast_set.remove(link.sender());
                    ranks[link.sender().index()] += 1;
                }
            }
        }
    }
    ranks
}
