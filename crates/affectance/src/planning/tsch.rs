//! Planning for a TSCH stack, and using a plan that was made for one.

use affectance_model::{Network, Tsch};

use crate::{Error, PlanFile, Planning, ReplayOptions, Replayed, Result};

/// A plan with the options and the network under which it is to be judged.
pub(crate) struct Recalled {
    pub(crate) planning: Planning,
    pub(crate) network: Network,
    pub(crate) plan: PlanFile,
}

/// `network` with radios that lock at `decibels`, unless it has a level of its own or no powers.
fn locking(network: &Network, decibels: f64) -> Result<Network> {
    match network.lock_db().is_none().then(|| network.with_lock(decibels)) {
        None | Some(Err(affectance_model::Error::NeedsPowers(_))) => Ok(network.clone()),
        Some(locked) => Ok(locked?),
    }
}

/// A warning if the cells of a plan stay on a part of the channels.
pub(crate) fn few_channels(tsch: Option<&Tsch>, period: Option<u64>) -> Option<String> {
    let (tsch, period) = tsch.zip(period)?;
    let (visited, all) = (tsch.channels_of_a_cell(period), tsch.hopping().len());
    (visited < all).then(|| format!(
        "the slotframe of {} slots shares a factor with the {all} channels of the hopping sequence, so each cell uses only {visited} of them: plan with --tsch, and with --period {} or none",
        period + 1,
        tsch.next_period(period)
    ))
}

impl Planning {
    /// `network` with the radios that are planned for. Under [`tsch`](Self::tsch), those lock. Those of
    /// [`no_relay`](Self::no_relay) are barred.
    pub(crate) fn radios(&self, network: &Network) -> Result<Network> {
        let barred =
            self.no_relay.iter().map(|name| crate::input::node_named(network.graph(), name));
        let network = network.with_barred(
            barred.collect::<Result<Vec<_>>>().map_err(|cause| cause.within("--no-relay"))?,
        )?;
        if self.tsch { locking(&network, Tsch::USUAL_LOCK_DB) } else { Ok(network) }
    }

    /// What a plan for `network` is to remember. That network has its [`radios`](Self::radios) already.
    pub(crate) fn tsch_on(&self, network: &Network) -> Result<Option<Tsch>> {
        let measured = || network.trace().map(|trace| trace.hopping().collect());
        let hopping =
            || self.hopping.clone().or_else(measured).unwrap_or(Tsch::USUAL_HOPPING.into());
        Ok(self.tsch.then(|| Tsch::new(hopping(), network.lock_db())).transpose()?)
    }

    /// Fills in what `plan` remembers, where neither these options nor `network` say otherwise.
    pub(crate) fn recalling(&self, network: &Network, plan: &PlanFile) -> Result<Recalled> {
        let (mut planning, mut network) = (self.clone(), network.clone());
        if let Some(tsch) = plan.tsch() {
            planning.tsch = true;
            planning.hopping.get_or_insert_with(|| tsch.hopping().to_vec());
            network = tsch
                .lock_db()
                .iter()
                .try_fold(network, |network, &level| locking(&network, level))?;
        }
        let network = planning.radios(&network)?;
        let plan = plan
            .clone()
            .with_tsch(planning.tsch_on(&network)?)
            .map_err(|single| Error::from(single).advised("`schedule --tsch` makes one".into()))?;
        Ok(Recalled { planning, network, plan })
    }

    /// Replays a schedule or a frame under the [losses](Self::losses) of `network`, and under the settings for TSCH
    /// that it remembers.
    ///
    /// # Errors
    /// As for [`KnownLosses::replay_plan`](crate::KnownLosses::replay_plan), or an option that is only for making plans.
    pub fn replay(
        &self,
        network: &Network,
        plan: &PlanFile,
        options: &ReplayOptions,
    ) -> Result<Replayed> {
        self.check_used(&[])?;
        let Recalled { planning, network, plan } = self.recalling(network, plan)?;
        planning.losses(&network)?.replay_plan(&plan, options)
    }
}
