//! The one tracker of loads: who sends in which phase, and which ways are heard, as senders start and stop.
//!
//! Of the ways that are on the air in one ear, only that with the largest limit can be heard. It is the ear's
//! *speaker*. A *flip* starts or stops one transmission, and costs time in proportion to the ears that it reaches.

use affectance_model::{Network, NodeId, NodeSet};

use super::board::Board;
use super::phases::{PhaseSet, each};
use super::table::{LEVELS, Table, Way};

const NO_SPEAKER: u32 = u32::MAX;
/// Work is counted in signals added. A flip costs this much more, and so does each way and each change in hearing.
const FLIP_WORK: usize = 8;
const WAY_WORK: usize = 4;
const HEARING_WORK: u64 = 6;
/// Far signals are added on all cores and straight through memory, so this many cost one unit.
const FAR_SIGNALS_A_UNIT: u64 = 6;

/// A node and a phase.
pub(crate) type Flip = (usize, usize);

/// Is told what a flip changes.
pub(crate) trait Listener {
    /// Whether it also wants to know when a way that stays heard gets another [level](Loads::level).
    const MINDS_LEVELS: bool = false;

    /// The way with this number is heard in `phase` once more (1), once less (-1), or at another level (0).
    fn note(&mut self, way: usize, phase: usize, change: i32);
}

impl Listener for () {
    fn note(&mut self, _: usize, _: usize, _: i32) {}
}

/// Collects the numbers of the ways that change in any respect.
impl Listener for NodeSet {
    const MINDS_LEVELS: bool = true;

    #[inline]
    fn note(&mut self, way: usize, _: usize, _: i32) {
        self.insert(NodeId::new(way));
    }
}

#[derive(Clone)]
pub(crate) struct Loads<'a> {
    pub(crate) table: &'a Table,
    period: usize,
    /// By node.
    sends: Vec<PhaseSet>,
    /// By phase, then by ear: the number of the speaker, and its limit less the ear's sum.
    speakers: Vec<u32>,
    slacks: Vec<i64>,
    /// By ear: the phases in which its speaker is heard.
    heard: Vec<PhaseSet>,
    /// By node: its phases as of the last [`add_far_senders`](Self::add_far_senders).
    far_sends: Vec<PhaseSet>,
    /// The work so far, to which a search adds its own.
    pub(crate) work: u64,
}

#[inline]
fn level(way: &Way, slack: i64) -> usize {
    LEVELS - 1 - ((slack as f32 * way.levels_a_unit) as usize).min(LEVELS - 1)
}

impl<'a> Loads<'a> {
    /// Nobody sends yet.
    pub(crate) fn new(table: &'a Table, period: usize) -> Self {
        let (count, ears) = (table.node_count(), table.ear_count());
        Self {
            table,
            period,
            sends: vec![0; count],
            speakers: vec![NO_SPEAKER; period * ears],
            slacks: vec![0; period * ears],
            heard: vec![0; ears],
            far_sends: vec![0; if table.is_exact() { 0 } else { count }],
            work: (period * ears) as u64,
        }
    }

    #[inline]
    pub(crate) fn period(&self) -> usize {
        self.period
    }

    #[inline]
    pub(crate) fn phases_of(&self, node: usize) -> PhaseSet {
        self.sends[node]
    }

    #[inline]
    pub(crate) fn is_sending(&self, node: usize, phase: usize) -> bool {
        self.sends[node] >> phase & 1 == 1
    }

    /// Every transmission.
    pub(crate) fn sends(&self) -> impl Iterator<Item = Flip> + Clone {
        self.sends
            .iter()
            .enumerate()
            .flat_map(|(node, &set)| each(set).map(move |phase| (node, phase)))
    }

    pub(crate) fn board(&self) -> Board {
        Board::of(self.sends.len(), self.period, self.sends())
    }

    /// The number and the phase of each way that `node` hears.
    #[inline]
    pub(crate) fn heard_by(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.table.ears_of(node).flat_map(move |ear| {
            each(self.heard[ear])
                .map(move |phase| (self.speakers[self.place(ear, phase)] as usize, phase))
        })
    }

    /// Visits the number, the sender and the level of each way that `node` hears, once for each phase.
    #[inline]
    pub(crate) fn for_each_level(&self, node: usize, mut visit: impl FnMut(usize, usize, usize)) {
        for ear in self.table.ears_of(node) {
            for place in each(self.heard[ear]).map(|phase| self.place(ear, phase)) {
                let number = self.speakers[place] as usize;
                let way = &self.table.ways()[number];
                visit(number, way.sender(), level(way, self.slacks[place]));
            }
        }
    }

    /// The phases in which the way with this number is heard.
    #[inline]
    pub(crate) fn phases_heard(&self, number: usize) -> impl Iterator<Item = usize> {
        let way = &self.table.ways()[number];
        let ear = way.ear as usize;
        each(self.heard[ear] & self.sends[way.sender()])
            .filter(move |&phase| self.speakers[self.place(ear, phase)] as usize == number)
    }

