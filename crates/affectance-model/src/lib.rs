#![doc = include_str!("../README.md")]

mod channel;
mod error;
mod format;
mod graph;
mod group;
pub mod limits;
mod models;
mod network;
mod schedule;
mod seed;

pub use channel::Channel;
pub use error::Error;
pub use format::{FORMAT_VERSION, NamedSchedule};
pub use graph::{Direction, Graph, GraphBuilder, Link, NodeId, Position};
pub use group::{Group, NodeSet};
pub use models::{Affectance, Gains, Links, ModelKind, Signals, Sinr};
pub use network::{COLLISION_THRESHOLD, Network, collides};
pub use schedule::{
    Collision, Reception, Schedule, Transmission, Verified, Violation, ViolationKind, verify,
};
pub use seed::{DEFAULT_SEED, SeededRng, seeded_rng};
