//! The keys of a sweep's network that stand for the flags of reading and generating.
//!
//! A sweep's folder records these, and resumes only if they are the same. So a key that is added
//! must not be written while it has its default.

use affectance_model::Direction;
use affectance_topology::{ModelOptions, ReadOptions};
use serde::{Deserialize, Serialize};

use super::config::Scalar;
use crate::{Error, Result};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct ModelKeys {
    model: Option<String>,
    degradation_distance: Option<f64>,
    path_loss: Option<f64>,
    beta_db: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    interference_range: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lock_db: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    capture_db: Option<f64>,
}

impl ModelKeys {
    pub(super) fn options(&self) -> Result<ModelOptions> {
        let mut options = ModelOptions::default();
        self.model.iter().try_for_each(|name| options.set_kind(name))?;
        options.degradation_distance = self.degradation_distance;
        (options.path_loss, options.beta_db) = (self.path_loss, self.beta_db);
        (options.interference_range, options.lock_db) = (self.interference_range, self.lock_db);
        options.capture_db = self.capture_db;
        Ok(options)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct FileKeys {
    format: Option<String>,
    range: Option<f64>,
    directed: bool,
    undirected: bool,
    noise_dbm: Option<f64>,
    tx_dbm: Option<f64>,
    min_pdr: Option<f64>,
    largest_component: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) exclude: Vec<Scalar>,
    #[serde(skip_serializing_if = "Option::is_none")]
    since: Option<Scalar>,
    #[serde(skip_serializing_if = "Option::is_none")]
    until: Option<Scalar>,
}

impl FileKeys {
    pub(super) fn options(&self, model: &ModelKeys) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        options.format = self.format.as_deref().map(str::parse).transpose()?;
        options.model = model.options()?;
        options.model.range = self.range;
        options.direction = match (self.directed, self.undirected) {
            (true, true) => {
                return Err(Error::Options("give `directed` or `undirected`, not both".into()));
            }
            (true, _) => Some(Direction::Directed),
            (_, true) => Some(Direction::Undirected),
            _ => None,
        };
        (options.noise_dbm, options.tx_dbm) = (self.noise_dbm, self.tx_dbm);
        (options.min_pdr, options.largest_component) = (self.min_pdr, self.largest_component);
        let time = |given: &Option<Scalar>| {
            given.as_ref().map(|time| time.to_string().parse()).transpose()
        };
        (options.since, options.until) = (time(&self.since)?, time(&self.until)?);
        Ok(options)
    }
}
