//! A run's record, and the three tables that are made of those alone.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sim_engine::{Counts, Estimate, Report};

use super::config::Config;
use super::jobs::Job;
use crate::files::save;
use crate::{Contention, Engine, Measures, Method, Protocol, Result, System, TreeRule};

/// The files that a sweep writes.
pub const TABLES: [&str; 3] = ["runs.csv", "summary.csv", "series.csv"];

/// What a run's repetitions have in common.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub network: String,
    pub family: Option<String>,
    pub nodes: usize,
    pub method: Method,
    pub protocol: String,
    pub rate: String,
    pub policy: String,
}

/// Every other parameter and seed.
#[derive(Debug, Serialize, Deserialize)]
pub struct Provenance {
    pub repetition: u64,
    pub seed: u64,
    pub network_seed: u64,
    pub run_seed: u64,
    pub links: usize,
    pub degree: Option<f64>,
    pub model: String,
    pub degradation_distance: Option<f64>,
    pub source_count: usize,
    pub sources: String,
    pub engine: Engine,
    pub measures: Measures,
    pub tree: TreeRule,
    pub contention: Contention,
    pub effort: f64,
    pub headroom: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Timing {
    pub schedule_length: u64,
    pub pipeline_delay: u64,
    pub horizon: f64,
    pub slots: u64,
    pub backlog: u64,
    pub injection_probability: f64,
}

/// What only the slot engine measures.
#[derive(Debug, Serialize, Deserialize)]
struct OnTheAir {
    latency_mean: Option<f64>,
    latency_median: Option<u64>,
    latency_p99: Option<u64>,
    latency_max: Option<u64>,
    transmissions: Option<u64>,
}

/// The further columns of a sweep in which packets can get lost.
#[derive(Debug, Serialize, Deserialize)]
struct Reach {
    losses: String,
    lost: u64,
    coverage: f64,
    payload_transmissions: u64,
    radio_on: f64,
}

/// One run of a sweep. With serde it has every setting, seed and count.
#[derive(Debug, Serialize, Deserialize)]
pub struct Run {
    pub(super) setting: Setting,
    pub(super) provenance: Provenance,
    pub(super) timing: Timing,
    pub(super) counts: Counts,
    pub(super) checkpoints: Vec<Counts>,
    on_the_air: OnTheAir,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reach: Option<Reach>,
}

impl Run {
    pub(super) fn new(
        setting: Setting,
        provenance: Provenance,
        timing: Timing,
        report: &Report,
    ) -> Self {
        let latency = report.slot_statistics().and_then(|statistics| statistics.latency());
        let on_the_air = OnTheAir {
            latency_mean: latency.map(|latency| latency.mean()),
            latency_median: latency.map(|latency| latency.median()),
            latency_p99: latency.map(|latency| latency.p99()),
            latency_max: latency.map(|latency| latency.max()),
            transmissions: report.slot_statistics().map(|statistics| statistics.transmissions()),
        };
        Self {
            setting,
            provenance,
            timing,
            counts: *report.counts(),
            checkpoints: report.checkpoints().to_vec(),
            on_the_air,
            reach: None,
        }
    }

    pub(super) fn with_reach(self, system: &System, report: &Report) -> Self {
        let reach = report.slot_statistics().map(|statistics| Reach {
            losses: system.losses().map_or("none".into(), ToString::to_string),
            lost: report.counts().lost(),
            coverage: statistics.coverage(),
            payload_transmissions: statistics.payload_transmissions(),
            radio_on: statistics.radio_on(),
        });
        Self { reach, ..self }
    }

    /// The network's label.
    pub fn network(&self) -> &str {
        &self.setting.network
    }

    /// Where the schedules came from.
    pub fn method(&self) -> Method {
        self.setting.method
    }

    /// The protocol.
    pub fn protocol(&self) -> Protocol {
        self.setting.protocol.parse().unwrap_or(Protocol::Own)
    }

    /// Its name, which tells protocols of your own apart.
    pub fn protocol_name(&self) -> &str {
        &self.setting.protocol
    }

    /// The chance that a slot got a packet.
    pub fn rate(&self) -> f64 {
        self.timing.injection_probability
    }

    /// The counts at the end.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// The mean latency, under the slot engine and if a packet was delivered.
    pub fn mean_latency(&self) -> Option<f64> {
        self.on_the_air.latency_mean
    }

    /// Whether `job` of `config` can have given this run.
    pub(super) fn is_of(&self, config: &Config, job: Job) -> bool {
        let Self { provenance: made, timing, .. } = self;
        // The seed is a hash of the sweep's seed, the setting and the repetition.
        made.run_seed == job.seed(config, &self.setting.network)
            && (made.engine, made.measures, made.tree, made.contention)
                == (config.engine, config.measures, config.tree, config.contention)
            && (made.effort, made.headroom) == (config.effort, config.headroom)
            && config.slots(timing.horizon).ok() == Some(timing.slots)
            && config.backlog(timing.schedule_length, timing.pipeline_delay).ok()
                == Some(timing.backlog)
            && config.can_lose() == self.reach.is_some()
            && self.checkpoints.len() as u64 <= config.checkpoints
    }

