//! The paper's rates and policies. Each displays as, and parses from, its name on the command line.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// The probability that a slot gets a packet.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Rate {
    /// A number from 0 to 1.
    Fixed(f64),
    /// `1/delta`, about what the protocol can carry.
    InverseDelay,
    /// `1/sqrt-delta`.
    InverseSqrtDelay,
}

impl Rate {
    /// The probability, given delta.
    ///
    /// # Errors
    /// [`Error::Rate`] if it is not from 0 to 1.
    pub fn probability(self, pipeline_delay: u64) -> Result<f64, Error> {
        let value = match self {
            Self::Fixed(value) => value,
            Self::InverseDelay => 1.0 / pipeline_delay as f64,
            Self::InverseSqrtDelay => 1.0 / (pipeline_delay as f64).sqrt(),
        };
        if (0.0..=1.0).contains(&value) { Ok(value) } else { Err(Error::Rate(value.to_string())) }
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(value) => value.fmt(f),
            Self::InverseDelay => f.pad("1/delta"),
            Self::InverseSqrtDelay => f.pad("1/sqrt-delta"),
        }
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let named = [Self::InverseDelay, Self::InverseSqrtDelay]
            .into_iter()
            .find(|rate| rate.to_string() == text);
        let rate = named.or_else(|| text.parse().ok().map(Self::Fixed));
        rate.filter(|rate| rate.probability(1).is_ok()).ok_or_else(|| Error::Rate(text.to_owned()))
    }
}

/// Which source gets a packet. With one source, it is always that one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// Any, uniformly.
    #[default]
    Uniform,
    /// The one after the holder in node order, round the end.
    Next,
    /// The holder.
    Current,
    /// Any but the holder, uniformly.
    Others,
}

impl Policy {
    /// The paper's four, in its order.
    pub const PAPER: [Self; 4] = [Self::Uniform, Self::Next, Self::Current, Self::Others];
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Uniform => "uniform",
            Self::Next => "next",
            Self::Current => "current",
            Self::Others => "others",
        })
    }
}

impl FromStr for Policy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::PAPER
            .into_iter()
            .find(|policy| policy.to_string() == text)
            .ok_or_else(|| Error::Policy(text.to_owned()))
    }
}
