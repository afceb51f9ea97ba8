//! What can go wrong, in this crate or below it.

use std::fmt::Display;
use std::io;
use std::path::Path;

/// The result of this crate's functions.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any failure. Messages name options by their command-line flags, which are the fields of the
/// option structs.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A network or a schedule is malformed, invalid, or past a limit.
    #[error(transparent)]
    Model(#[from] affectance_model::Error),
    /// A file cannot be read or written, or a network generated.
    #[error(transparent)]
    Topology(#[from] affectance_topology::Error),
    /// A source has no BFS tree.
    #[error(transparent)]
    Tree(#[from] bfs_metrics::Error),
    /// LABST's slow links cannot be served.
    #[error(transparent)]
    Contention(#[from] contention::Error),
    /// A schedule cannot be compiled.
    #[error(transparent)]
    Compiler(#[from] schedule_compiler::Error),
    /// A run cannot start or go on.
    #[error(transparent)]
    Engine(#[from] sim_engine::Error),
    /// A sweep's folder cannot be used.
    #[error(transparent)]
    Sweep(#[from] sim_engine::sweep::Error),
    /// Options do not go together, or a sweep's configuration is wrong. The text says how.
    #[error("{0}")]
    Options(String),
    /// A figure cannot be drawn.
    #[error("{0}")]
    Drawing(String),
    /// Another error, and where it happened.
    #[error("{place}: {cause}")]
    Within {
        /// A file, a key, or a network of a sweep.
        place: String,
        /// What happened there.
        cause: Box<Error>,
    },
    /// Another error, and what to do about it.
    #[error("{cause}\n{advice}")]
    Advised {
        /// What happened.
        cause: Box<Error>,
        /// The ways out.
        advice: String,
    },
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::Topology(cause.into())
    }
}

impl Error {
    /// The error under any [place](Self::Within) and [advice](Self::Advised).
    pub fn root(&self) -> &Self {
        match self {
            Self::Within { cause, .. } | Self::Advised { cause, .. } => cause.root(),
            other => other,
        }
    }

    /// Whether it is the verifier's word that a schedule, a frame or a repair plan does not work.
    pub fn is_invalid_plan(&self) -> bool {
        use affectance_model::Error::{InvalidFrame, InvalidRepair, InvalidSchedule};
        matches!(self.root(), Self::Model(InvalidSchedule(_) | InvalidFrame(_) | InvalidRepair(_)))
    }

    /// The system's error, if reading or writing failed.
    pub fn as_io(&self) -> Option<&io::Error> {
        match self.root() {
            Self::Topology(affectance_topology::Error::Io(cause))
            | Self::Sweep(sim_engine::sweep::Error::Io { cause, .. }) => Some(cause),
            _ => None,
        }
    }

    /// This error, said of `place`.
    #[must_use]
    pub fn within(self, place: impl Display) -> Self {
        Self::Within { place: place.to_string(), cause: Box::new(self) }
    }

    pub(crate) fn advised(self, advice: String) -> Self {
        Self::Advised { cause: Box::new(self), advice }
    }

    /// Turns a cause into an error that names the file at `path`.
    #[doc(hidden)]
    pub fn in_file<E: Into<Self>>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| cause.into().within(path.display())
    }
}