    /// Whether both ran on one network, from the same sources.
    pub(super) fn shares_system_with(&self, other: &Self) -> bool {
        let system = |run: &Self| {
            let made = &run.provenance;
            let network =
                (run.setting.network.clone(), run.setting.nodes, made.links, made.model.clone());
            (
                network,
                made.network_seed,
                made.degree,
                made.degradation_distance,
                made.sources.clone(),
            )
        };
        system(self) == system(other)
    }

    /// 1 / (1 + delta).
    pub(super) fn limit(&self) -> f64 {
        1.0 / (1.0 + self.timing.pipeline_delay as f64)
    }
}

/// The runs, a setting's repetitions at a time.
pub fn by_setting(runs: &[Run]) -> impl Iterator<Item = &[Run]> + Clone {
    runs.chunk_by(|run, next| run.setting == next.setting)
}

#[derive(Serialize)]
struct Ratios {
    competitive_throughput: f64,
    throughput: f64,
}

impl Ratios {
    fn of(counts: &Counts) -> Self {
        Self {
            competitive_throughput: counts.competitive_throughput(),
            throughput: counts.throughput(),
        }
    }
}

#[derive(Serialize)]
struct Repetition {
    repetition: u64,
    run_seed: u64,
}

#[derive(Serialize)]
struct Interval {
    metric: &'static str,
    repetitions: usize,
    mean: f64,
    ci95_low: Option<f64>,
    ci95_high: Option<f64>,
}

type Metric = (&'static str, fn(&Run) -> Option<f64>);

const METRICS: [Metric; 11] = [
    ("competitive_throughput", |run| Some(run.counts.competitive_throughput())),
    ("throughput", |run| Some(run.counts.throughput())),
    ("delivered", |run| Some(run.counts.delivered() as f64)),
    ("queued", |run| Some(run.counts.queued() as f64)),
    ("silent_rounds", |run| Some(run.counts.silent_rounds() as f64)),
    ("discoveries", |run| Some(run.counts.discoveries() as f64)),
    ("latency_mean", |run| run.on_the_air.latency_mean),
    ("latency_p99", |run| run.on_the_air.latency_p99.map(|slots| slots as f64)),
    ("lost", |run| run.reach.as_ref().map(|reach| reach.lost as f64)),
    ("coverage", |run| run.reach.as_ref().map(|reach| reach.coverage)),
    ("radio_on", |run| run.reach.as_ref().map(|reach| reach.radio_on)),
];

fn interval(group: &[Run], (metric, value): Metric) -> Option<Interval> {
    let samples: Vec<f64> = group.iter().filter_map(value).collect();
    let estimate = Estimate::of(&samples)?;
    let [ci95_low, ci95_high] =
        [-1.0, 1.0].map(|sign| estimate.half_width().map(|width| estimate.mean() + sign * width));
    Some(Interval {
        metric,
        repetitions: samples.len(),
        mean: estimate.mean(),
        ci95_low,
        ci95_high,
    })
}

fn write_csv(path: &Path, mut rows: impl Iterator<Item: Serialize>) -> Result<()> {
    save(path, |output| {
        let mut table = csv::Writer::from_writer(output);
        rows.try_for_each(|row| table.serialize(row)).map_err(io::Error::from)?;
        table.flush()
    })
}

/// Writes `runs.csv`, `summary.csv` and, if there are checkpoints, `series.csv`.
pub fn write_tables(folder: &Path, runs: &[Run]) -> Result<()> {
    let [runs_table, summary_table, series_table] = TABLES.map(|name| folder.join(name));
    let whole = runs.iter().map(|run| {
        (
            &run.setting,
            &run.provenance,
            &run.timing,
            run.counts,
            Ratios::of(&run.counts),
            &run.on_the_air,
            run.reach.as_slice(),
        )
    });
    write_csv(&runs_table, whole)?;
    let intervals = by_setting(runs).flat_map(|group| {
        METRICS.into_iter().filter_map(move |metric| {
            Some((&group[0].setting, &group[0].timing, interval(group, metric)?))
        })
    });
    write_csv(&summary_table, intervals)?;
    if runs.iter().all(|run| run.checkpoints.is_empty()) {
        return Ok(());
    }
    let series = runs.iter().flat_map(|run| {
        let Provenance { repetition, run_seed, .. } = run.provenance;
        run.checkpoints.iter().map(move |counts| {
            (&run.setting, Repetition { repetition, run_seed }, counts, Ratios::of(counts))
        })
    });
    write_csv(&series_table, series)
}