    /// The level of the load on a way that is heard in `phase`.
    #[inline]
    pub(crate) fn level(&self, number: usize, phase: usize) -> usize {
        let way = &self.table.ways()[number];
        level(way, self.slacks[self.place(way.ear as usize, phase)])
    }

    /// By how much its ear's sum would have to fall for `way` to survive `phase`, with its sender on the air. It is
    /// negative if the way survives already.
    #[inline]
    pub(crate) fn excess(&self, way: &Way, phase: usize) -> i64 {
        let place = self.place(way.ear as usize, phase);
        let own = if self.is_sending(way.sender(), phase) { 0 } else { way.amount };
        self.limit_of(self.speakers[place]) - self.slacks[place] + i64::from(own)
            - i64::from(way.limit)
    }

    #[inline]
    fn place(&self, ear: usize, phase: usize) -> usize {
        phase * self.heard.len() + ear
    }

    #[inline]
    fn limit_of(&self, speaker: u32) -> i64 {
        self.table.ways().get(speaker as usize).map_or(0, |way| way.limit.into())
    }

    /// Starts or stops the transmission of `sender` in `phase`.
    pub(crate) fn flip(&mut self, (sender, phase): Flip, listener: &mut impl Listener) {
        self.sends[sender] ^= 1 << phase;
        let (table, starts, first) =
            (self.table, self.is_sending(sender, phase), self.place(0, phase));
        let (ways, signals) = (table.ways_out.row(sender), table.signals_out.row(sender));
        self.work += (FLIP_WORK + WAY_WORK * ways.len() + signals.len()) as u64;
        // In this order, no way is heard while its own sender's signal is missing from the sum.
        if starts {
            signals.iter().for_each(|signal| {
                self.add(signal.other as usize, phase, signal.amount.into(), listener)
            });
            for &(number, ear) in ways {
                if number < self.speakers[first + ear as usize] {
                    self.set_speaker(ear as usize, phase, number, listener);
                }
            }
        } else {
            for &(number, ear) in ways {
                if number == self.speakers[first + ear as usize] {
                    let next = self.next_speaker(ear as usize, phase, number);
                    self.set_speaker(ear as usize, phase, next, listener);
                }
            }
            signals.iter().for_each(|signal| {
                self.add(signal.other as usize, phase, -i64::from(signal.amount), listener)
            });
        }
        table.ears_of(sender).for_each(|ear| self.review(ear, phase, listener));
    }

    /// The way on the air that comes after the speaker `number`.
    #[inline]
    fn next_speaker(&mut self, ear: usize, phase: usize, number: u32) -> u32 {
        let ways = self.table.ways();
        // If its own signal is the whole sum, nobody else is on the air. That says nothing where signals are 0.
        let last = &ways[number as usize];
        if last.amount > 0 && self.slacks[self.place(ear, phase)] == i64::from(last.room()) {
            return NO_SPEAKER;
        }
        let mut rest = number as usize + 1..self.table.ways.range(ear).end;
        self.work += rest.len() as u64;
        rest.find(|&other| self.is_sending(ways[other].sender(), phase))
            .map_or(NO_SPEAKER, |other| other as u32)
    }

    #[inline]
    fn set_speaker(
        &mut self,
        ear: usize,
        phase: usize,
        speaker: u32,
        listener: &mut impl Listener,
    ) {
        let place = self.place(ear, phase);
        if self.slacks[place] > 0 {
            self.record(ear, phase, false, listener);
        }
        self.slacks[place] += self.limit_of(speaker) - self.limit_of(self.speakers[place]);
        self.speakers[place] = speaker;
        if self.slacks[place] > 0 {
            self.review(ear, phase, listener);
        }
    }

    /// Adds `amount` to the sum in `ear`.
    #[inline(always)] // it is most of a search's time
    fn add<L: Listener>(&mut self, ear: usize, phase: usize, amount: i64, listener: &mut L) {
        let place = self.place(ear, phase);
        let (before, after) = (self.slacks[place], self.slacks[place] - amount);
        self.slacks[place] = after;
        if (before > 0) != (after > 0) {
            self.review(ear, phase, listener);
        } else if L::MINDS_LEVELS && after > 0 && self.heard[ear] >> phase & 1 == 1 {
            let number = self.speakers[place] as usize;
            if level(&self.table.ways()[number], before) != level(&self.table.ways()[number], after)
            {
                listener.note(number, phase, 0);
            }
        }
    }

    #[inline]
    fn review(&mut self, ear: usize, phase: usize, listener: &mut impl Listener) {
        let place = self.place(ear, phase);
        let speaker =
            self.table.ways().get(self.speakers[place] as usize).filter(|_| self.slacks[place] > 0);
        self.record(
            ear,
            phase,
            speaker.is_some_and(|way| !self.is_sending(way.receiver(), phase)),
            listener,
        );
    }

