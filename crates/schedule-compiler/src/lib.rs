#![doc = include_str!("../README.md")]

mod anneal;
mod board;
mod bounds;
mod compile;
mod error;
mod first_fit;
mod frame;
mod greedy;
mod job;
mod lossy;
mod order;
mod packer;
#[cfg(feature = "prove")]
mod prove;
mod prune;
mod reliable;
mod repair;
mod search;
mod timing;

pub use bounds::lower_bound;
pub use compile::{Compiled, Goal, Options, compile, compile_from};
pub use error::Error;
pub use frame::{CompiledFrame, compile_frame};
#[cfg(feature = "prove")]
pub use prove::prove;
pub use reliable::{Reliable, compile_reliable};
pub use repair::{RepairTrial, compile_repair};
// The crates whose types this one takes.
pub use {affectance_model, bfs_metrics};
