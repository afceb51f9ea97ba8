//! Annealing on the latency of lone packets, at a fixed period.

use affectance_model::{Error, Monitor, NodeId, SeededRng};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Phases;
use super::hearing::Hearing;
use crate::anneal::{self, Annealed};
use crate::search::table::{Table, Way};
use crate::search::trial::{Trial, bits};
use crate::search::walk::{Flip, plan};

/// The sources whose packets are played. With more, an even sample stands for them.
const PLAYED: usize = 256;
/// The first and the last temperature, in slots of mean latency. They are divided by n^(3/4), since a move
/// matters less on a larger network.
const HEAT: [f64; 2] = [11.0, 0.7];
/// The most receptions that one move restores, after it has left nodes deaf.
const MENDS: usize = 12;

/// One change in this many swaps two phases in time.
const SWAPS: u32 = 50;
/// The work that a change counts for, besides its flips and its timing.
const WORK_OF_A_CHANGE: u64 = 60;

/// Plays lone packets, one to a bit.
struct Stopwatch {
    sources: Vec<usize>,
    /// The phases of the trial in the order in which they come.
    order: Vec<usize>,
    /// By phase of the trial: (sender, receiver).
    links: Vec<Vec<(u32, u32)>>,
    has: Vec<u128>,
    /// For each turn of a source: its place in `order`, the source, and the slots since its turn before.
    starts: Vec<(usize, usize, u64)>,
}

impl Stopwatch {
    /// The sum of latency over sources and phases of injection, unless that is above `most` or a packet
    /// gets stuck.
    fn time(&mut self, hearing: &mut Hearing<'_>, most: u64) -> Option<u64> {
        let period = self.order.len();
        self.links.iter_mut().for_each(Vec::clear);
        hearing.links().for_each(|(phase, sender, receiver)| {
            self.links[phase].push((sender as u32, receiver as u32))
        });
        self.starts.clear();
        let mut total = 0;
        for &source in &self.sources {
            let turns =
                || (0..period).filter(|&place| hearing.is_sending(source, self.order[place]));
            let mut before = turns().next_back()?;
            for place in turns() {
                let gap = ((place + period - before - 1) % period + 1) as u64;
                self.starts.push((place, source, gap));
                // The packets of the gap wait 0, 1 and so on for this turn.
                (total, before) = (total + gap * (gap - 1) / 2, place);
            }
        }
        *hearing.work() += (8 * self.has.len() + period * self.sources.len()) as u64;
        for batch in self.starts.chunks(u128::BITS as usize) {
            self.has.fill(0);
            let mut open = u128::MAX >> (u128::BITS as usize - batch.len());
            // Each slot adds the gaps of the packets that are on their way.
            let (mut on_their_way, mut last_news) = (0, u128::MAX);
            for (slot, &phase) in self.order.iter().cycle().enumerate() {
                let starting = if slot < period { batch } else { &[] };
                for (bit, &(place, source, gap)) in starting.iter().enumerate() {
                    if place == slot {
                        self.has[source] |= 1 << bit;
                        on_their_way += gap;
                    }
                }
                if slot % period == 0 {
                    // A packet that reached nobody new in a whole period never will.
                    if slot > period && open & !last_news != 0 {
                        return None;
                    }
                    last_news = 0;
                }
                for &(sender, receiver) in &self.links[phase] {
                    let news = self.has[sender as usize] & !self.has[receiver as usize];
                    self.has[receiver as usize] |= news;
                    last_news |= news;
                }
                total += on_their_way;
                let mut everywhere = open;
                let checked = self.has.iter().take_while(|&&has| {
                    everywhere &= has;
                    everywhere != 0
                });
                *hearing.work() += (4 + self.links[phase].len() + checked.count() / 2) as u64;
                let done = bits(everywhere as u64)
                    .chain(bits((everywhere >> 64) as u64).map(|bit| bit + 64));
                on_their_way -= done.map(|bit| batch[bit].2).sum::<u64>();
                open &= !everywhere;
                if total > most {
                    return None;
                } else if open == 0 {
                    break;
                }
            }
        }
        Some(total)
    }
}

/// Whether every source reaches the first.
fn all_return(hearing: &Hearing<'_>, sources: &[NodeId]) -> bool {
    let mut returns = vec![false; hearing.sends.len()];
    let mut open = vec![sources[0].index()];
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut returns[node], true) {
            open.extend(hearing.heard_by(node).map(|(_, sender)| sender));
        }
    }
    sources.iter().all(|source| returns[source.index()])
}

/// Makes a random link into `receiver` heard, in the least crowded of a few phases.
fn serve(hearing: &mut Hearing<'_>, receiver: usize, rng: &mut SeededRng, made: &mut Vec<Flip>) {
    let mut ways: Vec<(usize, Way)> = Vec::new();
    hearing.for_each_way(receiver, |cell, way, _| ways.push((cell, way)));
    let (mut best, mut flips) = (Vec::new(), Vec::new());
    for _ in 0..3 {
        let Some(&(cell, way)) = ways.choose(rng) else { return };
        plan(hearing, cell, way, rng.random_range(0..hearing.period), &mut flips);
        if !flips.is_empty() && (best.is_empty() || flips.len() < best.len()) {
            std::mem::swap(&mut best, &mut flips);
        }
    }
    best.iter().for_each(|&(node, phase)| hearing.flip(node, phase));
    made.extend(best);
}

