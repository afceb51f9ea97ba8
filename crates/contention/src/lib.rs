#![doc = include_str!("../README.md")]

mod access;
mod error;
mod pattern;

pub use access::{Access, Outcome, Success};
pub use error::Error;
pub use pattern::Pattern;
// The crates whose types and traits this one takes.
pub use labst::bfs_metrics;
pub use {affectance_model, labst, rand};
