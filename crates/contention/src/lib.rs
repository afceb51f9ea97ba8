#![doc = include_str!("../README.md")]

mod access;
mod error;
mod pattern;

pub use access::{Access, Outcome, Success};
pub use error::Error;
pub use pattern::Pattern;
