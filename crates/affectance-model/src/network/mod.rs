//! A graph with an interference model, and the one rule of reception.

mod build;
mod degradation;
mod delivery;
mod derive;
mod relays;

use std::fmt;
use std::sync::Arc;

use crate::models::{Earshot, Field, Lock, Matrix};
use crate::{
    Affectance, Graph, Group, Link, ModelKind, ModelParameters, NodeId, Signals, Trace, limits,
};

/// The least load that is a collision. It is a hair below 1 so that rounding never decides a tie,
/// such as ten senders at 0.1 each.
pub const COLLISION_THRESHOLD: f64 = 1.0 - 1e-9;

/// Whether a link fails under `load`, the summed affectance of all senders.
#[inline]
pub fn collides(load: f64) -> bool {
    load >= COLLISION_THRESHOLD
}

pub(crate) enum Model {
    Field(Field),
    Matrix(Matrix),
    Custom(Box<dyn Affectance>),
}

/// The two ways in which a model can be asked.
enum View<'a> {
    Signals(Signals<'a>),
    Entries(&'a dyn Affectance),
}

/// A [`Graph`] and the affectance of its nodes on its links. Clones share their storage.
///
/// With serde it reads and writes the `affectance-network` format, through the same checks as
/// the constructors.
#[derive(Clone)]
pub struct Network {
    graph: Graph,
    pub(crate) model: Arc<Model>,
    /// 1 minus the headroom.
    pub(crate) allowance: f64,
    pub(crate) lock: Option<Arc<Lock>>,
    /// Each link's delivery ratio, in the order of [`Graph::links`], if any is known.
    delivery: Option<Arc<[f64]>>,
    /// The chance that a transmission leaves its sender at all.
    transmit_ratio: f64,
    trace: Option<Arc<Trace>>,
    /// The nodes that must not relay.
    barred: Arc<crate::SortedNodes>,
}

impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (nodes, links) = (self.graph.node_count(), self.graph.link_count());
        write!(f, "Network({}, {nodes} nodes, {links} links)", self.kind())
    }
}

impl Network {
    /// The nodes and links.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Which model this network has.
    pub fn kind(&self) -> ModelKind {
        match &*self.model {
            Model::Field(Field::Earshot(Earshot { disk: Some(_), .. })) => ModelKind::Disk,
            Model::Field(Field::Radio | Field::Earshot(_)) => ModelKind::Radio,
            Model::Field(Field::HopDecay(_)) => ModelKind::HopDecay,
            Model::Field(Field::Sinr(_)) => ModelKind::Sinr,
            Model::Field(Field::Gain(_)) => ModelKind::Gain,
            Model::Matrix(_) => ModelKind::Matrix,
            Model::Custom(_) => ModelKind::Custom,
        }
    }

