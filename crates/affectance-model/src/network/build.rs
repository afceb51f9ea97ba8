//! Constructors of [`Network`].

use std::sync::Arc;

use super::Model;
use crate::models::{Field, GainField, HopDecay, Matrix, SinrField};
use crate::{Affectance, Error, Gains, Graph, Link, Links, Network, NodeId, Sinr};

impl Network {
    fn new(graph: Graph, model: Model) -> Self {
        Self { graph, model: Arc::new(model), allowance: 1.0 }
    }

    /// The radio network model: a node hears when exactly one neighbour sends.
    pub fn radio(graph: Graph) -> Self {
        Self::new(graph, Model::Field(Field::Radio))
    }

    /// The model of the paper's simulations. A node d hops from the receiver has affectance 0 if d
    /// is `degradation_distance` or more, else 1 if d = 0, else 1/d².
    ///
    /// It stores 6 bytes for each pair of nodes within that distance.
    ///
    /// # Errors
    /// [`Error::Parameter`] or [`Error::Limit`].
    pub fn hop_decay(graph: Graph, degradation_distance: f64) -> Result<Self, Error> {
        let model = HopDecay::new(&graph, degradation_distance)?;
        Ok(Self::new(graph, Model::Field(Field::HopDecay(model))))
    }

    /// The SINR model on the nodes' positions. Nothing is stored for pairs that are not links.
    ///
    /// # Errors
    /// [`Error::MissingPosition`], [`Error::SamePosition`], [`Error::DefeatedByNoise`] or
    /// [`Error::Limit`].
    pub fn sinr(graph: Graph, parameters: Sinr, links: Links) -> Result<Self, Error> {
        let (field, graph) = SinrField::new(graph, parameters, links)?;
        Ok(Self::new(graph, Model::Field(Field::Sinr(field))))
    }

    /// The SINR rule on measured received powers.
    ///
    /// A lone sender is heard if its power is more than beta above the noise. A pair that is exactly
    /// beta above it is no link unless the graph lists it, and then survives no other sender.
    ///
    /// # Errors
    /// A measurement that is out of range, repeated or of an unknown node, or
    /// [`Error::DefeatedByNoise`].
    pub fn gain(graph: Graph, gains: Gains, links: Links) -> Result<Self, Error> {
        let (field, graph) = GainField::new(graph, gains, links)?;
        Ok(Self::new(graph, Model::Field(Field::Gain(field))))
    }

    /// Affectance as (interferer, link, value) entries; the rest is 0.
    ///
    /// # Errors
    /// An entry that is negative, NaN, repeated, or not on a link.
    pub fn matrix(
        graph: Graph,
        entries: impl IntoIterator<Item = (NodeId, Link, f64)>,
    ) -> Result<Self, Error> {
        let matrix = Matrix::new(&graph, entries.into_iter().collect())?;
        Ok(Self::new(graph, Model::Matrix(matrix)))
    }

    /// A model of your own. Each value is checked once here, which takes |V| |E| calls unless the
    /// model has [`Affectance::audible_at`].
    ///
    /// # Errors
    /// [`Error::Parameter`] for a negative or NaN value, or [`Error::UnknownNode`].
    pub fn custom(graph: Graph, model: impl Affectance + 'static) -> Result<Self, Error> {
        let everyone: Vec<NodeId> = graph.nodes().collect();
        for link in graph.links() {
            let near = model.audible_at(link.receiver()).unwrap_or(&everyone);
            for &node in near.iter().chain([&link.receiver()]).filter(|&&it| it != link.sender()) {
                graph.check(node)?;
                let name = || {
                    format!("the affectance of {:?} on {}", graph.name(node), graph.describe(link))
                };
                let value = model.affectance(node, link);
                Error::require(value >= 0.0, name, "0 or more (not negative or NaN)", value)?;
            }
        }
        Ok(Self::new(graph, Model::Custom(Box::new(model))))
    }

    /// The same network with every affectance divided by 1 - `headroom`.
    ///
    /// A schedule that is valid there keeps each load that it relies on below 1 - `headroom` here.
    /// Headroom is a way to plan, not part of a network's file: such a network does not serialize.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless `headroom` is at least 0 and below 1.
    pub fn with_headroom(&self, headroom: f64) -> Result<Self, Error> {
        let holds = (0.0..1.0).contains(&headroom);
        Error::require(holds, || "the headroom".into(), "at least 0 and below 1", headroom)?;
        Ok(Self { allowance: self.allowance * (1.0 - headroom), ..self.clone() })
    }

    /// The network among `kept` alone, numbered in that order. Hop-decay counts its hops anew.
    ///
    /// # Errors
    /// [`Error::CustomModel`], or an empty, repeated or unknown node in `kept`.
    pub fn restricted_to(&self, kept: &[NodeId]) -> Result<Self, Error> {
        let (graph, renumbered) = self.graph.induced(kept)?;
        let node = |old: NodeId| renumbered[old.index()];
        let pair = |old: Link| Some(Link::new(node(old.sender())?, node(old.receiver())?));
        let restricted = match &*self.model {
            Model::Field(Field::Radio) => Self::radio(graph),
            Model::Field(Field::HopDecay(hops)) => {
                Self::hop_decay(graph, hops.degradation_distance)?
            }
            Model::Field(Field::Sinr(sinr)) => Self::sinr(graph, sinr.parameters, sinr.links)?,
            Model::Field(Field::Gain(GainField { gains, links, .. })) => {
                let (noise, received) = (gains.own_noise_dbm.iter(), gains.received_dbm.iter());
                let gains = Gains {
                    own_noise_dbm: noise.filter_map(|(&at, &dbm)| Some((node(at)?, dbm))).collect(),
                    received_dbm: received
                        .filter_map(|&(it, dbm)| Some((pair(it)?, dbm)))
                        .collect(),
                    ..*gains
                };
                Self::gain(graph, gains, *links)?
            }
            Model::Matrix(matrix) => {
                let entries = matrix.entries.iter();
                Self::matrix(
                    graph,
                    entries.filter_map(|&(w, it, a)| Some((node(w)?, pair(it)?, a))),
                )?
            }
            Model::Custom(_) => return Err(Error::CustomModel),
        };
        Ok(Self { allowance: self.allowance, ..restricted })
    }
}
