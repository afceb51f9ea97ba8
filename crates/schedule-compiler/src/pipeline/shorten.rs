//! The search for a shorter length at a given period. It starts from two ends: a pipeline that is valid and slow, and
//! a single broadcast that is quick and collides with the next packet.

use affectance_model::{Error, NodeId, Reception, Schedule, Verified, verify};
use bfs_metrics::Layers;
use rand::seq::IndexedRandom;

use super::timing;
use crate::air::phases::MOST_PHASES;
use crate::broadcast::{self, prune, quality, timed};
use crate::search::job::Job;
use crate::search::order;
use crate::search::walk::Walk;

/// The shares of a stage's work for hurrying relays, for a single broadcast, for folding that, and for dropping slots
/// from the best. Of two shares, the first is at the least period that was found, where there is little to gain. The
/// second is for any longer one.
const FOR_HURRYING: f64 = 0.125;
const FOR_A_SINGLE: [f64; 2] = [0.03, 1.0];
const FOR_FOLDING: [f64; 2] = [0.3, 1.25];
const FOR_DROPPING: [f64; 2] = [0.1, 1.0];
/// Hurrying makes this many attempts, or if that is more, one for each so many pairs of nodes. Each of them has this
/// part of the usual patience.
const LEAST_ATTEMPTS: usize = 24;
const PAIRS_AN_ATTEMPT: usize = 400;
const IMPATIENCE: u64 = 25;
/// A fold that fails is stretched by one slot in this many.
const STRETCH: u64 = 6;
/// It is tried up to this many times its length, even if a shorter pipeline is known. A fold that succeeds can often be
/// shortened further than that one, and gets this many times the patience for it.
const MOST_STRETCH: u64 = 3;
const DROPPING_PATIENCE: u64 = 3;

/// The shortest pipeline of this `period` that is found. That of `valid` must be no longer.
pub(crate) fn shortened(
    job: &Job<'_>,
    layers: &Layers,
    valid: Schedule,
    period: u64,
) -> Result<Schedule, Error> {
    let has_room = quality(&valid).0 < period;
    let work = |shares: [f64; 2]| (shares[usize::from(has_room)] * job.work() as f64) as u64;
    let mut best =
        hurried(job, layers, prune::minimal(job.network, &valid.at_longer_period(period)?)?)?;
    if best.last_slot() <= layers.depth() as u64 || !has_room && job.table()?.is_none() {
        return Ok(best);
    }
    let single = broadcast::shortest(job, layers, 0, work(FOR_A_SINGLE))?;
    let floor = single.last_slot();
    if floor <= period {
        return Ok(std::cmp::min_by_key(best, timing::repeated(&single, period)?, quality));
    }
    if job.table()?.is_none() {
        return Ok(best);
    }
    // A period that is too long for a search is made of several copies of a shorter one.
    let phases = period / period.div_ceil(MOST_PHASES as u64);
    let walk = &mut job.walk("folding a broadcast", 0, work(FOR_FOLDING));
    let (mut single, mut patience) = (single, timed::PATIENCE * job.node_count() as u64);
    let longest = best.last_slot().max(MOST_STRETCH * floor);
    for attempt in 1.. {
        if let Some(folded) = folded(job, layers, &single, (phases, longest), patience, walk)? {
            let held_back = walk.work_left.saturating_sub(DROPPING_PATIENCE * patience);
            walk.work_left -= held_back;
            let folded = timed::shortened(job, layers, folded, floor, walk)?;
            walk.work_left += held_back;
            best = std::cmp::min_by_key(
                best,
                prune::minimal(job.network, &folded.at_longer_period(period)?)?,
                quality,
            );
        }
        // Some broadcasts cannot be folded, so each attempt takes another.
        walk.spend(work([FOR_A_SINGLE[0]; 2]).max(1));
        if walk.work_left == 0 || best.last_slot() <= floor {
            break;
        }
        single = broadcast::shortest(job, layers, attempt, work([FOR_A_SINGLE[0]; 2]))?;
        patience += patience / 4;
    }
    let for_dropping = if phases == period { work(FOR_DROPPING) } else { 0 };
    timed::shortened(job, layers, best, floor, &mut job.walk("dropping slots", 0, for_dropping))
}

