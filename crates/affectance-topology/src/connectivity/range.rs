//! The longest link of a Euclidean minimum spanning tree, by Borůvka's algorithm on a k-d tree.
//!
//! A search skips every subtree that lies wholly in its own component, which a library's
//! nearest-neighbour query cannot do. Without that, two far clusters would take quadratic time.

use affectance_model::Graph;
use petgraph::unionfind::UnionFind;

/// A point, and what is known of the subtree that it is the middle of.
#[derive(Clone, Copy)]
struct Entry {
    xyz: [f64; 3],
    low: [f64; 3],
    high: [f64; 3],
    node: usize,
    component: usize,
    /// Whether the whole subtree is in `component`.
    uniform: bool,
}

/// The squared length and the two ends of the shortest way out of a component so far.
type Exit = (f64, usize, usize);

/// The distance that a range must exceed for the nodes of `graph` to be connected, whatever its
/// present links. `None` if a node has no position.
///
/// On evenly spread points it takes about n log² n steps.
///
/// ```
/// use affectance_topology::{Family, GenerateOptions, connecting_range, generate};
///
/// let grid = generate(Family::Grid, 9, &GenerateOptions::default())?;
/// assert_eq!(connecting_range(grid.graph()), Some(1.0));
/// # Ok::<(), affectance_topology::Error>(())
/// ```
pub fn connecting_range(graph: &Graph) -> Option<f64> {
    let entry = |xyz: [f64; 3], node: usize| Entry {
        xyz,
        low: xyz,
        high: xyz,
        node,
        component: node,
        uniform: false,
    };
    let entries = graph.nodes().map(|node| Some(entry(graph.position(node)?.xyz(), node.index())));
    let mut tree: Vec<Entry> = entries.collect::<Option<_>>()?;
    build(&mut tree);
    let (mut sets, mut longest) = (UnionFind::<usize>::new(tree.len()), 0.0_f64);
    while label(&mut tree, &mut sets).is_none() {
        let mut exits: Vec<Exit> = vec![(f64::INFINITY, 0, 0); tree.len()];
        tree.iter().for_each(|from| search(&tree, from, &mut exits[from.component]));
        for (squared, from, to) in exits {
            if sets.union(from, to) {
                longest = longest.max(squared);
            }
        }
    }
    Some(longest.sqrt())
}

fn build(tree: &mut [Entry]) {
    if tree.len() < 2 {
        return;
    }
    let extreme = |pick: fn(f64, f64) -> f64| {
        [0, 1, 2].map(|axis| tree.iter().map(|point| point.xyz[axis]).fold(tree[0].xyz[axis], pick))
    };
    let (low, high) = (extreme(f64::min), extreme(f64::max));
    let axis =
        (1..3).fold(
            0,
            |best, axis| if high[axis] - low[axis] > high[best] - low[best] { axis } else { best },
        );
    let (left, middle, right) = tree.select_nth_unstable_by(tree.len() / 2, |one, other| {
        one.xyz[axis].total_cmp(&other.xyz[axis])
    });
    (middle.low, middle.high) = (low, high);
    build(left);
    build(right);
}

/// Brings the components up to date, and gives the subtree's one component if it has only one.
fn label(tree: &mut [Entry], sets: &mut UnionFind<usize>) -> Option<usize> {
    let (left, rest) = tree.split_at_mut(tree.len() / 2);
    let (middle, right) = rest.split_first_mut()?;
    middle.component = sets.find_mut(middle.node);
    let sides =
        [left, right].map(|side| side.is_empty() || label(side, sets) == Some(middle.component));
    middle.uniform = sides == [true; 2];
    middle.uniform.then_some(middle.component)
}

/// The squared distance from `point` to a box.
fn gap(point: [f64; 3], low: [f64; 3], high: [f64; 3]) -> f64 {
    (0..3).map(|axis| (point[axis] - point[axis].clamp(low[axis], high[axis])).powi(2)).sum()
}

fn search(tree: &[Entry], from: &Entry, exit: &mut Exit) {
    let reach = |side: &[Entry]| {
        side.get(side.len() / 2)
            .map_or(f64::INFINITY, |middle| gap(from.xyz, middle.low, middle.high))
    };
    if reach(tree) >= exit.0 {
        return;
    }
    let (left, middle, right) =
        (&tree[..tree.len() / 2], &tree[tree.len() / 2], &tree[tree.len() / 2 + 1..]);
    let squared = gap(from.xyz, middle.xyz, middle.xyz);
    if middle.component != from.component && squared < exit.0 {
        *exit = (squared, from.node, middle.node);
    }
    if !(middle.uniform && middle.component == from.component) {
        let sides = if reach(left) <= reach(right) { [left, right] } else { [right, left] };
        sides.into_iter().for_each(|side| search(side, from, exit));
    }
}
