//! A trial frame and its heard links, kept up to date as senders start and stop.

use std::ops::Range;

use affectance_model::NodeId;

use super::Phases;
use crate::search::table::{Table, Way};
use crate::search::trial::{Failures, Trial, bits};

/// A cell in a phase. Only the link on the air with the largest limit counts, which is safe, and loses
/// nothing unless beta is below 1.
#[derive(Clone, Copy, Default)]
struct Seat {
    /// That limit less the cell's sum.
    slack: i64,
    limit: u32,
    speaker: u32,
}

/// What a trial is to achieve: each node hears from one that is earlier on the way *down* from the root,
/// and each obliged node is heard by one that is earlier on the way *up*. Node v has the demands v and n + v.
pub(super) struct Demands {
    pub(super) root: usize,
    pub(super) down: Vec<u32>,
    /// `u32::MAX` for a node that is not known to lead to the root.
    pub(super) up: Vec<u32>,
    pub(super) obliged: Vec<bool>,
}

pub(super) struct Hearing<'a> {
    table: &'a Table,
    pub(super) period: usize,
    /// By node, a bit for each phase.
    pub(super) sends: Vec<u64>,
    /// By phase, then by cell.
    seats: Vec<Seat>,
    /// By cell: the phases in which its owner hears its speaker.
    heard: Vec<u64>,
    /// `None` asks only that each node hear someone.
    demands: Option<Demands>,
    /// By demand: the heard links that meet it.
    met: Vec<u32>,
    failures: Failures,
    work: u64,
}

impl<'a> Hearing<'a> {
    pub(super) fn new(table: &'a Table, phases: &[Vec<NodeId>]) -> Self {
        let (count, cells) = (table.node_count(), table.owner.len());
        let mut hearing = Self {
            table,
            period: phases.len(),
            sends: vec![0; count],
            seats: vec![Seat::default(); phases.len() * cells],
            heard: vec![0; cells],
            demands: None,
            met: vec![0; 2 * count],
            failures: Failures::new(2 * count),
            work: (phases.len() * cells) as u64,
        };
        (0..count).for_each(|node| hearing.review(node));
        for (phase, senders) in phases.iter().enumerate() {
            senders.iter().for_each(|sender| hearing.flip(sender.index(), phase));
        }
        hearing
    }

    /// The phases, without the sends that nobody hears.
    pub(super) fn phases(&self) -> Phases {
        let mut phases = vec![Vec::new(); self.period];
        self.links().for_each(|(phase, sender, _)| phases[phase].push(NodeId::new(sender)));
        for senders in &mut phases {
            senders.sort_unstable();
            senders.dedup();
        }
        phases
    }

    /// Each (phase, sender) that `receiver` hears.
    #[inline]
    pub(super) fn heard_by(&self, receiver: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.table.cells_of(receiver).flat_map(move |cell| {
            bits(self.heard[cell])
                .map(move |phase| (phase, self.seats[self.place(cell, phase)].speaker as usize))
        })
    }

    /// Each heard link, as (phase, sender, receiver).
    pub(super) fn links(&self) -> impl Iterator<Item = (usize, usize, usize)> + Clone {
        (0..self.sends.len()).flat_map(|receiver| {
            self.heard_by(receiver).map(move |(phase, sender)| (phase, sender, receiver))
        })
    }

    pub(super) fn demand(&mut self, demands: Demands) {
        self.demands = Some(demands);
        self.met.fill(0);
        for (_, sender, receiver) in self.links().collect::<Vec<_>>() {
            self.count(sender, receiver, 1);
        }
        (0..self.met.len()).for_each(|demand| self.review(demand));
    }

    #[inline]
    fn place(&self, cell: usize, phase: usize) -> usize {
        phase * self.heard.len() + cell
    }

    #[inline]
    fn review(&mut self, demand: usize) {
        let is_made = match (&self.demands, demand.checked_sub(self.sends.len())) {
            (None, upward) => upward.is_none(),
            (Some(demands), None) => demand != demands.root,
            (Some(demands), Some(node)) => demands.obliged[node],
        };
        self.failures.set(demand, is_made && self.met[demand] == 0);
    }

    /// Whether a heard link meets its receiver's demand down, and its sender's demand up.
    #[inline]
    fn meets(&self, sender: usize, receiver: usize) -> [bool; 2] {
        self.demands.as_ref().map_or([true, false], |Demands { down, up, .. }| {
            [down[sender] < down[receiver], up[receiver] < up[sender]]
        })
    }

    #[inline]
    fn count(&mut self, sender: usize, receiver: usize, change: i32) {
        for (demand, meets) in
            [receiver, self.sends.len() + sender].into_iter().zip(self.meets(sender, receiver))
        {
            if meets {
                self.met[demand] = self.met[demand].wrapping_add_signed(change);
                self.review(demand);
            }
        }
    }

