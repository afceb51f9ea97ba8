//! From packed phases to slots.

use affectance_model::{Error, NodeId, Schedule, SeededRng, Transmission};
use rand::RngExt;

/// The receptions that the search for an order of the phases may look at.
const WORK: usize = 30_000_000;
/// On a small network it makes no more than this many moves.
const MOVES_A_PAIR_OF_PHASES: usize = 20;

pub(super) struct Relay {
    pub(super) node: usize,
    pub(super) phases: Vec<usize>,
    /// The (sender, phase) pairs that it waits for. Each sender is an earlier relay.
    pub(super) receptions: Vec<(usize, usize)>,
}

struct Clock {
    /// Each phase's place in the period.
    place: Vec<u64>,
    /// By node: the slot after which it sends.
    ready: Vec<u64>,
}

impl Clock {
    /// The first slot of `phase` after `node` is ready.
    fn slot(&self, node: usize, phase: usize) -> u64 {
        let (period, after) = (self.place.len() as u64, self.ready[node]);
        after + 1 + (self.place[phase] + period - after % period) % period
    }

    /// Times `relays` with the phases in `order`. Gives the last slot, and the sum of all.
    fn run(&mut self, relays: &[Relay], order: &[usize]) -> (u64, u64) {
        (0..).zip(order).for_each(|(place, &phase)| self.place[phase] = place);
        let (mut last, mut sum) = (0, 0);
        for relay in relays {
            let heard = relay.receptions.iter().map(|&(sender, phase)| self.slot(sender, phase));
            self.ready[relay.node] = heard.max().unwrap_or(0);
            for slot in relay.phases.iter().map(|&phase| self.slot(relay.node, phase)) {
                (last, sum) = (slot.max(last), sum + slot);
            }
        }
        (last, sum)
    }
}

/// The pipeline in which each of `relays`, the source first, waits for all its receptions. The order of the
/// phases changes nobody's interference, so it is chosen to make the waits short.
pub(super) fn schedule(
    relays: &[Relay],
    source: NodeId,
    period: usize,
    rng: &mut SeededRng,
) -> Result<Schedule, Error> {
    let nodes = relays
        .iter()
        .flat_map(|relay| relay.receptions.iter().map(|&(sender, _)| sender).chain([relay.node]));
    let mut clock = Clock {
        place: vec![0; period],
        ready: vec![0; nodes.clone().max().map_or(0, |last| last + 1)],
    };
    let mut order: Vec<usize> = (0..period).collect();
    order.sort_by_key(|phase| {
        relays.iter().position(|relay| relay.phases.contains(phase)).unwrap_or(usize::MAX)
    });
    let mut best = clock.run(relays, &order);
    for _ in 0..(WORK / nodes.count().max(1)).min(MOVES_A_PAIR_OF_PHASES * period * period) {
        let mut trial = order.clone();
        let moved = trial.remove(rng.random_range(0..period));
        trial.insert(rng.random_range(0..period), moved);
        let times = clock.run(relays, &trial);
        if times <= best {
            (best, order) = (times, trial);
        }
    }
    clock.run(relays, &order);
    let sent = relays.iter().flat_map(|relay| {
        relay
            .phases
            .iter()
            .map(|&phase| Transmission::new(clock.slot(relay.node, phase), NodeId::new(relay.node)))
    });
    Schedule::new(source, Some(period as u64), sent)
}
