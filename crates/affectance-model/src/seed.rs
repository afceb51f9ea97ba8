//! Reproducible random streams.

/// The seed that is used wherever the caller gives none.
pub const DEFAULT_SEED: u64 = 1;

/// The workspace's generator. Unlike `StdRng`, its output is fixed across versions of `rand`.
pub type SeededRng = rand_pcg::Pcg64;

/// The stream of one run, derived from the user's `seed` and a `key` that names the run.
///
/// Runs with different keys share no state, so they may go in any order on any thread.
pub fn seeded_rng(seed: u64, key: &str) -> SeededRng {
    let mut state = scramble(seed);
    for byte in key.bytes() {
        state = scramble(state ^ u64::from(byte));
    }
    let mut word = || {
        state = scramble(state);
        u128::from(state)
    };
    SeededRng::new(word() << 64 | word(), word() << 64 | word())
}

/// One step of SplitMix64.
#[inline]
pub(crate) fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
