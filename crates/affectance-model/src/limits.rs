//! Sizes past which input is refused, before memory is set aside for it.

use crate::Error;

/// The most nodes in a network.
pub const NODES: u64 = 10_000_000;
/// The most links in a network, counted once per direction.
pub const LINKS: u64 = 100_000_000;
/// The most (interferer, receiver) pairs that a hop-decay, gain or matrix model stores.
pub const INTERFERENCE_PAIRS: u64 = 200_000_000;
/// The last slot in which a schedule may send.
pub const SCHEDULE_LENGTH: u64 = 100_000_000;
/// The longest period of a schedule.
pub const PERIOD: u64 = 100_000_000;
/// The largest affectance of one node on one link. A larger computed value, infinity included,
/// counts as this, so that every sum stays finite.
pub const AFFECTANCE: f64 = 1e100;

/// Checks `count` things of the kind `what` against `limit`.
///
/// # Errors
/// [`Error::Limit`] if there are too many.
#[doc(hidden)]
pub fn check(what: &'static str, count: u64, limit: u64) -> Result<(), Error> {
    if count > limit { Err(Error::Limit { what, limit }) } else { Ok(()) }
}
