//! The flags that say how to read a network.

use std::path::PathBuf;

use affectance::model::Direction;
use affectance::topology::{ModelOptions, Time};
use affectance::{Input, NodeId, ReadOptions, Result};
use clap::Args;

use crate::output::remark;
use crate::progress;

#[derive(Args)]
pub struct ModelFlags {
    /// radio, disk, hop-decay, sinr or gain, in place of the default for this kind of network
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
    /// For disk: how far a sender interferes [default: twice the range]
    #[arg(long, value_name = "I")]
    interference_range: Option<f64>,
    /// For SINR and gain: any other sender this far above the noise takes the radio, such as -5
    #[arg(long, value_name = "DB")]
    lock_db: Option<f64>,
    /// With beta below 0 dB: how far a signal must exceed the other senders [default: 6]
    #[arg(long, value_name = "DB")]
    capture_db: Option<f64>,
}

impl ModelFlags {
    pub fn options(&self) -> Result<ModelOptions> {
        let mut options = ModelOptions::default();
        self.model.iter().try_for_each(|name| options.set_kind(name))?;
        options.degradation_distance = self.degradation_distance;
        (options.path_loss, options.beta_db) = (self.path_loss, self.beta_db);
        (options.interference_range, options.lock_db) = (self.interference_range, self.lock_db);
        options.capture_db = self.capture_db;
        Ok(options)
    }
}

#[derive(Args)]
pub struct FileFlags {
    /// Settles a file that could be read two ways: edges, positions, lat-lon, rssi, snr, gain,
    /// path-loss, pdr, matrix, k7, tossim, emane, cooja, tsch-sim, node-link, graphml, gml, dot or json
    #[arg(long)]
    format: Option<String>,
    /// With positions: a link is a distance below this, or under disk up to it
    #[arg(long, value_name = "R")]
    range: Option<f64>,
    /// Each listed link goes one way only
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// Each listed link, or measurement without a reverse, goes both ways
    #[arg(long)]
    undirected: bool,
    /// The noise at every node [default: the file's own, or -100]
    #[arg(long, value_name = "DBM")]
    noise_dbm: Option<f64>,
    /// The transmission power behind gains and path losses [default: 0]
    #[arg(long, value_name = "DBM")]
    tx_dbm: Option<f64>,
    /// A pair with a lower delivery ratio is no link, but still interferes [default: 0]
    #[arg(long, value_name = "X")]
    min_pdr: Option<f64>,
    /// Keep only the largest strongly connected part
    #[arg(long)]
    largest_component: bool,
    /// Leave these nodes out altogether
    #[arg(long, value_name = "A,B")]
    pub exclude: Vec<String>,
    /// Use a trace from this time on, such as 2018-01-12T16:12:21
    #[arg(long, value_name = "TIME")]
    since: Option<Time>,
    /// Use a trace up to this time
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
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

impl NetworkFile {
    pub fn options(&self) -> Result<ReadOptions> {
        let (flags, mut options) = (&self.flags, ReadOptions::default());
        options.format = flags.format.as_deref().map(str::parse).transpose()?;
        options.model = self.model.options()?;
        options.model.range = flags.range;
        options.direction = flags
            .directed
            .then_some(Direction::Directed)
            .or(flags.undirected.then_some(Direction::Undirected));
        (options.noise_dbm, options.tx_dbm) = (flags.noise_dbm, flags.tx_dbm);
        (options.min_pdr, options.largest_component) = (flags.min_pdr, flags.largest_component);
        (options.since, options.until) = (flags.since, flags.until);
        Ok(options)
    }

    /// Reads the network, and says on standard error how.
    pub fn load(&self) -> Result<Input> {
        let input = progress::during("reading", |_| {
            Input::read_without(&self.network, &self.options()?, &self.flags.exclude)
        })?;
        input.account().iter().for_each(|line| remark(line));
        Ok(input)
    }
}

/// The node after `--source`, or the first one.
pub fn source(input: &Input, name: Option<&str>) -> Result<NodeId> {
    name.map_or(Ok(NodeId::new(0)), |name| input.node(name))
}

/// The names after `--sources`, split at commas unless the whole is a name.
pub fn split_names<'a>(input: &Input, lists: &'a [String]) -> Vec<&'a str> {
    let split = |list: &'a String| match input.graph().node(list) {
        Ok(_) => vec![list.as_str()],
        Err(_) => list.split(',').map(str::trim).collect(),
    };
    lists.iter().flat_map(split).collect()
}
