//! Why a command ends early.

use std::fmt::Display;
use std::io::ErrorKind;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The reason has been printed as the command's result.
    #[error("the schedule is invalid")]
    InvalidSchedule,
    /// Whoever was reading has stopped, which is no failure.
    #[error("the output was closed")]
    ClosedPipe,
    #[error("{0}")]
    Input(String),
    #[error(transparent)]
    Model(#[from] affectance_model::Error),
    #[error(transparent)]
    Topology(#[from] affectance_topology::Error),
    #[error(transparent)]
    Tree(#[from] bfs_metrics::Error),
    #[error(transparent)]
    Contention(#[from] contention::Error),
    #[error(transparent)]
    Compiler(#[from] schedule_compiler::Error),
    #[error(transparent)]
    Engine(#[from] sim_engine::Error),
    #[error(transparent)]
    Sweep(#[from] sim_engine::sweep::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// `cause`, said of `place`.
    pub fn within(place: impl Display, cause: impl Display) -> Self {
        Self::Input(format!("{place}: {cause}"))
    }

    /// A failure to read or write the file at `path`.
    pub fn file<E: Into<affectance_topology::Error>>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| match cause.into() {
            affectance_topology::Error::Io(cause) if cause.kind() == ErrorKind::BrokenPipe => {
                Self::ClosedPipe
            }
            cause => Self::within(path.display(), cause),
        }
    }
}
