//! The affectance trait and the built-in models.

mod earshot;
mod gain;
mod hop_decay;
mod lock;
mod matrix;
mod powers;
mod signals;
mod sinr;

use std::fmt;

pub use earshot::Disk;
pub(crate) use earshot::Earshot;
pub(crate) use gain::GainField;
pub use gain::Gains;
pub(crate) use hop_decay::HopDecay;
pub(crate) use lock::Lock;
pub(crate) use matrix::Matrix;
pub(crate) use powers::{Interference, Receiver, Threshold};
pub(crate) use signals::Field;
pub use signals::Signals;
pub use sinr::Sinr;
pub(crate) use sinr::SinrField;

use crate::{Error, Graph, Group, Link, NodeId};

/// An interference model: the matrix A of the paper, one entry at a time.
///
/// Implement [`affectance`](Self::affectance), hand the model to
/// [`Network::custom`](crate::Network::custom), and every crate of the workspace works with it.
/// A closure is a model too. The other methods only make large networks faster.
///
/// ```
/// use affectance_model::{Direction, Graph, Link, Network, NodeId};
///
/// // Every other sender takes 40% of a link's tolerance.
/// let graph = Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c")])?;
/// let network = Network::custom(graph, |_: NodeId, _: Link| 0.4)?;
/// let [a, b, c] = [0, 1, 2].map(NodeId::new);
/// assert_eq!(network.affectance(c, Link::new(a, b)), 0.4);
/// assert_eq!(network.affectance(a, Link::new(a, b)), 0.0);
/// # Ok::<(), affectance_model::Error>(())
/// ```
pub trait Affectance: Send + Sync {
    /// A(w, (u, v)): how much `interferer` disturbs `link`. It must be 0 or more, and the same on
    /// every call. The answer for the link's own sender is never used.
    #[doc(alias = "A")]
    fn affectance(&self, interferer: NodeId, link: Link) -> f64;

    /// If interference is local, a list without repeats that has every other node that affects
    /// some link into `receiver`. `None` means that any node may.
    ///
    /// Schedulers rely on this list. [`verify`](crate::verify) does not, so a node that is missing
    /// from it shows up as a collision there.
    fn audible_at(&self, receiver: NodeId) -> Option<&[NodeId]> {
        let _ = receiver;
        None
    }

    /// Visits, with its affectance, each member of `among` that affects `link`. It may visit
    /// members of affectance 0, and may skip the link's two ends.
    fn for_each_interferer(
        &self,
        link: Link,
        among: &dyn Group,
        visit: &mut dyn FnMut(NodeId, f64),
    ) {
        let members = among.members();
        let audible = self.audible_at(link.receiver()).filter(|near| near.len() < members.len());
        for &node in audible.unwrap_or(members) {
            if node != link.sender() && among.contains(node) {
                visit(node, self.affectance(node, link));
            }
        }
    }
}

impl<F: Fn(NodeId, Link) -> f64 + Send + Sync> Affectance for F {
    fn affectance(&self, interferer: NodeId, link: Link) -> f64 {
        self(interferer, link)
    }
}

/// Where the links of an SINR, gain or disk network come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Links {
    /// The graph's own. Other pairs still interfere.
    Listed,
    /// Each ordered pair where a lone sender is heard. The graph's own are discarded.
    Audible,
}

/// A network's model with its parameters, from [`Network::parameters`](crate::Network::parameters).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum ModelParameters<'a> {
    /// The radio model has none.
    Radio,
    /// The degradation distance.
    HopDecay(f64),
    /// Power, noise, beta and path loss.
    Sinr(Sinr),
    /// The measurements.
    Gain(&'a Gains),
    /// The (interferer, link, value) entries that are not 0, sorted by link.
    Matrix(&'a [(NodeId, Link, f64)]),
    /// The two distances.
    Disk(Disk),
    /// A user's own model keeps its parameters to itself.
    Custom,
}

/// Which model a network has. It displays as the model's name in files.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelKind {
    /// See [`Network::radio`](crate::Network::radio).
    Radio,
    /// See [`Network::hop_decay`](crate::Network::hop_decay).
    HopDecay,
    /// See [`Network::sinr`](crate::Network::sinr).
    Sinr,
    /// See [`Network::gain`](crate::Network::gain).
    Gain,
    /// See [`Network::matrix`](crate::Network::matrix).
    Matrix,
    /// See [`Network::custom`](crate::Network::custom).
    Custom,
    /// See [`Network::disk`](crate::Network::disk).
    Disk,
}

impl fmt::Display for ModelKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Radio => "radio",
            Self::HopDecay => "hop-decay",
            Self::Sinr => "sinr",
            Self::Gain => "gain",
            Self::Matrix => "matrix",
            Self::Custom => "custom",
            Self::Disk => "disk",
        })
    }
}

/// By `libm`, whose last digit is the same in every build and on every system.
pub(crate) fn from_decibels(decibels: f64) -> f64 {
    libm::pow(10.0, decibels / 10.0)
}

/// Checks that noise alone defeats no link of `graph`.
fn check_audible(graph: &Graph, is_audible: impl Fn(Link) -> bool) -> Result<(), Error> {
    graph.links().find(|&link| !is_audible(link)).map_or(Ok(()), |link| {
        let (sender, receiver) = graph.end_names(link);
        Err(Error::DefeatedByNoise(sender, receiver))
    })
}
