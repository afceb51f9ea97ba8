//! A schedule or a frame under losses, packet by packet.

mod frame;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

use affectance_model::{
    DEFAULT_SEED, Link, Losses, Luck, Monitor, NodeId, Playback, Schedule, seeded_rng,
    wilson_interval,
};
use rayon::prelude::*;
use serde::Serialize;

use crate::Error;
pub use frame::replay_frame;

const MOST_PACKETS: u64 = 10_000_000_000;
/// Packets that share a random stream, and a thread.
const BATCH: u64 = 256;
/// Standard deviations on each side of a 95% interval.
const DEVIATIONS: f64 = 1.959_964;

/// How to replay. Start from the default and set fields.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReplayOptions {
    /// How many independent packets to play. The default is 10,000.
    pub packets: u64,
    /// Seeds their luck.
    pub seed: u64,
    /// For a schedule: the (slot, link) receptions of its node table, if nodes listen to no others.
    pub receptions: Option<Vec<(u64, Link)>>,
    /// Hears of progress, and can stop the work.
    pub monitor: Monitor,
}

impl Default for ReplayOptions {
    fn default() -> Self {
        Self { packets: 10_000, seed: DEFAULT_SEED, receptions: None, monitor: Monitor::default() }
    }
}

/// An estimated share, with its 95% confidence interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Share {
    value: f64,
    interval: [f64; 2],
}

impl Share {
    /// The estimate.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The ends of the interval.
    pub fn interval(&self) -> [f64; 2] {
        self.interval
    }
}

/// How a link did when it was needed: when its sender had the packet, and its receiver did not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LinkTally {
    /// The link.
    pub link: Link,
    /// The transmissions on which it was needed.
    pub needed: u64,
    /// Those that arrived.
    pub arrived: u64,
    /// The packets that its receiver never got, though this link had a chance to bring them.
    pub fatal: u64,
}

/// The result of [`replay`].
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Replay {
    packets: u64,
    complete: Share,
    coverage: Share,
    nodes: Vec<f64>,
    links: Vec<LinkTally>,
}

impl Replay {
    /// The packets played.
    pub fn packets(&self) -> u64 {
        self.packets
    }

    /// The share of packets that reached every node, with Wilson's interval.
    pub fn complete(&self) -> Share {
        self.complete
    }

    /// The mean share of the nodes other than the source that a packet reached.
    pub fn coverage(&self) -> Share {
        self.coverage
    }

    /// The share of packets that reached each node, in node order.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The nodes that missed a packet, the worst first.
    pub fn weakest_nodes(&self) -> Vec<(NodeId, f64)> {
        let shares =
            self.nodes.iter().enumerate().map(|(index, &share)| (NodeId::new(index), share));
        let mut weak: Vec<(NodeId, f64)> = shares.filter(|&(_, share)| share < 1.0).collect();
        weak.sort_by(|(_, one), (_, other)| one.total_cmp(other));
        weak
    }

    /// Each link that was ever needed. Those that were most often [fatal](LinkTally::fatal) come first.
    pub fn links(&self) -> &[LinkTally] {
        &self.links
    }
}

/// Whole numbers only, so that the order of adding them up does not matter.
#[derive(Clone)]
struct Tally {
    complete: u64,
    /// The sum over packets of the nodes missed, and of its square.
    missed: [u128; 2],
    missed_by_node: Vec<u64>,
    /// By link: needed, arrived and fatal.
    by_link: Vec<[u64; 3]>,
}

impl Tally {
    fn merged(mut self, other: Self) -> Self {
        self.complete += other.complete;
        self.missed = [0, 1].map(|power| self.missed[power] + other.missed[power]);
        let ours = self.missed_by_node.iter_mut().chain(self.by_link.iter_mut().flatten());
        ours.zip(other.missed_by_node.iter().chain(other.by_link.iter().flatten()))
            .for_each(|(sum, more)| *sum += more);
        self
    }

    /// The normal interval of the mean, widened by two packets that reach all and two that reach none, as
    /// Agresti and Coull do for a chance. Rare losses would otherwise give an interval of width 0.
    fn coverage(&self, packets: u64) -> Share {
        let others = (self.missed_by_node.len() - 1).max(1) as f64;
        let (sum, squares) =
            (self.missed[0] as f64 / others, self.missed[1] as f64 / (others * others));
        let (value, count) = (1.0 - sum / packets as f64, packets as f64 + 4.0);
        let mean = (sum + 2.0) / count;
        let half = DEVIATIONS * (((squares + 2.0) / count - mean * mean).max(0.0) / count).sqrt();
        Share {
            value,
            interval: [
                (1.0 - mean - half).clamp(0.0, value),
                (1.0 - mean + half).clamp(value, 1.0),
            ],
        }
    }
}

