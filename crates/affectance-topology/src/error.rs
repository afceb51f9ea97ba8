//! What can go wrong in this crate.

use std::io;

/// A file that cannot be read or written, or a network that cannot be generated.
///
/// Messages name options by their command-line flags, which are the fields of
/// [`ReadOptions`](crate::ReadOptions) and [`ModelOptions`](crate::ModelOptions).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The content is not a valid network or schedule, or is past a limit.
    #[error(transparent)]
    Model(#[from] affectance_model::Error),
    /// The file breaks the rules of its format.
    #[error("line {line}: {reason}")]
    Syntax {
        /// Where, counted from 1.
        line: usize,
        /// What is wrong there.
        reason: String,
    },
    /// The file as a whole is not of a kind that can be read. The text says why.
    #[error("{0}")]
    Unreadable(String),
    /// The file can be read in more than one way. The text names the option that settles it.
    #[error("{0}")]
    Ambiguous(String),
    /// An option is missing, has a bad value, or does not go with the rest. The text names it.
    #[error("{0}")]
    Options(String),
    /// An output would replace an input or another output, or cannot be made.
    #[error("{}: {reason}", path.display())]
    Output {
        /// The output.
        path: std::path::PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// This node's name has a control character, which XML cannot hold.
    #[error("the name {0:?} has a control character, which XML cannot hold")]
    UnwritableName(String),
    /// Within a reader, a file that one of `formats` may settle. Callers get [`Error::Ambiguous`], which names those
    /// that really read it.
    #[doc(hidden)]
    #[error("{cause}")]
    Undecided { cause: String, formats: Vec<crate::Format> },
}

impl Error {
    pub(crate) fn syntax(line: usize, reason: impl ToString) -> Self {
        Self::Syntax { line, reason: reason.to_string() }
    }

    pub(crate) fn undecided(cause: impl ToString, formats: &[crate::Format]) -> Self {
        Self::Undecided { cause: cause.to_string(), formats: formats.to_vec() }
    }

    /// Gives a line to an error of the model that has no place of its own.
    pub(crate) fn at(self, line: impl FnOnce() -> usize) -> Self {
        match self {
            Self::Model(affectance_model::Error::Limit { .. }) => self,
            Self::Model(error) => Self::syntax(line(), error),
            other => other,
        }
    }
}

/// The one of `all` that displays as `text`.
pub(crate) fn named<T: Copy + ToString>(what: &str, all: &[T], text: &str) -> Result<T, Error> {
    let names: Vec<String> = all.iter().map(T::to_string).collect();
    let found =
        names.iter().position(|name| name.eq_ignore_ascii_case(text)).map(|index| all[index]);
    found
        .ok_or_else(|| Error::Options(format!("unknown {what} {text:?}: use {}", names.join(", "))))
}
