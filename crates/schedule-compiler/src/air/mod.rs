//! What happens on the air as senders start and stop. Every goal's search builds on this.
//!
//! - The first, greedy passes ask the network itself. A [`board`] says who sends when, and a [`packer`] keeps the
//!   receptions that have been promised.
//! - The searches that follow need more speed. They turn the network into a [`table`] of whole numbers, and track its
//!   [`loads`]. On a very large network the table lists only the [`near_field`].
//! - Under losses, each link also gets its measured [`odds`].

pub(crate) mod board;
mod districts;
pub(crate) mod loads;
mod near_field;
pub(crate) mod odds;
pub(crate) mod packer;
pub(crate) mod phases;
mod scale;
pub(crate) mod table;
