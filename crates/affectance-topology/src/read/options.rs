//! What the reader can be told.

use std::fmt;
use std::str::FromStr;

use affectance_model::Direction;

use crate::{Error, ModelOptions, Time};

/// A kind of file. It displays as, and parses from, its name after `--format`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The workspace's own `affectance-network` JSON.
    Json,
    /// JSON with lists of nodes and links: NetworkX, NetJSON, D3 and mesh maps.
    NodeLink,
    /// GraphML.
    GraphMl,
    /// GML.
    Gml,
    /// A table of from and to.
    Edges,
    /// A table of name, x, y and maybe z.
    Positions,
    /// A table of name, latitude, longitude and maybe altitude in metres.
    LatLon,
    /// A table of from, to and received power in dBm.
    Rssi,
    /// A table of from, to and gain in dB, which is added to the transmission power.
    Gain,
    /// A table of from, to and path loss in dB, which is taken from the transmission power.
    PathLoss,
    /// A K7 connectivity trace.
    K7,
    /// A TOSSIM file of `gain` and `noise` lines.
    Tossim,
    /// A table of from, to and delivery ratio. Each row is one direction.
    Pdr,
    /// A square matrix in which whatever is not 0 is a link from its row to its column. A matrix of
    /// measurements goes by the format of its values.
    Matrix,
    /// A Cooja simulation.
    Cooja,
    /// An EMANE event log with path losses.
    Emane,
    /// Graphviz's DOT.
    Dot,
    /// No file, but a [`Sketch`](crate::Sketch) of nodes and links.
    Graph,
    /// A table of from, to and signal-to-noise ratio in dB.
    Snr,
    /// A configuration of TSCH-Sim.
    TschSim,
}

impl Format {
    /// Each format with its name and its description.
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Json, "json", "network file"),
        (Self::NodeLink, "node-link", "node-link JSON"),
        (Self::GraphMl, "graphml", "GraphML"),
        (Self::Gml, "gml", "GML"),
        (Self::Edges, "edges", "edge list"),
        (Self::Positions, "positions", "position table"),
        (Self::LatLon, "lat-lon", "latitude and longitude table"),
        (Self::Rssi, "rssi", "RSSI table"),
        (Self::Gain, "gain", "gain table"),
        (Self::PathLoss, "path-loss", "path-loss table"),
        (Self::K7, "k7", "K7 trace"),
        (Self::Tossim, "tossim", "TOSSIM gain file"),
        (Self::Pdr, "pdr", "table of delivery ratios"),
        (Self::Matrix, "matrix", "adjacency matrix"),
        (Self::Cooja, "cooja", "Cooja simulation"),
        (Self::Emane, "emane", "EMANE event log"),
        (Self::Dot, "dot", "DOT file"),
        (Self::Graph, "graph", "graph"),
        (Self::Snr, "snr", "SNR table"),
        (Self::TschSim, "tsch-sim", "TSCH-Sim configuration"),
    ];

    /// Whether its rows are measurements, from which the links follow.
    pub(super) fn is_measured(self) -> bool {
        self.has_losses_in_db()
            || matches!(self, Self::Rssi | Self::Snr | Self::K7 | Self::Pdr | Self::TschSim)
    }

    /// Whether its values count from the transmission power.
    pub(super) fn has_losses_in_db(self) -> bool {
        matches!(self, Self::Gain | Self::PathLoss | Self::Tossim | Self::Emane)
    }

    /// The format in words, such as `K7 trace`.
    pub fn description(self) -> &'static str {
        Self::ALL[self as usize].2
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::ALL[*self as usize].1)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = if matches!(text, "edge-list" | "edgelist") { "edges" } else { text };
        let all: Vec<Self> = Self::ALL
            .iter()
            .map(|&(format, ..)| format)
            .filter(|&format| format != Self::Graph)
            .collect();
        crate::error::named("format", &all, name)
    }
}

/// How to read a network. What is `None` is found from the file, or takes the default.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// `--format`: settles a file that could be read two ways.
    pub format: Option<Format>,
    /// The model, if not the default for the kind of file.
    pub model: ModelOptions,
    /// `--directed` or `--undirected`. Edge lists are undirected by default, and graph files say
    /// for themselves. Undirected measurements stand in for a reverse direction that has none.
    pub direction: Option<Direction>,
    /// `--noise-dbm`: the noise at every node. The default is the file's own, or else -100.
    pub noise_dbm: Option<f64>,
    /// `--tx-dbm`: the transmission power behind gains and path losses. The default is 0.
    pub tx_dbm: Option<f64>,
    /// `--min-pdr`: a pair whose delivery ratio is below this is no link, but still interferes.
    pub min_pdr: Option<f64>,
    /// `--largest-component`: keep only the largest strongly connected part.
    pub largest_component: bool,
    /// `--since`: use only the rows, or in a trace the bursts, from this time on.
    pub since: Option<Time>,
    /// `--until`: use only those before this time.
    pub until: Option<Time>,
}

impl ReadOptions {
    /// The noise where neither the file nor the user gives one.
    pub(super) const USUAL_NOISE_DBM: f64 = -100.0;

    pub(super) fn assumed_noise_dbm(&self) -> f64 {
        self.noise_dbm.unwrap_or(Self::USUAL_NOISE_DBM)
    }

    pub(super) fn sent_dbm(&self) -> f64 {
        self.tx_dbm.unwrap_or(0.0)
    }
}