/// A pipeline of `period` that is shorter than `longest`. It gives `single` more and more slots, until its collisions
/// can be repaired.
fn folded(
    job: &Job<'_>,
    layers: &Layers,
    single: &Schedule,
    (period, longest): (u64, u64),
    patience: u64,
    walk: &mut Walk,
) -> Result<Option<Schedule>, Error> {
    let (shortest, mut length) = (single.last_slot(), single.last_slot());
    while walk.work_left > 0 && length < longest {
        // The new slots are spread evenly, each a chance to wait for a free phase.
        let stretched = |slot: usize| Some(slot * length as usize / shortest as usize);
        let found = timed::retimed(
            job,
            layers,
            single,
            (Some(period), length as usize),
            stretched,
            patience,
            walk,
        )?;
        if found.is_some() {
            return Ok(found);
        }
        length += length.div_ceil(STRETCH);
    }
    Ok(None)
}

/// Again and again, moves a relay that holds the last packet up to the phase right after its reception, repairs the
/// rest, and keeps the result if packets arrive no later.
fn hurried(job: &Job<'_>, layers: &Layers, mut best: Schedule) -> Result<Schedule, Error> {
    let (period, count) = (quality(&best).0 as usize, job.node_count());
    if best.last_slot() <= layers.depth() as u64 || period > MOST_PHASES {
        return Ok(best);
    }
    let Some(table) = job.table()? else { return Ok(best) };
    let walk = &mut job.walk(
        "hurrying relays",
        0,
        (FOR_HURRYING * job.work_on_phases(table) as f64) as u64,
    );
    let lateness = |verified: &Verified| {
        (verified.length(), verified.first_receptions().iter().map(Reception::slot).sum::<u64>())
    };
    let mut verified = verify(job.network, &best)?;
    for _ in 0..(count * count / PAIRS_AN_ATTEMPT).max(LEAST_ATTEMPTS) {
        let mut relays = last_path(&verified);
        // If none of them waits, one is taken out, so that the packet may find a shorter way.
        let any_waits = relays.iter().any(|relay| relay.waits);
        relays.retain(|relay| relay.waits == any_waits);
        let is_worthwhile = walk.work_left > 0 && verified.length() > layers.depth() as u64;
        let Some(relay) = relays.choose(&mut walk.rng).filter(|_| is_worthwhile) else { break };
        let others = best.transmissions().iter().filter(|sent| sent.sender() != relay.node);
        let moved = any_waits.then_some((relay.node.index(), (relay.heard as usize + 1) % period));
        let start =
            others.map(|sent| (sent.sender().index(), sent.slot() as usize % period)).chain(moved);
        let patience = order::PATIENCE * count as u64 / IMPATIENCE;
        if let Some(phases) =
            order::connect(job, table, layers.source(), (period, start), patience, walk)?
        {
            let found = prune::minimal(
                job.network,
                &timing::from_phases(job.network, layers.source(), &phases)?,
            )?;
            let checked = verify(job.network, &found)?;
            if lateness(&checked) <= lateness(&verified) {
                (best, verified) = (found, checked);
            }
        }
    }
    Ok(best)
}

struct Relay {
    node: NodeId,
    /// The slot in which it gets the packet, and whether it lets a slot pass before sending it on.
    heard: u64,
    waits: bool,
}

/// The relays on the packet's way to the node that gets it last.
fn last_path(verified: &Verified) -> Vec<Relay> {
    let mut receptions = verified.first_receptions().iter().rev();
    let (mut later, mut relays) = (receptions.next(), Vec::new());
    while let Some(sent) = later {
        let node = sent.link().sender();
        later = receptions.find(|heard| heard.link().receiver() == node);
        relays.extend(later.map(|heard| Relay {
            node,
            heard: heard.slot(),
            waits: sent.slot() > heard.slot() + 1,
        }));
    }
    relays
}
