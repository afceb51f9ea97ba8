//! The phases of a pipeline under losses, by simulated annealing.
//!
//! The relays are in an order. A packet is complete if each relay hears a node before it, and each other
//! node hears anyone. So the loss is at most the sum, over nodes, of the chance that all those
//! receptions fail. That chance is a product at each moment, it has no noise of sampling, and one change
//! alters it only nearby.

use std::sync::Arc;

use affectance_model::{Error, Group, Monitor, NodeId, NodeSet, Rows, SeededRng};
use rand::RngExt;

use super::odds::{LEVELS, Odds};
use super::relays::Relay;

/// A node's phases are the bits of one word.
type Phases = u128;
pub(super) const MOST_PHASES: usize = Phases::BITS as usize;

/// Loads are whole numbers, so that adding and removing senders leaves no drift. This many make a level.
const PER_LEVEL: u32 = 64;
const COLLISION: u32 = PER_LEVEL * LEVELS as u32;
/// Weaker interferers than this are not followed one by one, but assumed to send this many times a period.
const FAINT: f64 = 1.0 / 256.0;
const FAINT_SENDS: f64 = 1.5;
/// The energy of one transmission, where a node with its fair share of the budget has 0.5.
const PRICE: f32 = 0.03;
/// From this risk on, a node is worth a costly move.
const TROUBLE: f32 = 8.0;
/// A node with no reception at all makes the schedule invalid, so its chance of failing counts as this.
const UNSERVED: f32 = 16.0;
const TEMPERATURES: [f32; 2] = [0.6, 0.015];
/// At the default effort: the moves for each node and phase, and the most work in one annealing of 50
/// nodes, which grows as the root of their number.
const MOVES: f64 = 150.0;
const MOST_WORK: f64 = 5e8;

fn each(mut phases: Phases) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let phase = (phases != 0).then(|| phases.trailing_zeros() as usize)?;
        phases &= phases - 1; // clears the lowest set bit
        Some(phase)
    })
}

/// Who disturbs which way.
struct Interference {
    /// By interferer: a way, and the load on it.
    strong: Rows<(u32, u32)>,
    /// By way: the summed affectance of all other nodes.
    faint: Vec<f64>,
    /// By way: its sender and its receiver.
    ends: Vec<[u32; 2]>,
}

