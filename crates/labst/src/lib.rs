#![doc = include_str!("../README.md")]

pub mod bounds;
mod floor;
mod ranked;
mod ranking;
mod reservation;

pub use bfs_metrics::Error;
pub use ranked::Labst;
pub use reservation::Reservation;
// The crates whose types this one takes.
pub use {affectance_model, bfs_metrics};
