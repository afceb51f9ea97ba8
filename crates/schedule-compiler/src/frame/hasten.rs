//! Annealing on the latency of lone packets, at a fixed period.

use affectance_model::{Error, NodeId, SeededRng};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::stopwatch::{PLAYED, Stopwatch};
use crate::air::loads::Flip;
use crate::air::phases::{PhaseSet, one_of};
use crate::air::table::{Table, Way};
use crate::search::anneal::{self, Annealed};
use crate::search::job::Job;
use crate::search::order::{all_reach, heard_sends};
use crate::search::trial::{Demands, Side, Trial};

/// The first and the last temperature, in slots of mean latency. They are divided by the nodes to this power, since a
/// change matters less on a larger network.
const HEAT: [f64; 2] = [11.0, 0.7];
const COOLING_WITH_SIZE: f64 = 0.75;
/// The work is that of this many nodes' share in a stage, within these multiples: small networks can afford more.
const AFFORDED_NODES: u64 = 800;
const STAGES: [u64; 2] = [2, 8];
/// The most receptions that one change restores, after it has left nodes deaf, and the remedies tried for each.
const MENDS: usize = 12;
const TRIES: usize = 3;
/// One change in this many swaps two phases in time.
const SWAPS: u32 = 50;
/// The work that a change counts for, besides its flips and its timing.
const CHANGE_WORK: u64 = 60;

#[derive(Clone, Copy)]
enum Change {
    /// One of a node's transmissions ends.
    Drop,
    /// It moves to another phase.
    Move,
    /// The node gets to hear one more.
    Serve,
    /// It starts or stops in a phase. This also stands in for any other change that does not apply.
    Flip,
}

const CHANGES: [Change; 4] = [Change::Drop, Change::Move, Change::Serve, Change::Flip];

/// Each node hears someone, apart from a lone source. That is not enough for a valid frame, and is quick to mend.
struct NobodyIsDeaf {
    lone_source: Option<usize>,
}

impl Demands for NobodyIsDeaf {
    fn is_made(&self, node: usize, side: Side) -> bool {
        side == Side::Hears && Some(node) != self.lone_source
    }

    fn phases_to_try(&self, _: &Way, side: Side) -> PhaseSet {
        if side == Side::Hears { PhaseSet::MAX } else { 0 }
    }
}

/// A frame under annealing.
struct Hastening<'a, 'b> {
    job: &'a Job<'b>,
    hub: NodeId,
    trial: Trial<'a, NobodyIsDeaf>,
    stopwatch: Stopwatch,
    budget: u64,
    /// The summed latency of the trial, and that of the best frame so far.
    now: u64,
    least: u64,
    best: Vec<Vec<NodeId>>,
    /// The last change: its flips, and the two places of the order that it swapped.
    flips: Vec<Flip>,
    swap: Option<[usize; 2]>,
}

/// Phases as many as those of `start`, that are no slower for the sources that are played.
pub(super) fn anneal(
    job: &Job<'_>,
    table: &Table,
    hub: NodeId,
    start: &[Vec<NodeId>],
    chain: usize,
) -> Result<Vec<Vec<NodeId>>, Error> {
    let (period, count) = (start.len(), job.node_count());
    let sends = start
        .iter()
        .enumerate()
        .flat_map(|(phase, senders)| senders.iter().map(move |node| (node.index(), phase)));
    let demands = NobodyIsDeaf { lone_source: (job.sources.len() == 1).then_some(hub.index()) };
    let (mut trial, mut stopwatch) =
        (Trial::new(job.network, table, period, demands, sends), Stopwatch::new(job, period));
    // The table rounds against a link, so it may miss one that a first fit relies on.
    let Some(now) = stopwatch.time(&mut trial.loads, u64::MAX) else { return Ok(start.to_vec()) };
    let scale = (stopwatch.sources.len() * period) as f64 / (count as f64).powf(COOLING_WITH_SIZE);
    let budget = job.work() * (AFFORDED_NODES / count as u64).clamp(STAGES[0], STAGES[1]);
    let mut hastening = Hastening {
        job,
        hub,
        trial,
        stopwatch,
        budget,
        now,
        least: now,
        best: start.to_vec(),
        flips: Vec::new(),
        swap: None,
    };
    let walk = job.walk("hastening the frame", chain, budget);
    let report = |progress: f64| walk.report((progress * budget as f64) as u64);
    anneal::anneal(&mut hastening, HEAT.map(|heat| scale * heat), &mut walk.rng.clone(), report)?;
    Ok(hastening.best)
}

