//! `affectance sweep`, `merge` and `reproduce`.

use std::path::{Path, PathBuf};

use affectance_topology::read_text;
use clap::Args;
use sim_engine::sweep::{Shard, Sweep};

use crate::Common;
use crate::error::{Error, Result};
use crate::experiment::{self, Config, Experiment, Run, write_tables};
use crate::input::open;
use crate::output::{Results, save_text};

/// The paper's Simulations section, as a sweep.
const PAPER: &str = include_str!("../../paper.toml");

#[derive(Args)]
pub struct Arguments {
    /// The TOML file; paths in it are relative to its folder
    config: PathBuf,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Run only part I of N, with I from 1; afterwards run `affectance merge DIR`
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

#[derive(Args)]
pub struct MergeArguments {
    /// The folder that all shards wrote to
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

#[derive(Args)]
pub struct ReproduceArguments {
    /// The folder for the tables, figures and summary
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let path = &arguments.config;
    let within = |cause: Error| Error::within(path.display(), cause);
    let config =
        Config::parse(&open(path, |file| read_text(file))?, common.seed).map_err(within)?;
    let experiment =
        Experiment::new(config, path.parent().unwrap_or(Path::new(""))).map_err(within)?;
    let (sweep, done_now) =
        experiment.run(&arguments.output, arguments.shard.unwrap_or_default())?;
    let mut results = Results::default();
    results.row("runs_done_now", "runs done now", done_now);
    match arguments.shard {
        Some(shard) => results.row("shard", "finished shard", shard.to_string()),
        None => conclude(&sweep, &arguments.output, &mut results).map(|_| &mut results)?,
    }
    .print(common, &[])
}

pub fn merge(arguments: &MergeArguments, common: Common) -> Result<()> {
    let mut results = Results::default();
    conclude(&Sweep::open(&arguments.folder)?, &arguments.folder, &mut results)?;
    results.print(common, &[])
}

pub fn reproduce(arguments: &ReproduceArguments, common: Common) -> Result<()> {
    let (folder, mut results) = (&arguments.output, Results::default());
    let experiment = Experiment::new(Config::parse(PAPER, common.seed)?, Path::new(""))?;
    let runs = conclude(&experiment.run(folder, Shard::default())?.0, folder, &mut results)?;
    let figures = experiment::figures(&runs)?;
    for (name, svg) in &figures {
        save_text(&folder.join(name), svg)?;
    }
    let summary = experiment::summary(&experiment, &runs)?;
    save_text(&folder.join("summary.md"), &summary)?;
    save_text(&folder.join("paper.toml"), PAPER)?;
    if !common.json {
        save_text(Path::new("-"), &format!("{summary}\n"))?;
    }
    results.row("figures", "figures", figures.len()).print(common, &[])
}

fn conclude(sweep: &Sweep, folder: &Path, results: &mut Results) -> Result<Vec<Run>> {
    let runs: Vec<Run> = sweep.results()?;
    write_tables(folder, &runs)?;
    results.row("runs", "runs in all", runs.len()).row(
        "folder",
        "results in",
        folder.display().to_string(),
    );
    Ok(runs)
}
