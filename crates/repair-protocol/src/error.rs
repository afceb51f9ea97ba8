//! What a node refuses.

use core::fmt;

/// A call that a node has refused. Its state is as it was before.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The role breaks the rule that is named.
    Role(&'static str),
    /// The memory is smaller than these [words](crate::Role::memory_words).
    Memory(usize),
    /// This node is no source.
    NotASource,
    /// A payload is longer than the role's limit, which is this.
    PayloadTooLong(usize),
    /// Neighbours still lack the source's oldest packet, so there is no room for another. Try again later.
    Busy,
    /// The bytes are a message of this version, or of another protocol.
    Version(u8),
    /// The bytes are no message of this network, for the reason that is named.
    Malformed(&'static str),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Role(rule) => write!(f, "a bad role: {rule}"),
            Self::Memory(words) => write!(f, "this role needs {words} words of memory"),
            Self::NotASource => f.write_str("this node is not a source"),
            Self::PayloadTooLong(most) => write!(f, "a payload has at most {most} bytes"),
            Self::Busy => f.write_str("the source's earlier packets are still on their way"),
            Self::Version(found) => {
                write!(f, "a message of version {found}, not {}", crate::wire::VERSION)
            }
            Self::Malformed(reason) => write!(f, "a malformed message: {reason}"),
        }
    }
}

impl core::error::Error for Error {}
