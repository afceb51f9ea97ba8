//! Places for nodes that have no positions, such that distances on the page follow those in the network.
//!
//! The method is stress minimisation by stochastic gradient descent (Zheng, Pawar and Goodman, 2019): it takes pairs of
//! nodes in random order, and moves each pair towards the distance that it should have, by ever smaller steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use affectance_model::{DEFAULT_SEED, Link, Network, NodeId, seeded_rng};
use rand::RngExt;
use rand::seq::SliceRandom;

/// About this many pairs are at a known distance. On a large network, those are the pairs with one of a few nodes.
const PAIRS: usize = 60_000;
const ROUNDS: i32 = 25;
/// A perfect link is this long, and one that delivers nothing three times as long.
const UNIT: u32 = 8;
/// The step of the last round, as a share of what would put two neighbours at their distance.
const LAST_STEP: f64 = 0.1;

type Point = [f64; 2];

/// By node: its neighbours in either direction, with the lengths of those links.
fn neighbors(network: &Network) -> Vec<Vec<(usize, u32)>> {
    let mut near = vec![Vec::new(); network.graph().node_count()];
    for link in network.graph().links() {
        let length = UNIT + (f64::from(2 * UNIT) * (1.0 - network.delivery_ratio(link))) as u32;
        let is_listed_twice = |link: Link| {
            link.sender() > link.receiver() && network.graph().has_link(link.reversed())
        };
        if !is_listed_twice(link) {
            let [from, to] = [link.sender(), link.receiver()].map(NodeId::index);
            near[from].push((to, length));
            near[to].push((from, length));
        }
    }
    near
}

/// The distance of each node from `start`, in units. One that cannot be reached lies just beyond the farthest.
fn distances(near: &[Vec<(usize, u32)>], start: usize) -> Vec<f64> {
    let (mut found, mut waiting) =
        (vec![None; near.len()], BinaryHeap::from([Reverse((0, start))]));
    while let Some(Reverse((distance, node))) = waiting.pop() {
        if found[node].is_none() {
            found[node] = Some(distance);
            let unseen = near[node].iter().filter(|&&(next, _)| found[next].is_none());
            waiting.extend(unseen.map(|&(next, length)| Reverse((distance + length, next))));
        }
    }
    let beyond = found.iter().flatten().max().map_or(UNIT, |farthest| farthest + UNIT);
    found
        .into_iter()
        .map(|distance| f64::from(distance.unwrap_or(beyond)) / f64::from(UNIT))
        .collect()
}

/// A point for each node, with no coordinate below 0. The drawing is widest from left to right.
pub(super) fn spread(network: &Network) -> Vec<Point> {
    let (near, rng) = (neighbors(network), &mut seeded_rng(DEFAULT_SEED, "layout"));
    let mut anchors: Vec<usize> = (0..near.len()).collect();
    anchors.shuffle(rng);
    anchors.truncate(PAIRS / near.len());
    // Each is a node that moves, a node that stays, and their distance.
    let mut pairs: Vec<(usize, usize, f64)> = Vec::new();
    for &anchor in &anchors {
        let others =
            distances(&near, anchor).into_iter().enumerate().filter(|&(node, _)| node != anchor);
        pairs.extend(others.map(|(node, distance)| (node, anchor, distance)));
    }
    for (node, own) in near.iter().enumerate().filter(|_| anchors.len() < near.len()) {
        let some = own.iter().step_by(own.len().div_ceil(anchors.len()).max(1));
        pairs.extend(
            some.map(|&(other, length)| (node, other, f64::from(length) / f64::from(UNIT))),
        );
    }

    let farthest = pairs.iter().map(|&(.., distance)| distance).fold(1.0, f64::max);
    let mut points: Vec<Point> = near.iter().map(|_| [rng.random(), rng.random()]).collect();
    for round in 0..ROUNDS {
        let progress = f64::from(round) / f64::from(ROUNDS - 1);
        let step = (farthest * farthest).powf(1.0 - progress) * LAST_STEP.powf(progress);
        pairs.shuffle(rng);
        for &(node, other, distance) in &pairs {
            let [across, up] =
                [points[other][0] - points[node][0], points[other][1] - points[node][1]];
            let apart = (across * across + up * up).sqrt().max(f64::EPSILON);
            let share = (step / (distance * distance)).min(1.0) * (apart - distance) / apart / 2.0;
            points[node] = [points[node][0] + share * across, points[node][1] + share * up];
        }
    }
    lying(points)
}

/// `points` turned so that their longest axis is level and the first is on the left, and moved into the first quadrant.
fn lying(points: Vec<Point>) -> Vec<Point> {
    let mean =
        |value: &dyn Fn(&Point) -> f64| points.iter().map(value).sum::<f64>() / points.len() as f64;
    let [middle_x, middle_y] = [mean(&|[x, _]| *x), mean(&|[_, y]| *y)];
    let skew = mean(&|[x, y]| (x - middle_x) * (y - middle_y));
    let (sine, cosine) = (0.5
        * (2.0 * skew).atan2(mean(&|[x, y]| (x - middle_x).powi(2) - (y - middle_y).powi(2))))
    .sin_cos();
    let turn = |[x, y]: Point| {
        [
            (x - middle_x) * cosine + (y - middle_y) * sine,
            (y - middle_y) * cosine - (x - middle_x) * sine,
        ]
    };
    let side = if turn(points[0])[0] > 0.0 { -1.0 } else { 1.0 };
    let turned: Vec<Point> =
        points.iter().map(|&point| turn(point).map(|coordinate| side * coordinate)).collect();
    let low =
        [0, 1].map(|axis| turned.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min));
    turned.into_iter().map(|[x, y]| [x - low[0], y - low[1]]).collect()
}
