#![doc = include_str!("../README.md")]
#![no_std]

mod beliefs;
mod bound;
mod error;
mod id;
mod memory;
mod node;
mod packed;
mod ranking;
mod role;
mod timers;
pub mod wire;

pub use bound::delivery_bound;
pub use error::Error;
pub use id::PacketId;
pub use node::{Action, Event, Node};
pub use role::{Cell, LANES, MOST_WINDOW, Neighbor, Role};

/// The places of the set bits of `mask`, from the lowest.
#[inline]
fn bits(mut mask: u64) -> impl Iterator<Item = u32> {
    core::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros())?;
        mask &= mask - 1; // clears the lowest set bit
        Some(bit)
    })
}

/// A mask of the lowest `count` bits. Any count will do.
#[inline]
fn ones(count: i32) -> u64 {
    !u64::MAX.unbounded_shl(count.max(0) as u32)
}
