//! A sweep from its configuration.

use std::path::PathBuf;

use affectance::experiment::{Experiment, merge};
use affectance::model::DEFAULT_SEED;
use affectance::sim_engine::sweep::Shard;
use affectance::topology::read_text;
use affectance::{Error, files};
use pyo3::prelude::*;

use crate::callbacks::{self, Object};
use crate::work::Stop;

/// Runs the configuration in the file at `path`, or else the one that `json` has, and writes its tables to `folder`.
#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    path: Option<PathBuf>,
    json: String,
    folder: PathBuf,
    seed: Option<u64>,
    own: Vec<(String, Object)>,
) -> PyResult<()> {
    let stop = Stop::default();
    let own = callbacks::protocols(own, &stop);
    stop.run(py, move |monitor| {
        let text = match &path {
            Some(path) => files::open(path, |file| read_text(file))?,
            None => serde_json::from_str::<toml::Table>(&json)
                .map_err(|cause| Error::Options(cause.to_string()))?
                .to_string(),
        };
        let base = path.and_then(|path| Some(path.parent()?.to_owned())).unwrap_or_default();
        let experiment = Experiment::parse_with(&text, &base, seed.unwrap_or(DEFAULT_SEED), &own)?;
        experiment.run(&folder, Shard::new(1, 1)?, &monitor)?;
        merge(&folder).map(drop)
    })
}
