//! What can go wrong in this crate.

/// Contention that cannot start or does not end.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A link is not in the network, or the schedule is past a limit or fails its check.
    #[error(transparent)]
    Model(#[from] affectance_model::Error),
    /// The ranked tree is of another graph.
    #[error(transparent)]
    Tree(#[from] labst::Error),
    /// This is not a probability above 0.
    #[error("a transmission probability must be above 0 and at most 1, not {0}")]
    Probability(f64),
    /// Acknowledged access served no link for a whole budget of slots.
    #[error(
        "contention made no progress in {slots} slots: {unserved} links are unserved, such as {example}"
    )]
    Stalled {
        /// The budget.
        slots: u64,
        /// How many links are left.
        unserved: usize,
        /// One of them, by name.
        example: String,
    },
}
