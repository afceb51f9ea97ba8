//! Random networks in which node 0 reaches every node.
//!
//! Each is grown from a list of nodes that refer to earlier ones, so any shorter list or smaller
//! number is a valid network too, and failures shrink to a few nodes.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;

use affectance_model::{
    Direction, Disk, Gains, Graph, GraphBuilder, Link, Links, Network, NodeId, Position, Sinr,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

/// The node that reaches all others.
pub fn source() -> NodeId {
    NodeId::new(0)
}

/// A generated network. A failing test prints it as a file that the command line reads.
#[derive(Clone)]
pub struct Case(pub Network);

impl Deref for Case {
    type Target = Network;

    fn deref(&self) -> &Network {
        &self.0
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(&self.0).map_err(|_| fmt::Error)?)
    }
}

impl Case {
    /// The nodes whose bit is set in `mask`.
    pub fn subset(&self, mask: u64) -> Vec<NodeId> {
        self.graph().nodes().filter(|node| mask >> (node.index() % 64) & 1 == 1).collect()
    }
}

/// Masks for [`Case::subset`] that pick a half, a quarter or an eighth of the nodes.
pub fn masks() -> impl Strategy<Value = u64> {
    vec(any::<u64>(), 1..=3).prop_map(|masks| masks.iter().fold(u64::MAX, |all, mask| all & mask))
}

fn build(count: usize, direction: Direction, pairs: impl Iterator<Item = (usize, usize)>) -> Graph {
    let mut builder = GraphBuilder::numbered(count).expect("a small graph");
    for (from, to) in pairs.filter(|(from, to)| from != to) {
        builder.add_link(NodeId::new(from), NodeId::new(to)).expect("a new link");
    }
    builder.build(direction).expect("a graph")
}

/// A random tree with extra links; a third of these graphs have one-way links.
fn scattered(most: usize) -> impl Strategy<Value = Graph> {
    let node = (0..64_usize, vec(0..64_usize, 0..3));
    (vec(node, 0..most), prop::bool::weighted(0.33)).prop_map(|(nodes, directed)| {
        let count = nodes.len() + 1;
        let pairs = (1..).zip(&nodes).flat_map(|(node, (parent, extra))| {
            extra.iter().map(move |other| (node, other % count)).chain([(parent % node, node)])
        });
        build(count, if directed { Direction::Directed } else { Direction::Undirected }, pairs)
    })
}

/// Parallel chains from the source with some links between neighbouring levels: deep trees whose
/// branches disturb each other, so ranks climb.
fn ladder(most: usize) -> impl Strategy<Value = Graph> {
    (2..=5_usize, vec(vec(0..5_usize, 0..3), 0..most)).prop_map(|(width, nodes)| {
        let pairs = nodes.iter().enumerate().flat_map(|(index, extra)| {
            let above = move |column: usize| {
                (index / width).checked_sub(1).map_or(0, |row| 1 + row * width + column % width)
            };
            extra.iter().copied().chain([index]).map(move |column| (above(column), index + 1))
        });
        build(nodes.len() + 1, Direction::Undirected, pairs)
    })
}

/// Graphs of at most `most` nodes.
pub fn graphs(most: usize) -> impl Strategy<Value = Graph> {
    prop_oneof![scattered(most), ladder(most)]
}

/// Radio networks.
pub fn radio(most: usize) -> impl Strategy<Value = Case> {
    graphs(most).prop_map(|graph| Case(Network::radio(graph)))
}

/// Hop-decay networks. Four senders two hops away make a tie at exactly 1.
pub fn hop_decay(most: usize) -> impl Strategy<Value = Case> {
    (graphs(most), select(&[1.0, 2.0, 2.5, 3.0, 4.0, 6.0][..]))
        .prop_map(|(graph, distance)| Case(Network::hop_decay(graph, distance).expect("hop decay")))
}

/// Matrix networks whose values often add up to exactly 1. Each value is spread over a run of
/// interferers near the link's sender, or far from it.
pub fn matrix(most: usize) -> impl Strategy<Value = Case> {
    let value = select(&[1.0, 0.5, 0.25, 0.1, 1.0 / 3.0, 0.7, 2.5][..]);
    let entry = (0..512_usize, prop_oneof![3 => 0..4_usize, 1 => 0..64_usize], 1..=10_usize, value);
    (graphs(most), vec(entry, 0..3 * most)).prop_map(|(graph, listed)| {
        let links: Vec<Link> = graph.links().collect();
        let mut entries = BTreeMap::new();
        for (link, offset, run, value) in listed.into_iter().filter(|_| !links.is_empty()) {
            let link = links[link % links.len()];
            let first = link.sender().index().saturating_sub(3) + offset;
            for node in first..first + run {
                entries.insert((NodeId::new(node % graph.node_count()), link), value);
            }
        }
        let entries = entries.into_iter().map(|((node, link), value)| (node, link, value));
        Case(Network::matrix(graph, entries).expect("a matrix"))
    })
}

