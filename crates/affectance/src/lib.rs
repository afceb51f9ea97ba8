#![doc = include_str!("../README.md")]

mod analysis;
mod choices;
#[cfg(feature = "draw")]
pub mod draw;
mod error;
#[cfg(feature = "experiments")]
pub mod experiment;
mod export;
pub mod files;
mod input;
mod losses;
#[cfg(feature = "draw")]
pub mod page;
mod plan_file;
mod planning;
mod simulation;
#[doc(hidden)]
pub mod text;
mod verdict;

pub use affectance_model::{
    Affectance, Frame, Graph, Link, Losses, Monitor, Network, NodeId, RepairPlan, Schedule,
    Verified, verify, verify_frame,
};
pub use affectance_topology::ReadOptions;
pub use analysis::{Analysis, Measurements};
pub use bfs_metrics::TreeRule;
pub use choices::{Contention, Engine, ExportKind, Measures, Method, Protocol};
pub use error::{Error, Result};
pub use export::{ExportOptions, ExportSummary, Exported};
pub use input::Input;
pub use losses::{KnownLosses, Replayed, WeakLink};
pub use plan_file::PlanFile;
pub use planning::{
    FrameSummary, Planned, PlannedFrame, PlannedRepair, Planning, RepairSummary, ScheduleSummary,
};
pub use schedule_compiler::Goal;
pub use sim_engine::{
    MplSettings, Policy, Rate, ReplayOptions, Report, flood_protocol, repair_protocol,
};
pub use simulation::{
    Outcome, OwnAdversary, OwnProtocol, RunSummary, Simulation, System, TraceWriter,
};
pub use verdict::Verdict;
pub use {
    affectance_model as model, affectance_topology as topology, bfs_metrics, contention, labst,
    mbtf_protocol, schedule_compiler, sim_engine,
};
