//! Reading the `affectance-network` format.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::visit::{Absorb, Absorbed, Name, NameVisitor};
use super::{NETWORK, NEWEST_NETWORK_VERSION, Version, check_format};
use crate::graph::Names;
use crate::{
    Direction, Disk, Error, Gains, Graph, GraphBuilder, Link, Links, Network, NodeId, Position,
    Sinr, limits,
};

#[derive(Deserialize)]
struct NetworkFile<'a> {
    format: String,
    #[serde(rename = "version")]
    _version: Version<NEWEST_NETWORK_VERSION>,
    nodes: Absorbed<Nodes>,
    #[serde(borrow)]
    links: Option<Absorbed<NamedLinks<'a>>>,
    #[serde(default)]
    directed: bool,
    #[serde(borrow)]
    model: ModelFile<'a>,
    #[serde(borrow)]
    delivery: Option<Vec<(Name<'a>, Name<'a>, f64)>>,
    transmit_ratio: Option<f64>,
}

/// The keys of all models in one struct: a tagged enum would buffer the lists and lose the line
/// numbers of errors.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ModelFile<'a> {
    kind: String,
    degradation_distance: Option<f64>,
    power: Option<f64>,
    noise: Option<f64>,
    beta: Option<f64>,
    path_loss: Option<f64>,
    beta_db: Option<f64>,
    lock_db: Option<f64>,
    capture_db: Option<f64>,
    range: Option<f64>,
    interference_range: Option<f64>,
    #[serde(borrow, default)]
    interferers: Vec<(Name<'a>, Name<'a>)>,
    noise_dbm: Option<Noise>,
    #[serde(borrow)]
    received_dbm: Option<Vec<(Name<'a>, Name<'a>, Option<f64>)>>,
    #[serde(borrow)]
    entries: Option<Vec<(Name<'a>, Name<'a>, Name<'a>, f64)>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "noise_dbm must be a number, or an object of numbers by node name")]
enum Noise {
    Everywhere(f64),
    ByNode(BTreeMap<String, f64>),
}

#[derive(Deserialize)]
struct NodeFile<'a> {
    #[serde(borrow)]
    name: Name<'a>,
    position: Option<Vec<f64>>,
    relay: Option<bool>,
}

/// A node, written as an object or as its name alone.
pub(super) struct NodeEntry<'a>(NodeFile<'a>);

struct NodeVisitor;

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = NodeFile<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a node name, or an object with a name and a position")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
        Ok(NodeFile { name: NameVisitor.visit_str(name)?, position: None, relay: None })
    }

    fn visit_u64<E: de::Error>(self, name: u64) -> Result<Self::Value, E> {
        self.visit_str(&name.to_string())
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        NodeFile::deserialize(MapAccessDeserializer::new(map))
    }
}

impl<'de> Deserialize<'de> for NodeEntry<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor).map(Self)
    }
}

#[derive(Default)]
struct Nodes {
    builder: GraphBuilder,
    barred: Vec<NodeId>,
}

impl<'de> Absorb<'de> for Nodes {
    type Item = NodeEntry<'de>;

    fn absorb(&mut self, NodeEntry(entry): Self::Item) -> Result<(), Error> {
        let node = self.builder.add_node(&entry.name.0)?;
        self.barred.extend((entry.relay == Some(false)).then_some(node));
        if let Some(coordinates) = entry.position {
            self.builder.place(node, Position::new(&coordinates)?)?;
        }
        Ok(())
    }
}

/// Links with a numbering of their own, since they may come before the nodes.
#[derive(Default)]
struct NamedLinks<'a> {
    names: Names,
    links: Vec<Link>,
    /// Names are looked up a batch at a time, so that the cache misses of a large table overlap.
    waiting: Vec<(Name<'a>, Name<'a>)>,
}

impl<'de: 'a, 'a> Absorb<'de> for NamedLinks<'a> {
    type Item = (Name<'a>, Name<'a>);

    fn absorb(&mut self, ends: Self::Item) -> Result<(), Error> {
        self.waiting.push(ends);
        if self.waiting.len() < 256 { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> Result<(), Error> {
        limits::check("links", (self.links.len() + self.waiting.len()) as u64, limits::LINKS)?;
        self.names.warm(self.waiting.iter().map(|(_, receiver)| &*receiver.0));
        for (sender, receiver) in self.waiting.drain(..) {
            self.links
                .push(Link::new(self.names.intern(&sender.0)?, self.names.intern(&receiver.0)?));
        }
        Ok(())
    }
}

fn pair(graph: &Graph, from: &Name<'_>, to: &Name<'_>) -> Result<Link, Error> {
    Ok(Link::new(graph.node(&from.0)?, graph.node(&to.0)?))
}

impl NetworkFile<'_> {
    fn build(mut self) -> Result<Network, Error> {
        let (delivery, lock_db, capture_db) =
            (self.delivery.take(), self.model.lock_db, self.model.capture_db);
        let (transmit_ratio, barred) =
            (self.transmit_ratio, std::mem::take(&mut self.nodes.0.barred));
        let mut network = self.build_bare()?.with_barred(barred)?;
        if let Some(decibels) = capture_db {
            network = network.with_capture(decibels)?;
        }
        if let Some(decibels) = lock_db {
            network = network.with_lock(decibels)?;
        }
        if let Some(listed) = delivery {
            let ratios = listed
                .iter()
                .map(|(from, to, ratio)| Ok((pair(network.graph(), from, to)?, *ratio)));
            network = network.with_delivery_ratios(ratios.collect::<Result<Vec<_>, Error>>()?)?;
        }
        match transmit_ratio {
            Some(ratio) => network.with_transmit_ratio(ratio),
            None => Ok(network),
        }
    }

    fn build_bare(self) -> Result<Network, Error> {
        check_format(&self.format, NETWORK)?;
        let direction = if self.directed { Direction::Directed } else { Direction::Undirected };
        let graph = self.nodes.0.builder.build(direction)?;
        let Some(Absorbed(NamedLinks { names, mut links, .. })) = self.links else {
            return self.model.build(graph, Links::Audible);
        };
        let ids: Vec<NodeId> =
            names.iter().map(|name| graph.node(name)).collect::<Result<_, _>>()?;
        for link in &mut links {
            *link = Link::new(ids[link.sender().index()], ids[link.receiver().index()]);
        }
        self.model.build(graph.with_links(direction, &links)?, Links::Listed)
    }
}

