//! Bounds on ranks and on schedules, as corrected. They are real numbers because under SINR they
//! can pass any integer type.

use affectance_model::COLLISION_THRESHOLD;

use crate::Reservation;
pub use crate::floor::least_pipeline_delay;

/// Lemma 1 as corrected: R is at most floor(M) + 1.
///
/// Ranks start at 1, and each rise costs a path one collision's worth of affectance. Since a load
/// within 1e-9 of 1 is a collision, an `m` that close to a whole number counts as that number.
pub fn max_rank(m: f64) -> f64 {
    (m / COLLISION_THRESHOLD).floor() + 1.0
}

/// ceil(16 K_link ln n): after this many slow slots at probability 1/(4 K_link), a slow link is
/// unserved with probability at most 1/n³.
pub fn tries(node_count: usize, link_contention: f64) -> f64 {
    (16.0 * link_contention * (node_count as f64).ln()).ceil()
}

/// Theorem 1 as corrected: with probability at least 1 - 1/n², a broadcast takes at most
/// depth + 2hR² + 2h(R - 1) ceil(16 K_link ln n) slots.
#[doc(alias = "Delta")]
pub fn schedule_length(
    node_count: usize,
    depth: usize,
    reservation: Reservation,
    link_contention: f64,
) -> f64 {
    let (cycle, rank) = (reservation.slow_cycle() as f64, reservation.max_rank() as f64);
    depth as f64 + cycle * (rank * rank + (rank - 1.0) * tries(node_count, link_contention))
}

/// The period of a pipeline whose worst layer needs `pattern` slow slots: the least positive
/// multiple of 2hR that is at least 2h times that.
#[doc(alias = "delta")]
pub fn pipeline_delay(reservation: Reservation, pattern: u64) -> u64 {
    pattern.div_ceil(reservation.max_rank()).max(1).saturating_mul(reservation.fast_cycle())
}

/// The formulas of the arXiv text, for comparison and for repeating its simulations.
pub mod paper {
    use crate::Reservation;

    /// Lemma 1 as printed: ceil(M). It is one too low when M is whole.
    pub fn max_rank(m: f64) -> f64 {
        m.ceil()
    }

    /// h = max(3, alpha), rounded up to whole layers. It can be one too low.
    pub fn separation(degradation_distance: f64) -> u32 {
        degradation_distance.max(3.0).ceil() as u32
    }

    /// Theorem 1 as printed: D + 2h ceil(M) (ceil(M) + 16 K ln n). D is the
    /// [`diameter`](bfs_metrics::diameter).
    pub fn theorem_length(
        node_count: usize,
        diameter: usize,
        separation: u32,
        m: f64,
        k: f64,
    ) -> f64 {
        let contention = 16.0 * k * (node_count as f64).ln();
        diameter as f64 + 2.0 * f64::from(separation) * m.ceil() * (m.ceil() + contention)
    }

    /// The Delta of the simulations, rounded up: depth + 2hR² + 32hRK ln n.
    pub fn schedule_length(
        node_count: usize,
        depth: usize,
        reservation: Reservation,
        k: f64,
    ) -> f64 {
        let rank = reservation.max_rank() as f64;
        let slow = 2.0 * rank * literal_pipeline_delay(node_count, reservation, k);
        (depth as f64 + reservation.fast_cycle() as f64 * rank + slow).ceil()
    }

    /// delta as printed: 16hK ln n. It ignores the reservation, and is 0 on a path.
    pub fn literal_pipeline_delay(node_count: usize, reservation: Reservation, k: f64) -> f64 {
        16.0 * reservation.separation() as f64 * k * (node_count as f64).ln()
    }

    /// The delta to run the paper's simulations with: max(ceil(16hK ln n), 2hR).
    pub fn pipeline_delay(node_count: usize, reservation: Reservation, k: f64) -> f64 {
        literal_pipeline_delay(node_count, reservation, k)
            .ceil()
            .max(reservation.fast_cycle() as f64)
    }
}