impl Interference {
    fn new(odds: &Odds<'_>) -> Self {
        let mut everyone = NodeSet::new(odds.node_count());
        everyone.assign(odds.network.graph().nodes());
        let (mut strong, mut faint) = (Vec::new(), vec![0.0; odds.ways().len()]);
        for (number, way) in odds.ways().iter().enumerate() {
            odds.network.for_each_interferer(way.link, &everyone, |node, value| match value {
                ..FAINT => faint[number] += value,
                _ => strong.push((
                    node.index(),
                    (number as u32, (value.min(1.0) * f64::from(COLLISION)).ceil() as u32),
                )),
            });
        }
        let ends = odds
            .ways()
            .iter()
            .map(|way| [way.link.sender(), way.link.receiver()].map(|node| node.index() as u32));
        Self {
            strong: Rows::grouped(odds.node_count(), strong.iter().copied()),
            faint,
            ends: ends.collect(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Packing<'a> {
    odds: &'a Odds<'a>,
    interference: Arc<Interference>,
    period: usize,
    sends: Vec<Phases>,
    /// Relays are ordered by this.
    rank: Vec<f32>,
    /// By phase, then by way.
    loads: Vec<u32>,
    /// By node: the chance that all its receptions fail, in units of `unit`.
    risks: Vec<f32>,
    /// Twice a node's fair share of the budget.
    unit: f32,
    /// The nodes whose risk a change may have altered.
    touched: NodeSet,
    /// Scratch memory, by moment.
    misses: [Vec<f32>; 2],
    work: f64,
}

/// Linear for small risks, as the loss is. A node in great trouble counts for less than its risk, so that
/// the search can pass through such states.
fn energy(risk: f32) -> f32 {
    if risk <= 1.0 { risk } else { 2.0 * risk.sqrt() - 1.0 }
}

impl<'a> Packing<'a> {
    /// No phases yet.
    pub(super) fn new(odds: &'a Odds<'a>, budget: f64) -> Self {
        let count = odds.node_count();
        Self {
            odds,
            interference: Arc::new(Interference::new(odds)),
            period: 0,
            sends: vec![0; count],
            rank: odds.distance.clone(),
            loads: Vec::new(),
            risks: vec![0.0; count],
            unit: (2.0 * budget / count as f64) as f32,
            touched: NodeSet::new(count),
            misses: [(); 2].map(|()| vec![0.0; odds.moments]),
            work: 0.0,
        }
    }

    pub(super) fn period(&self) -> usize {
        self.period
    }

    /// The bound on the share of incomplete packets.
    pub(super) fn loss(&self) -> f32 {
        self.risks.iter().sum::<f32>() * self.unit
    }

    fn senders(&self, phase: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.sends.len()).filter(move |&node| self.sends[node] >> phase & 1 == 1)
    }

    /// The energy that the nodes would have if `phase` were silent.
    fn energy_without(&self, phase: usize) -> f32 {
        let mut rest = self.clone();
        self.senders(phase).for_each(|node| rest.flip(node, phase));
        (0..self.sends.len()).map(|node| energy(rest.risk(node))).sum()
    }

    /// The same packing with empty phases added, or with its least useful ones dropped.
    pub(super) fn with_period(&self, period: usize) -> Self {
        let mut kept: Vec<usize> = (0..self.period).collect();
        if period < self.period {
            // Energies are positive, so their bits sort as they do.
            kept.sort_by_cached_key(|&phase| {
                std::cmp::Reverse(self.energy_without(phase).to_bits())
            });
        }
        let faint = self.interference.faint.iter().map(|sum| {
            ((sum * FAINT_SENDS / period as f64).min(0.3) * f64::from(COLLISION)) as u32
        });
        let loads = faint.collect::<Vec<u32>>().repeat(period);
        let mut resized =
            Self { period, sends: vec![0; self.sends.len()], loads, work: 0.0, ..self.clone() };
        for (new, &old) in kept.iter().take(period).enumerate() {
            self.senders(old).for_each(|node| resized.flip(node, new));
        }
        resized.risks = (0..self.sends.len()).map(|node| resized.risk(node)).collect();
        resized
    }

    /// Starts or stops the transmission of `node` in `phase`.
    fn flip(&mut self, node: usize, phase: usize) {
        self.sends[node] ^= 1 << phase;
        let (starts, ends) = (self.sends[node] >> phase & 1 == 1, &self.interference.ends);
        let loads = &mut self.loads[phase * ends.len()..][..ends.len()];
        let level = |load: u32| load.min(COLLISION) / PER_LEVEL;
        for &(way, amount) in self.interference.strong.row(node) {
            let (load, [sender, receiver]) = (&mut loads[way as usize], ends[way as usize]);
            let before =
                std::mem::replace(load, if starts { *load + amount } else { *load - amount });
            if self.sends[sender as usize] >> phase & 1 == 1 && level(before) != level(*load) {
                self.touched.insert(NodeId::new(receiver as usize));
            }
        }
        self.work += 4.0 * self.interference.strong.row(node).len() as f64;
        self.touch_around(node);
    }

    fn touch_around(&mut self, node: usize) {
        self.touched.insert(NodeId::new(node));
        for &way in self.odds.ways_out.row(node) {
            self.touched.insert(NodeId::new(self.interference.ends[way as usize][1] as usize));
        }
    }

    /// The phases in which `receiver` may count on the way numbered `way`, load aside.
    fn usable_phases(&self, way: usize, receiver: usize) -> Phases {
        let sender = self.interference.ends[way][0] as usize;
        let is_earlier = self.sends[receiver] == 0 || self.rank[sender] < self.rank[receiver];
        if is_earlier { self.sends[sender] & !self.sends[receiver] } else { 0 }
    }

    fn level(&self, way: usize, phase: usize) -> usize {
        (self.loads[phase * self.interference.ends.len() + way] / PER_LEVEL) as usize
    }

    fn risk(&mut self, node: usize) -> f32 {
        if node == self.odds.source.index() {
            return 0.0;
        }
        let [mut all, mut own] = std::mem::take(&mut self.misses);
        all.fill(1.0);
        let mut receptions = 1;
        for number in self.odds.ways_into(node) {
            let (way, before) = (&self.odds.ways()[number], receptions);
            for phase in each(self.usable_phases(number, node)) {
                let Some(&surviving) = way.survival.get(self.level(number, phase)) else {
                    continue;
                };
                if receptions == before {
                    own.fill(1.0);
                }
                own.iter_mut()
                    .zip(&way.alone)
                    .for_each(|(miss, alone)| *miss *= 1.0 - alone * surviving);
                receptions += 1;
            }
            if receptions > before {
                // Repeats from one sender share its surprise. The floor keeps clear of subnormal numbers.
                all.iter_mut().zip(&own).for_each(|(all, own)| {
                    *all = *all * (way.surprise + (1.0 - way.surprise) * own) + 1e-15
                });
            }
        }
        let mean = all.iter().sum::<f32>() / all.len() as f32;
        self.work += (8 * self.odds.ways_into(node).len() + receptions * (20 + all.len())) as f64;
        self.misses = [all, own];
        (if receptions == 1 { UNSERVED } else { mean }) / self.unit
    }

    pub(super) fn anneal(
        &mut self,
        effort: f64,
        rng: &mut SeededRng,
        monitor: &Monitor,
    ) -> Result<(), Error> {
        let effort = effort.max(0.1);
        let moves = (effort * MOVES * (self.sends.len().max(24) * self.period) as f64) as u64;
        let work = effort * MOST_WORK * (self.sends.len() as f64 / 50.0).sqrt();
        self.work = 0.0;
        let (mut flips, mut risks) = (Vec::new(), Vec::new());
        for done in 0..moves {
            let progress = (done as f64 / moves as f64).max(self.work / work) as f32;
            if progress >= 1.0 {
                break;
            } else if done % 4096 == 0 {
                monitor.check()?;
            }
            let [hot, cold] = TEMPERATURES;
            let tolerance = -hot * (cold / hot).powf(progress) * (1.0 - rng.random::<f32>()).ln();

            self.touched.clear();
            let reranked = self.propose(&mut flips, rng);
            let mut change = 0.0;
            for &(node, phase) in &flips {
                self.flip(node, phase);
                change += if self.sends[node] >> phase & 1 == 1 { PRICE } else { -PRICE };
            }
            risks.clear();
            for place in 0..self.touched.members().len() {
                let node = self.touched.members()[place].index();
                let risk = self.risk(node);
                change += energy(risk) - energy(self.risks[node]);
                risks.push((node, risk));
            }
            if change <= tolerance {
                risks.iter().for_each(|&(node, risk)| self.risks[node] = risk);
            } else {
                flips.iter().for_each(|&(node, phase)| self.flip(node, phase));
                reranked.into_iter().for_each(|(node, rank)| self.rank[node] = rank);
            }
        }
        Ok(())
    }

    /// Lists the (node, phase) pairs to flip. If it moves a node in the order, it gives its former rank.
    fn propose(
        &mut self,
        flips: &mut Vec<(usize, usize)>,
        rng: &mut SeededRng,
    ) -> Option<(usize, f32)> {
        flips.clear();
        // Any node, or the riskiest of a few, or of many.
        let rivals = [1, 1, 4, 32][rng.random_range(0..4)];
        let drawn = (0..rivals).map(|_| rng.random_range(0..self.sends.len()));
        let needy = drawn.max_by(|&one, &other| self.risks[one].total_cmp(&self.risks[other]))?;
        let ways = Some(self.odds.ways_into(needy)).filter(|ways| !ways.is_empty())?;
        let sender_of = |way: usize| self.interference.ends[way][0] as usize;
        let (way, phase) = (rng.random_range(ways.clone()), rng.random_range(0..self.period));
        let sender = sender_of(way);
        let is_on = |node: usize, phase: usize| self.sends[node] >> phase & 1 == 1;
        let own = each(self.sends[sender])
            .nth(rng.random_range(0..self.sends[sender].count_ones().max(1) as usize));
        match (rng.random_range(0..10), own) {
            // A transmission ends, or moves to another phase, or goes to another neighbour.
            (0, Some(own)) => flips.push((sender, own)),
            (1 | 2, Some(own)) if !is_on(sender, phase) => {
                flips.extend([(sender, own), (sender, phase)])
            }
            (3 | 4, Some(own)) => {
                flips.push((sender, own));
                flips.extend(
                    Some((sender_of(rng.random_range(ways)), own))
                        .filter(|&(other, _)| !is_on(other, own)),
                );
            }
            // A relay moves in the order, though never far from where its distance puts it.
            (5, _) if self.sends[needy] != 0 => {
                let rank = (self.odds.distance[needy] + rng.random_range(-1.5..1.5))
                    .max(rng.random_range(0.1..0.2));
                self.touch_around(needy);
                return Some((needy, std::mem::replace(&mut self.rank[needy], rank)));
            }
            // The sender takes the phase from the needy node's other neighbours.
            (6 | 7, _) if !is_on(sender, phase) => {
                let rivals = ways.map(sender_of).chain([needy]).filter(|&node| is_on(node, phase));
                flips.extend(rivals.chain([sender]).map(|node| (node, phase)));
            }
            // It takes the phase from everyone who disturbs it much, and they move to other phases.
            (8, _) if self.risks[needy] > TROUBLE => {
                let (link, bearable) = (self.odds.ways()[way].link, rng.random_range(0.02..0.3));
                flips.extend((!is_on(sender, phase)).then_some((sender, phase)));
                for node in self.senders(phase).filter(|&node| {
                    self.odds.network.affectance(NodeId::new(node), link) > bearable
                }) {
                    let other = rng.random_range(0..self.period);
                    flips.push((node, phase));
                    flips.extend((!is_on(node, other)).then_some((node, other)));
                }
            }
            _ => flips.push((sender, phase)),
        }
        None
    }

    /// Each relay in order, with its phases and the receptions that it counts on.
    pub(super) fn relays(&self) -> Vec<Relay> {
        let mut nodes: Vec<usize> =
            (0..self.sends.len()).filter(|&node| self.sends[node] != 0).collect();
        nodes.sort_by(|&one, &other| self.rank[one].total_cmp(&self.rank[other]));
        let relay = |node: usize| {
            let receptions = self.odds.ways_into(node).flat_map(|way| {
                let phases = each(self.usable_phases(way, node))
                    .filter(move |&phase| self.level(way, phase) < LEVELS);
                phases.map(move |phase| (self.interference.ends[way][0] as usize, phase))
            });
            Relay {
                node,
                phases: each(self.sends[node]).collect(),
                receptions: receptions.collect(),
            }
        };
        nodes.into_iter().map(relay).collect()
    }
}
