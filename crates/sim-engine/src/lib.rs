#![doc = include_str!("../README.md")]

mod adversary;
mod deployment;
mod engine;
mod error;
mod flood;
mod mpl;
mod nodes;
mod observer;
mod options;
mod repair;
mod replay;
mod report;
mod rounds;
mod statistics;
pub mod sweep;
mod token;

pub use adversary::{
    Adversary, Arrivals, BulkAdversary, Policy, RandomInjector, Rate, Recorded, View,
};
pub use deployment::{Deployment, Timetable, random_sources};
pub use engine::{Act, Air, Context, Station, run_stations};
pub use error::Error;
pub use flood::{Flooding, run_flood, run_frame};
pub use mpl::{Mpl, MplMessage, MplSettings};
pub use nodes::{
    DecayFlooding, NodeProtocol, NodeReport, RandomizedLabst, run_nodes, run_nodes_with_losses,
};
pub use observer::{BusySlot, Cargo, Observer};
pub use options::{MOST_SLOTS, RunOptions};
pub use repair::{Repairing, Saturation, run_repair};
pub use replay::{LinkTally, Replay, ReplayOptions, Share, replay, replay_frame};
pub use report::{Counts, Report, SlotStatistics};
pub use rounds::run_rounds;
pub use statistics::{Estimate, Latency};
pub use token::{run_pipelines, run_slots};
// The crates whose types and traits this one takes.
pub use labst::bfs_metrics;
pub use {
    affectance_model, contention, flood_protocol, labst, mbtf_protocol, rand, repair_protocol,
    serde,
};
