//! Seeded, connected networks.

mod disk;
use std::fmt;
use std::str::FromStr;

use affectance_model::{
    DEFAULT_SEED, Direction, Graph, GraphBuilder, Link, ModelKind, Network, NodeId, Position,
    SeededRng, limits, seeded_rng,
};
use rand::RngExt;

use crate::{Error, ModelOptions, components};

/// A kind of network. It displays as, and parses from, its name on the command line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The paper's low interference: a path, with degradation distance log2 n.
    Path,
    /// The paper's high interference: a complete bipartite graph split evenly, with sqrt(log2 n).
    Bipartite,
    /// The paper's medium interference: two BFS trees of one [`Gnp`](Self::Gnp) graph, from
    /// different roots, with (log2 n) / 2.
    OverlappedTrees,
    /// Each pair linked with the same probability.
    Gnp,
    /// A square grid of spacing 1, filled row by row.
    Grid,
    /// Points spread evenly over a square, linked at distances below 1.
    Disk,
}

impl Family {
    const ALL: [Self; 6] =
        [Self::Path, Self::Bipartite, Self::OverlappedTrees, Self::Gnp, Self::Grid, Self::Disk];

    /// The degradation distance of the paper's simulations, for its three families.
    pub fn degradation_distance(self, node_count: usize) -> Option<f64> {
        let log = (node_count.max(1) as f64).log2();
        match self {
            Self::Path => Some(log.max(1.0)),
            Self::Bipartite => Some(log.sqrt().max(1.0)),
            Self::OverlappedTrees => Some((log / 2.0).max(1.0)),
            _ => None,
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Path => "path",
            Self::Bipartite => "bipartite",
            Self::OverlappedTrees => "overlapped-trees",
            Self::Gnp => "gnp",
            Self::Grid => "grid",
            Self::Disk => "disk",
        })
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        crate::error::named("family", &Self::ALL, text)
    }
}

/// How to generate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// The same seed gives the same network.
    pub seed: u64,
    /// The expected degree in a random graph, borders aside. The default is 2 ln n, at least 4.
    pub degree: Option<f64>,
    /// The paper's families have hop-decay by default, and the rest radio. Hop-decay on the rest
    /// has degradation distance 3, and SINR and disk a range of 1 on disks and 1.25 on paths and grids.
    pub model: ModelOptions,
}

impl Default for GenerateOptions {
    fn default() -> Self {
        Self { seed: DEFAULT_SEED, degree: None, model: ModelOptions::default() }
    }
}

/// A connected network of `node_count` nodes named `0`, `1` and so on.
///
/// A random graph is drawn until it is connected. If that fails a number of times (200 up to 1,000
/// nodes, and once past 100,000), the last is repaired: in gnp each other component gets a link to
/// the largest, and in a disk each stray node moves to within range of it. Either way the mean
/// degree stays near the one asked for, or near 2 if that is more: no connected network has much less.
///
/// The paper's Simulations section has the first three families. Each draw takes time about linear
/// in its links.
///
/// # Errors
/// No nodes, a size past a limit, or options that do not suit the family.
///
/// ```
/// use affectance_topology::{Family, GenerateOptions, components, generate};
///
/// let network = generate(Family::Disk, 100, &GenerateOptions::default())?;
/// assert_eq!(components(network.graph()).len(), 1);
/// # Ok::<(), affectance_topology::Error>(())
/// ```
pub fn generate(
    family: Family,
    node_count: usize,
    options: &GenerateOptions,
) -> Result<Network, Error> {
    let n = node_count;
    let degree = options.degree.unwrap_or((2.0 * (n as f64).ln()).max(4.0));
    if !(1.0..f64::INFINITY).contains(&degree) {
        return Err(Error::Options(format!(
            "--degree must be a finite number of 1 or more, not {degree}"
        )));
    }
    let links = match family {
        Family::Path | Family::Grid => 4.0 * n as f64,
        Family::Bipartite => (n as f64).powi(2) / 2.0,
        _ => degree.min(n as f64) * n as f64,
    };
    limits::check("nodes", n as u64, limits::NODES)?;
    limits::check("links", links as u64, limits::LINKS)?;
    let rng = &mut seeded_rng(options.seed, "generate");
    let graph = match family {
        Family::Path => lattice(n, n)?,
        Family::Grid => lattice(n, (n as f64).sqrt().ceil() as usize)?,
        Family::Bipartite => {
            linked(n, (0..n / 2).flat_map(|u| (n / 2..n).map(move |v| link(u, v))).collect())?
        }
        Family::Gnp => gnp(n, degree, rng)?,
        Family::OverlappedTrees => overlapped_trees(&gnp(n, degree, rng)?, rng)?,
        Family::Disk => disk::disk(n, degree, rng)?,
    };

    let papers = family.degradation_distance(n);
    let kind = options.model.kind_or(if papers.is_some() {
        ModelKind::HopDecay
    } else {
        ModelKind::Radio
    });
    let mut model = options.model;
    model.kind = Some(kind);
    model.degradation_distance = model.degradation_distance.or(papers).or(Some(3.0));
    if model.range.is_some() {
        return Err(Error::Options(
            "a generated network has its own range: set --degree instead".into(),
        ));
    }
    if matches!(kind, ModelKind::Sinr | ModelKind::Disk) {
        model.range = match family {
            Family::Disk => Some(1.0),
            Family::Path | Family::Grid => Some(1.25),
            _ => {
                return Err(Error::Options(format!(
                    "{family} has no positions, which the {kind} model needs: use disk, grid or path"
                )));
            }
        };
    }
    let (network, _) = model.apply(graph, kind)?;
    Ok(model.with_radio(network)?.0)
}

