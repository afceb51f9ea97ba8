//! One of N parts of a sweep.

use std::fmt;
use std::str::FromStr;

use super::Error;

/// Part I of N, written `I/N` with I from 1. It has every Nth job, so that slow neighbours in the
/// list spread out. The default is the whole sweep.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shard {
    count: usize,
    number: usize,
}

impl Shard {
    /// Part `number` of `count`, with `number` from 1.
    ///
    /// # Errors
    /// [`Error::Shard`].
    pub fn new(number: usize, count: usize) -> Result<Self, Error> {
        if (1..=count).contains(&number) {
            Ok(Self { count, number })
        } else {
            Err(Error::Shard(format!("{number}/{count}")))
        }
    }
    pub(super) fn has(self, job: usize) -> bool {
        self.sibling_with(job) == self
    }

    /// The shard of the same N that has `job`.
    pub(super) fn sibling_with(self, job: usize) -> Self {
        Self { number: job % self.count + 1, ..self }
    }

    pub(super) fn file_name(self) -> String {
        format!("shard-{}-of-{}.jsonl", self.number, self.count)
    }

    pub(super) fn from_file_name(name: &str) -> Option<Self> {
        name.strip_prefix("shard-")?.strip_suffix(".jsonl")?.replace("-of-", "/").parse().ok()
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { count: 1, number: 1 }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = |(number, count): (&str, &str)| {
            Self::new(number.parse().ok()?, count.parse().ok()?).ok()
        };
        text.split_once('/').and_then(parse).ok_or_else(|| Error::Shard(text.to_owned()))
    }
}
