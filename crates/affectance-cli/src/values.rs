//! The named values of flags, each with its line of help.

use std::fmt::Display;

use affectance::{Contention, Engine, ExportKind, Measures, Method, Protocol, TreeRule};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

type Choices<T> = &'static [(T, &'static str)];

/// A parser for the names that `choices` display as.
pub fn one_of<T: Copy + Display + Send + Sync>(
    choices: Choices<T>,
) -> impl TypedValueParser<Value = T> {
    let names =
        choices.iter().map(|(choice, help)| PossibleValue::new(choice.to_string()).help(help));
    PossibleValuesParser::new(names).try_map(move |name| {
        choices
            .iter()
            .map(|&(choice, _)| choice)
            .find(|choice| choice.to_string() == name)
            .ok_or(name)
    })
}

pub const TREES: Choices<TreeRule> = &[
    (TreeRule::First, "Each node under its lowest-numbered possible parent"),
    (TreeRule::LeastM, "The tree of least M"),
    (TreeRule::Search, "Local search on M (M / log2 n + K)"),
    (TreeRule::Exact, "T_min by branch and bound, for small networks"),
];

pub const METHODS: Choices<Method> = &[
    (Method::Paper, "No schedule: Delta and delta from the paper's formulas (round engine only)"),
    (Method::Labst, "The paper's ranked tree, completed into a deterministic schedule"),
    (Method::Compiled, "Packed against the real affectance"),
];

pub const CONTENTIONS: Choices<Contention> = &[
    (Contention::KLink, "Probability 1/(4 K_link), which always makes progress"),
    (Contention::Paper, "The paper's probability 1/(4K), which can stall"),
    (Contention::Decay, "Decay"),
];

pub const MEASURES: Choices<Measures> = &[
    (Measures::Exact, "The tree, exact K and h that `analyze` reports"),
    (
        Measures::Simulations,
        "As in the paper's simulations: the first tree, the whole-layer K, and h = max(3, alpha)",
    ),
];

pub const PROTOCOLS: Choices<Protocol> = &[
    (Protocol::Mbtf, "The paper's: a source with fewer than Delta packets sends none"),
    (Protocol::Eager, "Such a source sends what it has"),
    (Protocol::Flood, "No token: each node sends its oldest packet in its phases of a frame"),
    (
        Protocol::Mpl,
        "The standard, RFC 7731: no plan, and timers that say when to send and to resend",
    ),
    (
        Protocol::Repair,
        "Nodes share a frame and say what they hold, and neighbours resend what they lack",
    ),
];

pub const FRAME_PROTOCOLS: Choices<Protocol> = &[
    (Protocol::Flood, "The least period, then the least latency, on lossless links"),
    (Protocol::Repair, "The highest rate at which every packet arrives, under the known losses"),
];

pub const ENGINES: Choices<Engine> = &[
    (Engine::Slot, "Every transmission of every slot"),
    (Engine::Round, "From one token decision to the next, for very long runs"),
];

pub const EXPORT_KINDS: Choices<ExportKind> = &[
    (ExportKind::Cells, "CSV with one row for each cell of each node"),
    (ExportKind::ContikiNg, "One C header for the whole network"),
    (ExportKind::TschSim, "A script for its SIMULATION_SCRIPT_FILE"),
];
