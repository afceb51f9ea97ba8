//! Simulated annealing, for any search that can make a small random change and take it back.
//!
//! A change that lowers the cost is always kept. One that raises it is kept with a chance that falls with the
//! rise, and with the *temperature*, which falls as the work goes on. So the search first roams, and then
//! settles.

use affectance_model::{Error, SeededRng};
use rand::RngExt;

/// The changes between two calls of the monitor.
const REPORT_EVERY: u64 = 256;
/// The least uniform draw, which keeps its logarithm finite.
const LEAST_DRAW: f64 = 1e-12;

/// A state with a cost.
pub(crate) trait Annealed {
    /// The share of its budget that is used after this many changes. Annealing ends at 1.
    fn progress(&mut self, changes: u64) -> f64;

    /// Makes a small random change.
    fn change(&mut self, rng: &mut SeededRng);

    /// Keeps the last change if it raises the cost by at most `tolerance`, and says so.
    fn keep_within(&mut self, tolerance: f64) -> bool;

    /// Takes the last change back.
    fn undo(&mut self);
}

/// Anneals `state` from the temperature `hot` down to `cold`, both in units of its cost. `report` hears the
/// progress now and then, and can stop the work.
pub(crate) fn anneal(
    state: &mut impl Annealed,
    [hot, cold]: [f64; 2],
    rng: &mut SeededRng,
    report: impl Fn(f64) -> Result<(), Error>,
) -> Result<(), Error> {
    for changes in 0.. {
        let progress = state.progress(changes);
        if progress >= 1.0 {
            break;
        } else if changes % REPORT_EVERY == 0 {
            report(progress)?;
        }
        state.change(rng);
        let temperature = hot * (cold / hot).powf(progress);
        if !state.keep_within(-temperature * rng.random::<f64>().max(LEAST_DRAW).ln()) {
            state.undo();
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A walk on a line, with a shallow valley at 0 and a deep one at 20, behind a ridge.
    struct Valleys {
        at: i64,
        before: i64,
    }

    fn height(at: i64) -> f64 {
        at.abs().min((at - 20).abs() - 8) as f64
    }

    impl Annealed for Valleys {
        fn progress(&mut self, changes: u64) -> f64 {
            changes as f64 / 200_000.0
        }

        fn change(&mut self, rng: &mut SeededRng) {
            (self.before, self.at) = (self.at, self.at + if rng.random() { 1 } else { -1 });
        }

        fn keep_within(&mut self, tolerance: f64) -> bool {
            height(self.at) - height(self.before) <= tolerance
        }

        fn undo(&mut self) {
            self.at = self.before;
        }
    }

    #[test]
    fn heat_crosses_a_ridge_that_a_cold_search_does_not() {
        let end = |hot: f64| {
            let mut state = Valleys { at: 0, before: 0 };
            anneal(&mut state, [hot, 0.01], &mut affectance_model::seeded_rng(1, ""), |_| Ok(()))
                .unwrap();
            state.at
        };
        assert_eq!([end(0.01), end(5.0)], [0, 20]);
    }
}
