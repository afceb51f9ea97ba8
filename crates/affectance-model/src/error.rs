//! What can go wrong in this crate.

use crate::{FrameViolation, RepairViolation, Violation};

/// A network or schedule that cannot be built, or a schedule that does not work.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A network needs a node.
    #[error("the network has no nodes")]
    NoNodes,
    /// A node's name is the empty string.
    #[error("a node has an empty name")]
    EmptyName,
    /// Two nodes have this name.
    #[error("node {0:?} is listed twice")]
    DuplicateNode(String),
    /// No node has this name or number.
    #[error("unknown node {0:?}")]
    UnknownNode(String),
    /// This node is linked to itself.
    #[error("node {0:?} has a link to itself")]
    SelfLink(String),
    /// A position is not 2 or 3 finite numbers.
    #[error("a position is 2 or 3 finite numbers, not {0:?}")]
    Position(Vec<f64>),
    /// This node needs a position and has none.
    #[error("node {0:?} has no position")]
    MissingPosition(String),
    /// These two nodes are so close that one's signal at the other is infinite.
    #[error("nodes {0:?} and {1:?} are at the same position, where SINR is undefined")]
    SamePosition(String, String),
    /// A number is outside its range.
    #[error("{name} must be {expected}, not {value}")]
    Parameter {
        /// What the number stands for.
        name: String,
        /// The values that are allowed.
        expected: &'static str,
        /// The value given.
        value: f64,
    },
    /// The pair (from, to) is used as a link, as in a matrix entry, and is not one.
    #[error("{0:?} -> {1:?} is not a link of the network")]
    NotALink(String, String),
    /// The listed link (from, to) fails even when nobody else sends.
    #[error("noise alone defeats the listed link {0:?} -> {1:?}")]
    DefeatedByNoise(String, String),
    /// The quantity described is given more than once.
    #[error("{0} is given twice")]
    Repeated(String),
    /// A file lacks a key that it needs, or has one that does not belong.
    #[error("{0}")]
    Format(String),
    /// A file has this format version, which this release cannot read.
    #[error(
        "format version {0} is not supported: this release reads networks up to version 3, and plans up to version 2; a newer file needs a newer release"
    )]
    Version(u64),
    /// One of the [`limits`](crate::limits) is passed.
    #[error("too many {what}: the limit is {limit}")]
    Limit {
        /// What was counted.
        what: &'static str,
        /// The most that is allowed.
        limit: u64,
    },
    /// A user's own model has no stored form, so it cannot be written or restricted.
    #[error("a custom affectance model cannot be written or restricted")]
    CustomModel,
    /// A [`Monitor`](crate::Monitor) asked to stop.
    #[error("the work was interrupted")]
    Interrupted,
    /// What is named makes sense only where signals have powers.
    #[error("{0} needs received powers: use the sinr or the gain model")]
    NeedsPowers(&'static str),
    /// A hopping sequence is empty, or has a channel that the trace lacks.
    #[error(
        "a hopping sequence takes one or more of the trace's channels {known:?}, not {given:?}"
    )]
    Hopping {
        /// The sequence.
        given: Vec<u32>,
        /// The trace's channels.
        known: Vec<u32>,
    },
    /// Two things that must belong together do not.
    #[error("{0}")]
    Mismatch(&'static str),
    /// The schedule is well formed but is not a broadcast.
    #[error(transparent)]
    InvalidSchedule(Box<Violation>),
    /// The frame is well formed, but some source's packets do not reach every node.
    #[error(transparent)]
    InvalidFrame(Box<FrameViolation>),
    /// The repair plan is well formed, but some node cannot take part.
    #[error(transparent)]
    InvalidRepair(Box<RepairViolation>),
}

impl Error {
    /// Passes `value` through if `holds`; `name` is only built for the error.
    pub(crate) fn require(
        holds: bool,
        name: impl FnOnce() -> String,
        expected: &'static str,
        value: f64,
    ) -> Result<f64, Self> {
        if holds { Ok(value) } else { Err(Self::Parameter { name: name(), expected, value }) }
    }

    pub(crate) fn require_positive(name: &str, value: f64) -> Result<f64, Self> {
        let holds = value > 0.0 && value.is_finite();
        Self::require(holds, || name.to_owned(), "a finite number above 0", value)
    }
}