/// Changes the trial a little, and lists the flips in `made`.
fn shake(hearing: &mut Hearing<'_>, rng: &mut SeededRng, made: &mut Vec<Flip>) {
    let (node, phase) =
        (rng.random_range(0..hearing.sends.len()), rng.random_range(0..hearing.period));
    let own = bits(hearing.sends[node])
        .nth(rng.random_range(0..hearing.sends[node].count_ones().max(1)) as usize);
    match (rng.random_range(0..4), own) {
        (0, Some(own)) => made.push((node, own)),
        (1, Some(own)) if !hearing.is_sending(node, phase) => {
            made.extend([(node, own), (node, phase)])
        }
        (2, _) => return serve(hearing, node, rng, made),
        _ => made.push((node, phase)),
    }
    made.iter().for_each(|&(node, phase)| hearing.flip(node, phase));
}

/// A frame of the period of `start` that is no slower for the sources that are played.
pub(super) fn anneal(
    table: &Table,
    sources: &[NodeId],
    start: Phases,
    work: u64,
    rng: &mut SeededRng,
    monitor: &Monitor,
) -> Result<Phases, Error> {
    let (period, count) = (start.len(), table.node_count());
    // A multiple of the work on the period. Small networks can afford a larger one.
    let work = work * (800 / count as u64).clamp(2, 8);
    let mut hearing = Hearing::new(table, &start);
    let mut stopwatch = Stopwatch {
        sources: sources
            .iter()
            .step_by(sources.len().div_ceil(PLAYED))
            .map(|source| source.index())
            .collect(),
        order: (0..period).collect(),
        links: vec![Vec::new(); period],
        has: vec![0; count],
        starts: Vec::new(),
    };
    // The table rounds against a link, so it may miss one that a first fit relies on.
    let Some(now) =
        stopwatch.time(&mut hearing, u64::MAX).filter(|_| all_return(&hearing, sources))
    else {
        return Ok(start);
    };
    let scale = (stopwatch.sources.len() * period) as f64 / (count as f64).powf(0.75);
    let mut trial = Hastening {
        hearing,
        stopwatch,
        sources,
        work,
        now,
        least: now,
        best: start,
        made: Vec::new(),
        swap: None,
    };
    let report = |progress: f64| {
        monitor.report("hastening the frame", (progress * work as f64) as u64, work)
    };
    anneal::anneal(&mut trial, HEAT.map(|heat| scale * heat), rng, report)?;
    Ok(trial.best)
}

/// A frame under annealing.
struct Hastening<'a> {
    hearing: Hearing<'a>,
    stopwatch: Stopwatch,
    sources: &'a [NodeId],
    work: u64,
    /// The summed latency of the trial, and that of the best frame so far.
    now: u64,
    least: u64,
    best: Phases,
    /// The last change: its flips, and the two places of the order that it swapped.
    made: Vec<Flip>,
    swap: Option<[usize; 2]>,
}

impl Hastening<'_> {
    /// A node that hears nobody. A lone source need not.
    fn deaf(&mut self) -> Option<usize> {
        let failed = self.hearing.failures().failed();
        failed.iter().find(|&&node| self.sources != [node]).map(|node| node.index())
    }
}

impl Annealed for Hastening<'_> {
    fn progress(&mut self, _: u64) -> f64 {
        *self.hearing.work() as f64 / self.work as f64
    }

    fn change(&mut self, rng: &mut SeededRng) {
        *self.hearing.work() += WORK_OF_A_CHANGE;
        self.made.clear();
        let period = self.hearing.period;
        self.swap =
            rng.random_ratio(1, SWAPS).then(|| [(); 2].map(|()| rng.random_range(0..period)));
        match self.swap {
            Some([one, other]) => self.stopwatch.order.swap(one, other),
            None => shake(&mut self.hearing, rng, &mut self.made),
        }
        for _ in 0..MENDS {
            let Some(node) = self.deaf() else { break };
            serve(&mut self.hearing, node, rng, &mut self.made);
        }
    }

    fn keep_within(&mut self, tolerance: f64) -> bool {
        let most = self.now + tolerance as u64;
        let timed =
            if self.deaf().is_none() { self.stopwatch.time(&mut self.hearing, most) } else { None };
        let Some(total) = timed
            .filter(|_| self.sources.len() <= PLAYED || all_return(&self.hearing, self.sources))
        else {
            return false;
        };
        self.now = total;
        if total < self.least {
            let phases = self.hearing.phases();
            self.best = self.stopwatch.order.iter().map(|&phase| phases[phase].clone()).collect();
            self.least = total;
        }
        true
    }

    fn undo(&mut self) {
        self.made.iter().for_each(|&(node, phase)| self.hearing.flip(node, phase));
        self.swap.into_iter().for_each(|[one, other]| self.stopwatch.order.swap(one, other));
    }
}
