//! A network with its LABST.

use affectance_model::{NodeId, limits};
use labst::Labst;

use super::canvas::{Canvas, Point, shortened};
use super::layout::Layout;
use super::{BLUE, MOST_NAMES, MOST_NODES, ORANGE, css};
use crate::error::Result;

/// With more than these, other links would be a grey fog.
const MOST_OTHER_LINKS: usize = 12_000;
const MARGIN: Point = [50.0, 112.0];

/// The network with its tree, ranks, and fast and slow links, at real positions if most nodes have them.
///
/// # Errors
/// More than 20,000 nodes.
pub fn tree(labst: &Labst) -> Result<String> {
    let graph = labst.tree().layers().graph();
    limits::check("nodes in a drawing", graph.node_count() as u64, MOST_NODES)?;
    let (tree, top) = (labst.tree(), labst.max_rank());
    let (layout, source) = (Layout::new(graph, tree), tree.layers().source());
    let at = |node: NodeId| [0, 1].map(|axis| MARGIN[axis] + layout.points[node.index()][axis]);
    let title = format!(
        "LABST from {}: {} nodes, depth {}, largest rank {top}",
        shortened(graph.name(source), 24),
        graph.node_count(),
        tree.layers().depth()
    );
    let mut canvas = Canvas::new(
        [(layout.size[0] + MARGIN[0] + 100.0).max(740.0), layout.size[1] + MARGIN[1] + 36.0],
        &title,
    );

    let other = r##"stroke="#c8c8c8" stroke-width="0.7""##.to_owned();
    let fast = format!(r#"stroke="{}" stroke-width="2.4""#, css(BLUE));
    let slow = format!(r#"stroke="{}" stroke-width="1.6" stroke-dasharray="5 3""#, css(ORANGE));
    let shows_others = graph.link_count() <= MOST_OTHER_LINKS;
    for link in graph.edges().filter(|_| shows_others) {
        let ([x, y], to) = (at(link.sender()), at(link.receiver()));
        // A link within a column would run through the nodes between its ends.
        let bulge = if x == to[0] && graph.position(link.sender()).is_none() {
            4.0 * (y - to[1]).abs().sqrt()
        } else {
            0.0
        };
        canvas.curve([x, y], [(x + to[0]) / 2.0 - bulge, (y + to[1]) / 2.0], to, &other);
    }
    for link in tree.links() {
        canvas.line(
            at(link.sender()),
            at(link.receiver()),
            if labst.is_fast(link) { &fast } else { &slow },
        );
    }

    let radius = if graph.node_count() <= MOST_NAMES { 10.0 } else { 7.5 };
    let badge = |canvas: &mut Canvas, point: Point, rank: u32, is_source: bool, tooltip: &str| {
        let darkness = f64::from(rank - 1) / f64::from(top.max(2) - 1);
        let fill = css([[255.0, 63.0], [255.0, 0.0], [255.0, 125.0]]
            .map(|[light, dark]| (light + darkness * (dark - light)) as u8));
        if is_source {
            canvas.circle(
                point,
                radius + 4.0,
                r#"fill="white" stroke="black" stroke-width="2""#,
                "",
            );
        }
        canvas.circle(point, radius, &format!(r##"fill="{fill}" stroke="#333""##), tooltip);
        let ink = if darkness > 0.5 { "white" } else { "black" };
        canvas.text(
            point,
            1.2 * radius,
            &format!(r#"fill="{ink}" text-anchor="middle" pointer-events="none""#),
            &rank.to_string(),
        );
    };
    for node in graph.nodes().filter(|&node| node != source).chain([source]) {
        let tooltip = format!(
            "{}: layer {}, rank {}",
            graph.name(node),
            tree.layers().layer_of(node),
            labst.rank(node)
        );
        badge(&mut canvas, at(node), labst.rank(node), node == source, &tooltip);
    }
    for node in graph.nodes().filter(|_| graph.node_count() <= MOST_NAMES) {
        canvas.text(
            [at(node)[0], at(node)[1] - radius - if node == source { 11.0 } else { 7.0 }],
            11.0,
            r#"text-anchor="middle""#,
            &shortened(graph.name(node), 12),
        );
    }

    canvas.text(
        [16.0, 44.0],
        12.0,
        r##"fill="#555""##,
        &format!("Nodes are {}. Point at one for its name.", layout.caption),
    );
    let kinds = [
        ("fast link", &fast),
        ("slow link", &slow),
        (if shows_others { "other link" } else { "(left out)" }, &other),
    ];
    for ((label, style), x) in kinds.into_iter().zip([16.0, 136.0, 256.0]) {
        canvas.line([x, 72.0], [x + 30.0, 72.0], style);
        canvas.text([x + 36.0, 72.0], 12.0, "", label);
    }
    for (label, x, rank, is_source) in
        [("node, with its rank", 392.0, 1, false), ("source", 560.0, top, true)]
    {
        badge(&mut canvas, [x, 72.0], rank, is_source, "");
        canvas.text([x + 20.0, 72.0], 12.0, "", label);
    }
    Ok(canvas.finish())
}
