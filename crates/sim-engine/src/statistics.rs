//! Summaries of samples.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The slots from a packet's injection to its delivery, both included. A packet of the backlog
/// counts from slot 1. Percentiles are exact, by nearest rank.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Latency {
    mean: f64,
    median: u64,
    p99: u64,
    max: u64,
}

impl Latency {
    pub(crate) fn of(samples: &mut [u64]) -> Option<Self> {
        let (max, count) = (samples.iter().copied().max()?, samples.len());
        let mean =
            samples.iter().map(|&sample| u128::from(sample)).sum::<u128>() as f64 / count as f64;
        let [median, p99] = [50, 99]
            .map(|percent| *samples.select_nth_unstable((count * percent).div_ceil(100) - 1).1);
        Some(Self { mean, median, p99, max })
    }

    /// From how many packets had each latency.
    pub(crate) fn of_counts(counts: &BTreeMap<u64, u64>) -> Option<Self> {
        let (&max, total) = (counts.keys().next_back()?, counts.values().sum::<u64>());
        let sum: u128 =
            counts.iter().map(|(&slots, &count)| u128::from(slots) * u128::from(count)).sum();
        let percentile = |percent: u64| {
            let mut passed = 0;
            let reaches = |&(_, count): &(&u64, &u64)| {
                passed += count;
                passed >= (total * percent).div_ceil(100)
            };
            counts.iter().find(reaches).map(|(&slots, _)| slots)
        };
        Some(Self {
            mean: sum as f64 / total as f64,
            median: percentile(50)?,
            p99: percentile(99)?,
            max,
        })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The median.
    pub fn median(&self) -> u64 {
        self.median
    }

    /// The 99th percentile.
    pub fn p99(&self) -> u64 {
        self.p99
    }

    /// The maximum.
    pub fn max(&self) -> u64 {
        self.max
    }
}

/// The mean of independent repetitions, with its 95% confidence interval by Student's t.
///
/// ```
/// let estimate = sim_engine::Estimate::of(&[1.0, 2.0, 3.0]).unwrap();
/// assert_eq!(estimate.mean(), 2.0);
/// assert!((estimate.half_width().unwrap() - 2.4841).abs() < 1e-4);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    mean: f64,
    half_width: Option<f64>,
}

impl Estimate {
    /// `None` without samples.
    pub fn of(samples: &[f64]) -> Option<Self> {
        // Measured from the first sample, so that equal samples give exactly that value and width 0.
        let (first, count) = (*samples.first()?, samples.len() as f64);
        let mean = first + samples.iter().map(|sample| sample - first).sum::<f64>() / count;
        let squares: f64 = samples.iter().map(|sample| (sample - mean).powi(2)).sum();
        let t =
            StudentsT::new(0.0, 1.0, count - 1.0).ok().map(|student| student.inverse_cdf(0.975));
        Some(Self { mean, half_width: t.map(|t| t * (squares / (count - 1.0) / count).sqrt()) })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// Half the width of the interval; `None` for a single sample.
    pub fn half_width(&self) -> Option<f64> {
        self.half_width
    }
}
