//! Signal to interference and noise ratio, with one power for all and geometric path loss.

use super::{Threshold, check_audible, from_decibels};
use crate::graph::{close_pairs, squared_distance};
use crate::{Direction, Error, Graph, Link, Links, NodeId};

/// Received powers stay below this, so that their sums are finite.
const LOUDEST: f64 = 1e290;

/// The parameters of the SINR model, in linear units.
///
/// A sender at distance d arrives with `power / d^path_loss`, and is heard when that is more than
/// `beta` times the sum of `noise` and all other senders. With beta below 1, it must also
/// [capture](crate::Network::with_capture) the radio.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sinr {
    power: f64,
    noise: f64,
    pub(crate) threshold: Threshold,
    path_loss: f64,
}

impl Sinr {
    /// Parameters as the paper gives them: P, N, beta' and alpha.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless all are finite and above 0. Only `noise` may be 0.
    pub fn new(power: f64, noise: f64, beta: f64, path_loss: f64) -> Result<Self, Error> {
        let allowed = noise >= 0.0 && noise.is_finite();
        Ok(Self {
            power: Error::require_positive("the power", power)?,
            threshold: Threshold::new(Error::require_positive("beta", beta)?, None),
            path_loss: Error::require_positive("the path loss", path_loss)?,
            noise: Error::require(allowed, || "the noise".into(), "finite and 0 or more", noise)?,
        })
    }

    /// Power 1, and the noise at which a lone sender is heard at distances below `range`.
    ///
    /// # Errors
    /// [`Error::Parameter`].
    pub fn with_range(range: f64, beta_db: f64, path_loss: f64) -> Result<Self, Error> {
        let quiet = Self::new(1.0, 0.0, from_decibels(beta_db), path_loss)?;
        let noise =
            1.0 / (quiet.beta() * Error::require_positive("the range", range)?.powf(path_loss));
        Ok(Self {
            noise: Error::require_positive("the noise that gives this range", noise)?,
            ..quiet
        })
    }

    /// The same with beta, and any capture margin, higher by `decibels`.
    pub(crate) fn stricter(self, decibels: f64) -> Result<Self, Error> {
        let beta = Error::require_positive("beta", self.beta() * from_decibels(decibels))?;
        let capture_db = self.threshold.capture_db().map(|margin| margin + decibels);
        Ok(Self { threshold: Threshold::new(beta, capture_db), ..self })
    }

    /// The transmission power, P.
    pub fn power(&self) -> f64 {
        self.power
    }

    /// The background noise, N.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The ratio that a signal must exceed.
    pub fn beta(&self) -> f64 {
        self.threshold.beta
    }

    /// The path-loss exponent.
    #[doc(alias = "alpha")]
    pub fn path_loss(&self) -> f64 {
        self.path_loss
    }
}

#[derive(Debug)]
pub(crate) struct SinrField {
    pub(crate) parameters: Sinr,
    pub(crate) links: Links,
    pub(crate) points: Vec<[f64; 3]>,
}

impl SinrField {
    /// The field, and the graph with the links that it has under that field.
    pub(crate) fn new(
        graph: Graph,
        parameters: Sinr,
        links: Links,
    ) -> Result<(Self, Graph), Error> {
        let field = Self { parameters, links, points: graph.points()? };
        field.check_apart(&graph)?;
        if links == Links::Listed {
            check_audible(&graph, |link| field.tolerance(link).is_some())?;
            return Ok((field, graph));
        }
        let Sinr { power, noise, threshold: Threshold { beta, .. }, path_loss } = parameters;
        let range = (power / (beta * noise)).powf(1.0 / path_loss);
        let pairs = close_pairs(&field.points, range, |link| field.tolerance(link).is_some())?;
        Ok((field, graph.with_links(Direction::Undirected, &pairs)?))
    }

    fn check_apart(&self, graph: &Graph) -> Result<(), Error> {
        // Sorting finds equal points in n log n time even when all of them are equal.
        let mut order: Vec<NodeId> = graph.nodes().collect();
        order.sort_by_key(|node| self.points[node.index()].map(|axis| (axis + 0.0).to_bits()));
        let mut neighbors = order.windows(2).map(|pair| Link::new(pair[0], pair[1]));
        let Sinr { power, threshold: Threshold { beta, .. }, path_loss, .. } = self.parameters;
        let loudest = LOUDEST * beta.min(1.0);
        let too_close = |link: Link| self.strength(link.sender(), link.receiver()) >= loudest;
        let radius = (power.max(1.0) / loudest).powf(1.0 / path_loss);
        let clash = match neighbors.find(|&link| too_close(link)) {
            None => close_pairs(&self.points, radius, too_close)?.pop(),
            found => found,
        };
        clash.map_or(Ok(()), |link| {
            let (first, second) = graph.end_names(link);
            Err(Error::SamePosition(first, second))
        })
    }

    #[inline]
    pub(crate) fn strength(&self, from: NodeId, at: NodeId) -> f64 {
        self.strength_across(squared_distance(self.points[from.index()], self.points[at.index()]))
    }

    #[inline]
    pub(crate) fn strength_across(&self, squared: f64) -> f64 {
        let loss = match self.parameters.path_loss {
            2.0 => squared,
            3.0 => squared * squared.sqrt(),
            4.0 => squared * squared,
            other => squared.powf(other / 2.0),
        };
        self.parameters.power / loss
    }

    /// The interference that `link` survives, unless noise alone defeats it.
    #[inline]
    pub(crate) fn tolerance(&self, link: Link) -> Option<f64> {
        let signal = self.strength(link.sender(), link.receiver());
        self.parameters.threshold.tolerance(signal, self.parameters.noise)
    }
}