impl ModelFile<'_> {
    fn build(self, graph: Graph, links: Links) -> Result<Network, Error> {
        let missing =
            |key: &str| Error::Format(format!("the {} model needs the key {key:?}", self.kind));
        let number = |value: Option<f64>, key: &str| value.ok_or_else(|| missing(key));
        let pair = |from: &Name<'_>, to: &Name<'_>| pair(&graph, from, to);
        if !self.interferers.is_empty() {
            if !["radio", "hop-decay"].contains(&self.kind.as_str()) {
                return Err(Error::Format(
                    "only the radio and hop-decay models have \"interferers\"".into(),
                ));
            }
            let extra = self.interferers.iter().map(|(from, to)| pair(from, to));
            let pairs: Vec<Link> = graph.links().map(Ok).chain(extra).collect::<Result<_, _>>()?;
            let audible = graph.with_links(Direction::Directed, &pairs)?;
            let whole = Self { interferers: Vec::new(), ..self }.build(audible, links)?;
            return whole.with_links_of(graph);
        }
        match self.kind.as_str() {
            "radio" | "hop-decay" | "matrix"
                if links == Links::Audible && graph.node_count() > 1 =>
            {
                Err(missing("links"))
            }
            "radio" => Ok(Network::radio(graph)),
            "hop-decay" => Network::hop_decay(
                graph,
                number(self.degradation_distance, "degradation_distance")?,
            ),
            "disk" => {
                let reach = number(self.interference_range, "interference_range")?;
                Network::disk(graph, Disk::new(number(self.range, "range")?, reach)?, links)
            }
            "sinr" => {
                let (power, noise) = (number(self.power, "power")?, number(self.noise, "noise")?);
                let (beta, path_loss) =
                    (number(self.beta, "beta")?, number(self.path_loss, "path_loss")?);
                Network::sinr(graph, Sinr::new(power, noise, beta, path_loss)?, links)
            }
            "gain" => {
                let noise = self.noise_dbm.ok_or_else(|| missing("noise_dbm"))?;
                let mut gains = noise.start(&graph, number(self.beta_db, "beta_db")?)?;
                for (from, to, dbm) in self.received_dbm.ok_or_else(|| missing("received_dbm"))? {
                    let pair = pair(&from, &to)?;
                    if let Some(dbm) = dbm {
                        gains.add_received(pair, dbm);
                    }
                }
                Network::gain(graph, gains, links)
            }
            "matrix" => {
                let listed = self.entries.ok_or_else(|| missing("entries"))?;
                let entries =
                    listed.iter().map(|(w, u, v, a)| Ok((graph.node(&w.0)?, pair(u, v)?, *a)));
                let entries: Vec<(NodeId, Link, f64)> = entries.collect::<Result<_, Error>>()?;
                Network::matrix(graph, entries)
            }
            other => Err(Error::Format(format!(
                "unknown model kind {other:?}: use radio, disk, hop-decay, sinr, gain or matrix"
            ))),
        }
    }
}

impl Noise {
    /// Measurements that have this noise and nothing else yet.
    fn start(self, graph: &Graph, beta_db: f64) -> Result<Gains, Error> {
        let by_name = match self {
            Self::Everywhere(dbm) => return Ok(Gains::new(beta_db, dbm)),
            Self::ByNode(by_name) => by_name,
        };
        let mut gains = Gains::new(beta_db, 0.0);
        for (name, &dbm) in &by_name {
            gains.set_noise(graph.node(name)?, dbm);
        }
        match graph.nodes().map(|node| graph.name(node)).find(|&name| !by_name.contains_key(name)) {
            Some(name) => Err(Error::Format(format!("noise_dbm has no value for node {name:?}"))),
            None => Ok(gains),
        }
    }
}

impl<'de> Deserialize<'de> for Network {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        NetworkFile::deserialize(deserializer)?.build().map_err(de::Error::custom)
    }
}
