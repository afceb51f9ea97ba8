//! Planning where losses are known.

use std::collections::BTreeSet;

use affectance_model::{
    Frame, Link, Losses, Luck, Network, NodeId, Playback, Schedule, Verified, seeded_rng,
    share_text,
};
use schedule_compiler::{Goal, compile_reliable};
use sim_engine::{ReplayOptions, replay, replay_frame};

use super::schedulers::Built;
use crate::{Error, KnownLosses, Method, Planning, Result};

/// Below this share of complete packets, a plan is worth a warning.
const POOR: f64 = 0.95;
/// The receptions that an estimate may play, so that it stays a small part of a large network's planning.
const ESTIMATE_RECEPTIONS: u64 = 1_000_000;

pub(super) fn needs_losses(flag: &str) -> Error {
    Error::Options(format!(
        "{flag} needs losses, and this network has no delivery ratios: read a file that has them, or give --fading-db"
    ))
}

/// The start of a warning, if the share of complete packets is poor.
pub(crate) fn poor_delivery(share: Option<f64>) -> Option<String> {
    let share = share_text(share.filter(|&share| share < POOR)?, 3);
    Some(format!(
        "under the known losses, the share of packets that reach every node is only {share}"
    ))
}

impl Planning {
    /// The best account of the losses of `network`, with this planning's fading, hopping and radios.
    ///
    /// # Errors
    /// As for [`KnownLosses::of`] and [`KnownLosses::hopping`].
    pub fn losses(&self, network: &Network) -> Result<KnownLosses> {
        let known = KnownLosses::of(&self.radios(network)?, self.fading_db)?;
        match &self.hopping {
            // A stack hops whether or not the losses depend on that.
            Some(sequence) if !self.tsch || known.losses().as_trace().is_some() => {
                known.hopping(sequence)
            }
            _ => Ok(known),
        }
    }

    /// [`losses`](Self::losses), if any are known.
    pub(crate) fn losses_to_plan_for(&self, network: &Network) -> Result<Option<KnownLosses>> {
        match self.losses(network)? {
            known if !known.is_lossless() => Ok(Some(known)),
            _ if self.lossy => Err(needs_losses("--lossy")),
            _ => Ok(None),
        }
    }

    /// `network` has its margins already.
    pub(super) fn reliable(
        &self,
        network: &Network,
        losses: Option<&dyn Losses>,
        source: NodeId,
        goal: Goal,
        target: f64,
    ) -> Result<Built> {
        if self.method != Method::Compiled {
            return Err(Error::Options("--reliability needs --method compiled".into()));
        }
        let losses = losses.ok_or_else(|| needs_losses("--reliability"))?;
        let found = compile_reliable(
            network,
            losses,
            source,
            goal,
            target,
            &self.compiler_options(network)?,
        )?;
        Ok(Built {
            schedule: found.schedule().clone(),
            verified: Some(found.verified().clone()),
            lower_bound: Some(found.lower_bound()),
            receptions: Some(found.receptions().to_vec()),
            reliability: Some(found.reliability()),
        })
    }

    fn estimate_options(&self, losses: &dyn Losses) -> ReplayOptions {
        let mut options = ReplayOptions::default();
        options.packets =
            (ESTIMATE_RECEPTIONS / losses.graph().node_count() as u64).clamp(100, options.packets);
        (options.seed, options.monitor) = (self.seed, self.monitor.clone());
        options
    }

    /// The receptions of a node table for a schedule that was compiled without regard to `losses`, and the
    /// share of packets that reach every node by that table.
    ///
    /// A node listens to its safest reception, and to each that brought it a packet of a sample. Other packets
    /// then measure the table.
    pub(crate) fn listening(
        &self,
        losses: &dyn Losses,
        schedule: &Schedule,
        verified: &Verified,
    ) -> Result<(Vec<(u64, Link)>, f64)> {
        let (playback, mut options) =
            (Playback::new(losses, schedule)?, self.estimate_options(losses));
        let attempts: Vec<_> = playback.attempts().collect();
        let (mut is_useful, mut heard_in) = (vec![false; attempts.len()], Vec::new());
        let rng = &mut seeded_rng(self.seed, "listening");
        for _ in 0..options.packets {
            playback.play(Luck::draw(rng), &mut heard_in, |attempt, arrives| {
                is_useful[attempt] |= arrives
            });
        }
        let useful = attempts
            .iter()
            .zip(is_useful)
            .filter_map(|(&attempt, is_useful)| is_useful.then_some(attempt));
        // Cells go into firmware and meet other days' losses, so they also cover what this sample never needed.
        let spare = if self.tsch { playback.possible_attempts(self.seed) } else { Vec::new() };
        let safest = verified.safest_receptions().iter().map(|heard| (heard.slot(), heard.link()));
        let receptions: BTreeSet<(u64, Link)> =
            useful.chain(spare).map(|attempt| (attempt.slot, attempt.link)).chain(safest).collect();
        options.receptions = Some(receptions.into_iter().collect());
        let share = replay(losses, schedule, &options)?.complete().value();
        Ok((options.receptions.unwrap_or_default(), share))
    }

    /// The share of lone packets that reach every node over `frame`.
    pub(crate) fn estimate_frame(&self, losses: &dyn Losses, frame: &Frame) -> Result<f64> {
        Ok(replay_frame(losses, frame, &self.estimate_options(losses))?.complete().value())
    }
}
