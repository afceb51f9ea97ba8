//! Where to draw each node.

use affectance_model::{Graph, NodeId};
use bfs_metrics::BfsTree;

use super::canvas::Point;

/// Points by node, from the origin to `size`.
pub struct Layout {
    pub points: Vec<Point>,
    pub size: Point,
    /// What the places mean.
    pub caption: &'static str,
}

impl Layout {
    /// Whether most nodes have a position.
    pub fn has_positions(graph: &Graph) -> bool {
        2 * graph.nodes().filter(|&node| graph.position(node).is_some()).count()
            > graph.node_count()
    }

    /// Real positions if most nodes have one, and else the tree, layer by layer.
    pub fn new(graph: &Graph, tree: &BfsTree) -> Self {
        if Self::has_positions(graph) { Self::real(graph, tree) } else { Self::layered(tree) }
    }

    fn real(graph: &Graph, tree: &BfsTree) -> Self {
        let placed = graph.nodes().filter(|&node| graph.position(node).is_some()).count();
        // An oblique view, so that nodes above one another stay apart.
        let seen = |node: NodeId| {
            graph
                .position(node)
                .map(|position| position.xyz())
                .map(|[x, y, z]| [x + 0.3 * z, -y - 0.3 * z])
        };
        let extreme = |pick: fn(f64, f64) -> f64| {
            [0, 1].map(|axis| {
                graph.nodes().filter_map(seen).map(|point| point[axis]).reduce(pick).unwrap_or(0.0)
            })
        };
        let (low, high) = (extreme(f64::min), extreme(f64::max));
        let longest = (high[0] - low[0]).max(high[1] - low[1]).max(1e-300);
        let scale = (90.0 * (placed as f64).sqrt()).clamp(640.0, 4000.0) / longest;
        let scaled = |point: Point| [0, 1].map(|axis| (point[axis] - low[axis]) * scale);
        let size = scaled(high);
        let mut points = vec![size.map(|extent| extent / 2.0); graph.node_count()];
        for &node in tree.layers().order() {
            // The golden angle spreads those without a position around their parent.
            let (turn, parent) =
                (2.4 * node.index() as f64, points[tree.parent(node).unwrap_or(node).index()]);
            let beside = [
                (parent[0] + 18.0 * turn.cos()).clamp(0.0, size[0]),
                (parent[1] + 18.0 * turn.sin()).clamp(0.0, size[1]),
            ];
            points[node.index()] = seen(node).map_or(beside, scaled);
        }
        let solid = graph
            .nodes()
            .filter_map(|node| graph.position(node))
            .any(|position| position.xyz()[2] != 0.0);
        let caption = match (placed < graph.node_count(), solid) {
            (true, _) => "at real positions; a node without one is beside its parent",
            (_, true) => "at real positions, with height drawn up and to the right",
            _ => "at real positions",
        };
        Self { points, size, caption }
    }

    /// Each layer is a column, in the order of the parents, so tree links never cross.
    fn layered(tree: &BfsTree) -> Self {
        let layers = tree.layers();
        let widest = (0..=layers.depth()).map(|layer| layers.layer(layer).len()).max().unwrap_or(1);
        let step = (1100.0 / layers.depth().max(1) as f64).clamp(56.0, 190.0);
        let points_are_named = layers.order().len() <= super::MOST_NAMES;
        let size = [
            step * layers.depth() as f64,
            (if points_are_named { 38.0 } else { 20.0 } * widest as f64).max(320.0),
        ];
        let mut points = vec![[0.0; 2]; layers.order().len()];
        for layer in 0..=layers.depth() {
            let mut column = layers.layer(layer).to_vec();
            column.sort_by_key(|&node| {
                tree.parent(node).map(|parent| points[parent.index()][1] as u64)
            });
            for (row, node) in column.iter().enumerate() {
                points[node.index()] =
                    [step * layer as f64, size[1] * (row as f64 + 0.5) / column.len() as f64];
            }
        }
        Self { points, size, caption: "by layer, from the source on the left" }
    }
}
