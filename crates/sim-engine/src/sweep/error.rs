//! What can go wrong with a sweep's folder.

use std::io;
use std::path::{Path, PathBuf};

use super::Shard;

/// A sweep that cannot be started, continued or merged.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read or written.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file is not as a sweep wrote it.
    #[error("{} cannot be used: {reason}", path.display())]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// This folder holds another sweep.
    #[error("{} holds a sweep with a different configuration: choose another folder, or delete this one", .0.display())]
    OtherConfiguration(PathBuf),
    /// This shard's file has results of another sweep.
    #[error("{} has results of a sweep with a different configuration: take it out of this folder", .0.display())]
    OtherSweep(PathBuf),
    /// The result of this job has a number that JSON cannot hold. It is not recorded, so the job
    /// can be run again.
    #[error(
        "run {0} gave NaN or infinity, which cannot be recorded: use an Option for a missing value"
    )]
    NotFinite(usize),
    /// Another process is writing this shard's file.
    #[error("another process is running the shard of {}", .0.display())]
    Busy(PathBuf),
    /// This is not a shard.
    #[error("a shard is I/N with I from 1 to N, not {0:?}")]
    Shard(String),
    /// Some jobs have no result.
    #[error("{jobs} runs have no result; missing or unfinished shards: {}", list(shards))]
    Incomplete {
        /// How many.
        jobs: usize,
        /// The shards that they belong to.
        shards: Vec<Shard>,
    },
}

fn list(shards: &[Shard]) -> String {
    shards.iter().map(Shard::to_string).collect::<Vec<String>>().join(", ")
}

impl Error {
    pub(super) fn io<E: Into<io::Error>>(path: &Path) -> impl FnOnce(E) -> Self {
        |cause| Self::Io { path: path.into(), cause: cause.into() }
    }

    pub(super) fn damaged<E: ToString>(path: &Path) -> impl FnOnce(E) -> Self {
        |reason| Self::Damaged { path: path.into(), reason: reason.to_string() }
    }
}
