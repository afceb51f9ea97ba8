//! The last word on a schedule: packets that no search has seen, under the losses themselves.

use affectance_model::{
    Attempt, Losses, Luck, Network, NodeId, Playback, Schedule, SeededRng, Verified, seeded_rng,
    verify, wilson_interval,
};
use rayon::prelude::*;

use super::scenarios::{EXPECTED_LOSSES, coins};
use crate::error::Error;
use crate::options::Options;

/// How far above the target an estimate must be. Several schedules are judged, so it is more than
/// for a single 95% interval.
const DEVIATIONS: f64 = 2.5;
/// A schedule passes before the sample is whole if it is this far above, which allows for looking many times.
const EARLY_DEVIATIONS: f64 = 3.5;
/// It is refused early if it is this far below what it needs.
const HOPELESS_DEVIATIONS: f64 = 2.0;
/// On a small network packets cost little, and a narrower interval wastes less of the budget. So a sample has at least
/// this many receptions, up to this many packets. At a lower effort it has fewer, down to this share.
const CHEAP_RECEPTIONS: f64 = 1e6;
const CHEAP_PACKETS: f64 = 1e5;
const LEAST_EFFORT: f64 = 0.15;
/// Packets that share a random stream, and batches between two looks at whether to stop.
const BATCH: u64 = 128;
const BATCHES_A_LOOK: u64 = 8;

/// A schedule that is valid, and meets the target.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Passed {
    pub(super) schedule: Schedule,
    pub(super) verified: Verified,
    pub(super) reliability: f64,
    /// The attempts that brought a node one of the judge's packets.
    pub(super) useful: Vec<Attempt>,
}

impl Passed {
    /// Lower is better.
    pub(super) fn rank(&self) -> ((u64, u64), usize) {
        (crate::broadcast::quality(&self.schedule), self.schedule.transmissions().len())
    }
}

/// The packets played, those that were incomplete, and those that each node missed.
#[derive(Clone, Default)]
struct Sample {
    packets: u64,
    incomplete: u64,
    missed: Vec<u64>,
    /// By attempt: whether it ever brought a packet.
    is_useful: Vec<bool>,
}

impl Sample {
    fn loss(&self) -> f64 {
        self.incomplete as f64 / self.packets.max(1) as f64
    }

    fn absorb(&mut self, other: Self) {
        self.packets += other.packets;
        self.incomplete += other.incomplete;
        self.missed.resize(other.missed.len(), 0);
        self.missed.iter_mut().zip(other.missed).for_each(|(sum, more)| *sum += more);
        self.is_useful.resize(other.is_useful.len(), false);
        self.is_useful.iter_mut().zip(other.is_useful).for_each(|(ours, theirs)| *ours |= theirs);
    }
}

