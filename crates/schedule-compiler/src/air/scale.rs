//! The one scale on which interference is a whole number, so that adding and removing senders leaves no drift.

/// The number that the largest limit of an ear maps to.
pub(super) const SCALE: f64 = (1_u64 << 31) as f64;

/// A signal too strong for a `u32` is past every limit, and saturates.
#[inline]
pub(super) fn rounded_up(share: f64) -> u32 {
    // `ceil` is a call on most targets.
    let whole = (share * SCALE) as u32;
    whole.saturating_add(u32::from(f64::from(whole) < share * SCALE))
}
