//! Constructors of [`Network`].

use std::sync::Arc;

use super::Model;
use crate::models::{Earshot, Field, GainField, HopDecay, Matrix, SinrField};
use crate::{Affectance, Disk, Error, Gains, Graph, Link, Links, Network, NodeId, Sinr};

impl Network {
    pub(super) fn new(graph: Graph, model: Model) -> Self {
        Self {
            graph,
            model: Arc::new(model),
            allowance: 1.0,
            lock: None,
            delivery: None,
            transmit_ratio: 1.0,
            barred: Arc::default(),
            trace: None,
        }
    }

    /// The radio network model: a node hears when exactly one neighbour sends.
    pub fn radio(graph: Graph) -> Self {
        Self::new(graph, Model::Field(Field::Radio))
    }

    /// The disk model on the nodes' positions: a node hears a sender within range, unless another one
    /// is within interference range. It stores 4 bytes for each ordered pair that interferes.
    ///
    /// # Errors
    /// [`Error::MissingPosition`], [`Error::Limit`], or a listed link that is too long.
    ///
    /// ```
    /// use affectance_model::{Direction, Disk, GraphBuilder, Link, Links, Network, NodeId, Position};
    ///
    /// let mut line = GraphBuilder::numbered(4)?;
    /// for index in 0..4 {
    ///     line.place(NodeId::new(index), Position::new(&[50.0 * index as f64, 0.0])?)?;
    /// }
    /// let network = Network::disk(line.build(Direction::Undirected)?, Disk::new(50.0, 100.0)?, Links::Audible)?;
    /// let [a, b, _, d] = [0, 1, 2, 3].map(NodeId::new);
    /// // d is too far from b for a link, and near enough to disturb it.
    /// assert_eq!((network.graph().link_count(), network.affectance(d, Link::new(a, b))), (6, 1.0));
    /// # Ok::<(), affectance_model::Error>(())
    /// ```
    pub fn disk(graph: Graph, disk: Disk, links: Links) -> Result<Self, Error> {
        let (field, graph) = Earshot::of_disk(graph, disk, links)?;
        Ok(Self::new(graph, Model::Field(Field::Earshot(field))))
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
            for &node in
                near.iter().chain([&link.receiver()]).filter(|&&other| other != link.sender())
            {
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
}
