//! The two schedulers, and the contest between them.

use affectance_model::{Link, Network, Schedule, Verified};
use bfs_metrics::{Layers, TreeOptions, choose_tree_in, max_average_affectance};
use contention::{Access, Pattern};
use labst::{Labst, bounds};
use schedule_compiler::{Compiled, Goal, compile_from, usable_links};

use crate::{Contention, Error, Method, Planning, Result};

/// A valid schedule, and what its scheduler found out on the way.
pub(super) struct Built {
    pub(super) schedule: Schedule,
    pub(super) verified: Option<Verified>,
    pub(super) lower_bound: Option<u64>,
    /// What to listen to, if that is more than each node's safest reception.
    pub(super) receptions: Option<Vec<(u64, Link)>>,
    pub(super) reliability: Option<f64>,
}

impl Planning {
    /// `network` has its margins already.
    pub(super) fn build(&self, network: &Network, layers: &Layers, goal: Goal) -> Result<Built> {
        // LABST knows of no bars, so it gets only the links that it may use.
        let usable = (!network.barred().is_empty()).then(|| -> Result<(Network, Layers)> {
            let usable = usable_links(network, &[layers.source()])?;
            let layers = Layers::new(usable.graph(), layers.source())?;
            Ok((usable, layers))
        });
        let usable = usable.transpose()?;
        let (network, layers) =
            usable.as_ref().map_or((network, layers), |(network, layers)| (network, layers));
        match self.method {
            Method::Paper => Err(Error::Options(
                "--method paper gives formulas and no schedule: use labst or compiled".into(),
            )),
            Method::Labst if self.period.is_some() => {
                Err(Error::Options("--period needs --method compiled".into()))
            }
            Method::Labst => self.for_stack(network, self.labst(network, layers, goal)?),
            Method::Compiled => self.compiled(network, layers, goal),
        }
    }

    /// `built` for the TSCH stack if there is one, at a period whose cells visit every channel.
    fn for_stack(&self, network: &Network, built: Built) -> Result<Built> {
        let Some(tsch) = self.tsch_on(network)? else { return Ok(built) };
        let period = built.schedule.period().map(|least| tsch.next_period(least));
        let schedule = built.schedule.with_tsch(Some(tsch))?;
        let schedule = period
            .iter()
            .try_fold(schedule, |schedule, &period| schedule.at_longer_period(period))?;
        Ok(Built { schedule, verified: None, ..built })
    }

    fn labst(&self, network: &Network, layers: &Layers, goal: Goal) -> Result<Built> {
        let tree = choose_tree_in(network, layers.clone(), self.tree, &TreeOptions::default())?;
        let labst = Labst::from_tree(network, tree);
        let with = |access: Access| Pattern::with_access(network, &labst, access, self.seed);
        let pattern = match self.contention {
            Contention::KLink => Pattern::new(network, &labst, self.seed),
            Contention::Paper => {
                with(Access::for_contention(max_average_affectance(network, labst.tree()).value()))
            }
            Contention::Decay => with(Access::decay(network.graph().node_count())),
        }?;
        let (schedule, verified) =
            pattern.schedule((goal == Goal::Period).then(|| pattern.period()))?;
        Ok(Built { schedule, verified, lower_bound: None, receptions: None, reliability: None })
    }

    #[cfg(feature = "prove")]
    fn proved(&self, network: &Network, compiled: Compiled, budget: f64) -> Result<Compiled> {
        Ok(schedule_compiler::prove(network, compiled, budget, &self.compiler_options(network)?)?)
    }

    #[cfg(not(feature = "prove"))]
    fn proved(&self, _: &Network, _: Compiled, _: f64) -> Result<Compiled> {
        Err(Error::Options(
            "proving needs the Cargo feature `prove` of the crate `affectance`".into(),
        ))
    }

    fn compiled(&self, network: &Network, layers: &Layers, goal: Goal) -> Result<Built> {
        let mut best = compile_from(network, layers, goal, &self.compiler_options(network)?)?;
        let rank = |schedule: &Schedule| (schedule.period(), schedule.last_slot());
        // A LABST schedule that is past the limits, or stalls, is no rival.
        if self.period.is_none()
            && labst_could_win(network, layers, &best)?
            && let Ok(rival) = self.labst(network, layers, goal)
            && rank(&rival.schedule) < rank(best.schedule())
        {
            best = best.or_better(network, &rival.schedule)?;
        }
        // Its single broadcast, repeated, is a pipeline too.
        if self.period.is_none()
            && best.schedule().period() > Some(layers.depth() as u64)
            && !best.is_optimal()
            && let Ok(Built { schedule: single, .. }) = self.labst(network, layers, Goal::Length)
            && single.last_slot() < best.value()
        {
            let sent = single.transmissions().iter().copied();
            best = best.or_better(
                network,
                &Schedule::new(single.source(), Some(single.last_slot()), sent)?,
            )?;
        }
        if let Some(budget) = self.prove {
            best = self.proved(network, best, budget)?;
        }
        let lower_bound = Some(best.lower_bound());
        let (schedule, verified) = best.into_parts();
        Ok(Built {
            schedule,
            verified: Some(verified),
            lower_bound,
            receptions: None,
            reliability: None,
        })
    }
}

/// False only if the LABST schedule on no tree is better than `compiled`.
fn labst_could_win(network: &Network, layers: &Layers, compiled: &Compiled) -> Result<bool> {
    /// 2hR, with h at least 3: a first test that costs nothing.
    const LEAST_PERIOD: u64 = 6;
    Ok(match compiled.schedule().period() {
        Some(period) => {
            period >= LEAST_PERIOD && period >= bounds::least_pipeline_delay(network, layers)?
        }
        None => compiled.value() > compiled.lower_bound(),
    })
}
