//! Sweeps: from a configuration to runs, tables, figures and a test of the paper's claims.

mod claims;
mod config;
mod figures;
mod networks;
mod tables;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use affectance_model::seeded_rng;
use rand::Rng;
use serde_json::json;
use sim_engine::sweep::{Shard, Sweep};
use sim_engine::{MOST_SLOTS, Policy, RandomInjector, Rate, RunOptions};

pub use claims::summary;
pub use config::Config;
pub use figures::figures;
use networks::Subject;
pub use tables::{Run, write_tables};
use tables::{Setting, Timing};

use crate::commands::simulate::check_engine;
use crate::error::{Error, Result};
use crate::planning::System;
use crate::progress;
use crate::values::{self, Method, Protocol};

const MOST_RUNS: u64 = 10_000_000;

/// One run of a sweep.
#[derive(Clone, Copy)]
struct Job {
    subject: usize,
    method: Method,
    protocol: Protocol,
    rate: Rate,
    policy: Policy,
    repetition: u64,
}

pub struct Experiment {
    config: Config,
    subjects: Vec<Subject>,
    jobs: Vec<Job>,
}

impl Experiment {
    /// Loads or generates the networks. Files are found from `base`.
    pub fn new(config: Config, base: &Path) -> Result<Self> {
        let subjects = networks::load(&config, base)?;
        let (rates, policies) = (config.rates()?, config.policies()?);
        let sizes = [
            subjects.len(),
            config.methods.len(),
            config.protocols.len(),
            rates.len(),
            policies.len(),
        ];
        let count = sizes
            .iter()
            .fold(config.repetitions, |product, &size| product.saturating_mul(size as u64));
        affectance_model::limits::check("runs in a sweep", count, MOST_RUNS)?;
        // Repetitions change fastest, and networks slowest.
        let job = |number: u64| {
            let mut rest = (number / config.repetitions) as usize;
            let [policy, rate, protocol, method, subject] = [4, 3, 2, 1, 0].map(|axis| {
                let digit = rest % sizes[axis];
                rest /= sizes[axis];
                digit
            });
            let (method, protocol, repetition) = (
                config.methods[method],
                config.protocols[protocol],
                number % config.repetitions + 1,
            );
            Job {
                subject,
                method,
                protocol,
                rate: rates[rate],
                policy: policies[policy],
                repetition,
            }
        };
        Ok(Self { jobs: (0..count).map(job).collect(), config, subjects })
    }

    /// Runs what is left of `shard` in `folder`. Gives the sweep, and how many runs that was.
    pub fn run(&self, folder: &Path, shard: Shard) -> Result<(Sweep, usize)> {
        let digests: Vec<String> =
            self.subjects.iter().map(Subject::digest).collect::<Result<_>>()?;
        let sweep = Sweep::create(
            folder,
            &json!({"settings": self.config, "networks": digests}),
            self.jobs.len(),
        )?;
        let claim = sweep.claim(shard)?;
        let needed: BTreeSet<(usize, Method)> = claim
            .pending()
            .iter()
            .map(|&it| (self.jobs[it].subject, self.jobs[it].method))
            .collect();

        let bar = progress::bar(
            "scheduling",
            needed.iter().map(|it| self.subjects[it.0].sources.len() as u64).sum(),
        );
        let mut systems = BTreeMap::new();
        for (index, method) in needed {
            let Subject { label, input, sources, seed, .. } = &self.subjects[index];
            let system = self.config.planning.system(
                &input.network,
                sources,
                (method, self.config.measures),
                *seed,
                &bar,
            );
            systems.insert((index, method), system.map_err(|cause| Error::within(label, cause))?);
        }
        drop(bar);

        let count = claim.pending().len();
        let bar = progress::bar("running", count as u64);
        claim.run(|number| {
            let job = self.jobs[number];
            let run = self.run_one(job, &systems[&(job.subject, job.method)]);
            bar.inc(1);
            run.map_err(|cause| Error::within(&self.subjects[job.subject].label, cause))
        })?;
        Ok((sweep, count))
    }

    fn run_one(&self, job: Job, system: &System) -> Result<Run> {
        let (config, subject, parameters) =
            (&self.config, &self.subjects[job.subject], system.timetable().parameters());
        let (length, delay) = (parameters.schedule_length(), parameters.pipeline_delay());
        let slots = config.slots(parameters.horizon())?.min(MOST_SLOTS + 1);
        check_engine(config.engine, job.method, slots)?;
        let mut options = RunOptions::new(slots);
        (options.backlog, options.variant) = (config.backlog(length, delay)?, job.protocol.into());
        // Evenly spaced on a logarithmic axis, from the first possible delivery to the end.
        let growth = |step: u64| {
            (slots as f64 / length as f64).powf(step as f64 / config.checkpoints as f64)
        };
        options.checkpoints =
            (1..config.checkpoints).map(|step| (length as f64 * growth(step)) as u64).collect();
        options.checkpoints.extend((config.checkpoints > 0).then_some(slots));

        let setting = Setting {
            network: subject.label.clone(),
            family: subject.family.map(|it| it.to_string()),
            nodes: parameters.node_count(),
            method: job.method,
            protocol: job.protocol,
            rate: job.rate.to_string(),
            policy: job.policy.to_string(),
        };
        // From the run's own name, so that adding settings to a sweep changes no other run. It is
        // short enough for a spreadsheet to keep whole.
        let key = [
            &*setting.network,
            &values::name(job.method),
            &values::name(job.protocol),
            &setting.rate,
            &setting.policy,
        ]
        .join("/");
        let run_seed =
            seeded_rng(config.seed(), &format!("{key}/{}", job.repetition)).next_u64() >> 16;
        let mut injector = RandomInjector::new(
            system.timetable(),
            job.rate,
            job.policy,
            seeded_rng(run_seed, "injection"),
        )?;
        let report = system.run(config.engine, &options, &mut injector, &mut ())?;
        let timing = Timing::new(parameters, &options, job.rate.probability(delay)?);
        Ok(Run::new(setting, subject.provenance(config, job.repetition, run_seed), timing, &report))
    }
}
