//! What can go wrong in this crate.

use affectance_model::{Graph, NodeId, share_text};

/// A schedule that cannot be compiled.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The incumbent is invalid, or the result is past a limit of the model.
    #[error(transparent)]
    Model(#[from] affectance_model::Error),
    /// The source is unknown, or cannot reach every node.
    #[error(transparent)]
    Tree(#[from] bfs_metrics::Error),
    /// This effort is out of range.
    #[error("the effort must be from 0 to 1,000,000, not {0}")]
    Effort(f64),
    /// This reliability is out of range.
    #[error(
        "the reliability must be above 0 and at most 0.99999, not {0}: no sample can show certainty"
    )]
    Reliability(f64),
    /// Some nodes are cut off too often for any schedule to reach the target. Under losses that do not know
    /// their [chances](affectance_model::Losses::chance_alone), a link is down if 100,000 tries in a row fail.
    #[error("no schedule can reach a reliability of {target}: however often nodes repeat, {}", shortfall(*best, nodes))]
    Unattainable {
        /// The share of packets that was to reach every node.
        target: f64,
        /// The most that any schedule can complete.
        best: f64,
        /// The nodes at fault, the worst first, each with the most that it can get.
        nodes: Vec<(String, f64)>,
    },
    /// The target may be attainable, but the search has not reached it.
    #[error("no schedule was found with a reliability of {target}: in the best one, {}", shortfall(*best, nodes))]
    NotAttained {
        /// The share of packets that was to reach every node.
        target: f64,
        /// What the best schedule completed.
        best: f64,
        /// Its weakest nodes, the worst first, each with its share.
        nodes: Vec<(String, f64)>,
    },
    /// The period that was asked for is impossible, or past the limit.
    #[error(
        "a period of {period} is impossible: it must be from {least}, which is a proven bound, to {most}"
    )]
    PeriodOutOfRange {
        /// What was asked for.
        period: u64,
        /// The lower bound.
        least: u64,
        /// The limit.
        most: u64,
    },
    /// The period that was asked for may be possible, but the search has not reached it.
    #[error(
        "nothing was found at a period of {period}: the least found is {found}, and more effort may help"
    )]
    PeriodNotFound {
        /// What was asked for.
        period: u64,
        /// The least period that was found.
        found: u64,
    },
    /// These nodes, by name, are joined to the rest by no links that work both ways. The repair protocol needs
    /// such links, since a node must hear what its neighbour lacks.
    #[error("{} cannot be served both ways: no chain of links that each work in both directions joins them to the other nodes, through nodes that may relay", named(.0))]
    OneWay(Vec<String>),
    /// Packets from a source cannot get to some nodes, because others are
    /// [barred](affectance_model::Network::with_barred) from relaying.
    #[error(
        "packets from {origin:?} cannot get to {} without a barred relay: letting {} relay would mend that",
        named(nodes),
        named(menders)
    )]
    CutOff {
        /// The source's name.
        origin: String,
        /// The nodes that are cut off.
        nodes: Vec<String>,
        /// Barred nodes that together would join them all, the most useful first.
        menders: Vec<String>,
    },
    /// A period was asked of a single broadcast.
    #[error("a single broadcast has no period")]
    PeriodOfSingle,
    /// The incumbent is for another source or another goal.
    #[error(
        "the incumbent must have the same source, and a period exactly if the goal is the period"
    )]
    Incumbent,
}

impl Error {
    /// Whether the options were sound, and the network or the search could not meet them.
    pub fn is_unmet_demand(&self) -> bool {
        use Error::{CutOff, NotAttained, OneWay, PeriodNotFound, PeriodOutOfRange, Unattainable};
        matches!(
            self,
            Unattainable { .. }
                | NotAttained { .. }
                | PeriodOutOfRange { .. }
                | PeriodNotFound { .. }
                | OneWay(_)
                | CutOff { .. }
        )
    }

    pub(crate) fn one_way(graph: &Graph, nodes: Vec<NodeId>) -> Self {
        Self::OneWay(nodes.into_iter().map(|node| graph.name(node).to_owned()).collect())
    }
}

/// The most nodes that a message names.
const NAMED: usize = 12;

fn named(nodes: &[String]) -> String {
    match nodes.len().saturating_sub(NAMED) {
        _ if nodes.len() == 1 => format!("node {:?}", nodes[0]),
        0 => format!("the nodes {nodes:?}"),
        more => format!("the nodes {:?} and {more} more", &nodes[..NAMED]),
    }
}

fn shortfall(best: f64, nodes: &[(String, f64)]) -> String {
    let named: Vec<String> = nodes
        .iter()
        .take(NAMED)
        .map(|(name, share)| format!("{name:?} gets {}", share_text(*share, 4)))
        .collect();
    let more = nodes.len().saturating_sub(NAMED);
    let others = if more > 0 { format!(", and {more} more fall short") } else { String::new() };
    format!("{} of packets reach every node; {}{others}", share_text(best, 4), named.join(", "))
}
