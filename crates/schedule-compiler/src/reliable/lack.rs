//! Two accounts of who may still lack a packet, as its transmissions are played one by one.

use super::routes::Routes;
use super::scenarios::{Bits, Scenarios, incomplete};

/// News in fewer scenarios than this, or below this share of a settled node's doubt, is not worth a transmission.
const LEAST_NEWS: f64 = 0.01;
/// A node is settled once its doubt is below this share of its part of the budget.
const SETTLED: f64 = 0.9;

pub(super) trait Lack {
    /// The chance that a lone transmission over `way` would be news, or 0 if that is too small to matter.
    fn news(&self, way: usize) -> f64;

    /// Plays a transmission over `way`, of whose chance this share survives. Says whether it changed anything.
    fn hear(&mut self, way: usize, surviving: f32) -> bool;

    /// The chance that some node lacks the packet.
    fn loss(&self) -> f64;
}

/// By scenarios. That is close to the truth as long as each node fails in several of them.
pub(super) struct Sampled<'a> {
    scenarios: Scenarios<'a>,
    has: Vec<Bits>,
}

impl<'a> Sampled<'a> {
    pub(super) fn new(scenarios: Scenarios<'a>) -> Self {
        Self { has: scenarios.start(), scenarios }
    }
}

impl Lack for Sampled<'_> {
    fn news(&self, way: usize) -> f64 {
        Some(self.scenarios.news(&self.has, way))
            .filter(|&news| news >= LEAST_NEWS)
            .map_or(0.0, |news| news / self.scenarios.count())
    }

    fn hear(&mut self, way: usize, surviving: f32) -> bool {
        self.scenarios.pass_on(&mut self.has, (way, surviving))
    }

    fn loss(&self) -> f64 {
        incomplete(&self.has) as f64 / self.scenarios.count()
    }
}

/// By a bound, which sees failures however rare. A node's *doubt* is at least the chance that it lacks the packet while
/// all settled nodes have it. At worst a sender lacks it only when its receiver does too. So a transmission can be
/// news with at least the difference of their doubts.
pub(super) struct Bounded<'a> {
    routes: &'a Routes<'a>,
    /// By node, then by moment. They are 0 once the node is settled.
    doubts: Vec<Vec<f32>>,
    least_doubt: f64,
    /// The sum of the doubts with which nodes were settled.
    settled: f64,
}

fn mean(chances: impl ExactSizeIterator<Item = f32>) -> f64 {
    (chances.len() as f64).recip() * f64::from(chances.sum::<f32>())
}

impl<'a> Bounded<'a> {
    pub(super) fn new(routes: &'a Routes<'a>, budget: f64) -> Self {
        let mut doubts = vec![vec![1.0; routes.moments]; routes.node_count()];
        doubts[routes.source.index()].fill(0.0);
        Self {
            routes,
            doubts,
            least_doubt: SETTLED * budget / routes.node_count() as f64,
            settled: 0.0,
        }
    }

    /// By moment.
    fn gains(&self, way: usize) -> impl ExactSizeIterator<Item = f32> {
        let ends = self.routes.table.ways()[way];
        let doubts = self.doubts[ends.receiver()].iter().zip(&self.doubts[ends.sender()]);
        doubts
            .zip(&self.routes.odds[way].alone)
            .map(|((own, theirs), alone)| (own - theirs).max(0.0) * alone)
    }
}

impl Lack for Bounded<'_> {
    fn news(&self, way: usize) -> f64 {
        let is_slight = |&news: &f64| {
            news < LEAST_NEWS * self.least_doubt * mean(self.routes.odds[way].alone.iter().copied())
        };
        Some(mean(self.gains(way))).filter(|news| !is_slight(news)).unwrap_or(0.0)
    }

    fn hear(&mut self, way: usize, surviving: f32) -> bool {
        let gains: Vec<f32> = self.gains(way).collect();
        let doubt = &mut self.doubts[self.routes.table.ways()[way].receiver()];
        doubt.iter_mut().zip(&gains).for_each(|(doubt, gain)| *doubt -= gain * surviving);
        if mean(doubt.iter().copied()) < self.least_doubt {
            self.settled += mean(doubt.iter().copied());
            doubt.fill(0.0);
        }
        gains.iter().any(|&gain| gain > 0.0)
    }

    fn loss(&self) -> f64 {
        self.settled + self.doubts.iter().map(|doubt| mean(doubt.iter().copied())).sum::<f64>()
    }
}
