//! The latency of lone packets over a trial frame. Each packet is one bit of a word, so 128 are played at once.

use crate::air::loads::Loads;
use crate::air::phases::{each, first};
use crate::search::job::Job;

/// The sources whose packets are played. With more, an even sample stands for them.
pub(super) const PLAYED: usize = 256;
/// The work of listing each node's receptions, and of each slot besides its links.
const NODE_WORK: usize = 8;
const SLOT_WORK: usize = 4;

type Packets = u128;

/// A phase in which a source sends.
#[derive(Clone, Copy)]
struct Turn {
    source: usize,
    /// The phase's place in time, and the slots since the source's turn before.
    place: usize,
    gap: u64,
}

pub(super) struct Stopwatch {
    pub(super) sources: Vec<usize>,
    /// The phases of the trial in the order in which they come.
    pub(super) order: Vec<usize>,
    /// By phase of the trial: (sender, receiver).
    links: Vec<Vec<(u32, u32)>>,
    /// By node: the packets that it has, and those that it may send.
    has: Vec<Packets>,
    passes: Vec<Packets>,
    barred: Vec<usize>,
    turns: Vec<Turn>,
}

impl Stopwatch {
    pub(super) fn new(job: &Job<'_>, period: usize) -> Self {
        let sample = job.sources.iter().step_by(job.sources.len().div_ceil(PLAYED));
        Self {
            sources: sample.map(|source| source.index()).collect(),
            order: (0..period).collect(),
            links: vec![Vec::new(); period],
            has: vec![0; job.node_count()],
            passes: vec![Packets::MAX; job.node_count()],
            barred: job.network.barred().iter().map(|node| node.index()).collect(),
            turns: Vec::new(),
        }
    }

    /// The sum of latency over sources and phases of injection, unless that is above `most` or a packet gets stuck.
    pub(super) fn time(&mut self, loads: &mut Loads<'_>, most: u64) -> Option<u64> {
        let period = self.order.len();
        self.links.iter_mut().for_each(Vec::clear);
        for receiver in 0..self.has.len() {
            loads.heard_by(receiver).for_each(|(way, phase)| {
                self.links[phase].push((loads.table.ways()[way].sender() as u32, receiver as u32))
            });
        }
        let (mut turns, mut total) = (std::mem::take(&mut self.turns), 0);
        turns.clear();
        for &source in &self.sources {
            let places =
                || (0..period).filter(|&place| loads.is_sending(source, self.order[place]));
            let mut before = places().next_back()?;
            for place in places() {
                let gap = ((place + period - before - 1) % period + 1) as u64;
                turns.push(Turn { source, place, gap });
                // The packets of the gap wait 0, 1 and so on for this turn.
                (total, before) = (total + gap * (gap - 1) / 2, place);
            }
        }
        loads.work += (NODE_WORK * self.has.len() + period * self.sources.len()) as u64;
        let total = turns
            .chunks(Packets::BITS as usize)
            .try_fold(total, |total, batch| self.play(batch, total, most, &mut loads.work));
        self.turns = turns;
        total
    }

    /// Adds to `total` the slots that the packets of `turns` are on their way.
    fn play(&mut self, turns: &[Turn], mut total: u64, most: u64, work: &mut u64) -> Option<u64> {
        let period = self.order.len();
        self.has.fill(0);
        self.barred.iter().for_each(|&node| self.passes[node] = 0);
        let (mut open, mut on_their_way, mut last_news) = (first(turns.len()), 0, Packets::MAX);
        for (slot, &phase) in self.order.iter().cycle().enumerate() {
            let starting = if slot < period { turns } else { &[] };
            for (bit, turn) in starting.iter().enumerate().filter(|(_, turn)| turn.place == slot) {
                self.has[turn.source] |= 1 << bit;
                self.passes[turn.source] |= 1 << bit;
                on_their_way += turn.gap;
            }
            if slot % period == 0 {
                // A packet that reached nobody new in a whole period never will.
                if slot > period && open & !last_news != 0 {
                    return None;
                }
                last_news = 0;
            }
            for &(sender, receiver) in &self.links[phase] {
                let news = self.has[sender as usize]
                    & self.passes[sender as usize]
                    & !self.has[receiver as usize];
                self.has[receiver as usize] |= news;
                last_news |= news;
            }
            total += on_their_way;
            let mut everywhere = open;
            let checked = self.has.iter().take_while(|&&has| {
                everywhere &= has;
                everywhere != 0
            });
            *work += (SLOT_WORK + self.links[phase].len() + checked.count() / 2) as u64;
            on_their_way -= each(everywhere).map(|bit| turns[bit].gap).sum::<u64>();
            open &= !everywhere;
            if total > most || open == 0 {
                break;
            }
        }
        (total <= most).then_some(total)
    }
}
