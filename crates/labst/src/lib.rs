#![doc = include_str!("../README.md")]

pub mod bounds;
mod ranked;
mod ranking;
mod reservation;

pub use bfs_metrics::Error;
pub use ranked::Labst;
pub use reservation::Reservation;
