//! The search for fewer phases, for pipelines and frames alike.
//!
//! Phases are valid if one node, the *hub*, reaches every node over heard ways, and every source reaches the hub. A
//! pipeline's hub is its source. So the nodes get two orders. Each must hear a node that is earlier on the way *down*
//! from the hub. Each that is on a source's way *up* must be heard by a node that is earlier on that way.

use affectance_model::{Error, Link, NodeId};
use rand::RngExt;

use super::job::Job;
use super::trial::{Demands, Side, Trial};
use super::walk::Walk;
use crate::air::board::Board;
use crate::air::loads::{Flip, Loads};
use crate::air::phases::{MOST_PHASES, PhaseSet};
use crate::air::table::{Table, Way};

/// The work for each node after which the first walk starts afresh. Each failure adds half.
pub(crate) const PATIENCE: u64 = 50_000;
/// In an order, a hop costs a random amount in this range. A link that is not heard adds this many times its own cost.
const HOP: std::ops::Range<u64> = 8..24;
const BROKEN: u64 = 20;
/// The work of one order, for each link and node. The walk gets twice that between two of them.
const ORDER_WORK: u64 = 20;
/// Over a near field each success costs a check of all pairs, so at first one phase in this many goes at once.
const NEAR_FIELD_STRIDE: usize = 4;
/// And no walk there gets more than one part in this many of the work.
const NEAR_FIELD_WALKS: u64 = 3;

#[derive(Clone, Copy)]
struct Place {
    down: u32,
    /// `u32::MAX` for a node that is not known to lead to the hub.
    up: u32,
    must_be_heard: bool,
    passes_on: bool,
}

struct Orders {
    hub: usize,
    places: Vec<Place>,
}

impl Demands for Orders {
    #[inline]
    fn is_made(&self, node: usize, side: Side) -> bool {
        if side == Side::Hears { node != self.hub } else { self.places[node].must_be_heard }
    }

    #[inline]
    fn phases_to_try(&self, way: &Way, side: Side) -> PhaseSet {
        if self.is_met_by(way, side, 0) { PhaseSet::MAX } else { 0 }
    }

    #[inline]
    fn is_met_by(&self, way: &Way, side: Side, _: usize) -> bool {
        let [sender, receiver] = [way.sender(), way.receiver()].map(|node| self.places[node]);
        match side {
            Side::Hears => sender.down < receiver.down && sender.passes_on,
            Side::IsHeard => receiver.up < sender.up && receiver.passes_on,
        }
    }
}

impl Orders {
    /// No order yet.
    fn new(job: &Job<'_>, hub: NodeId) -> Self {
        let place = |node: NodeId| Place {
            down: 0,
            up: u32::MAX,
            must_be_heard: false,
            passes_on: node == hub || job.network.may_relay(node),
        };
        Self { hub: hub.index(), places: job.network.graph().nodes().map(place).collect() }
    }

    /// Orders along the links that are heard now, so that what is connected stays served, and a node that fails comes
    /// after most of its neighbours.
    fn along(loads: &Loads<'_>, job: &Job<'_>, hub: NodeId, walk: &mut Walk) -> Self {
        let is_heard = |link: Link| {
            loads.phases_of(link.sender().index()) != 0
                && loads
                    .heard_by(link.receiver().index())
                    .any(|(way, _)| loads.table.ways()[way].link == link)
        };
        let mut adjust = |link: Link, cost: u32| {
            walk.rng.random_range(HOP) + if is_heard(link) { 0 } else { BROKEN * u64::from(cost) }
        };
        let mut orders = Self::new(job, hub);
        let places = &mut orders.places;
        for (place, link) in (1..).zip(job.costs().shortest_paths(hub, &mut adjust)) {
            places[link.receiver().index()].down = place;
        }
        if job.sources != [hub] {
            let tree = job.costs().shortest_paths_to(hub, &mut adjust);
            job.costs()
                .paths_from(job.sources, tree.clone())
                .iter()
                .for_each(|link| places[link.sender().index()].must_be_heard = true);
            places[hub.index()].up = 0;
            for (place, link) in (1..).zip(tree) {
                if places[link.sender().index()].must_be_heard
                    || places[link.receiver().index()].up < u32::MAX && is_heard(link)
                {
                    places[link.sender().index()].up = place;
                }
            }
        }
        orders
    }
}

