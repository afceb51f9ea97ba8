//! What can go wrong in this crate.

/// A tree that cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source is not a node of the network.
    #[error(transparent)]
    Model(#[from] affectance_model::Error),
    /// Some nodes have no path from the source.
    #[error("source {root:?} cannot reach {count} of the nodes, such as {examples:?}")]
    Unreachable {
        /// The source's name.
        root: String,
        /// How many nodes it cannot reach.
        count: usize,
        /// The names of up to five of them.
        examples: Vec<String>,
    },
    /// The parent given for this node is not a neighbour in the layer above it.
    #[error("the parent of {0:?} must have a link to it and be one hop nearer the source")]
    NotAParent(String),
    /// Layers or a tree are used with a graph that they were not made for. The text says how that shows.
    #[error("the layers or tree are of another graph: {0}")]
    OtherGraph(String),
    /// Branch and bound used up this many units of work.
    #[error(
        "the exact tree is not proven within its budget of {0} units of work; the searched tree needs no such proof"
    )]
    BudgetExhausted(u64),
}