/// SINR networks of range 1, in the plane or in space, with distances from 1e-6 to 0.99.
pub fn sinr(most: usize) -> impl Strategy<Value = Case> {
    let reach = prop_oneof![8 => 0.4..0.99, 1 => (-6.0..0.0).prop_map(|power: f64| 0.9 * 10_f64.powf(power))];
    let step = (0..6_usize, reach, 0.0..std::f64::consts::TAU, -1.0..1.0_f64);
    let model =
        (select(&[3.0, 2.0, 4.0, 2.7][..]), select(&[3.0, 0.0, -4.0, 8.0][..]), any::<bool>());
    (vec(step, 0..most), model).prop_filter_map(
        "nodes coincide",
        |(steps, (path_loss, beta_db, solid))| {
            let mut points = vec![[0.0; 3]];
            for (back, reach, turn, tilt) in steps {
                let [x, y, z] = points[points.len() - 1 - back % points.len()];
                let tilt = if solid { tilt } else { 0.0 };
                let flat = reach * tilt.cos();
                points.push([x + flat * turn.cos(), y + flat * turn.sin(), z + reach * tilt.sin()]);
            }
            let mut builder = GraphBuilder::numbered(points.len()).ok()?;
            for (index, point) in points.iter().enumerate() {
                builder
                    .place(
                        NodeId::new(index),
                        Position::new(&point[..2 + usize::from(solid)]).ok()?,
                    )
                    .ok()?;
            }
            let parameters = Sinr::with_range(1.0, beta_db, path_loss).ok()?;
            Network::sinr(builder.build(Direction::Undirected).ok()?, parameters, Links::Audible)
                .ok()
                .map(Case)
        },
    )
}

/// Gain networks with unequal directions, noise by node, and pairs that only interfere.
pub fn gain(most: usize) -> impl Strategy<Value = Case> {
    let faint = vec((0..64_usize, 0..64_usize, -110..-90), 0..3 * most);
    let levels = (vec(-91..-60, 1..40), vec(-104..-97_i32, 1..5), -3..5_i32, any::<bool>());
    (graphs(most), faint, levels).prop_map(|(graph, faint, (strong, noise, beta_db, listed))| {
        let node = |index: usize| NodeId::new(index % graph.node_count());
        let mut received: BTreeMap<Link, i32> =
            faint.iter().map(|&(u, v, dbm)| (Link::new(node(u), node(v)), dbm)).collect();
        received.extend(graph.links().zip(strong.into_iter().cycle()));
        let mut gains = Gains::new(beta_db.into(), -100.0);
        for (pair, dbm) in received.into_iter().filter(|(pair, _)| pair.sender() != pair.receiver())
        {
            gains.add_received(pair, dbm.into());
        }
        for (node, dbm) in graph.nodes().zip(noise.into_iter().cycle()) {
            gains.set_noise(node, f64::from(dbm));
        }
        let links = if listed { Links::Listed } else { Links::Audible };
        let network = Network::gain(graph, gains, links).expect("gains");
        // Of the networks that need a capture margin, some have the usual one and some their own.
        Case(if beta_db == -2 { network.with_capture(3.0).expect("powers") } else { network })
    })
}

/// Disk networks on whole coordinates, so that many distances equal one of the two ranges.
pub fn disk(most: usize) -> impl Strategy<Value = Case> {
    let steps = [(5, 0), (3, 4), (0, 5), (-4, 3), (4, -3), (2, 1), (0, -3), (-5, 0)];
    let step = (0..6_usize, select(steps.to_vec()));
    (vec(step, 0..most), select(&[5.0, 7.5, 10.0][..])).prop_map(|(steps, interference_range)| {
        let mut points = vec![(0, 0)];
        for (back, (right, up)) in steps {
            let (x, y) = points[points.len() - 1 - back % points.len()];
            points.push((x + right, y + up));
        }
        let mut builder = GraphBuilder::numbered(points.len()).expect("a small graph");
        for (index, (x, y)) in points.into_iter().enumerate() {
            let position = Position::new(&[x.into(), y.into()]).expect("a position");
            builder.place(NodeId::new(index), position).expect("a node");
        }
        let graph = builder.build(Direction::Undirected).expect("a graph");
        let ranges = Disk::new(5.0, interference_range).expect("two ranges");
        Case(Network::disk(graph, ranges, Links::Audible).expect("a disk"))
    })
}

/// Networks with received powers.
pub fn powered(most: usize) -> impl Strategy<Value = Case> {
    prop_oneof![sinr(most), gain(most)]
}

/// Networks whose radios lock. Many measured powers are exactly at the level.
pub fn locking(most: usize) -> impl Strategy<Value = Case> {
    (powered(most), select(&[-5.0, 0.0, 8.0][..]))
        .prop_map(|(case, level)| Case(case.with_lock(level).expect("powers")))
}

/// Networks of all six models, some with radios that lock, of at most `most` nodes.
pub fn networks(most: usize) -> impl Strategy<Value = Case> {
    prop_oneof![
        2 => radio(most),
        2 => hop_decay(most),
        2 => matrix(most),
        4 => powered(most),
        1 => disk(most),
        1 => locking(most),
    ]
}

/// [`networks`] with delivery ratios from 0.3 to 1.
pub fn lossy(most: usize) -> impl Strategy<Value = Case> {
    (networks(most), vec(select(&[1.0, 0.95, 0.8, 0.5, 0.3][..]), 1..8)).prop_map(
        |(case, ratios)| {
            let ratios = case.graph().links().zip(ratios.into_iter().cycle());
            Case(case.with_delivery_ratios(ratios).expect("ratios"))
        },
    )
}

/// Networks in which every node reaches every other, so that any node can be a source.
pub fn strongly_connected(most: usize) -> impl Strategy<Value = Case> {
    networks(most).prop_map(|case| {
        let graph = case.graph();
        let returns = |&node: &NodeId| crate::oracle::hops(graph, node).contains_key(&source());
        Case(
            case.restricted_to(&graph.nodes().filter(returns).collect::<Vec<_>>()).expect("a part"),
        )
    })
}
