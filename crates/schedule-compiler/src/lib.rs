#![doc = include_str!("../README.md")]

mod air;
mod broadcast;
mod compile;
mod error;
mod frame;
mod options;
mod pipeline;
#[cfg(feature = "prove")]
mod prove;
mod relays;
mod reliable;
mod repair;
mod search;

pub use compile::{Compiled, Goal, compile, compile_from, lower_bound};
pub use error::Error;
pub use frame::{CompiledFrame, compile_frame};
pub use options::Options;
#[cfg(feature = "prove")]
pub use prove::prove;
pub use relays::{RelayDemands, fewest_relays, usable_links};
pub use reliable::{Reliable, compile_reliable};
pub use repair::{RepairTrial, compile_repair};
// The crates whose types this one takes.
pub use {affectance_model, bfs_metrics};
