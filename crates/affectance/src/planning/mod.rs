//! From a method to schedules, and from schedules to something that an engine can run.

mod formulas;
mod frame;
pub(crate) mod lossy;
mod planned;
mod relays;
mod repair;
mod schedulers;
mod systems;
pub(crate) mod tsch;
pub(crate) mod uses;

use affectance_model::{DEFAULT_SEED, Losses, Monitor, Network, NodeId, verify};
use affectance_topology::NodeTable;
use bfs_metrics::{Layers, TreeRule};

use schedule_compiler::{Goal, RelayDemands, lower_bound};

pub use frame::{FrameSummary, PlannedFrame};
pub use planned::{Planned, ScheduleSummary};
pub use repair::{PlannedRepair, RepairSummary};

use schedulers::Built;

use crate::{Contention, Error, KnownLosses, Measures, Method, Result};

pub(crate) const DEFAULT_PAYLOAD_BYTES: u64 = 64;

/// How to build schedules. Start from the default and set fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Planning {
    /// `--method`.
    pub method: Method,
    /// `--tree`: the BFS tree under LABST.
    pub tree: TreeRule,
    /// `--contention`.
    pub contention: Contention,
    /// `--measures`.
    pub measures: Measures,
    /// `--effort`: the compiler's work, as a multiple of the default. 0 is the greedy pass alone.
    pub effort: f64,
    /// `--period`: the period of a pipeline or a frame, in place of the least that is found.
    pub period: Option<u64>,
    /// `--prove`, for [`schedule`](Self::schedule): the work for proving the result optimal, as a multiple of
    /// the default. It needs the Cargo feature `prove`.
    pub prove: Option<f64>,
    /// `--headroom`: each reception that is relied on stays below affectance 1 minus this.
    pub headroom: f64,
    /// `--fade-margin-db`: each reception that is relied on survives a signal this much weaker.
    pub fade_margin_db: f64,
    /// `--reliability`, for a schedule or the token protocols' pipelines: the share of packets that must reach every node.
    pub reliability: Option<f64>,
    /// `--fading-db`: fading of this standard deviation, in place of the network's own losses.
    pub fading_db: Option<f64>,
    /// `--hopping`: the sequence of a trace's channels, in place of all of them in ascending order.
    pub hopping: Option<Vec<u32>>,
    /// `--tsch`: every figure is that on a [TSCH stack](affectance_model::Tsch), and a plan remembers the settings.
    /// Radios lock at -5 dB, unless the network has a level of its own or no powers. Without a trace or
    /// [`hopping`](Self::hopping), the sequence is 15, 25, 26, 20.
    pub tsch: bool,
    /// `--lossy`: a [system](Self::system_for) runs under the network's losses. It is an error if none are
    /// known.
    pub lossy: bool,
    /// `--payload-bytes`, for a [`repair`](Self::repair) plan: the most bytes in a payload, in place of 64.
    pub payload_bytes: Option<u64>,
    /// `--no-relay`: the names of nodes that never send another's packet, besides those that the network
    /// [bars](Network::with_barred).
    pub no_relay: Vec<String>,
    /// `--fewest-relays`, for a schedule, a frame or a repair plan: the fewest relays that are found to meet the other
    /// demands. The period, the length or the rate comes second.
    pub fewest_relays: bool,
    /// `--seed`.
    pub seed: u64,
    /// Hears of progress, and can stop the work.
    pub monitor: Monitor,
}

impl Default for Planning {
    fn default() -> Self {
        Self {
            method: Method::default(),
            tree: TreeRule::default(),
            contention: Contention::default(),
            measures: Measures::default(),
            effort: schedule_compiler::Options::default().effort,
            period: None,
            prove: None,
            headroom: 0.0,
            fade_margin_db: 0.0,
            reliability: None,
            fading_db: None,
            hopping: None,
            tsch: false,
            lossy: false,
            payload_bytes: None,
            no_relay: Vec::new(),
            fewest_relays: false,
            seed: DEFAULT_SEED,
            monitor: Monitor::default(),
        }
    }
}

impl Planning {
    /// A verified single broadcast or pipeline from `source`.
    ///
    /// Under [`Method::Compiled`] it is never worse than under [`Method::Labst`] with the same other
    /// options. The LABST schedule is built too, unless a bound shows that it cannot win.
    ///
    /// Where the network's [losses are known](KnownLosses::of), the result says how reliable it is, and
    /// [`reliability`](Self::reliability) makes it as reliable as asked.
    ///
    /// # Errors
    /// A source that cannot reach every node, a bad option, or [`Method::Paper`], which has no schedule.
    ///
    /// ```
    /// use affectance::topology::{Family, GenerateOptions, generate};
    /// use affectance::{Goal, NodeId, Planning};
    ///
    /// let grid = generate(Family::Grid, 25, &GenerateOptions::default())?;
    /// let planned = Planning::default().schedule(&grid, NodeId::new(0), Goal::Period)?;
    /// assert_eq!((planned.value(), planned.lower_bound()), (3, 3));
    /// # Ok::<(), affectance::Error>(())
    /// ```
    pub fn schedule(&self, network: &Network, source: NodeId, goal: Goal) -> Result<Planned> {
        self.check_used(&[uses::Plan::Schedule])?;
        let network = &self.radios(network)?;
        let known = self.losses_to_plan_for(network)?;
        self.planned(network, known.as_ref().map(KnownLosses::losses), source, goal)
    }