    #[inline]
    fn record(&mut self, ear: usize, phase: usize, is_heard: bool, listener: &mut impl Listener) {
        if is_heard != (self.heard[ear] >> phase & 1 == 1) {
            self.heard[ear] ^= 1 << phase;
            self.work += HEARING_WORK;
            listener.note(
                self.speakers[self.place(ear, phase)] as usize,
                phase,
                if is_heard { 1 } else { -1 },
            );
        }
    }

    /// Brings the senders that the table leaves out up to date. Only then is every heard way heard in `network`.
    pub(crate) fn add_far_senders(&mut self, network: &Network, listener: &mut impl Listener) {
        let Some((far, signals)) = self.table.far.as_ref().zip(network.verdict_signals()) else {
            return;
        };
        for phase in 0..self.period {
            let only_in = |one: &[PhaseSet], other: &[PhaseSet]| {
                let mut nodes = NodeSet::new(one.len());
                nodes.assign(
                    (0..one.len())
                        .filter(|&node| (one[node] & !other[node]) >> phase & 1 == 1)
                        .map(NodeId::new),
                );
                nodes
            };
            let changed =
                [only_in(&self.sends, &self.far_sends), only_in(&self.far_sends, &self.sends)];
            let (changes, pairs) = far.changes(signals, &changed);
            self.work += (pairs + (WAY_WORK * changes.len()) as u64) / FAR_SIGNALS_A_UNIT;
            changes.into_iter().for_each(|(ear, amount)| self.add(ear, phase, amount, listener));
        }
        self.far_sends.clone_from(&self.sends);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use affectance_model::Monitor;
    use affectance_testkit::networks::{locking, networks, powered};
    use affectance_testkit::{oracle, prove};
    use proptest::prelude::*;

    use super::*;

    impl Listener for BTreeMap<(usize, usize), i32> {
        fn note(&mut self, way: usize, phase: usize, change: i32) {
            *self.entry((way, phase)).or_default() += change;
        }
    }

    #[test]
    fn after_any_flips_what_is_heard_and_its_level_are_those_of_the_plain_sums() {
        let flips = prop::collection::vec((0..60_usize, 0..3_usize), 0..40);
        let cases = (
            prop_oneof![networks(30), powered(60), locking(60)],
            flips,
            prop_oneof![Just(0), Just(usize::MAX)],
        );
        let situations = &["a loaded way is heard", "a far sender counts"];
        prove(cases, situations, |(case, flips, most_exact), seen| {
            let table =
                Table::new(&case, |_| true, Vec::new, most_exact, &Monitor::default())?.unwrap();
            let (mut loads, mut told) = (Loads::new(&table, 3), BTreeMap::new());
            for (place, (node, phase)) in flips.into_iter().enumerate() {
                loads.flip((node % table.node_count(), phase), &mut told);
                if place % 16 == 0 {
                    loads.add_far_senders(&case, &mut told);
                }
            }
            let before = loads.slacks.clone();
            loads.add_far_senders(&case, &mut told);
            seen.note(situations[1], before != loads.slacks);
            for phase in 0..3 {
                let senders: Vec<NodeId> = case
                    .graph()
                    .nodes()
                    .filter(|node| loads.is_sending(node.index(), phase))
                    .collect();
                let heard = oracle::heard(&case, &senders);
                for (number, way) in table.ways().iter().enumerate() {
                    let is_heard =
                        loads.heard_by(way.receiver()).any(|heard| heard == (number, phase));
                    prop_assert_eq!(
                        told.get(&(number, phase)).copied().unwrap_or(0),
                        i32::from(is_heard)
                    );
                    prop_assert_eq!(loads.phases_heard(number).any(|own| own == phase), is_heard);
                    let load = oracle::load(&case, way.link, &senders);
                    // A lock raises all signals to the strongest link's size, which can leave a weak link so little
                    // room that rounding each signal up takes much of it.
                    let is_precise = table.is_exact()
                        && (case.lock_db().is_none() || way.room() as usize > 1000 * senders.len());
                    if is_heard {
                        let level = loads.level(number, phase) as f64 / LEVELS as f64;
                        prop_assert!(heard.contains(&way.link) && load < level + 0.02);
                        prop_assert!(!is_precise || level < load + 0.02);
                        seen.note(situations[0], load > 0.1);
                    } else if is_precise && heard.contains(&way.link) && load < 0.99 {
                        // Only a stronger way into the same node can hide it.
                        prop_assert!(senders.iter().any(|&other| other != way.link.sender()
                            && case.graph().in_neighbors(way.link.receiver()).contains(&other)));
                        prop_assert!(case.verdict_signals().is_some());
                    }
                }
            }
            Ok(())
        });
    }
}
