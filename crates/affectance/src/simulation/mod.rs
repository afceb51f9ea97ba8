//! Running planned sources under continuous injection.

mod compare;
mod outcome;
mod own;
mod system;
mod table;
mod trace;

use std::collections::BTreeSet;

use affectance_model::{DEFAULT_SEED, Monitor, NodeId};
use mbtf_protocol::Variant;
use sim_engine::{MplSettings, Policy, Rate, RunOptions};

pub use outcome::{Outcome, RunSummary};
pub use own::{OwnAdversary, OwnProtocol};
pub use system::System;
pub(crate) use system::{Flood, Pipelines};
pub use trace::TraceWriter;

use crate::{Engine, Error, Method, Protocol, Result};

/// Past this the slot engine takes hours, and may need 8 bytes for each slot.
const MOST_SLOTS_ON_THE_AIR: u64 = 2_000_000_000;
const NEEDS_ROUNDS: &str =
    "--method paper has no schedule to put on the air, so it needs --engine round";

/// What to run on a [`System`]. Start from [`new`](Self::new) and set fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// `--slots`: packets are injected in slots 1 to this.
    pub slots: u64,
    /// `--drain`: the run goes on for this many more slots, with no injections.
    pub drain: u64,
    /// `--protocol`.
    pub protocol: Protocol,
    /// A protocol of your own, which then runs in place of [`protocol`](Self::protocol).
    pub own: Option<OwnProtocol>,
    /// `--mpl`: its parameters, in place of the defaults.
    pub mpl: Option<MplSettings>,
    /// `--fail`: each node that stops for good, and the first slot in which it is off.
    pub failures: Vec<(NodeId, u64)>,
    /// `--engine`.
    pub engine: Engine,
    /// `--rate`: the chance that a slot gets a packet.
    pub rate: Rate,
    /// `--policy`: which source gets it.
    pub policy: Policy,
    /// `--injections`: each packet's slot and node, in place of rate and policy.
    pub injections: Option<Vec<(u64, NodeId)>>,
    /// An adversary that watches the run and injects, in place of rate and policy. It needs the slot engine.
    pub adversary: Option<OwnAdversary>,
    /// `--backlog`: packets that wait at the first source at the start.
    pub backlog: u64,
    /// Slots at whose end to record the counts.
    pub checkpoints: Vec<u64>,
    /// `--seed`, for the injections, the losses and the chance in a protocol.
    pub seed: u64,
    /// Hears of progress, and can stop the work.
    pub monitor: Monitor,
}

impl Simulation {
    /// `slots` slots of the paper's protocol on the slot engine, at rate 1/delta under `uniform`.
    pub fn new(slots: u64) -> Self {
        Self {
            slots,
            drain: 0,
            protocol: Protocol::default(),
            own: None,
            mpl: None,
            failures: Vec::new(),
            engine: Engine::default(),
            rate: Rate::InverseDelay,
            policy: Policy::default(),
            injections: None,
            adversary: None,
            backlog: 0,
            checkpoints: Vec::new(),
            seed: DEFAULT_SEED,
            monitor: Monitor::default(),
        }
    }

    /// Refuses what the engine cannot do with sources planned by `method`, before planning is spent.
    ///
    /// # Errors
    /// [`Error::Options`].
    pub fn check(&self, method: Method) -> Result<()> {
        self.check_settings(&[self.runs()])?;
        let reason = match self.engine {
            _ if self.adversary.is_some()
                && (self.injections.is_some() || self.engine == Engine::Round) =>
            {
                "an adversary of your own needs --engine slot, and takes the place of --injections"
                    .into()
            }
            Engine::Slot if method == Method::Paper => NEEDS_ROUNDS.into(),
            Engine::Slot if self.slots.saturating_add(self.drain) > MOST_SLOTS_ON_THE_AIR => {
                "the slot engine's limit is 2e9 slots: use --engine round".into()
            }
            Engine::Round if !self.runs().has_token() => {
                format!("{} has no token rounds, so it needs --engine slot", self.protocol_name())
            }
            Engine::Round if self.drain > 0 || !self.failures.is_empty() => {
                "--drain and --fail need --engine slot".into()
            }
            _ => return Ok(()),
        };
        Err(Error::Options(reason))
    }

    /// Refuses settings that none of `protocols` would use, and a protocol that is not there.
    fn check_settings(&self, protocols: &[Protocol]) -> Result<()> {
        let reason = if self.mpl.is_some() && !protocols.contains(&Protocol::Mpl) {
            "--mpl needs --protocol mpl"
        } else if protocols.contains(&Protocol::Own) && self.own.is_none() {
            "`Protocol::Own` names no protocol: give one in `Simulation::own` or to `System::compare_with`"
        } else {
            return Ok(self.mpl.iter().try_for_each(MplSettings::check)?);
        };
        Err(Error::Options(reason.into()))
    }

    /// Whether rate and policy decide the injections.
    pub(crate) fn is_random(&self) -> bool {
        self.injections.is_none() && self.adversary.is_none()
    }

    /// The protocol that runs.
    pub(crate) fn runs(&self) -> Protocol {
        if self.own.is_some() { Protocol::Own } else { self.protocol }
    }

    pub(crate) fn protocol_name(&self) -> String {
        self.own.as_ref().map_or_else(|| self.protocol.to_string(), |own| own.name().to_owned())
    }

    /// [`check`](Self::check) for [`System::compare`].
    ///
    /// # Errors
    /// [`Error::Options`], also for no protocol, a repeated one, or several on the round engine.
    pub fn check_protocols(&self, protocols: &[Protocol], method: Method) -> Result<()> {
        self.under_each(protocols, &[], method).map(drop)
    }

    /// The nodes of the recorded [`injections`](Self::injections), in node order.
    pub fn injected_nodes(&self) -> Vec<NodeId> {
        let nodes = self.injections.iter().flatten().map(|&(_, node)| node);
        nodes.collect::<BTreeSet<NodeId>>().into_iter().collect()
    }

    fn run_options(&self) -> RunOptions {
        let mut options = RunOptions::new(self.slots);
        (options.backlog, options.drain, options.seed) = (self.backlog, self.drain, self.seed);
        options.failures.clone_from(&self.failures);
        options.checkpoints.clone_from(&self.checkpoints);
        options.variant =
            if self.protocol == Protocol::Eager { Variant::Eager } else { Variant::Mbtf };
        options.report_when_stopped = true;
        options.monitor = self.monitor.clone();
        options
    }
}
