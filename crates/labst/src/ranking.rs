//! Algorithm 1.

use affectance_model::{Link, Network, NodeSet, collides};
use bfs_metrics::BfsTree;

pub(crate) fn rank(network: &Network, tree: &BfsTree) -> Vec<u32> {
    let count = network.graph().node_count();
    let (mut ranks, mut fast_set) = (vec![1_u32; count], NodeSet::new(count));
    let mut level: Vec<(u32, Link)> = Vec::new();
    for layer in (0..tree.layers().depth()).rev() {
        for link in tree.links_from(layer) {
            let (parent, child) = (link.sender().index(), link.receiver().index());
            ranks[parent] = ranks[parent].max(ranks[child]);
        }
        level.clear();
        level.extend(tree.links_from(layer).map(|link| (ranks[link.sender().index()], link)));
        level.retain(|&(rank, link)| rank == ranks[link.receiver().index()]);
        level.sort_unstable();
        network.graph().prefetch(level.iter().map(|(_, link)| link.receiver()));
        for of_rank in level.chunk_by(|a, b| a.0 == b.0) {
            fast_set.assign(of_rank.iter().map(|(_, link)| link.sender()));
            // A node that passes stays safe: the set only shrinks afterwards.
            for family in of_rank.chunk_by(|a, b| a.1.sender() == b.1.sender()) {
                if family.iter().any(|&(_, link)| collides(network.load(link, &fast_set))) {
                    let parent = family[0].1.sender();
                    fast_set.remove(parent);
                    ranks[parent.index()] += 1;
                }
            }
        }
    }
    ranks
}