    /// [`schedule`](Self::schedule) under losses of your own, or none.
    ///
    /// # Errors
    /// As for [`schedule`](Self::schedule), losses of another graph, or an option that chooses losses.
    pub fn schedule_under(
        &self,
        network: &Network,
        losses: Option<&dyn Losses>,
        source: NodeId,
        goal: Goal,
    ) -> Result<Planned> {
        self.check_used(&[uses::Plan::Schedule])?;
        if self.fading_db.is_some() || self.hopping.is_some() && !self.tsch || self.lossy {
            let reason =
                "--fading-db, --hopping and --lossy choose losses, and here they are given";
            return Err(Error::Options(reason.into()));
        }
        self.planned(&self.radios(network)?, losses, source, goal)
    }

    fn planned(
        &self,
        network: &Network,
        losses: Option<&dyn Losses>,
        source: NodeId,
        goal: Goal,
    ) -> Result<Planned> {
        if self.prove.is_some()
            && (self.method != Method::Compiled
                || self.reliability.is_some()
                || self.period.is_some()
                || self.fewest_relays)
        {
            return Err(Error::Options("--prove finds the least length or period without losses: it needs --method compiled, and neither --reliability nor --period nor --fewest-relays".into()));
        }
        let planned_for = self.with_margins(network)?;
        let layers = self.layers(network, &planned_for, source)?;
        losses.iter().try_for_each(|losses| losses.check_nodes(network.graph()))?;
        let build = |network: &Network| match self.reliability {
            Some(target) => self.reliable(network, losses, source, goal, target),
            None => self.build(network, &layers, goal),
        };
        let mut demands = RelayDemands::default();
        (demands.losses, demands.reliability) = (losses, self.reliability);
        let rank = |built: &Built| {
            (
                built.schedule.relays().len(),
                built.schedule.period().unwrap_or(built.schedule.last_slot()) as f64,
            )
        };
        let (built, known_bound) =
            self.choosing_relays((&planned_for, &[source]), demands, build, rank, |built| {
                built.lower_bound
            })?;
        // Nodes listen to the receptions that have the margins.
        let (schedule, graph) = (&built.schedule, network.graph());
        let mut verified = built.verified.map_or_else(|| verify(&planned_for, schedule), Ok)?;
        // With margins, a node that overhears the packet early still waits for a reception that has them.
        // And under a target of reliability, some packets need every slot.
        let length = schedule.elapsed(if self.reliability.is_some() {
            schedule.last_slot()
        } else {
            verified.length()
        });
        let (receptions, reliability) = match (built.receptions, losses) {
            (None, Some(losses)) => {
                let (receptions, share) = self.listening(losses, schedule, &verified)?;
                (Some(receptions), Some(share))
            }
            (receptions, _) => (receptions, built.reliability),
        };
        let table = match receptions {
            Some(receptions) => NodeTable::with_receptions(graph, schedule, receptions)?,
            None => NodeTable::new(graph, schedule, &verified)?,
        };
        // The figures are those of the network itself.
        let mut bound = known_bound.unwrap_or_else(|| lower_bound(&planned_for, &layers, goal));
        if self.headroom > 0.0 || self.fade_margin_db > 0.0 {
            verified = verify(network, schedule)?;
            // But a proof is of the question that was asked.
            if self.prove.is_none() {
                bound = lower_bound(network, &Layers::new(graph, source)?, goal);
            }
        }
        let warnings = lossy::poor_delivery(reliability.filter(|_| self.reliability.is_none()))
            .map(|poor| format!("{poor}: --reliability 0.99 adds repeats and parents"))
            .into_iter()
            .chain(tsch::few_channels(schedule.tsch(), schedule.period()))
            .collect();
        Ok(Planned {
            network: network.clone(),
            method: self.method,
            relays: self.relay_names(network, || schedule.relays()),
            table,
            verified,
            lower_bound: bound,
            reliability,
            length,
            warnings,
        })
    }

    /// The layers under the margins, or an error that says if those are to blame.
    fn layers(&self, network: &Network, planned_for: &Network, source: NodeId) -> Result<Layers> {
        Layers::new(planned_for.graph(), source).or_else(|cause| {
            Layers::new(network.graph(), source)?;
            let advice = format!(
                "no path to them has {} dB to spare: lower --fade-margin-db, or use --exclude",
                self.fade_margin_db
            );
            Err(Error::from(cause).advised(advice))
        })
    }

    /// The network to plan for: on it, only receptions that have the headroom and the fade margin succeed.
    ///
    /// # Errors
    /// An option out of range, whether or not the method uses it, or a fade margin without signals.
    pub fn with_margins(&self, network: &Network) -> Result<Network> {
        self.check_effort()?;
        Ok(self
            .radios(network)?
            .with_fade_margin(self.fade_margin_db)?
            .with_headroom(self.headroom)?)
    }

    fn check_effort(&self) -> Result<()> {
        let mut options = schedule_compiler::Options::default();
        options.effort = self.effort;
        Ok(options.check()?)
    }

    /// `network` has its [`radios`](Self::radios) already.
    fn compiler_options(&self, network: &Network) -> Result<schedule_compiler::Options> {
        let mut options = schedule_compiler::Options::default();
        (options.seed, options.effort) = (self.seed, self.effort);
        (options.period, options.monitor) = (self.period, self.monitor.clone());
        options.tsch = self.tsch_on(network)?;
        Ok(options)
    }
}
