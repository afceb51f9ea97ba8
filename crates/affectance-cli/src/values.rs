//! Values that both the command line and a sweep's configuration take.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// The name that a value has on the command line.
pub fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|it| it.get_name().to_owned()).unwrap_or_default()
}

/// A whole number, which may be written as `1e11` or `1_000`.
pub fn count(text: &str) -> Result<u64, String> {
    let plain = text.replace('_', "");
    plain.parse().or_else(|_| match plain.parse::<f64>() {
        Ok(value) if value >= u64::MAX as f64 => {
            Err(format!("{text} is too large: the limit is 1e18"))
        }
        Ok(value) if value >= 0.0 && value.fract() == 0.0 => Ok(value as u64),
        _ => Err(format!("{text} is not a whole number of 0 or more, such as 5000 or 1e6")),
    })
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tree {
    /// Each node under its lowest-numbered possible parent
    First,
    /// The tree of least M
    LeastM,
    /// Local search on M (M / log2 n + K)
    #[default]
    Search,
    /// T_min by branch and bound, for small networks
    Exact,
}

impl From<Tree> for bfs_metrics::TreeRule {
    fn from(tree: Tree) -> Self {
        match tree {
            Tree::First => Self::First,
            Tree::LeastM => Self::LeastM,
            Tree::Search => Self::Search,
            Tree::Exact => Self::Exact,
        }
    }
}

#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// No schedule: Delta and delta from the paper's formulas (round engine only)
    Paper,
    /// The paper's ranked tree, completed into a deterministic schedule
    Labst,
    /// Packed against the real affectance
    #[default]
    Compiled,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Contention {
    /// Probability 1/(4 K_link), which always makes progress
    #[default]
    KLink,
    /// The paper's probability 1/(4K), which can stall
    Paper,
    /// Decay
    Decay,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Measures {
    /// The tree, exact K and h that `analyze` reports
    #[default]
    Exact,
    /// As in the paper's simulations: the first tree, the whole-layer K, and h = max(3, alpha)
    Simulations,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    /// The paper's: a source with fewer than Delta packets sends none
    #[default]
    Mbtf,
    /// Such a source sends what it has
    Eager,
}

impl From<Protocol> for mbtf_protocol::Variant {
    fn from(protocol: Protocol) -> Self {
        match protocol {
            Protocol::Mbtf => Self::Mbtf,
            Protocol::Eager => Self::Eager,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Engine {
    /// Every transmission of every slot
    Slot,
    /// From one token decision to the next, for very long runs
    Round,
}
