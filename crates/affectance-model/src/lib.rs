#![doc = include_str!("../README.md")]

mod channel;
mod error;
mod format;
mod frame;
mod graph;
mod group;
pub mod limits;
mod losses;
mod models;
mod monitor;
mod network;
mod repair;
mod rows;
mod schedule;
mod seed;
mod share;
mod tsch;

pub use channel::Channel;
pub use error::Error;
pub use format::{
    FORMAT_VERSION, NEWEST_NETWORK_VERSION, NEWEST_PLAN_VERSION, NamedFrame, NamedRepairPlan,
    NamedSchedule,
};
pub use frame::{Frame, FrameViolation, HeardLink, VerifiedFrame, verify_frame};
#[doc(hidden)]
pub use graph::squared_distance;
pub use graph::{Direction, Graph, GraphBuilder, Link, NodeId, Position};
#[doc(hidden)]
pub use group::SortedNodes;
pub use group::{Group, NodeSet};
#[doc(hidden)]
pub use losses::{Attempt, Playback, wilson_interval};
pub use losses::{Burst, DeliveryRatios, Fading, Losses, LossyChannel, Luck, Trace};
pub use models::{Affectance, Disk, Gains, Links, ModelKind, ModelParameters, Signals, Sinr};
pub use monitor::{Monitor, Progress};
pub use network::{COLLISION_THRESHOLD, Network, collides};
pub use repair::{Chance, RepairPlan, RepairViolation, VerifiedRepair, verify_repair};
#[doc(hidden)]
pub use rows::Rows;
pub use schedule::{
    Collision, Reception, Schedule, Transmission, Verified, Violation, ViolationKind, verify,
};
pub use seed::{DEFAULT_SEED, SeededRng, seeded_rng};
#[doc(hidden)]
pub use share::share_text;
pub use tsch::Tsch;
// The crates whose types and traits this one takes.
pub use {petgraph, rand, serde};
