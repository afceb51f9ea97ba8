//! A sweep's folder: what may be written there, and its tables.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use sim_engine::sweep::{self, Sweep};

use super::config::Config;
use super::jobs::Job;
use super::tables::{Run, TABLES, write_tables};
use crate::Result;

/// Checks that no table in `folder` would replace one of `inputs`.
pub(super) fn check_outputs(folder: &Path, inputs: &[PathBuf]) -> Result<()> {
    if !folder.is_dir() {
        return Ok(());
    }
    let tables = TABLES.map(|name| folder.join(name));
    Ok(affectance_topology::check_outputs(
        inputs.iter().map(PathBuf::as_path),
        tables.iter().map(PathBuf::as_path),
    )?)
}

/// What a folder says of its sweep.
#[derive(Deserialize)]
struct Recorded {
    settings: Config,
    networks: Vec<String>,
}

/// Reads the runs of a sweep whose shards have all finished, in order, and writes `runs.csv`,
/// `summary.csv` and, if there are checkpoints, `series.csv` into its folder.
///
/// # Errors
/// Shards that are missing, or are of another sweep.
pub fn merge(folder: &Path) -> Result<Vec<Run>> {
    let sweep = Sweep::open(folder)?;
    let runs: Vec<Run> = sweep.results()?;
    let Recorded { settings, networks } = sweep.configuration()?;
    let jobs = Job::all(&settings, networks.len())?;
    // Older shards do not name their sweep, but each run records how it was made.
    let mut first_of = std::collections::BTreeMap::new();
    let belongs = |(number, run): (usize, &Run)| {
        run.is_of(&settings, jobs[number])
            && run
                .shares_system_with(first_of.entry(jobs[number].system()).or_insert(&runs[number]))
    };
    if jobs.len() != runs.len() || !runs.iter().enumerate().all(belongs) {
        return Err(sweep::Error::OtherSweep(folder.join("parts")).into());
    }
    write_tables(folder, &runs)?;
    Ok(runs)
}
