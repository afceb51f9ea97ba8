//! Sweeps: from a TOML configuration to runs, tables, figures and a test of the paper's claims.
//!
//! The `sweep` example runs one. The manual's page on experiments lists the configuration's keys.

mod claims;
mod config;
mod figures;
mod folder;
mod jobs;
mod networks;
mod reading;
mod reproduce;
mod tables;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use affectance_model::Monitor;
use affectance_topology::read_text;
use serde_json::json;
use sim_engine::sweep::{Shard, Sweep};

use config::Config;
pub use folder::merge;
use jobs::{Job, SystemKey};
use networks::Subject;
pub use reproduce::{Reproduction, reproduce};
pub use tables::Run;

use crate::planning::uses::Plan;
use crate::{Error, Input, OwnProtocol, Planning, Protocol, Result, System, files};

/// A sweep whose configuration has been checked and whose networks are loaded.
#[derive(Debug)]
pub struct Experiment {
    config: Config,
    subjects: Vec<Subject>,
    jobs: Vec<Job>,
    own: Vec<OwnProtocol>,
    /// The files that were read, which no output may replace.
    files: Vec<PathBuf>,
}

impl Experiment {
    /// Reads a configuration. Paths in it are relative to its folder, and `seed` is for one that has
    /// none of its own.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse), with the file's name.
    pub fn read(path: &Path, seed: u64) -> Result<Self> {
        let text = files::open(path, |file| read_text(file))?;
        let base = path.parent().unwrap_or(Path::new(""));
        let mut experiment = Self::parse(&text, base, seed).map_err(Error::in_file(path))?;
        experiment.files.push(path.into());
        Ok(experiment)
    }

    /// Checks a configuration, and loads or generates its networks. Files are found from `base`.
    ///
    /// # Errors
    /// An unknown key, a bad value, or a network that cannot be read or is not connected.
    pub fn parse(text: &str, base: &Path, seed: u64) -> Result<Self> {
        Self::parse_with(text, base, seed, &[])
    }

    /// [`parse`](Self::parse) for a configuration whose `protocols` may name some of your `own`. A folder knows
    /// those only by name, so start a new one after changing one.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn parse_with(text: &str, base: &Path, seed: u64, own: &[OwnProtocol]) -> Result<Self> {
        let config = Config::parse(text, seed, own)?;
        let subjects = networks::load(&config, base)?;
        let files = config
            .networks
            .iter()
            .filter_map(|entry| Some(base.join(entry.file.as_ref()?)))
            .collect();
        Ok(Self {
            jobs: Job::all(&config, subjects.len())?,
            config,
            subjects,
            own: own.to_vec(),
            files,
        })
    }

    /// The networks, one for each size and seed.
    pub fn inputs(&self) -> impl Iterator<Item = &Input> {
        self.subjects.iter().map(|subject| &subject.input)
    }

    /// Runs what is left of `shard` in `folder`, on all cores, and says how many runs that was. Once
    /// all shards have finished, [`merge`] writes the tables.
    ///
    /// # Errors
    /// A folder that has results of another configuration, an output that is one of the inputs, or the
    /// error of a run. Finished runs are kept.
    pub fn run(&self, folder: &Path, shard: Shard, monitor: &Monitor) -> Result<usize> {
        folder::check_outputs(folder, &self.files)?;
        let digests: Vec<String> = self
            .subjects
            .iter()
            .map(|subject| subject.digest(&self.config))
            .collect::<Result<_>>()?;
        let configuration = json!({"settings": self.config, "networks": digests});
        let claim = Sweep::create_or_replace_unused(folder, &configuration, self.jobs.len())?
            .claim(shard)?;
        let pending = || claim.pending().iter().map(|&number| self.jobs[number]);
        let systems = self.plan(pending().map(Job::system).collect(), monitor)?;
        let system = |job: Job| &systems[&job.system()];
        let of_network =
            |job: Job| move |cause: Error| cause.within(&self.subjects[job.subject].label);
        // A run that cannot start is found before any other leaves a result in the folder.
        for job in pending().filter(|job| job.repetition == 1) {
            job.simulation(self, system(job)).map_err(of_network(job))?;
        }

        let (count, done) = (claim.pending().len(), AtomicU64::new(0));
        claim.run(|number| {
            monitor.report("running", done.fetch_add(1, Ordering::Relaxed), count as u64)?;
            let job = self.jobs[number];
            job.run(self, system(job), monitor).map_err(of_network(job))
        })?;
        Ok(count)
    }

    /// A system for each of these [keys](Job::system).
    fn plan(
        &self,
        needed: BTreeSet<SystemKey>,
        monitor: &Monitor,
    ) -> Result<BTreeMap<SystemKey, System>> {
        let planned = |(done, &key): (u64, &SystemKey)| {
            monitor.report("scheduling", done, needed.len() as u64)?;
            let system = self.system(key, monitor);
            Ok((key, system.map_err(|cause| cause.within(&self.subjects[key.0].label))?))
        };
        (0..).zip(&needed).map(planned).collect()
    }

    fn system(&self, (index, method, protocol): SystemKey, monitor: &Monitor) -> Result<System> {
        let Subject { input, unseen, sources, seed, no_relay, .. } = &self.subjects[index];
        let mut planning =
            Planning { method, seed: *seed, monitor: monitor.muted(), ..self.config.planning() };
        planning.no_relay.clone_from(no_relay);
        // As in a comparison, all protocols have the losses if one does.
        let protocols: Vec<Protocol> = self.config.kinds().collect();
        planning.lossy |=
            unseen.is_some() || planning.losses_of_runs(input.network(), &protocols)?.is_some();
        let planning = planning.only_for(Plan::of(protocol).as_slice());
        let system = planning.system_for(input.network(), sources, &[protocol], None)?;
        match unseen {
            Some(later) => system.under(planning.losses(later.network())?),
            None => Ok(system),
        }
    }
}
