#![doc = include_str!("../README.md")]

mod adversary;
mod deployment;
mod error;
mod flood;
mod nodes;
mod observer;
mod options;
mod replay;
mod report;
mod rounds;
mod slots;
mod statistics;
pub mod sweep;

pub use adversary::{
    Adversary, Arrivals, BulkAdversary, Policy, RandomInjector, Rate, Recorded, View,
};
pub use deployment::{Deployment, Timetable, random_sources};
pub use error::Error;
pub use flood::{Flooding, run_flood};
pub use nodes::{
    DecayFlooding, NodeProtocol, NodeReport, RandomizedLabst, run_nodes, run_nodes_with_losses,
};
pub use observer::{Cargo, Observer};
pub use options::{MOST_SLOTS, RunOptions};
pub use replay::{LinkTally, Replay, ReplayOptions, Share, replay};
pub use report::{Counts, Report, SlotStatistics};
pub use rounds::run_rounds;
pub use slots::run_slots;
pub use statistics::{Estimate, Latency};
// The crates whose types and traits this one takes.
pub use labst::bfs_metrics;
pub use {affectance_model, contention, flood_protocol, labst, mbtf_protocol, rand, serde};
