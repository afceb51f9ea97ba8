//! Who sends in which phase, and the load that this puts on each way.

use std::sync::Arc;

use affectance_model::{Network, NodeId, NodeSet, Rows, SeededRng};
use rand::RngExt;

use super::ways::{LEVELS, Way};

/// A node's phases, as the bits of one word.
pub(crate) type PhaseSet = u128;
pub(crate) const MOST_PHASES: usize = PhaseSet::BITS as usize;

/// Loads are whole numbers, so that adding and removing senders leaves no drift. This many make a level.
const PER_LEVEL: u32 = 64;
const COLLISION: u32 = PER_LEVEL * LEVELS as u32;
/// Weaker interferers than this are not followed one by one, but assumed to send this many times a period.
const FAINT: f64 = 1.0 / 256.0;
const FAINT_SENDS: f64 = 1.5;
/// Their load is taken to be at most this, which leaves a way usable until real senders say otherwise.
const MOST_FAINT_LOAD: f64 = 0.3;

pub(crate) fn each(mut phases: PhaseSet) -> impl Iterator<Item = usize> {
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

#[derive(Clone)]
pub(crate) struct Loads {
    interference: Arc<Interference>,
    period: usize,
    /// By node.
    sends: Vec<PhaseSet>,
    /// By phase, then by way.
    loads: Vec<u32>,
}

impl Loads {
    /// No phases yet. A way's place in `ways` is its number.
    pub(crate) fn new(network: &Network, ways: &[Way]) -> Self {
        let count = network.graph().node_count();
        let mut everyone = NodeSet::new(count);
        everyone.assign(network.graph().nodes());
        let (mut strong, mut faint) = (Vec::new(), vec![0.0; ways.len()]);
        for (number, way) in ways.iter().enumerate() {
            network.for_each_interferer(way.link, &everyone, |node, value| match value {
                ..FAINT => faint[number] += value,
                _ => strong.push((
                    node.index(),
                    (number as u32, (value.min(1.0) * f64::from(COLLISION)).ceil() as u32),
                )),
            });
        }
        let ends = ways
            .iter()
            .map(|way| [way.link.sender(), way.link.receiver()].map(|node| node.index() as u32));
        let interference = Interference {
            strong: Rows::grouped(count, strong.iter().copied()),
            faint,
            ends: ends.collect(),
        };
        Self {
            interference: Arc::new(interference),
            period: 0,
            sends: vec![0; count],
            loads: Vec::new(),
        }
    }

    /// The same ways under `period` phases, in which nobody sends.
    pub(crate) fn silent(&self, period: usize) -> Self {
        let load = |sum: &f64| {
            ((sum * FAINT_SENDS / period as f64).min(MOST_FAINT_LOAD) * f64::from(COLLISION)) as u32
        };
        let loads = self.interference.faint.iter().map(load).collect::<Vec<u32>>().repeat(period);
        Self {
            interference: Arc::clone(&self.interference),
            period,
            sends: vec![0; self.sends.len()],
            loads,
        }
    }

    pub(crate) fn period(&self) -> usize {
        self.period
    }

    pub(crate) fn node_count(&self) -> usize {
        self.sends.len()
    }

    #[inline]
    pub(crate) fn phases_of(&self, node: usize) -> PhaseSet {
        self.sends[node]
    }

    #[inline]
    pub(crate) fn is_sending(&self, node: usize, phase: usize) -> bool {
        self.sends[node] >> phase & 1 == 1
    }

    /// One of the phases of `node`, if it has any.
    pub(crate) fn random_phase_of(&self, node: usize, rng: &mut SeededRng) -> Option<usize> {
        each(self.sends[node])
            .nth(rng.random_range(0..self.sends[node].count_ones().max(1) as usize))
    }

    pub(crate) fn senders(&self, phase: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.sends.len()).filter(move |&node| self.is_sending(node, phase))
    }

    pub(crate) fn phases(&self) -> Vec<Vec<NodeId>> {
        (0..self.period).map(|phase| self.senders(phase).map(NodeId::new).collect()).collect()
    }

    /// The sender and the receiver of a way.
    #[inline]
    pub(crate) fn ends(&self, way: usize) -> [usize; 2] {
        self.interference.ends[way].map(|node| node as usize)
    }

    /// The level of the load on a way. From [`LEVELS`] on it collides.
    #[inline]
    pub(crate) fn level(&self, way: usize, phase: usize) -> usize {
        (self.loads[phase * self.interference.ends.len() + way] / PER_LEVEL) as usize
    }

    /// Starts or stops the transmission of `node` in `phase`. Visits each way on the air whose level that changes,
    /// with its receiver, and gives the number of ways looked at.
    #[inline]
    pub(crate) fn flip(
        &mut self,
        node: usize,
        phase: usize,
        mut changed: impl FnMut(usize, usize),
    ) -> usize {
        self.sends[node] ^= 1 << phase;
        let (starts, Interference { strong, ends, .. }) =
            (self.is_sending(node, phase), &*self.interference);
        let loads = &mut self.loads[phase * ends.len()..][..ends.len()];
        let level = |load: u32| load.min(COLLISION) / PER_LEVEL;
        for &(way, amount) in strong.row(node) {
            let (load, [sender, receiver]) = (&mut loads[way as usize], ends[way as usize]);
            let before =
                std::mem::replace(load, if starts { *load + amount } else { *load - amount });
            if self.sends[sender as usize] >> phase & 1 == 1 && level(before) != level(*load) {
                changed(way as usize, receiver as usize);
            }
        }
        strong.row(node).len()
    }
}
