#![doc = include_str!("../README.md")]

mod board;
mod bounds;
mod compile;
mod error;
mod first_fit;
mod greedy;
mod order;
mod packer;
mod prune;
mod search;
mod timing;

pub use bounds::lower_bound;
pub use compile::{Compiled, Goal, Options, compile};
pub use error::Error;
