//! The paper's Simulations section, from start to end.

use std::fs;
use std::path::Path;

use affectance_model::Monitor;
use sim_engine::sweep::Shard;

use super::{Experiment, Run, claims, figures, merge};
use crate::Result;
use crate::files::save_text;

/// That section, as a sweep.
const PAPER: &str = include_str!("../../paper.toml");

/// What [`reproduce`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Reproduction {
    /// Every run, in order.
    pub runs: Vec<Run>,
    /// The names of the figures in the folder.
    pub figures: Vec<String>,
    /// Each claim of the section with its test and its verdict, as Markdown.
    pub summary: String,
}

/// Runs the paper's simulations in `folder`, and writes their tables, figures, `summary.md` and the
/// configuration, `paper.toml`, there.
///
/// # Errors
/// A folder with another sweep's results, or with a `paper.toml` that has been edited.
pub fn reproduce(folder: &Path, seed: u64, monitor: &Monitor) -> Result<Reproduction> {
    let configuration = folder.join("paper.toml");
    if fs::read(&configuration).is_ok_and(|found| found != PAPER.as_bytes()) {
        let reason = "this has been edited, and would be overwritten: run it with `sweep`, or choose another folder";
        return Err(affectance_topology::Error::Output {
            path: configuration,
            reason: reason.into(),
        }
        .into());
    }
    let experiment = Experiment::parse(PAPER, Path::new(""), seed)?;
    experiment.run(folder, Shard::default(), monitor)?;
    let runs = merge(folder)?;
    let mut names = Vec::new();
    for (name, svg) in figures::figures(&runs)? {
        save_text(&folder.join(&name), &svg)?;
        names.push(name);
    }
    let summary = claims::summary(&experiment, &runs)?;
    save_text(&folder.join("summary.md"), &summary)?;
    save_text(&configuration, PAPER)?;
    Ok(Reproduction { runs, figures: names, summary })
}
