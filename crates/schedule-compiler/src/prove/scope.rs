//! The part of a network that a question is about, with its affectance in whole numbers.

use affectance_model::{COLLISION_THRESHOLD, Link, Network, NodeId, Rows};

/// What an affectance of 1 maps to. Weights round down, so a sum that reaches [`LIMIT`] is a collision.
const SCALE: f64 = (1_u32 << 24) as f64;
pub(super) const LIMIT: u32 = 1 << 24;
/// A load that is a collision in whatever order its terms are added.
pub(super) const SURE_COLLISION: f64 = COLLISION_THRESHOLD + 1e-12;
/// Smaller weights are left to the exact check of a finished assignment.
const LEAST_WEIGHT: u32 = LIMIT / 1024;
/// The most pairs of a link and a node that are looked at.
const MOST_PAIRS: usize = 40_000_000;

/// The nodes that must hear, and all that can send to them. Those that only send hold the packet for
/// free, so what is impossible here is impossible in the whole network.
pub(super) struct Scope {
    /// The nodes that must hear come first. Everything else here numbers nodes by their place in this list.
    pub(super) nodes: Vec<NodeId>,
    pub(super) listeners: usize,
    /// (sender, receiver), by receiver.
    pub(super) links: Rows<(usize, usize)>,
    /// By sender: the numbers of its links.
    pub(super) links_out: Rows<usize>,
    /// By link: the nodes that drown it alone.
    pub(super) drowners: Rows<u32>,
    /// By link: (node, weight) of the others, heaviest first. And the same by node, as (link, weight).
    pub(super) weights: Rows<(u32, u32)>,
    pub(super) weights_out: Rows<(u32, u32)>,
}

impl Scope {
    /// `None` if it is too large. `listeners` must not have the source.
    pub(super) fn new(network: &Network, listeners: &[NodeId]) -> Option<Self> {
        let graph = network.graph();
        let mut nodes = listeners.to_vec();
        let mut places: std::collections::HashMap<NodeId, usize> =
            nodes.iter().copied().zip(0..).collect();
        let mut links = Rows::default();
        for (receiver, &node) in listeners.iter().enumerate() {
            links.push_row(graph.in_neighbors(node).iter().map(|&sender| {
                let place = *places.entry(sender).or_insert(nodes.len());
                nodes.extend((place == nodes.len()).then_some(sender));
                (place, receiver)
            }));
        }
        // Leaving an interferer out only loosens the question, so even a user's own list can be trusted.
        let suspects = |receiver: usize| network.audible_at(nodes[receiver]).unwrap_or(&nodes);
        if links.all().iter().map(|&(_, receiver)| suspects(receiver).len()).sum::<usize>()
            > MOST_PAIRS
        {
            return None;
        }
        let (mut drowners, mut weights) = (Rows::default(), Rows::default());
        for &(sender, receiver) in links.all() {
            let link = Link::new(nodes[sender], nodes[receiver]);
            for (&place, &node) in
                suspects(receiver).iter().filter_map(|node| Some((places.get(node)?, node)))
            {
                let value = network.affectance(node, link);
                match (value * SCALE) as u32 {
                    _ if place == receiver => {}
                    _ if value >= SURE_COLLISION => drowners.push(place as u32),
                    weight if weight >= LEAST_WEIGHT => weights.push((place as u32, weight)),
                    _ => {}
                }
            }
            drowners.end_row();
            weights.end_row().sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
        }
        let by_node =
            weights.entries().map(|(link, &(node, weight))| (node as usize, (link as u32, weight)));
        Some(Self {
            weights_out: Rows::grouped(nodes.len(), by_node),
            links_out: Rows::grouped(
                nodes.len(),
                links.all().iter().map(|&(sender, _)| sender).zip(0..),
            ),
            listeners: listeners.len(),
            nodes,
            links,
            drowners,
            weights,
        })
    }

    pub(super) fn link(&self, number: usize) -> Link {
        let (sender, receiver) = self.links.all()[number];
        Link::new(self.nodes[sender], self.nodes[receiver])
    }
}