fn link(u: usize, v: usize) -> Link {
    Link::new(NodeId::new(u), NodeId::new(v))
}

fn linked(count: usize, links: Vec<Link>) -> Result<Graph, Error> {
    Ok(GraphBuilder::numbered(count)?
        .build(Direction::Undirected)?
        .with_links(Direction::Undirected, &links)?)
}

fn placed(points: &[[f64; 2]]) -> Result<Graph, Error> {
    let mut builder = GraphBuilder::numbered(points.len())?;
    for (index, point) in points.iter().enumerate() {
        builder.place(NodeId::new(index), Position::new(point)?)?;
    }
    Ok(builder.build(Direction::Undirected)?)
}

fn lattice(count: usize, width: usize) -> Result<Graph, Error> {
    let points: Vec<[f64; 2]> =
        (0..count).map(|node| [(node % width) as f64, (node / width) as f64]).collect();
    let across = (1..count).filter(|node| node % width != 0).map(|node| link(node - 1, node));
    let links: Vec<Link> =
        across.chain((width..count).map(|node| link(node - width, node))).collect();
    Ok(placed(&points)?.with_links(Direction::Undirected, &links)?)
}

/// The first connected graph that `draw` gives, or else the last; with its components.
fn redraw(
    count: usize,
    mut draw: impl FnMut() -> Result<Graph, Error>,
) -> Result<(Graph, Vec<Vec<NodeId>>), Error> {
    let mut attempts = (200_000 / count.max(1)).clamp(1, 200);
    loop {
        let graph = draw()?;
        let parts = components(&graph);
        attempts -= 1;
        if parts.len() == 1 || attempts == 0 {
            return Ok((graph, parts));
        }
    }
}

fn gnp(count: usize, degree: f64, rng: &mut SeededRng) -> Result<Graph, Error> {
    let log_miss = (-(degree / (count as f64 - 1.0).max(1.0)).min(1.0)).ln_1p();
    let (graph, parts) = redraw(count, || {
        // Geometric gaps between links, so the time is linear in the links and not in the pairs.
        let (mut links, mut u, mut v) = (Vec::new(), 0, 1);
        loop {
            u += ((1.0 - rng.random::<f64>()).ln() / log_miss) as usize;
            while u >= v && v < count {
                (u, v) = (u - v, v + 1);
            }
            if v >= count {
                return linked(count, links);
            }
            links.push(link(u, v));
            u += 1;
        }
    })?;
    let mut any = |part: &[NodeId]| part[rng.random_range(0..part.len())];
    let bridges = parts[1..].iter().map(|part| Link::new(any(part), any(&parts[0])));
    Ok(graph
        .with_links(Direction::Undirected, &graph.edges().chain(bridges).collect::<Vec<Link>>())?)
}

fn overlapped_trees(graph: &Graph, rng: &mut SeededRng) -> Result<Graph, Error> {
    let count = graph.node_count();
    let mut links = Vec::new();
    for root in rand::seq::index::sample(rng, count, count.min(2)) {
        let (mut seen, mut queue) =
            (vec![false; count], std::collections::VecDeque::from([NodeId::new(root)]));
        seen[root] = true;
        while let Some(node) = queue.pop_front() {
            for &next in graph
                .out_neighbors(node)
                .iter()
                .filter(|node| !std::mem::replace(&mut seen[node.index()], true))
            {
                links.push(Link::new(node, next));
                queue.push_back(next);
            }
        }
    }
    Ok(graph.with_links(Direction::Undirected, &links)?)
}