/// Plays independent packets through `schedule` under `losses`, on all cores.
///
/// A node forwards only what it has received, and listens whenever it is not scheduled to send, or as
/// [`ReplayOptions::receptions`] say.
/// Everyone who is scheduled in a phase interferes, with a packet or without, which errs on the safe
/// side. The schedule need not be valid: what it misses counts as lost. A packet costs a look at each
/// link out of each transmission, and about one call of [`Losses::delivers`] for each node.
///
/// # Errors
/// [`Error::Packets`], a node that the losses do not have, or one that would send two packets at once.
///
/// ```
/// use sim_engine::affectance_model::{DeliveryRatios, Direction, Graph, Network, NodeId, Schedule};
/// use sim_engine::{ReplayOptions, replay};
///
/// let graph = Graph::from_links(Direction::Directed, [("a", "b")])?;
/// let network = Network::radio(graph.clone()).with_delivery_ratios(graph.links().map(|link| (link, 0.5)))?;
/// let twice = Schedule::from_slots(NodeId::new(0), None, [[NodeId::new(0)]; 2])?;
/// let [low, high] = replay(&DeliveryRatios::new(&network), &twice, &ReplayOptions::default())?.complete().interval();
/// assert!(low < 0.75 && 0.75 < high);
/// # Ok::<(), sim_engine::Error>(())
/// ```
pub fn replay(
    losses: &dyn Losses,
    schedule: &Schedule,
    options: &ReplayOptions,
) -> Result<Replay, Error> {
    let mut playback = Playback::new(losses, schedule)?;
    if let Some(receptions) = &options.receptions {
        playback = playback.listening_to(receptions);
    }
    let attempts: Vec<Link> = playback.attempts().map(|attempt| attempt.link).collect();
    play_packets(losses.graph().node_count(), &attempts, options, &|_, luck, heard_in, tried| {
        playback.play(luck, heard_in, tried)
    })
}

/// Plays the packet of a number with its luck, as [`Playback::play`] does.
type Play<'a> = dyn Fn(u64, Luck, &mut Vec<u64>, &mut dyn FnMut(usize, bool)) -> usize + Sync + 'a;

/// `attempts` has the link of each attempt that `play` can make among `count` nodes.
fn play_packets(
    count: usize,
    attempts: &[Link],
    options: &ReplayOptions,
    play: &Play<'_>,
) -> Result<Replay, Error> {
    let packets = options.packets;
    if !(1..=MOST_PACKETS).contains(&packets) {
        return Err(Error::Packets(packets));
    }
    let mut numbers: BTreeMap<Link, usize> = attempts.iter().map(|&link| (link, 0)).collect();
    numbers.values_mut().zip(0..).for_each(|(number, next)| *number = next);
    let link_of: Vec<usize> = attempts.iter().map(|link| numbers[link]).collect();
    let links: Vec<Link> = numbers.into_keys().collect();

    let empty = || Tally {
        complete: 0,
        missed: [0; 2],
        missed_by_node: vec![0; count],
        by_link: vec![[0; 3]; links.len()],
    };
    let done = AtomicU64::new(0);
    let play_batch = |mut tally: Tally, batch: u64| {
        options.monitor.report(
            "replaying",
            done.fetch_add(BATCH, Ordering::Relaxed).min(packets),
            packets,
        )?;
        let mut rng = seeded_rng(options.seed, &format!("replay {batch}"));
        let (mut heard_in, mut failed) = (Vec::new(), Vec::new());
        for packet in batch * BATCH..packets.min((batch + 1) * BATCH) {
            failed.clear();
            let missed =
                play(packet, Luck::draw(&mut rng), &mut heard_in, &mut |attempt, arrives| {
                    let [needed, arrived, _] = &mut tally.by_link[link_of[attempt]];
                    *needed += 1;
                    if arrives { *arrived += 1 } else { failed.push(link_of[attempt]) }
                });
            if missed == 0 {
                tally.complete += 1;
                continue;
            }
            tally.missed =
                [tally.missed[0] + missed as u128, tally.missed[1] + (missed as u128).pow(2)];
            tally
                .missed_by_node
                .iter_mut()
                .zip(&heard_in)
                .for_each(|(sum, &slot)| *sum += u64::from(slot == u64::MAX));
            failed.retain(|&link| heard_in[links[link].receiver().index()] == u64::MAX);
            failed.sort_unstable();
            failed.dedup();
            failed.iter().for_each(|&link| tally.by_link[link][2] += 1);
        }
        Ok::<_, Error>(tally)
    };
    let batches = (0..packets.div_ceil(BATCH)).into_par_iter();
    let tally = batches
        .try_fold(empty, play_batch)
        .try_reduce(empty, |one, other| Ok(one.merged(other)))?;

    let tallies = links
        .iter()
        .zip(&tally.by_link)
        .map(|(&link, &[needed, arrived, fatal])| LinkTally { link, needed, arrived, fatal });
    let mut links: Vec<LinkTally> = tallies.filter(|link| link.needed > 0).collect();
    // Among the links of one node, the one that it leans on most.
    links.sort_by_key(|link| std::cmp::Reverse((link.fatal, link.arrived)));
    let share = |count: u64| count as f64 / packets as f64;
    Ok(Replay {
        packets,
        complete: Share {
            value: share(tally.complete),
            interval: wilson_interval(tally.complete, packets, DEVIATIONS),
        },
        coverage: tally.coverage(packets),
        nodes: tally.missed_by_node.iter().map(|&missed| share(packets - missed)).collect(),
        links,
    })
}