    /// Makes the record of `cell` say that its speaker `is_heard`, or not.
    #[inline]
    fn record(&mut self, cell: usize, phase: usize, is_heard: bool) {
        if is_heard != (self.heard[cell] >> phase & 1 == 1) {
            self.heard[cell] ^= 1 << phase;
            self.work += 6;
            let speaker = self.seats[self.place(cell, phase)].speaker;
            self.count(
                speaker as usize,
                self.table.owner[cell] as usize,
                if is_heard { 1 } else { -1 },
            );
        }
    }

    #[inline]
    fn update(&mut self, cell: usize, phase: usize) {
        let is_open = self.seats[self.place(cell, phase)].slack > 0;
        self.record(
            cell,
            phase,
            is_open && !self.is_sending(self.table.owner[cell] as usize, phase),
        );
    }

    #[inline]
    fn seat(&mut self, cell: usize, phase: usize, (limit, speaker): (u32, u32)) {
        self.record(cell, phase, false);
        let place = self.place(cell, phase);
        let slack = self.seats[place].slack + i64::from(limit) - i64::from(self.seats[place].limit);
        self.seats[place] = Seat { slack, limit, speaker };
        self.update(cell, phase);
    }
}

impl<'a> Trial<'a> for Hearing<'a> {
    fn table(&self) -> &'a Table {
        self.table
    }

    fn failures(&mut self) -> &mut Failures {
        &mut self.failures
    }

    fn work(&mut self) -> &mut u64 {
        &mut self.work
    }

    fn for_each_way(&self, demand: usize, mut visit: impl FnMut(usize, Way, Range<usize>)) {
        let Some(sender) = demand.checked_sub(self.sends.len()) else {
            for cell in self.table.cells_of(demand) {
                let ways = self
                    .table
                    .ways_in
                    .row(cell)
                    .iter()
                    .filter(|way| self.meets(way.other as usize, demand)[0]);
                ways.for_each(|&way| visit(cell, way, 0..self.period));
            }
            return;
        };
        for &way in self.table.ways_out.row(sender) {
            if self.meets(sender, self.table.owner[way.other as usize] as usize)[1] {
                visit(way.other as usize, Way { other: sender as u32, ..way }, 0..self.period);
            }
        }
    }

    #[inline]
    fn is_sending(&self, node: usize, phase: usize) -> bool {
        self.sends[node] >> phase & 1 == 1
    }

    fn could_send(&self, sender: usize, phase: usize) -> bool {
        self.heard_by(sender).any(|(own, speaker)| own != phase && self.meets(speaker, sender)[0])
            || self.demands.as_ref().is_some_and(|demands| demands.root == sender)
    }

    fn blocking_sends(&self, node: usize, phase: usize) -> impl Iterator<Item = usize> {
        bits(self.sends[node] & 1 << phase)
    }

    #[inline]
    fn excess(&self, cell: usize, way: Way, phase: usize) -> i64 {
        let seat = self.seats[self.place(cell, phase)];
        let own = if self.is_sending(way.other as usize, phase) { 0 } else { way.amount };
        i64::from(seat.limit) - seat.slack + i64::from(own) - i64::from(way.limit)
    }

    fn flip(&mut self, sender: usize, phase: usize) {
        self.sends[sender] ^= 1 << phase;
        let (table, starts, column) =
            (self.table, self.is_sending(sender, phase), self.place(0, phase));
        let (ways, signals) = (table.ways_out.row(sender), table.signals_out.row(sender));
        self.work += (8 + 4 * ways.len() + signals.len()) as u64;
        for signal in signals {
            let slack = &mut self.seats[column + signal.other as usize].slack;
            let was_open = *slack > 0;
            *slack += if starts { -i64::from(signal.amount) } else { i64::from(signal.amount) };
            if was_open != (*slack > 0) {
                self.update(signal.other as usize, phase);
            }
        }
        for way in ways {
            let (cell, own) = (way.other as usize, (way.limit, sender as u32));
            let Seat { limit, speaker, slack } = self.seats[column + cell];
            if starts && own > (limit, speaker) {
                self.seat(cell, phase, own);
            } else if !starts && own == (limit, speaker) {
                // With a sum of 0, nobody else is on the air.
                let rivals = if slack == i64::from(limit) { &[] } else { table.ways_in.row(cell) };
                self.work += rivals.len() as u64;
                let on_air =
                    rivals.iter().filter(|rival| self.is_sending(rival.other as usize, phase));
                self.seat(
                    cell,
                    phase,
                    on_air.map(|rival| (rival.limit, rival.other)).max().unwrap_or_default(),
                );
            }
        }
        table.cells_of(sender).for_each(|cell| self.update(cell, phase));
    }
}
