//! A network as a user gave it, and advice on one that is not connected.

use std::path::Path;

use affectance_model::{Direction, Frame, Graph, Network, NodeId, seeded_rng};
use affectance_topology::{Loaded, ReadOptions, Sketch, components, read_network_without};
use sim_engine::random_sources;

use crate::{Error, Result, Simulation, files};

/// A network, with an account of where it came from. One that was built in code converts with
/// [`From`].
#[derive(Debug, Clone)]
pub struct Input {
    network: Network,
    loaded: Option<Loaded>,
}

/// As [`Input::node`].
pub(crate) fn node_named(graph: &Graph, name: &str) -> Result<NodeId> {
    graph.node(name).map_err(|unknown| {
        let known: Vec<&str> = graph.nodes().take(5).map(|node| graph.name(node)).collect();
        Error::from(unknown).advised(format!("the first nodes are {known:?}"))
    })
}

impl From<Network> for Input {
    fn from(network: Network) -> Self {
        Self { network, loaded: None }
    }
}

impl Input {
    /// Reads a file of any [known format](affectance_topology::Format). `-` is standard input.
    ///
    /// # Errors
    /// As for [`read_network_without`], with the file's name.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::read_without(path, options, &[] as &[&str])
    }

    /// [`read`](Self::read), leaving out the nodes that `excluded` names.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_without(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        excluded: &[impl AsRef<str>],
    ) -> Result<Self> {
        Self::new(files::open(path.as_ref(), |file| read_network_without(file, options, excluded)))
    }

    /// [`read_without`](Self::read_without) for a file's contents.
    ///
    /// # Errors
    /// As for [`read_network_without`].
    pub fn parse(
        contents: &[u8],
        options: &ReadOptions,
        excluded: &[impl AsRef<str>],
    ) -> Result<Self> {
        Self::new(read_network_without(contents, options, excluded).map_err(Error::from))
    }

    /// The network of a [`Sketch`].
    ///
    /// # Errors
    /// As for [`Sketch::finish`].
    pub fn of_sketch(
        sketch: Sketch,
        options: &ReadOptions,
        excluded: &[impl AsRef<str>],
    ) -> Result<Self> {
        Self::new(sketch.finish(options, excluded).map_err(Error::from))
    }

    fn new(loaded: Result<Loaded>) -> Result<Self> {
        let loaded = loaded.map_err(|error| match error.root() {
            Error::Topology(affectance_topology::Error::Model(
                affectance_model::Error::SamePosition(..),
            )) => error.advised(
                "--model radio or disk allows that, and --exclude leaves a node out".into(),
            ),
            _ => error,
        })?;
        let network = loaded.network().clone();
        Ok(Self { network, loaded: Some(loaded) })
    }

    /// The network.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// Its nodes and links.
    pub fn graph(&self) -> &Graph {
        self.network.graph()
    }

    /// How the file was read, if there was one.
    pub fn loaded(&self) -> Option<&Loaded> {
        self.loaded.as_ref()
    }

    /// What was read, assumed, dropped and merged, in a few lines for people.
    pub fn account(&self) -> Vec<String> {
        let Some(loaded) = &self.loaded else { return Vec::new() };
        let mut lines = vec![format!(
            "read {}: {} nodes, {} links; {}",
            loaded.format().description(),
            self.graph().node_count(),
            self.graph().link_count(),
            loaded.assumptions()
        )];
        if !loaded.notes().is_empty() {
            lines.push(format!("note: {}", loaded.notes().join("; ")));
        }
        lines.extend(loaded.warnings().iter().map(|warning| format!("warning: {warning}")));
        lines
    }

    /// The node called `name`.
    ///
    /// # Errors
    /// An unknown node, with some names that there are.
    pub fn node(&self, name: &str) -> Result<NodeId> {
        node_named(self.graph(), name)
    }

    /// The nodes of these names, in their order.
    ///
    /// # Errors
    /// As for [`node`](Self::node).
    pub fn nodes(&self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<Vec<NodeId>> {
        names.into_iter().map(|name| self.node(name.as_ref())).collect()
    }

    /// The node and the slot of a failure that is written as `NODE@SLOT`.
    ///
    /// # Errors
    /// Another form, or as for [`node`](Self::node).
    pub fn failure(&self, text: &str) -> Result<(NodeId, u64)> {
        let refused = |cause: String| Error::Options(cause).within("--fail");
        let (name, slot) =
            text.rsplit_once('@').ok_or_else(|| refused(format!("{text:?} is not NODE@SLOT")))?;
        Ok((self.node(name)?, crate::text::count(slot).map_err(refused)?))
    }

    /// The nodes named, or with no names the paper's choice: each node with probability 1/3.
    ///
    /// # Errors
    /// As for [`node`](Self::node).
    pub fn sources(&self, names: &[impl AsRef<str>], seed: u64) -> Result<Vec<NodeId>> {
        match names {
            [] => Ok(random_sources(self.graph(), &mut seeded_rng(seed, "sources"))),
            _ => self.nodes(names),
        }
    }

    /// The sources of a simulation: those named, else those of a `frame` of your own, else the nodes of its
    /// recorded injections, else [the paper's choice](Self::sources).
    ///
    /// # Errors
    /// As for [`node`](Self::node).
    pub fn sources_for(
        &self,
        names: &[impl AsRef<str>],
        simulation: &Simulation,
        frame: Option<&Frame>,
    ) -> Result<Vec<NodeId>> {
        let implied =
            frame.map_or_else(|| simulation.injected_nodes(), |frame| frame.sources().to_vec());
        if names.is_empty() && !implied.is_empty() {
            Ok(implied)
        } else {
            self.sources(names, simulation.seed)
        }
    }

    /// `error`, with the [ways out](Self::disconnection) if it is that a source cannot reach all nodes.
    pub fn explain(&self, error: impl Into<Error>) -> Error {
        let error = error.into();
        if let Error::Compiler(
            schedule_compiler::Error::Unattainable { .. }
            | schedule_compiler::Error::NotAttained { .. },
        ) = error
        {
            return error
                .advised("--exclude leaves nodes out, or ask for less with --reliability".into());
        }
        if let Error::Compiler(schedule_compiler::Error::OneWay(_)) = error {
            let advice = "--exclude leaves nodes out, and --undirected takes a link that was measured one way to work both ways";
            return error.advised(advice.into());
        }
        let is_unreachable = matches!(error, Error::Tree(bfs_metrics::Error::Unreachable { .. }));
        match is_unreachable.then(|| self.disconnection()).flatten() {
            Some(advice) => error.advised(advice),
            None => error,
        }
    }

    /// The sizes of the components and the ways out, if there are several.
    pub fn disconnection(&self) -> Option<String> {
        let parts = Some(components(self.graph())).filter(|parts| parts.len() > 1)?;
        let sizes: Vec<String> = parts.iter().take(12).map(|part| part.len().to_string()).collect();
        let more = if parts.len() > sizes.len() { ", ..." } else { "" };
        let kind = match self.graph().direction() {
            Direction::Directed => "strongly connected components",
            _ => "components",
        };
        let mut text = format!(
            "the network is disconnected: {} {kind}, of sizes {}{more}",
            parts.len(),
            sizes.join(", ")
        );
        // One node alone is no network.
        if parts[0].len() > 1 {
            text += "; --largest-component keeps the largest";
        }
        let way = self.loaded.as_ref().and_then(|loaded| loaded.way_to_connect(parts[0].len()));
        text.extend(way.map(|way| format!("; {way}")));
        Some(text)
    }
}
