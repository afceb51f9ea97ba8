//! The property runner.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};

/// The interesting situations that a property has met.
#[derive(Debug, Default)]
pub struct Seen(RefCell<BTreeSet<&'static str>>);

impl Seen {
    /// Records `situation` if it `occurs`.
    pub fn note(&self, situation: &'static str, occurs: bool) {
        if occurs {
            self.0.borrow_mut().insert(situation);
        }
    }
}

/// Checks `claim` on values of `cases`, then checks that each situation in `must_see` occurred.
///
/// The seed is fixed unless `PROPTEST_RNG_SEED` is set. `PROPTEST_CASES` raises the number of
/// cases above proptest's 256; it cannot lower it, since the situations need that many.
///
/// # Panics
/// With a shrunk counterexample, or with the situation that never came up.
#[track_caller]
pub fn prove<S: Strategy>(
    cases: S,
    must_see: &[&str],
    claim: impl Fn(S::Value, &Seen) -> TestCaseResult,
) {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    config.cases = config.cases.max(256);
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    let seen = Seen::default();
    if let Err(failure) = TestRunner::new(config).run(&cases, |case| claim(case, &seen)) {
        panic!("{failure}");
    }
    for situation in must_see {
        assert!(seen.0.borrow().contains(situation), "no generated case had: {situation}");
    }
}
