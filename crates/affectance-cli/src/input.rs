//! Reading a network as the flags say, and explaining one that is not connected.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use affectance_model::{Direction, Graph, Network, NodeId, limits};
use affectance_topology::{ModelOptions, ReadOptions, components, connecting_range, read_network};
use bfs_metrics::Layers;
use clap::Args;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::output::{is_stream, remark};
use crate::progress;

#[derive(Debug, Clone, Default, PartialEq, Args, Serialize, Deserialize)]
pub struct ModelFlags {
    /// radio, hop-decay, sinr or gain, in place of the default for this kind of network
    #[arg(long)]
    model: Option<String>,
    /// For hop-decay: the hops at which interference ends
    #[arg(long, value_name = "X")]
    degradation_distance: Option<f64>,
    /// For SINR: the path-loss exponent [default: 3]
    #[arg(long, value_name = "X")]
    path_loss: Option<f64>,
    /// For SINR and gain: the ratio that a signal must exceed, in dB [default: 3]
    #[arg(long, value_name = "DB")]
    beta_db: Option<f64>,
}

impl ModelFlags {
    pub fn options(&self) -> Result<ModelOptions> {
        let mut options = ModelOptions::default();
        self.model.iter().try_for_each(|name| options.set_kind(name))?;
        options.degradation_distance = self.degradation_distance;
        (options.path_loss, options.beta_db) = (self.path_loss, self.beta_db);
        Ok(options)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Args, Serialize, Deserialize)]
pub struct FileFlags {
    /// Settles a file that could be read two ways: edges, positions, lat-lon, rssi, gain,
    /// path-loss, k7, tossim, node-link, graphml, gml or json
    #[arg(long)]
    format: Option<String>,
    /// With positions: a link is a distance below this
    #[arg(long, value_name = "R")]
    range: Option<f64>,
    /// Each listed link goes one way only
    #[arg(long, conflicts_with = "undirected")]
    #[serde(default)]
    directed: bool,
    /// Each listed link, or measurement without a reverse, goes both ways
    #[arg(long)]
    #[serde(default)]
    undirected: bool,
    /// The noise at every node [default: the file's own, or -100]
    #[arg(long, value_name = "DBM")]
    noise_dbm: Option<f64>,
    /// The transmission power behind gains and path losses [default: 0]
    #[arg(long, value_name = "DBM")]
    tx_dbm: Option<f64>,
    /// A pair with a lower mean delivery ratio is no link, but still interferes [default: 0]
    #[arg(long, value_name = "X")]
    min_pdr: Option<f64>,
    /// Keep only the largest strongly connected part
    #[arg(long)]
    #[serde(default)]
    largest_component: bool,
}

#[derive(Args)]
pub struct NetworkFile {
    /// The network in any known format, gzipped or not; - for standard input
    pub network: PathBuf,
    #[command(flatten, next_help_heading = "Reading the network")]
    pub model: ModelFlags,
    #[command(flatten)]
    pub flags: FileFlags,
}

/// Hands the file at `path`, or standard input, to `read`.
pub fn open<T>(
    path: &Path,
    read: impl FnOnce(&mut dyn Read) -> std::result::Result<T, affectance_topology::Error>,
) -> Result<T> {
    if is_stream(path) {
        return read(&mut io::stdin().lock()).map_err(Error::file(Path::new("standard input")));
    }
    let mut file = File::open(path).map_err(Error::file(path))?;
    let size = file.metadata().map_err(Error::file(path))?.len();
    limits::check("bytes in a file", size, affectance_topology::limits::UNPACKED_BYTES)
        .map_err(Error::file(path))?;
    read(&mut file).map_err(Error::file(path))
}

impl NetworkFile {
    /// Reads the network, and says on standard error how.
    pub fn load(&self) -> Result<Input> {
        let (flags, mut options) = (&self.flags, ReadOptions::default());
        options.format = flags.format.as_deref().map(str::parse).transpose()?;
        options.model = self.model.options()?;
        options.model.range = flags.range;
        options.direction = flags
            .directed
            .then_some(Direction::Directed)
            .or(flags.undirected.then_some(Direction::Undirected));
        (options.noise_dbm, options.tx_dbm, options.min_pdr) =
            (flags.noise_dbm, flags.tx_dbm, flags.min_pdr);
        options.largest_component = flags.largest_component;
        let loaded = progress::during("reading", || {
            open(&self.network, |input| read_network(input, &options))
        })?;

        let (graph, kind) = (loaded.network().graph(), loaded.format().description());
        remark(&format!(
            "read {kind}: {} nodes, {} links; {}",
            graph.node_count(),
            graph.link_count(),
            loaded.assumptions()
        ));
        if !loaded.notes().is_empty() {
            remark(&format!("note: {}", loaded.notes().join("; ")));
        }
        let by_range =
            flags.range.is_some() || loaded.network().kind() == affectance_model::ModelKind::Sinr;
        Ok(Input { network: loaded.network().clone(), by_range })
    }
}

#[derive(Clone)]
pub struct Input {
    pub network: Network,
    /// Whether distances decide the links.
    pub by_range: bool,
}

impl Input {
    pub fn graph(&self) -> &Graph {
        self.network.graph()
    }

    /// The node that the user named.
    pub fn node(&self, name: &str) -> Result<NodeId> {
        self.graph().node(name).map_err(|unknown| {
            let known: Vec<&str> =
                self.graph().nodes().take(5).map(|node| self.graph().name(node)).collect();
            Error::within(unknown, format!("the first nodes are {known:?}"))
        })
    }

    /// The layers from the node named, or from the first node.
    pub fn layers_from(&self, name: Option<&str>) -> Result<Layers> {
        self.layers(name.map_or(Ok(NodeId::new(0)), |name| self.node(name))?)
    }

    /// The layers from `source`, or what to do about the nodes that it cannot reach.
    pub fn layers(&self, source: NodeId) -> Result<Layers> {
        Layers::new(self.graph(), source).map_err(|cause| match self.disconnection() {
            Some(advice) => Error::Input(format!("{cause}\n{advice}")),
            None => cause.into(),
        })
    }

    /// The sizes of the components and the ways out, if there are several.
    pub fn disconnection(&self) -> Option<String> {
        let parts = Some(components(self.graph())).filter(|parts| parts.len() > 1)?;
        let sizes: Vec<String> = parts.iter().take(12).map(|part| part.len().to_string()).collect();
        let more = if parts.len() > sizes.len() { ", ..." } else { "" };
        let kind = if self.graph().direction() == Direction::Directed {
            "strongly connected components"
        } else {
            "components"
        };
        let mut text = format!(
            "the network is disconnected: {} {kind}, of sizes {}{more}; --largest-component keeps the largest",
            parts.len(),
            sizes.join(", ")
        );
        if let Some(distance) = self.by_range.then(|| connecting_range(self.graph())).flatten() {
            // A link is a distance below the range, so round up, to six digits.
            let decimals = (5.0 - distance.log10().floor()).clamp(0.0, 300.0) as usize;
            let step = 10_f64.powi(-(decimals as i32));
            let range = ((distance * (1.0 + 1e-8) / step).floor() + 1.0) * step;
            text += &format!("; the smallest range that connects it is --range {range:.decimals$}");
        }
        Some(text)
    }
}
