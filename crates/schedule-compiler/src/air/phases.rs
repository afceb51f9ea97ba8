//! Sets of phases, as the bits of one word.

use affectance_model::SeededRng;
use rand::RngExt;

pub(crate) type PhaseSet = u128;
/// The longest period that a search can hold.
pub(crate) const MOST_PHASES: usize = PhaseSet::BITS as usize;

/// The phases below `count`.
#[inline]
pub(crate) fn first(count: usize) -> PhaseSet {
    if count < MOST_PHASES { (1 << count) - 1 } else { PhaseSet::MAX }
}

/// The places of the set bits, lowest first.
#[inline]
pub(crate) fn each(set: PhaseSet) -> impl Iterator<Item = usize> + Clone {
    // Half a set fits a register, and most sets have nothing in the upper half.
    let (mut half, mut upper, mut first) = (set as u64, (set >> u64::BITS) as u64, 0);
    std::iter::from_fn(move || {
        if half == 0 {
            (half, upper, first) = (upper, 0, u64::BITS as usize);
        }
        let phase = (half != 0).then(|| first + half.trailing_zeros() as usize)?;
        half &= half - 1; // clears the lowest set bit
        Some(phase)
    })
}

/// A random member, if there is any.
pub(crate) fn one_of(set: PhaseSet, rng: &mut SeededRng) -> Option<usize> {
    each(set).nth(rng.random_range(0..set.count_ones().max(1) as usize))
}
