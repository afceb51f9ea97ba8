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
pub(crate) fn each(mut set: PhaseSet) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let phase = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1; // clears the lowest set bit
        Some(phase)
    })
}

/// A random member, if there is any.
pub(crate) fn one_of(set: PhaseSet, rng: &mut SeededRng) -> Option<usize> {
    each(set).nth(rng.random_range(0..set.count_ones().max(1) as usize))
}