/// Whether every source reaches `hub` over heard ways.
pub(crate) fn all_reach(loads: &Loads<'_>, job: &Job<'_>, hub: NodeId) -> bool {
    let (mut reaches, mut open) = (vec![false; job.node_count()], vec![hub]);
    while let Some(node) = open.pop().filter(|_| job.sources != [hub]) {
        if !std::mem::replace(&mut reaches[node.index()], true) && job.network.may_relay(node) {
            open.extend(
                loads.heard_by(node.index()).map(|(way, _)| loads.table.ways()[way].link.sender()),
            );
        }
    }
    job.sources.iter().all(|&source| source == hub || reaches[source.index()])
}

/// Repairs the transmissions `start` into valid phases of this `period`, unless that takes more work than `patience`.
/// Only the transmissions that someone hears are left.
pub(crate) fn connect(
    job: &Job<'_>,
    table: &Table,
    hub: NodeId,
    (period, start): (usize, impl Iterator<Item = Flip>),
    patience: u64,
    walk: &mut Walk,
) -> Result<Option<Board>, Error> {
    let mut trial = Trial::new(job.network, table, period, Orders::new(job, hub), start);
    let order_work = ORDER_WORK * (job.network.graph().link_count() + job.node_count()) as u64;
    let (until, mut is_connected) = (patience.min(walk.work_left), false);
    while !is_connected && trial.loads.work < until {
        walk.report(trial.loads.work)?;
        trial.set_demands(Orders::along(&trial.loads, job, hub, walk));
        trial.loads.work += order_work;
        let next_order = until.min(trial.loads.work + 2 * order_work);
        // A repair can cut a way up that the order only trusts.
        is_connected = walk.repair(&mut trial, next_order) && all_reach(&trial.loads, job, hub);
    }
    walk.spend(trial.loads.work + 2 * order_work);
    Ok(is_connected.then(|| heard_sends(&trial.loads)))
}

/// The transmissions that someone hears.
pub(crate) fn heard_sends(loads: &Loads<'_>) -> Board {
    let is_heard = |&(node, phase): &Flip| {
        loads.table.ways_from(node).any(|way| loads.phases_heard(way).any(|own| own == phase))
    };
    Board::of(loads.table.node_count(), loads.period(), loads.sends().filter(is_heard))
}

/// Takes phases away from `best` and repairs the rest, until `floor` are left or the work is used up. Each success
/// goes through `tidy`. Any of `hubs` will do.
pub(crate) fn fewest_phases(
    job: &Job<'_>,
    table: &Table,
    hubs: &[NodeId],
    mut best: Board,
    floor: usize,
    walk: &mut Walk,
    mut tidy: impl FnMut(Board) -> Result<Board, Error>,
) -> Result<Board, Error> {
    let (mut patience, mut stride) = (PATIENCE * job.node_count() as u64, usize::MAX);
    if !table.is_exact() {
        (patience, stride) = (patience.min(walk.work_left / NEAR_FIELD_WALKS), NEAR_FIELD_STRIDE);
    }
    while best.round_count() > floor && walk.work_left > 0 {
        let period = best.round_count();
        // It may go past the floor, so that its course is the same whatever that is.
        let fewer = (period - (period / stride).max(1)).min(MOST_PHASES);
        let (turn, hub) =
            (walk.rng.random_range(0..period), hubs[walk.rng.random_range(0..hubs.len())]);
        let start = best
            .sends()
            .map(|(node, phase)| (node, (phase + turn) % period))
            .filter(|&(_, phase)| phase < fewer);
        match connect(job, table, hub, (fewer, start), patience, walk)? {
            Some(found) => best = tidy(found)?,
            None => (patience, stride) = (patience + patience / 2, stride.saturating_mul(2)),
        }
    }
    Ok(best)
}
