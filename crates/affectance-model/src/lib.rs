#![doc = include_str!("../README.md")]

mod channel;
mod error;
mod format;
mod graph;
mod group;
pub mod limits;
mod models;
mod monitor;
mod network;
mod rows;
mod schedule;
mod seed;

pub use channel::Channel;
pub use error::Error;
pub use format::{FORMAT_VERSION, NamedSchedule};
pub use graph::{Direction, Graph, GraphBuilder, Link, NodeId, Position};
pub use group::{Group, NodeSet};
pub use models::{Affectance, Gains, Links, ModelKind, ModelParameters, Signals, Sinr};
pub use monitor::{Monitor, Progress};
pub use network::{COLLISION_THRESHOLD, Network, collides};
#[doc(hidden)]
pub use rows::Rows;
pub use schedule::{
    Collision, Reception, Schedule, Transmission, Verified, Violation, ViolationKind, verify,
};
pub use seed::{DEFAULT_SEED, SeededRng, seeded_rng};
// The crates whose types and traits this one takes.
pub use {petgraph, rand, serde};
