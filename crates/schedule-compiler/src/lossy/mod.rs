//! What the searches under losses share: each link's measured [`ways`] of getting through, and the [`loads`] on
//! those as senders start and stop.

pub(crate) mod loads;
pub(crate) mod ways;
