//! A first frame: one phase for each node, shared only by nodes that hardly disturb each other.

use affectance_model::{Link, Network, NodeId, NodeSet, Rows};

use super::pairs::Pairs;

/// A way of this quality or more is kept clear of other senders. So is each way of the tree.
const PROTECTED: f32 = 0.5;

/// The senders of each phase. No node has an affectance above `bearable` on a protected way of another in its
/// phase, or is the receiver of one.
pub(super) fn phases(network: &Network, pairs: &Pairs, bearable: f64) -> Vec<Vec<NodeId>> {
    let graph = network.graph();
    let mut everyone = NodeSet::new(graph.node_count());
    everyone.assign(graph.nodes());
    let good =
        pairs.table.ways().iter().zip(&pairs.quality).filter(|&(_, &quality)| quality >= PROTECTED);
    let tree = pairs.tree.iter().flat_map(|&pair| [pair, pair.reversed()]);
    let protected: Rows<Link> = Rows::grouped(
        graph.node_count(),
        good.map(|(way, _)| way.link).chain(tree).map(|link| (link.sender().index(), link)),
    );

    let (mut clashes, mut rivals) = (Vec::new(), NodeSet::new(graph.node_count()));
    for node in graph.nodes() {
        rivals.clear();
        for &link in protected.row(node.index()) {
            rivals.insert(link.receiver());
            network.for_each_interferer(link, &everyone, |other, value| {
                if value > bearable {
                    rivals.insert(other);
                }
            });
        }
        let members = affectance_model::Group::members(&rivals).iter();
        clashes.extend(members.flat_map(|&other| [(node.index(), other), (other.index(), node)]));
    }
    let clashes = Rows::grouped(graph.node_count(), clashes.iter().copied());

    // The most constrained nodes choose first.
    let mut order: Vec<NodeId> = graph.nodes().collect();
    order.sort_by_key(|node| std::cmp::Reverse(clashes.row(node.index()).len()));
    let (mut phase_of, mut phases) = (vec![None; graph.node_count()], Vec::<Vec<NodeId>>::new());
    for node in order {
        let mut is_taken = vec![false; phases.len() + 1];
        clashes
            .row(node.index())
            .iter()
            .filter_map(|other| phase_of[other.index()])
            .for_each(|phase: usize| is_taken[phase] = true);
        let phase = is_taken.iter().take_while(|&&is_taken| is_taken).count();
        phases.resize(phases.len().max(phase + 1), Vec::new());
        phases[phase].push(node);
        phase_of[node.index()] = Some(phase);
    }
    phases
}
