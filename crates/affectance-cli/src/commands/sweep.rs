//! `affectance sweep`, `merge` and `reproduce`.

use std::path::{Path, PathBuf};

use affectance::Result;
use affectance::experiment::{self, Experiment};
use affectance::sim_engine::sweep::Shard;
use clap::Args;
use serde_json::json;

use crate::output::{Label, Printer, remark, save_text};
use crate::{Common, progress};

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

const LABELS: &[Label] = &[
    ("runs_done_now", "runs done now"),
    ("shard", "finished shard"),
    ("runs", "runs in all"),
    ("folder", "results in"),
    ("figures", "figures"),
];

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let Arguments { config, output: folder, shard } = arguments;
    let experiment = progress::during("reading", |_| Experiment::read(config, common.seed))?;
    experiment.inputs().flat_map(|input| input.account()).for_each(|line| remark(&line));
    let done = progress::during("running", |monitor| {
        experiment.run(folder, shard.unwrap_or_default(), &monitor)
    })?;
    let result = match shard {
        Some(shard) => json!({"runs_done_now": done, "shard": shard.to_string()}),
        None => {
            let runs = experiment::merge(folder)?.len();
            json!({"runs_done_now": done, "runs": runs, "folder": folder.to_string_lossy()})
        }
    };
    Printer::new(common, &[], &[])?.print(&result, LABELS)
}

pub fn merge(MergeArguments { folder }: &MergeArguments, common: Common) -> Result<()> {
    let result =
        json!({"runs": experiment::merge(folder)?.len(), "folder": folder.to_string_lossy()});
    Printer::new(common, &[], &[])?.print(&result, LABELS)
}

pub fn reproduce(
    ReproduceArguments { output: folder }: &ReproduceArguments,
    common: Common,
) -> Result<()> {
    let found = progress::during("running", |monitor| {
        experiment::reproduce(folder, common.seed, &monitor)
    })?;
    if !common.json {
        save_text(Path::new("-"), &format!("{}\n", found.summary))?;
    }
    let (runs, figures) = (found.runs.len(), found.figures.len());
    let result = json!({"runs": runs, "folder": folder.to_string_lossy(), "figures": figures});
    Printer::new(common, &[], &[])?.print(&result, LABELS)
}
