//! The searches that all goals share. Each of their problems is "which nodes send in which phase".
//!
//! - [`first_fit`] packs the links of cheapest [`paths`], which gives a first answer.
//! - A [`trial`] is an answer that need not be valid, with the demands that it fails. The [`walk`] repairs it. So a
//!   search takes a slot or a phase away from its best answer, and lets the walk mend the damage.
//! - [`order`] has the demands of pipelines and frames, and connects a trial of either.
//! - [`anneal`] lowers a cost where there is more to ask than validity.
//!
//! Rounding is on the safe side, and each result is verified, so a search can only fail to improve an answer and never
//! spoil one. Work is counted in signals added, never in seconds.

pub(crate) mod anneal;
pub(crate) mod first_fit;
pub(crate) mod job;
pub(crate) mod order;
pub(crate) mod paths;
pub(crate) mod trial;
pub(crate) mod walk;
