//! Writing the `affectance-network` format.

use std::collections::BTreeMap;

use serde::ser::{Error as _, SerializeMap};
use serde::{Serialize, Serializer};

use super::visit::Listed;
use super::{FORMAT_VERSION, LOSSY_NETWORK_VERSION, NETWORK, NEWEST_NETWORK_VERSION};
use crate::models::{Earshot, Field, GainField, SinrField};
use crate::network::Model;
use crate::{Direction, Error, Links, ModelKind, Network, NodeId};

/// The capture margin, unless beta implies it.
fn own_capture(network: &Network) -> Option<f64> {
    network.threshold().filter(|threshold| !threshold.is_usual())?.capture_db()
}

impl Serialize for Network {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.allowance != 1.0 {
            return Err(S::Error::custom("a network with headroom has no stored form"));
        }
        if self.kind() == ModelKind::Custom {
            return Err(S::Error::custom(Error::CustomModel));
        }
        let graph = self.graph();
        let is_newer = self.has_delivery_ratios()
            || self.lock.is_some()
            || self.kind() == ModelKind::Disk
            || self.audible().link_count() > graph.link_count();
        let mut file = serializer.serialize_map(None)?;
        file.serialize_entry("format", NETWORK)?;
        let version = match is_newer {
            _ if self.transmit_ratio() < 1.0
                || !self.barred().is_empty()
                || own_capture(self).is_some() =>
            {
                NEWEST_NETWORK_VERSION
            }
            true => LOSSY_NETWORK_VERSION,
            false => FORMAT_VERSION,
        };
        file.serialize_entry("version", &version)?;
        file.serialize_entry("nodes", &Listed(graph.nodes().map(|node| NodeEntry(self, node))))?;
        if self.links() == Links::Listed {
            let pairs =
                graph.edges().map(|edge| [graph.name(edge.sender()), graph.name(edge.receiver())]);
            file.serialize_entry("links", &Listed(pairs))?;
        }
        file.serialize_entry("directed", &(graph.direction() == Direction::Directed))?;
        file.serialize_entry("model", &ModelEntry(self))?;
        if self.has_delivery_ratios() {
            let ratios = self.delivery_ratios();
            let rows = ratios.map(|(link, ratio)| {
                (graph.name(link.sender()), graph.name(link.receiver()), ratio)
            });
            file.serialize_entry("delivery", &Listed(rows))?;
        }
        if self.transmit_ratio() < 1.0 {
            file.serialize_entry("transmit_ratio", &self.transmit_ratio())?;
        }
        file.end()
    }
}

struct NodeEntry<'a>(&'a Network, NodeId);

impl Serialize for NodeEntry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(network, node) = *self;
        let (name, position) = (network.graph().name(node), network.graph().position(node));
        if position.is_none() && network.may_relay(node) {
            return serializer.serialize_str(name);
        }
        let mut entry = serializer.serialize_map(None)?;
        entry.serialize_entry("name", name)?;
        if let Some(position) = position {
            entry.serialize_entry("position", position.coordinates())?;
        }
        if !network.may_relay(node) {
            entry.serialize_entry("relay", &false)?;
        }
        entry.end()
    }
}

struct ModelEntry<'a>(&'a Network);

impl Serialize for ModelEntry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let graph = self.0.graph();
        let name = |node: NodeId| graph.name(node);
        let mut model = serializer.serialize_map(None)?;
        model.serialize_entry("kind", &self.0.kind().to_string())?;
        match &*self.0.model {
            Model::Field(Field::Earshot(Earshot { disk: Some((disk, _)), .. })) => {
                model.serialize_entry("range", &disk.range())?;
                model.serialize_entry("interference_range", &disk.interference_range())?;
            }
            Model::Field(Field::Radio | Field::Earshot(_)) | Model::Custom(_) => {}
            Model::Field(Field::HopDecay(hops)) => {
                model.serialize_entry("degradation_distance", &hops.degradation_distance)?;
            }
            Model::Field(Field::Sinr(SinrField { parameters, .. })) => {
                model.serialize_entry("power", &parameters.power())?;
                model.serialize_entry("noise", &parameters.noise())?;
                model.serialize_entry("beta", &parameters.beta())?;
                model.serialize_entry("path_loss", &parameters.path_loss())?;
            }
            Model::Field(Field::Gain(GainField { gains, .. })) => {
                model.serialize_entry("beta_db", &gains.beta_db)?;
                if gains.own_noise_dbm.is_empty() {
                    model.serialize_entry("noise_dbm", &gains.noise_dbm)?;
                } else {
                    let noise = graph.nodes().map(|node| (name(node), gains.noise_at(node)));
                    model.serialize_entry("noise_dbm", &noise.collect::<BTreeMap<_, _>>())?;
                }
                let received = gains.received_dbm.iter();
                let rows =
                    received.map(|&(pair, dbm)| (name(pair.sender()), name(pair.receiver()), dbm));
                model.serialize_entry("received_dbm", &Listed(rows))?;
            }
            Model::Matrix(matrix) => {
                let entries = matrix.entries.iter();
                let rows = entries
                    .map(|&(w, link, a)| (name(w), name(link.sender()), name(link.receiver()), a));
                model.serialize_entry("entries", &Listed(rows))?;
            }
        }
        if let Some(decibels) = own_capture(self.0) {
            model.serialize_entry("capture_db", &decibels)?;
        }
        if let Some(decibels) = self.0.lock_db() {
            model.serialize_entry("lock_db", &decibels)?;
        }
        if self.0.audible().link_count() > graph.link_count() {
            let pairs = self.0.audible().links().filter(|&pair| !graph.has_link(pair));
            model.serialize_entry(
                "interferers",
                &Listed(pairs.map(|pair| [name(pair.sender()), name(pair.receiver())])),
            )?;
        }
        model.end()
    }
}
