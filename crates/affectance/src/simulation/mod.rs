//! Running planned sources under continuous injection.

mod outcome;
mod system;
mod trace;

use std::collections::BTreeSet;

use affectance_model::{DEFAULT_SEED, Monitor, NodeId};
use mbtf_protocol::Variant;
use sim_engine::{Policy, Rate, RunOptions};

pub use outcome::{Outcome, RunSummary};
pub(crate) use system::Pipelines;
pub use system::System;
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
    /// `--slots`: the run covers slots 1 to this.
    pub slots: u64,
    /// `--protocol`.
    pub protocol: Protocol,
    /// `--engine`.
    pub engine: Engine,
    /// `--rate`: the chance that a slot gets a packet.
    pub rate: Rate,
    /// `--policy`: which source gets it.
    pub policy: Policy,
    /// `--injections`: each packet's slot and node, in place of rate and policy.
    pub injections: Option<Vec<(u64, NodeId)>>,
    /// `--backlog`: packets that wait at the first source at the start.
    pub backlog: u64,
    /// Slots at whose end to record the counts.
    pub checkpoints: Vec<u64>,
    /// `--seed`, for the injections.
    pub seed: u64,
    /// Hears of progress, and can stop the work.
    pub monitor: Monitor,
}

impl Simulation {
    /// `slots` slots of the paper's protocol on the slot engine, at rate 1/delta under `uniform`.
    pub fn new(slots: u64) -> Self {
        Self {
            slots,
            protocol: Protocol::default(),
            engine: Engine::default(),
            rate: Rate::InverseDelay,
            policy: Policy::default(),
            injections: None,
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
        match self.engine {
            Engine::Slot if method == Method::Paper => Err(Error::Options(NEEDS_ROUNDS.into())),
            Engine::Slot if self.slots > MOST_SLOTS_ON_THE_AIR => Err(Error::Options(
                "the slot engine's limit is 2e9 slots: use --engine round".into(),
            )),
            Engine::Round if self.protocol == Protocol::Flood => {
                Err(Error::Options("flood has no token rounds, so it needs --engine slot".into()))
            }
            _ => Ok(()),
        }
    }

    /// [`check`](Self::check) for [`System::compare`].
    ///
    /// # Errors
    /// [`Error::Options`], also for no protocol, a repeated one, or several on the round engine.
    pub fn check_protocols(&self, protocols: &[Protocol], method: Method) -> Result<()> {
        if protocols.is_empty() || protocols.iter().collect::<BTreeSet<_>>().len() < protocols.len()
        {
            return Err(Error::Options("--protocol takes one or more protocols, each once".into()));
        } else if protocols.len() > 1 && self.engine == Engine::Round {
            return Err(Error::Options(
                "several protocols share injections slot by slot, so they need --engine slot"
                    .into(),
            ));
        }
        let bare = Self { engine: self.engine, ..Self::new(self.slots) };
        protocols.iter().try_for_each(|&protocol| Self { protocol, ..bare.clone() }.check(method))
    }

    /// The nodes of the recorded [`injections`](Self::injections), in node order.
    pub fn injected_nodes(&self) -> Vec<NodeId> {
        let nodes = self.injections.iter().flatten().map(|&(_, node)| node);
        nodes.collect::<BTreeSet<NodeId>>().into_iter().collect()
    }

    fn run_options(&self) -> RunOptions {
        let mut options = RunOptions::new(self.slots);
        options.backlog = self.backlog;
        options.checkpoints.clone_from(&self.checkpoints);
        options.variant =
            if self.protocol == Protocol::Eager { Variant::Eager } else { Variant::Mbtf };
        options.report_when_stopped = true;
        options.monitor = self.monitor.clone();
        options
    }
}
