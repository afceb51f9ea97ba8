//! Putting the page's files and its data into one document.

use affectance_model::{Link, Network, NodeId};
use bfs_metrics::{TreeRule, choose_tree};
use serde::Serialize;

use super::recorder::Run;
use super::spread::spread;
use crate::draw::Layout;
use crate::{Error, Result};

const PAGE: &str = include_str!("../../page/page.html");
const STYLE: &str = include_str!("../../page/page.css");
/// The player comes last, since it starts the others.
const SCRIPTS: [&str; 6] = [
    include_str!("../../page/elements.js"),
    include_str!("../../page/film.js"),
    include_str!("../../page/stage.js"),
    include_str!("../../page/answer.js"),
    include_str!("../../page/plot.js"),
    include_str!("../../page/player.js"),
];
const DATA: &str = r#"<script id="data" type="application/json">"#;

/// More links than this only make a grey patch, and slow down zooming.
const MOST_LINKS: usize = 20_000;

/// Under the keys that `film.js` describes.
#[derive(Serialize)]
struct Data<'a> {
    title: &'a str,
    caption: String,
    to_scale: bool,
    names: Vec<&'a str>,
    points: Vec<[f32; 2]>,
    links: Vec<[usize; 2]>,
    sources: Vec<usize>,
    runs: Vec<Run>,
}

/// `sources` must not be empty.
pub(super) fn document(
    network: &Network,
    title: &str,
    sources: &[NodeId],
    runs: Vec<Run>,
) -> Result<String> {
    let graph = network.graph();
    let to_scale = Layout::has_positions(graph);
    let tree = to_scale.then(|| choose_tree(network, sources[0], TreeRule::First).ok());
    let (points, mut caption) = match tree.flatten().map(|tree| Layout::new(graph, &tree)) {
        Some(real) => (real.points, format!("Nodes are {}.", real.caption)),
        None => {
            (spread(network), "Nodes are placed so that short, good paths look short.".to_owned())
        }
    };
    let is_drawn =
        |link: &Link| link.sender() < link.receiver() || !graph.has_link(link.reversed());
    let ends = |link: Link| [link.sender().index(), link.receiver().index()];
    let mut links: Vec<[usize; 2]> =
        graph.links().filter(is_drawn).take(MOST_LINKS + 1).map(ends).collect();
    if links.len() > MOST_LINKS {
        links.clear();
        caption += " Idle links are too many to draw.";
    }
    let data = Data {
        title,
        caption,
        to_scale,
        names: graph.nodes().map(|node| graph.name(node)).collect(),
        points: points.iter().map(|point| point.map(|coordinate| coordinate as f32)).collect(),
        links,
        sources: sources.iter().map(|source| source.index()).collect(),
        runs,
    };
    let json = serde_json::to_string(&data).map_err(|cause| Error::Drawing(cause.to_string()))?;
    // Without a `<`, no name can end the script. The data goes in last, so that no name is taken for a mark.
    Ok(PAGE
        .replacen(
            r#"<link rel="stylesheet" href="page.css" />"#,
            &format!("<style>\n{STYLE}</style>"),
            1,
        )
        .replacen(
            r#"<script src="player.js">"#,
            &format!("<script>\n\"use strict\";\n{}", SCRIPTS.concat()),
            1,
        )
        .replacen(DATA, &format!("{DATA}{}", json.replace('<', "\\u003c")), 1))
}
