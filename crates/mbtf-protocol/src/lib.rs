#![doc = include_str!("../README.md")]

mod machine;
mod parameters;

pub use machine::{Action, Protocol, Step, Variant};
pub use parameters::{Error, Parameters, QueueClass};
