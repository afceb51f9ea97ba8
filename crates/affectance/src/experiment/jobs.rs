//! The runs of a sweep, in their order.

use affectance_model::{Monitor, limits, seeded_rng};
use affectance_topology::spreadsheet_text;
use rand::Rng;
use sim_engine::{MOST_SLOTS, Policy, Rate};

use super::Experiment;
use super::config::Config;
use super::tables::{Run, Setting, Timing};
use crate::{Method, Protocol, Result, Simulation, System};

const MOST_RUNS: u64 = 10_000_000;

pub(super) type SystemKey = (usize, Method, Protocol);

/// One run of a sweep.
#[derive(Debug, Clone, Copy)]
pub(super) struct Job {
    pub(super) subject: usize,
    pub(super) method: Method,
    pub(super) protocol: Protocol,
    /// Its place among the configuration's protocols.
    name: usize,
    pub(super) rate: Rate,
    pub(super) policy: Policy,
    pub(super) repetition: u64,
}

impl Job {
    /// Every combination. Repetitions change fastest, and networks slowest.
    pub(super) fn all(config: &Config, subjects: usize) -> Result<Vec<Self>> {
        let (rates, policies) = (config.rates()?, config.policies()?);
        let kinds: Vec<Protocol> = config.kinds().collect();
        let sizes =
            [policies.len(), rates.len(), config.protocols.len(), config.methods.len(), subjects];
        let count = sizes
            .iter()
            .fold(config.repetitions, |product, &size| product.saturating_mul(size as u64));
        limits::check("runs in a sweep", count, MOST_RUNS)?;
        let job = |number: u64| {
            let mut rest = (number / config.repetitions) as usize;
            let [policy, rate, protocol, method, subject] = sizes.map(|size| {
                let digit = rest % size;
                rest /= size;
                digit
            });
            Self {
                subject,
                method: config.methods[method],
                protocol: kinds[protocol],
                name: protocol,
                rate: rates[rate],
                policy: policies[policy],
                repetition: number % config.repetitions + 1,
            }
        };
        // Only the token's pipelines depend on the method, so any other protocol runs once, as compiled.
        let once = |job: Self| match job.protocol.has_token() {
            true => Some(job),
            false => (job.method == config.methods[0])
                .then_some(Self { method: Method::Compiled, ..job }),
        };
        Ok((0..count).map(job).filter_map(once).collect())
    }

    /// What tells its system from others: its network, its method, and a protocol that has the same plan.
    pub(super) fn system(self) -> SystemKey {
        (
            self.subject,
            self.method,
            if self.protocol.has_token() { Protocol::Mbtf } else { self.protocol },
        )
    }

    /// What to run, but for the seed.
    pub(super) fn simulation(self, experiment: &Experiment, system: &System) -> Result<Simulation> {
        let Experiment { config, subjects, own, .. } = experiment;
        let parameters = system.timetable().parameters();
        let (length, slots) = (parameters.schedule_length(), config.slots(parameters.horizon())?);
        let backlog = config.backlog(length, parameters.pipeline_delay())?;
        limits::check(
            "slots, or packets in a backlog, for a counter of 1e18",
            slots.max(backlog),
            MOST_SLOTS,
        )?;
        // Evenly spaced on a logarithmic axis, from the first possible delivery to the end.
        let growth = |step: u64| {
            (slots as f64 / length as f64).powf(step as f64 / config.checkpoints as f64)
        };
        let checkpoints = (1..config.checkpoints).map(|step| (length as f64 * growth(step)) as u64);
        let simulation = Simulation {
            failures: subjects[self.subject].failures.clone(),
            rate: self.rate,
            policy: self.policy,
            backlog,
            checkpoints: checkpoints.chain((config.checkpoints > 0).then_some(slots)).collect(),
            ..config.simulation(&config.protocols[self.name], own, slots)?
        };
        simulation.check(self.method)?;
        Ok(simulation)
    }

    /// The seed of this job on the network called `label`. It comes from the run's own name, so that
    /// adding settings to a sweep changes no other run, and is short enough for a spreadsheet.
    pub(super) fn seed(self, config: &Config, label: &str) -> u64 {
        let Self { method, rate, policy, repetition, .. } = self;
        let protocol = &config.protocols[self.name];
        let name = format!("{label}/{method}/{protocol}/{rate}/{policy}/{repetition}");
        seeded_rng(config.seed(), &name).next_u64() >> 16
    }

    pub(super) fn run(
        self,
        experiment: &Experiment,
        system: &System,
        monitor: &Monitor,
    ) -> Result<Run> {
        let (config, subject) = (&experiment.config, &experiment.subjects[self.subject]);
        let (parameters, seed) =
            (system.timetable().parameters(), self.seed(config, &subject.label));
        let simulation =
            Simulation { seed, monitor: monitor.muted(), ..self.simulation(experiment, system)? };
        let outcome = system.simulate(&simulation, &mut ())?;
        let setting = Setting {
            network: subject.label.clone(),
            family: subject.family.map(|family| family.to_string()),
            nodes: parameters.node_count(),
            method: self.method,
            protocol: spreadsheet_text(&config.protocols[self.name]).into_owned(),
            rate: self.rate.to_string(),
            policy: self.policy.to_string(),
        };
        let timing = Timing {
            schedule_length: parameters.schedule_length(),
            pipeline_delay: parameters.pipeline_delay(),
            horizon: parameters.horizon(),
            slots: simulation.slots,
            backlog: simulation.backlog,
            injection_probability: self.rate.probability(parameters.pipeline_delay())?,
        };
        let run = Run::new(
            setting,
            subject.provenance(config, self.repetition, seed),
            timing,
            outcome.report(),
        );
        Ok(if config.can_lose() { run.with_reach(system, outcome.report()) } else { run })
    }
}
