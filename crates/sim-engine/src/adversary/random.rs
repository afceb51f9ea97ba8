//! Random injection, a slot at a time or a span at a time, with the same distribution.

use std::ops::RangeInclusive;

use affectance_model::{NodeId, SeededRng};
use rand::RngExt;
use rand_distr::Binomial;

use crate::{Adversary, Arrivals, BulkAdversary, Error, Policy, Rate, Timetable, View};

/// The adversary of the paper's simulations: each slot gets a packet with a fixed probability, at a
/// source that a [`Policy`] picks.
///
/// It belongs to the sources that it was made for. The engines refuse it for others, and if it is
/// asked directly about another number of sources, it panics with a message that says so.
#[derive(Debug, Clone)]
pub struct RandomInjector {
    sources: Vec<NodeId>,
    probability: f64,
    policy: Policy,
    /// For each source, the next in node order.
    next: Vec<usize>,
    rng: SeededRng,
}

/// The sources that a packet may go to: `count` of them from `first` on, round the end.
#[derive(Clone, Copy, PartialEq)]
struct Targets {
    first: usize,
    count: usize,
}

impl RandomInjector {
    /// An injector for the sources of `timetable`.
    ///
    /// # Errors
    /// [`Error::Rate`].
    pub fn new(
        timetable: &Timetable,
        rate: Rate,
        policy: Policy,
        rng: SeededRng,
    ) -> Result<Self, Error> {
        let sources = timetable.sources();
        let mut by_node: Vec<usize> = (0..sources.len()).collect();
        by_node.sort_by_key(|&source| sources[source]);
        let mut next = vec![0; sources.len()];
        for (&source, &after) in by_node.iter().zip(by_node.iter().cycle().skip(1)) {
            next[source] = after;
        }
        Ok(Self {
            sources: sources.to_vec(),
            probability: rate.probability(timetable.parameters().pipeline_delay())?,
            policy,
            next,
            rng,
        })
    }

    fn targets(&self, holder: usize) -> Targets {
        let made_for = self.sources.len();
        assert!(
            holder < made_for,
            "the injector was made for {made_for} sources, and the holder is number {holder}"
        );
        let (first, count) = match self.policy {
            Policy::Uniform => (holder, self.next.len()),
            Policy::Next => (self.next[holder], 1),
            Policy::Current => (holder, 1),
            Policy::Others => ((holder + 1) % self.next.len(), (self.next.len() - 1).max(1)),
        };
        Targets { first, count }
    }

    fn pick(&mut self, Targets { first, count }: Targets) -> usize {
        if count == 1 { first } else { (first + self.rng.random_range(0..count)) % self.next.len() }
    }
}

impl Adversary for RandomInjector {
    fn inject(&mut self, view: &View<'_>) -> Option<usize> {
        let (made_for, found) = (self.sources.len(), view.queues().len());
        assert!(
            made_for == found,
            "the injector was made for {made_for} sources, and the run has {found}"
        );
        self.rng.random_bool(self.probability).then(|| self.pick(self.targets(view.holder())))
    }

    fn check_timetable(&self, timetable: &Timetable) -> Result<(), Error> {
        timetable.check_sources(&self.sources)
    }
}

impl BulkAdversary for RandomInjector {
    fn inject_span(
        &mut self,
        slots: RangeInclusive<u64>,
        holder: usize,
        arrivals: &mut Arrivals<'_>,
    ) {
        let targets = self.targets(holder);
        let mut packets =
            binomial(&mut self.rng, slots.end() - slots.start() + 1, self.probability);
        if packets <= 8 * targets.count as u64 {
            return (0..packets).for_each(|_| arrivals.add(self.pick(targets), 1));
        }
        // A multinomial draw, as a chain of binomial ones.
        for offset in 0..targets.count {
            let share = binomial(&mut self.rng, packets, 1.0 / (targets.count - offset) as f64);
            arrivals.add((targets.first + offset) % self.next.len(), share);
            packets -= share;
        }
    }

    fn check_bulk_timetable(&self, timetable: &Timetable) -> Result<(), Error> {
        self.check_timetable(timetable)
    }

    fn always_feeds(&self, holder: usize) -> bool {
        self.probability == 1.0 && self.targets(holder) == Targets { first: holder, count: 1 }
    }
}

/// The successes in `trials` trials, kept clear of the places where `rand_distr` loses precision.
fn binomial(rng: &mut SeededRng, trials: u64, probability: f64) -> u64 {
    /// Counts up to here are exact in an `f64`.
    const EXACT: u64 = 1 << 52;
    if probability == 1.0 || probability == 0.0 {
        return trials * probability as u64;
    }
    if trials <= 4 {
        return (0..trials).map(|_| u64::from(rng.random_bool(probability))).sum();
    }
    if trials > EXACT {
        return binomial(rng, trials / 2, probability)
            + binomial(rng, trials - trials / 2, probability);
    }
    if probability < 1e-6 && trials as f64 * probability < 16.0 {
        // Here 1 - p rounds badly, so step from one success to the next by geometric gaps.
        let mut gap = || ((1.0 - rng.random::<f64>()).ln() / (-probability).ln_1p()).floor() + 1.0;
        let times = std::iter::successors(Some(gap()), |time| Some(time + gap()));
        return times.take_while(|&time| time <= trials as f64).count() as u64;
    }
    Binomial::new(trials, probability).map_or(0, |binomial| rng.sample(binomial))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binomial_draws_have_the_right_mean_and_variance_at_every_scale() {
        let mut rng = affectance_model::seeded_rng(1, "binomial");
        let cases = [
            (3, 0.3),
            (40, 0.1),
            (1 << 40, 0.002),
            (1 << 50, 3e-15),
            (1 << 56, 6e-17),
            (1 << 50, 1e-13),
            (1 << 56, 0.5),
        ];
        for (trials, p) in cases {
            let (mean, variance) = (trials as f64 * p, trials as f64 * p * (1.0 - p));
            let scores: Vec<f64> = (0..20_000)
                .map(|_| (binomial(&mut rng, trials, p) as f64 - mean) / variance.sqrt())
                .collect();
            let [first, second] = [1, 2]
                .map(|power| scores.iter().map(|score| score.powi(power)).sum::<f64>() / 20_000.0);
            assert!(
                first.abs() < 0.03 && (second - 1.0).abs() < 0.05,
                "{trials} at {p}: {first}, {second}"
            );
        }
    }
}
