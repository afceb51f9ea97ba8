//! What can go wrong in this crate.

/// A schedule that cannot be compiled.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The incumbent is invalid, or the result is past a limit of the model.
    #[error(transparent)]
    Model(#[from] affectance_model::Error),
    /// The source is unknown, or cannot reach every node.
    #[error(transparent)]
    Tree(#[from] bfs_metrics::Error),
    /// This effort is out of range.
    #[error("the effort must be from 0 to 1,000,000, not {0}")]
    Effort(f64),
    /// The incumbent is for another source or another goal.
    #[error(
        "the incumbent must have the same source, and a period exactly if the goal is the period"
    )]
    Incumbent,
}