pub(super) struct Judge<'a> {
    network: &'a Network,
    losses: &'a dyn Losses,
    options: &'a Options,
    target: f64,
    /// The fewest packets on which a schedule passes, and the most that are played.
    least_packets: u64,
    packets: u64,
    trials: u64,
    last_loss: f64,
    /// Of the schedules that were refused, the one that came closest.
    closest: Option<Sample>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        network: &'a Network,
        losses: &'a dyn Losses,
        target: f64,
        options: &'a Options,
    ) -> Self {
        let cheap = (CHEAP_RECEPTIONS / network.graph().node_count() as f64).min(CHEAP_PACKETS);
        let least_packets = (cheap * options.effort.clamp(LEAST_EFFORT, 1.0)) as u64;
        let packets = least_packets
            .max((EXPECTED_LOSSES / (1.0 - target)) as u64)
            .next_multiple_of(BATCH * BATCHES_A_LOOK);
        Self {
            network,
            losses,
            options,
            target,
            least_packets,
            packets,
            trials: 0,
            last_loss: 1.0,
            closest: None,
        }
    }

    /// The share of incomplete packets that is `deviations` standard deviations within the budget.
    fn loss_within(&self, deviations: f64) -> f64 {
        let budget = 1.0 - self.target;
        budget - deviations * (budget * self.target / self.packets as f64).sqrt()
    }

    /// The share of incomplete packets at which a schedule will most likely pass.
    pub(super) fn allowed_loss(&self) -> f64 {
        self.loss_within(DEVIATIONS + 1.0)
    }

    /// The share of incomplete packets of the schedule that was last judged.
    pub(super) fn last_loss(&self) -> f64 {
        self.last_loss
    }

    /// The least period from `period` on at which each cell visits every entry of the hopping sequence.
    pub(super) fn next_hopping_period(&self, period: u64) -> u64 {
        Options { period: None, ..self.options.clone() }.period_from(period, Some(self.losses))
    }

    /// `None` if `schedule` is invalid, or is not shown to meet the target.
    ///
    /// A pipeline is first [fitted](Options::fitted) to the options. The period decides which
    /// channels a cell gets, so a verdict at one period says nothing of another.
    pub(super) fn pass(&mut self, schedule: &Schedule) -> Result<Option<Passed>, Error> {
        let schedule = &match schedule.period() {
            Some(_) => self.options.fitted(schedule.clone())?,
            None => schedule.clone(),
        };
        let Ok(verified) = verify(self.network, schedule) else { return Ok(None) };
        let playback = Playback::new(self.losses, schedule)?;
        self.trials += 1;
        let mut sample = Sample::default();
        let interval = |sample: &Sample, deviations: f64| {
            wilson_interval(sample.packets - sample.incomplete, sample.packets, deviations)
        };
        let independent: Option<Vec<(Attempt, f64)>> = playback
            .independent_chances()
            .map(|chances| playback.attempts().zip(chances).collect());
        let is_clear = |sample: &Sample| {
            let is_good = sample.packets >= self.least_packets
                && interval(sample, EARLY_DEVIATIONS)[0] >= self.target;
            is_good || 1.0 - interval(sample, HOPELESS_DEVIATIONS)[1] > self.loss_within(DEVIATIONS)
        };
        while sample.packets == 0 || sample.packets < self.packets && !is_clear(&sample) {
            self.options.monitor.report("playing packets", sample.packets, self.packets)?;
            let first = sample.packets / BATCH;
            let batches = (first..first + BATCHES_A_LOOK).into_par_iter().map(|batch| {
                let rng =
                    &mut seeded_rng(self.options.seed, &format!("judge {} {batch}", self.trials));
                match &independent {
                    Some(attempts) => self.play_together(attempts, schedule.source(), rng),
                    None => self.play_singly(&playback, rng),
                }
            });
            batches.collect::<Vec<Sample>>().into_iter().for_each(|batch| sample.absorb(batch));
        }
        self.last_loss = sample.loss();
        if interval(&sample, DEVIATIONS)[0] >= self.target {
            return Ok(Some(Passed {
                schedule: schedule.clone(),
                verified,
                reliability: 1.0 - sample.loss(),
                useful: playback
                    .attempts()
                    .zip(&sample.is_useful)
                    .filter_map(|(attempt, &is_useful)| is_useful.then_some(attempt))
                    .collect(),
            }));
        }
        if self.closest.as_ref().is_none_or(|closest| sample.loss() <= closest.loss()) {
            self.closest = Some(sample);
        }
        Ok(None)
    }

    /// `passed` with idle phases added up to `period`. Only on a trace can that change its verdict, through its channels.
    pub(super) fn pass_spread(
        &mut self,
        passed: Passed,
        period: u64,
    ) -> Result<Option<Passed>, Error> {
        let schedule = passed.schedule.at_longer_period(period)?;
        if self.losses.as_trace().is_some() {
            return self.pass(&schedule);
        }
        Ok(Some(Passed {
            verified: verify(self.network, &schedule)?,
            schedule,
            useful: Vec::new(),
            ..passed
        }))
    }

    /// A batch over `attempts` that each have an independent chance, with a bit for each packet.
    fn play_together(
        &self,
        attempts: &[(Attempt, f64)],
        source: NodeId,
        rng: &mut SeededRng,
    ) -> Sample {
        const WORDS: usize = (BATCH / u64::BITS as u64) as usize;
        let mut has = vec![[0; WORDS]; self.network.graph().node_count()];
        has[source.index()] = [u64::MAX; WORDS];
        let play = |&(Attempt { link, .. }, chance): &(Attempt, f64)| {
            let (from, to) = (has[link.sender().index()], &mut has[link.receiver().index()]);
            let before = *to;
            *to = std::array::from_fn(|word| {
                before[word] | coins(from[word] & !before[word], chance, rng)
            });
            before != *to
        };
        let is_useful = attempts.iter().map(play).collect();
        let lacking =
            |words: &[u64; WORDS]| words.iter().map(|word| u64::from(word.count_zeros())).sum();
        let everywhere =
            std::array::from_fn(|word| has.iter().fold(u64::MAX, |all, own| all & own[word]));
        Sample {
            packets: BATCH,
            incomplete: lacking(&everywhere),
            missed: has.iter().map(lacking).collect(),
            is_useful,
        }
    }

    fn play_singly(&self, playback: &Playback<'_>, rng: &mut SeededRng) -> Sample {
        let mut sample = Sample {
            packets: BATCH,
            incomplete: 0,
            missed: vec![0; self.network.graph().node_count()],
            is_useful: vec![false; playback.attempts().count()],
        };
        let mut heard_in = Vec::new();
        for _ in 0..BATCH {
            let tried = |attempt: usize, arrives: bool| sample.is_useful[attempt] |= arrives;
            if playback.play(Luck::draw(rng), &mut heard_in, tried) > 0 {
                sample.incomplete += 1;
                sample
                    .missed
                    .iter_mut()
                    .zip(&heard_in)
                    .for_each(|(sum, &slot)| *sum += u64::from(slot == u64::MAX));
            }
        }
        sample
    }

    /// The error for when nothing has passed.
    pub(super) fn failure(&self) -> Error {
        let closest = self.closest.clone().unwrap_or_default();
        let nodes = super::ceiling::at_fault(
            self.network.graph(),
            &closest.missed,
            closest.packets,
            self.target,
        );
        Error::NotAttained { target: self.target, best: 1.0 - closest.loss(), nodes }
    }
}