impl Hastening<'_, '_> {
    fn flip(&mut self, flip: Flip) {
        self.trial.flip(flip);
        self.flips.push(flip);
    }

    /// Makes a random way into `node` heard, in the least crowded of a few phases.
    fn serve(&mut self, node: usize, rng: &mut SeededRng) {
        let table = self.trial.loads.table;
        let (mut best, mut flips) = (Vec::new(), Vec::new());
        for _ in 0..TRIES {
            let Some(way) = table.ways()[table.ways_into(node)].choose(rng) else { return };
            self.trial.plan(way, rng.random_range(0..self.trial.loads.period()), &mut flips);
            if !flips.is_empty() && (best.is_empty() || flips.len() < best.len()) {
                std::mem::swap(&mut best, &mut flips);
            }
        }
        best.into_iter().for_each(|flip| self.flip(flip));
    }

    fn shake(&mut self, rng: &mut SeededRng) {
        let loads = &self.trial.loads;
        let (node, phase) =
            (rng.random_range(0..self.job.node_count()), rng.random_range(0..loads.period()));
        match (CHANGES[rng.random_range(0..CHANGES.len())], one_of(loads.phases_of(node), rng)) {
            (Change::Drop, Some(own)) => self.flip((node, own)),
            (Change::Move, Some(own)) if !loads.is_sending(node, phase) => {
                [own, phase].into_iter().for_each(|phase| self.flip((node, phase)))
            }
            (Change::Serve, _) => self.serve(node, rng),
            _ => self.flip((node, phase)),
        }
    }
}

impl Annealed for Hastening<'_, '_> {
    fn progress(&mut self, _: u64) -> f64 {
        self.trial.loads.work as f64 / self.budget as f64
    }

    fn change(&mut self, rng: &mut SeededRng) {
        self.trial.loads.work += CHANGE_WORK;
        self.flips.clear();
        let period = self.trial.loads.period();
        self.swap =
            rng.random_ratio(1, SWAPS).then(|| [(); 2].map(|()| rng.random_range(0..period)));
        match self.swap {
            Some([one, other]) => self.stopwatch.order.swap(one, other),
            None => self.shake(rng),
        }
        for _ in 0..MENDS {
            let Some(deaf) = self.trial.tally.failed().first() else { break };
            self.serve(deaf.index(), rng);
        }
    }

    fn keep_within(&mut self, tolerance: f64) -> bool {
        let (loads, most) = (&mut self.trial.loads, self.now + tolerance as u64);
        let timed = if self.trial.tally.failed().is_empty() {
            self.stopwatch.time(loads, most)
        } else {
            None
        };
        let Some(total) = timed
            .filter(|_| self.job.sources.len() <= PLAYED || all_reach(loads, self.job, self.hub))
        else {
            return false;
        };
        self.now = total;
        if total < self.least {
            let phases = heard_sends(loads);
            self.best =
                self.stopwatch.order.iter().map(|&phase| phases.rounds()[phase].clone()).collect();
            self.least = total;
        }
        true
    }

    fn undo(&mut self) {
        self.flips.iter().for_each(|&flip| self.trial.flip(flip));
        self.swap.into_iter().for_each(|[one, other]| self.stopwatch.order.swap(one, other));
    }
}
