//! Random points in a square, made connected without changing their degree much.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use affectance_model::{Graph, NodeId, SeededRng};
use rand::RngExt;

use super::{placed, redraw};
use crate::Error;

type Point = [f64; 2];

/// A stray that is dropped next to a random node gets a full set of neighbours, and attracts later
/// strays. That is harmless while at most one node in this many strays.
const FEW_STRAYS: usize = 20;
/// The spots around a node that are tried before it counts as crowded.
const SPOTS: usize = 12;

/// Six decimals keep files short, and are still too fine for two nodes to meet.
fn rounded(point: Point) -> Point {
    point.map(|axis| (axis * 1e6).round() / 1e6)
}

fn distance(from: Point, to: Point) -> f64 {
    (from[0] - to[0]).hypot(from[1] - to[1])
}

pub(super) fn disk(count: usize, degree: f64, rng: &mut SeededRng) -> Result<Graph, Error> {
    let side = (count as f64 * PI / degree.min(1e6)).sqrt();
    let mut points = Vec::new();
    let (graph, parts) = redraw(count, || {
        points =
            (0..count).map(|_| rounded([(); 2].map(|()| side * rng.random::<f64>()))).collect();
        Ok(placed(&points)?.with_range(1.0)?)
    })?;
    let strays = parts[1..].concat();
    if strays.is_empty() {
        return Ok(graph);
    } else if strays.len() * FEW_STRAYS <= count {
        drop_anywhere(&mut points, parts[0].clone(), &strays, side, rng);
    } else {
        let link_ends = parts[0].iter().map(|&node| graph.out_neighbors(node).len()).sum();
        grow(&mut points, parts[0].clone(), link_ends, &strays, degree, rng);
    }
    Ok(placed(&points)?.with_range(1.0)?)
}

/// Moves each stray to a random spot of the square within range of one of the connected `anchors`.
fn drop_anywhere(
    points: &mut [Point],
    mut anchors: Vec<NodeId>,
    strays: &[NodeId],
    side: f64,
    rng: &mut SeededRng,
) {
    for &stray in strays {
        let anchor = points[anchors[rng.random_range(0..anchors.len())].index()];
        points[stray.index()] = loop {
            let point = rounded(anchor.map(|axis| axis + rng.random_range(-1.0..1.0)));
            if distance(point, anchor) < 0.99
                && point.iter().all(|axis| (0.0..=side).contains(axis))
            {
                break point;
            }
        };
        anchors.push(stray);
    }
}

/// The connected points, by the unit square that each is in.
#[derive(Default)]
struct Cells(HashMap<[i64; 2], Vec<Point>>);

impl Cells {
    fn of(point: Point) -> [i64; 2] {
        point.map(|axis| axis.floor() as i64)
    }

    fn insert(&mut self, point: Point) {
        self.0.entry(Self::of(point)).or_default().push(point);
    }

    fn neighbors(&self, point: Point) -> usize {
        let [column, row] = Self::of(point);
        let around =
            (0..9).filter_map(|cell| self.0.get(&[column + cell % 3 - 1, row + cell / 3 - 1]));
        around.flatten().filter(|&&other| distance(point, other) < 1.0).count()
    }
}

/// Attaches each stray to the connected part, at a spot that keeps the part's mean degree on course
/// for `degree`. A node with no such spot around it leaves `open`, so the part grows at its rim,
/// if need be past the square.
fn grow(
    points: &mut [Point],
    mut open: Vec<NodeId>,
    mut link_ends: usize,
    strays: &[NodeId],
    degree: f64,
    rng: &mut SeededRng,
) {
    let mut cells = Cells::default();
    open.iter().for_each(|node| cells.insert(points[node.index()]));
    for (waiting, &stray) in (1..=strays.len()).rev().zip(strays) {
        // The links that each stray has yet to bring, on average. It cannot bring less than one.
        let missing = (degree * points.len() as f64 - link_ends as f64) / 2.0;
        let wanted = (missing / waiting as f64).clamp(1.0, degree.max(1.0));
        let (point, links) = loop {
            let place = rng.random_range(0..open.len());
            let anchor = points[open[place].index()];
            let spots = [(); SPOTS].map(|()| {
                let (turn, reach) =
                    (rng.random_range(0.0..TAU), rng.random_range(0.01..0.98_f64).sqrt());
                let point =
                    rounded([anchor[0] + reach * turn.cos(), anchor[1] + reach * turn.sin()]);
                (point, cells.neighbors(point))
            });
            let miss = |&(_, links): &(Point, usize)| (links as f64 - wanted).abs();
            let best = spots
                .into_iter()
                .fold(spots[0], |best, spot| if miss(&spot) < miss(&best) { spot } else { best });
            if best.1 as f64 <= wanted.ceil() || open.len() == 1 {
                break best;
            }
            open.swap_remove(place);
        };
        points[stray.index()] = point;
        link_ends += 2 * links;
        cells.insert(point);
        open.push(stray);
    }
}
