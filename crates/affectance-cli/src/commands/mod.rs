//! One module for each command: its flags, and the library calls behind it.

pub mod analyze;
pub mod convert;
pub mod export;
pub mod frame;
pub mod generate;
pub mod replay;
pub mod schedule;
pub mod simulate;
pub mod sweep;

pub mod verify;
