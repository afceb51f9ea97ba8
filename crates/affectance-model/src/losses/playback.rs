//! One packet's way through a schedule under losses. Replays and the compiler's judge share it.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Error, Group, Link, Losses, Luck, NodeId, Rows, Schedule, SortedNodes, Transmission};

/// A chance for a node to hear the packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Attempt {
    /// The slot.
    pub slot: u64,
    /// Who would hear whom.
    pub link: Link,
}

/// A schedule, laid out for playing it many times.
pub struct Playback<'a> {
    losses: &'a dyn Losses,
    schedule: &'a Schedule,
    /// Everyone who is scheduled in a phase.
    on_air: Vec<SortedNodes>,
    /// By transmission: its place in `on_air`, and the neighbours that are silent then.
    phase_of: Vec<usize>,
    listeners: Rows<NodeId>,
}

impl std::fmt::Debug for Playback<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Playback").field("schedule", self.schedule).finish_non_exhaustive()
    }
}

impl<'a> Playback<'a> {
    /// The schedule need not be valid: what it misses is lost.
    ///
    /// # Errors
    /// A node that the losses do not have, or one that would send two packets at once.
    pub fn new(losses: &'a dyn Losses, schedule: &'a Schedule) -> Result<Self, Error> {
        let graph = losses.graph();
        schedule.check_nodes(graph)?;
        let mut by_phase: BTreeMap<u64, Vec<NodeId>> = BTreeMap::new();
        for sent in schedule.transmissions() {
            by_phase.entry(schedule.phase(sent.slot())).or_default().push(sent.sender());
        }
        for (phase, senders) in &mut by_phase {
            senders.sort_unstable();
            if let Some(twice) = senders.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(Error::Repeated(format!(
                    "node {:?} in phase {phase}",
                    graph.name(twice[0])
                )));
            }
        }
        let phases: Vec<u64> = by_phase.keys().copied().collect();
        let on_air: Vec<SortedNodes> = by_phase.into_values().map(SortedNodes::from_iter).collect();
        let place = |sent: &Transmission| {
            phases.partition_point(|&phase| phase < schedule.phase(sent.slot()))
        };
        let phase_of: Vec<usize> = schedule.transmissions().iter().map(place).collect();
        let mut listeners = Rows::default();
        for (sent, &phase) in schedule.transmissions().iter().zip(&phase_of) {
            let neighbors = graph.out_neighbors(sent.sender()).iter().copied();
            listeners.push_row(
                neighbors
                    .filter(|&node| node != schedule.source() && !on_air[phase].contains(node)),
            );
        }
        Ok(Self { losses, schedule, on_air, phase_of, listeners })
    }

    /// The same playback, in which nodes listen only to these (slot, link) `receptions`, as in a node table.
    #[must_use]
    pub fn listening_to(mut self, receptions: &[(u64, Link)]) -> Self {
        let listened: BTreeSet<&(u64, Link)> = receptions.iter().collect();
        let mut listeners = Rows::default();
        for (index, sent) in self.schedule.transmissions().iter().enumerate() {
            let listens =
                |node: &NodeId| listened.contains(&(sent.slot(), Link::new(sent.sender(), *node)));
            listeners.push_row(self.listeners.row(index).iter().copied().filter(listens));
        }
        self.listeners = listeners;
        self
    }

    /// The luck of `packet` in its `slot`. A pipeline's packets start a whole number of slotframes after slot 0,
    /// which decides the channels that its cells can get.
    fn luck_in(&self, packet: Luck, slot: u64) -> Luck {
        let slotframe = self.schedule.slotframe().unwrap_or(1);
        packet
            .after_slot(packet.slot() - packet.slot() % slotframe)
            .in_slot(self.schedule.elapsed(slot))
    }

    /// Every attempt, in order of time. Its place in this order is its number.
    pub fn attempts(&self) -> impl Iterator<Item = Attempt> {
        self.listeners.entries().map(|(index, &receiver)| {
            let sent = self.schedule.transmissions()[index];
            Attempt { slot: sent.slot(), link: Link::new(sent.sender(), receiver) }
        })
    }

    /// The attempts that are worth listening to: they succeed for at least one packet of a sample, given that the
    /// sender has it.
    pub fn possible_attempts(&self, seed: u64) -> Vec<Attempt> {
        const SAMPLE: usize = 2048;
        let mut rng = crate::seeded_rng(seed, "listening");
        let packets: Vec<Luck> = (0..SAMPLE).map(|_| Luck::draw(&mut rng)).collect();
        let is_possible = |&(Attempt { slot, link }, senders): &(Attempt, &SortedNodes)| {
            let arrives =
                |&luck: &Luck| self.losses.delivers(link, senders, self.luck_in(luck, slot));
            self.losses
                .independent_chance(link, senders)
                .map_or_else(|| packets.iter().any(arrives), |chance| chance > 0.0)
        };
        self.attempts_and_senders().filter(is_possible).map(|(attempt, _)| attempt).collect()
    }

    fn attempts_and_senders(&self) -> impl Iterator<Item = (Attempt, &SortedNodes)> {
        self.attempts()
            .zip(self.listeners.entries().map(|(index, _)| &self.on_air[self.phase_of[index]]))
    }

    /// The chance of each attempt, if all are [independent](Losses::independent_chance).
    pub fn independent_chances(&self) -> Option<Vec<f64>> {
        self.attempts_and_senders()
            .map(|(attempt, senders)| self.losses.independent_chance(attempt.link, senders))
            .collect()
    }

    /// Plays one packet, and says how many nodes miss it. `heard_in` gets the slot in which each node
    /// hears it, or `u64::MAX`. `tried` is told the number and the outcome of each attempt that a node
    /// with the packet makes on one without.
    pub fn play(
        &self,
        luck: Luck,
        heard_in: &mut Vec<u64>,
        mut tried: impl FnMut(usize, bool),
    ) -> usize {
        heard_in.clear();
        heard_in.resize(self.losses.graph().node_count(), u64::MAX);
        heard_in[self.schedule.source().index()] = 0;
        let mut missing = heard_in.len() - 1;
        for (index, sent) in self.schedule.transmissions().iter().enumerate() {
            if missing == 0 {
                break;
            } else if heard_in[sent.sender().index()] >= sent.slot() {
                continue;
            }
            let (senders, luck) =
                (&self.on_air[self.phase_of[index]], self.luck_in(luck, sent.slot()));
            for (attempt, &receiver) in self.listeners.range(index).zip(self.listeners.row(index)) {
                if heard_in[receiver.index()] == u64::MAX {
                    let arrives =
                        self.losses.delivers(Link::new(sent.sender(), receiver), senders, luck);
                    tried(attempt, arrives);
                    if arrives {
                        heard_in[receiver.index()] = sent.slot();
                        missing -= 1;
                    }
                }
            }
        }
        missing
    }
}

/// Wilson's interval for a chance, `deviations` standard deviations wide on each side. Unlike the
/// plain one, it is not empty when all trials or none succeed.
pub fn wilson_interval(successes: u64, trials: u64, deviations: f64) -> [f64; 2] {
    let (count, squared) = (trials as f64, deviations * deviations);
    let share = successes as f64 / count;
    let centre = share + squared / (2.0 * count);
    let half =
        deviations * (share * (1.0 - share) / count + squared / (4.0 * count * count)).sqrt();
    let [low, high] = [-half, half].map(|offset| (centre + offset) / (1.0 + squared / count));
    [low.clamp(0.0, share), high.clamp(share, 1.0)]
}
