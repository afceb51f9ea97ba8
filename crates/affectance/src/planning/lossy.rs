//! Planning where losses are known.

use affectance_model::{Losses, Network, NodeId, Schedule};
use schedule_compiler::{Goal, compile_reliable};
use sim_engine::{ReplayOptions, replay};

use super::schedulers::Built;
use crate::{Error, Method, Planning, Result};

/// The receptions that an estimate may play, so that it stays a small part of a large network's planning.
const ESTIMATE_RECEPTIONS: u64 = 1_000_000;

impl Planning {
    /// `network` has its margins already.
    pub(super) fn reliable(
        &self,
        network: &Network,
        losses: Option<&dyn Losses>,
        source: NodeId,
        goal: Goal,
        target: f64,
    ) -> Result<Built> {
        let refused = |reason: &str| Error::Options(format!("--reliability {reason}"));
        if self.method != Method::Compiled {
            return Err(refused("needs --method compiled"));
        }
        let losses = losses.ok_or_else(|| refused("needs losses, and this network has no delivery ratios: read a file that has them, or give --fading-db"))?;
        let found =
            compile_reliable(network, losses, source, goal, target, &self.compiler_options())?;
        Ok(Built {
            schedule: found.schedule().clone(),
            verified: Some(found.verified().clone()),
            lower_bound: Some(found.lower_bound()),
            receptions: Some(found.receptions().to_vec()),
            reliability: Some(found.reliability()),
        })
    }

    pub(super) fn estimate_reliability(
        &self,
        losses: &dyn Losses,
        schedule: &Schedule,
    ) -> Result<f64> {
        let mut options = ReplayOptions::default();
        options.packets =
            (ESTIMATE_RECEPTIONS / losses.graph().node_count() as u64).clamp(100, options.packets);
        (options.seed, options.monitor) = (self.seed, self.monitor.clone());
        Ok(replay(losses, schedule, &options)?.complete().value())
    }
}