    /// The model's parameters, as it was built with them.
    ///
    /// ```
    /// use affectance_model::{Direction, Graph, ModelParameters, Network};
    ///
    /// let network = Network::hop_decay(Graph::from_links(Direction::Undirected, [("a", "b")])?, 2.5)?;
    /// assert_eq!(network.parameters(), ModelParameters::HopDecay(2.5));
    /// # Ok::<(), affectance_model::Error>(())
    /// ```
    pub fn parameters(&self) -> ModelParameters<'_> {
        match &*self.model {
            Model::Field(Field::Earshot(Earshot { disk: Some((disk, _)), .. })) => {
                ModelParameters::Disk(*disk)
            }
            Model::Field(Field::Radio | Field::Earshot(_)) => ModelParameters::Radio,
            Model::Field(Field::HopDecay(hops)) => {
                ModelParameters::HopDecay(hops.degradation_distance)
            }
            Model::Field(Field::Sinr(sinr)) => ModelParameters::Sinr(sinr.parameters),
            Model::Field(Field::Gain(gain)) => ModelParameters::Gain(&gain.gains),
            Model::Matrix(matrix) => ModelParameters::Matrix(&matrix.entries),
            Model::Custom(_) => ModelParameters::Custom,
        }
    }

    /// The headroom that [`with_headroom`](Self::with_headroom) has given this network, or 0.
    pub fn headroom(&self) -> f64 {
        1.0 - self.allowance
    }

    #[inline]
    fn view(&self) -> View<'_> {
        match &*self.model {
            Model::Field(field) => View::Signals(Signals {
                graph: &self.graph,
                field,
                allowance: self.allowance,
                lock: self.lock.as_deref(),
            }),
            Model::Matrix(matrix) => View::Entries(matrix),
            Model::Custom(custom) => View::Entries(&**custom),
        }
    }

    /// The model as strengths and tolerances, unless it is a matrix or a custom one, or its radios
    /// [lock](Self::with_lock).
    pub fn signals(&self) -> Option<Signals<'_>> {
        self.verdict_signals().filter(|_| self.lock.is_none())
    }

    /// As [`signals`](Self::signals), and also for radios that lock. A sender that can take the radio
    /// then has a strength that drowns every link, so verdicts are right and loads above 1 are not.
    #[doc(hidden)]
    pub fn verdict_signals(&self) -> Option<Signals<'_>> {
        match self.view() {
            View::Signals(signals) => Some(signals),
            View::Entries(_) => None,
        }
    }

    /// A(w, (u, v)): how much `interferer` disturbs `link`. It is 0 for the link's own sender.
    #[doc(alias = "A")]
    #[inline]
    pub fn affectance(&self, interferer: NodeId, link: Link) -> f64 {
        let value = match self.view() {
            _ if interferer == link.sender() => 0.0,
            View::Signals(signals) => {
                let power = signals.power(interferer, link.receiver());
                signals.affectance(link.receiver(), power, signals.tolerance(link))
            }
            View::Entries(model) => model.affectance(interferer, link) / self.allowance,
        };
        value.min(limits::AFFECTANCE)
    }

    /// See [`Affectance::audible_at`].
    #[inline]
    pub fn audible_at(&self, receiver: NodeId) -> Option<&[NodeId]> {
        match self.view() {
            View::Signals(signals) => signals.audible_at(receiver),
            View::Entries(model) => model.audible_at(receiver),
        }
    }

    /// Visits each member of `among` whose affectance on `link` is above 0, with that affectance.
    #[inline]
    pub fn for_each_interferer(
        &self,
        link: Link,
        among: &impl Group,
        mut visit: impl FnMut(NodeId, f64),
    ) {
        let mut report = |node: NodeId, value: f64| {
            if node != link.sender() && value > 0.0 {
                visit(node, value.min(limits::AFFECTANCE));
            }
        };
        let receiver = link.receiver();
        if among.contains(receiver) {
            report(receiver, self.affectance(receiver, link));
        }
        match self.view() {
            View::Signals(signals) => {
                let tolerance = signals.tolerance(link);
                signals.for_each_power(receiver, among, |node, power| {
                    report(node, signals.affectance(receiver, power, tolerance))
                });
            }
            View::Entries(model) => model.for_each_interferer(link, among, &mut |node, value| {
                if node != receiver {
                    report(node, value / self.allowance);
                }
            }),
        }
    }

    /// The summed affectance of `senders` on `link`.
    #[inline]
    pub fn load(&self, link: Link, senders: &impl Group) -> f64 {
        let mut load = 0.0;
        self.for_each_interferer(link, senders, |_, value| load += value);
        load
    }

    /// Visits, with its [`load`](Self::load), the sender of each link from `senders` into
    /// `receiver`. With [`signals`](Self::signals), all of them cost as much as one.
    pub fn for_each_load(
        &self,
        receiver: NodeId,
        senders: &impl Group,
        mut visit: impl FnMut(NodeId, f64),
    ) {
        match self.view() {
            View::Signals(signals) if self.lock.is_none() && !senders.contains(receiver) => {
                signals.for_each_load(receiver, senders, visit);
            }
            _ => self.graph.incoming().intersect(receiver, senders, |sender, _| {
                visit(sender, self.load(Link::new(sender, receiver), senders));
            }),
        }
    }

    /// The paper's successful transmission: whether `link` is a link of the graph, its sender is among
    /// `senders`, its receiver is not, and their [`load`](Self::load) on it is below 1.
    #[inline(always)] // it is most of the slot engine's time
    pub fn hears(&self, link: Link, senders: &impl Group) -> bool {
        senders.contains(link.sender())
            && !senders.contains(link.receiver())
            && !collides(self.load(link, senders))
            && self.graph.has_link(link)
    }

    /// The least number of hops d such that no node d or more hops from a link's receiver affects
    /// that link. `None` if there is no such number: under SINR, and where a node affects a
    /// receiver that it has no path to.
    ///
    /// Hop-decay gives back its parameter. Disk, gain, matrix and custom models cost a search from
    /// every receiver.
    #[doc(alias = "alpha")]
    pub fn degradation_distance(&self) -> Option<f64> {
        match &*self.model {
            Model::Field(Field::Radio) => Some(2.0),
            Model::Field(Field::HopDecay(hops)) if hops.audible.is_clone_of(&self.graph) => {
                Some(hops.degradation_distance)
            }
            Model::Field(Field::Sinr(_)) => None,
            _ => degradation::measure(self).map(f64::from),
        }
    }
}
