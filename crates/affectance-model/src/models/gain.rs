//! SINR on measured received powers.

use std::collections::BTreeMap;

use super::{Threshold, check_audible, from_decibels};
use crate::graph::Neighbors;
use crate::{COLLISION_THRESHOLD, Direction, Error, Graph, Link, Links, NodeId, limits};

/// Measurements for [`Network::gain`](crate::Network::gain), which checks them.
#[derive(Debug, Clone, PartialEq)]
pub struct Gains {
    pub(crate) beta_db: f64,
    pub(crate) capture_db: Option<f64>,
    pub(crate) noise_dbm: f64,
    pub(crate) own_noise_dbm: BTreeMap<NodeId, f64>,
    pub(crate) received_dbm: Vec<(Link, f64)>,
}

impl Gains {
    /// No measurements yet. A signal must exceed noise and interference by `beta_db`.
    pub fn new(beta_db: f64, noise_dbm: f64) -> Self {
        Self {
            beta_db,
            capture_db: None,
            noise_dbm,
            own_noise_dbm: BTreeMap::new(),
            received_dbm: Vec::new(),
        }
    }

    /// Records the power at which the pair's sender arrives at its receiver. A pair that is never
    /// recorded is silent.
    pub fn add_received(&mut self, pair: Link, dbm: f64) {
        self.received_dbm.push((pair, dbm));
    }

    /// Gives `node` a noise floor of its own.
    pub fn set_noise(&mut self, node: NodeId, dbm: f64) {
        self.own_noise_dbm.insert(node, dbm);
    }

    /// The ratio that a signal must exceed, in dB.
    pub fn beta_db(&self) -> f64 {
        self.beta_db
    }

    /// Each measured pair, with its power in dBm.
    pub fn received(&self) -> &[(Link, f64)] {
        &self.received_dbm
    }

    /// The noise floor of `node`, in dBm.
    pub fn noise_at(&self, node: NodeId) -> f64 {
        self.own_noise_dbm.get(&node).copied().unwrap_or(self.noise_dbm)
    }
}

#[derive(Debug)]
pub(crate) struct GainField {
    pub(crate) gains: Gains,
    pub(crate) links: Links,
    pub(super) near: Neighbors,
    pub(super) milliwatts: Vec<f64>,
    pub(super) noise: Vec<f64>,
    pub(crate) threshold: Threshold,
}

fn linear(name: impl FnOnce() -> String, decibels: f64) -> Result<f64, Error> {
    let holds = decibels.abs() <= 1000.0;
    Error::require(holds, name, "between -1000 and 1000 dB", decibels).map(from_decibels)
}

impl GainField {
    /// The field, and the graph with the links that it has under that field.
    pub(crate) fn new(
        graph: Graph,
        mut gains: Gains,
        links: Links,
    ) -> Result<(Self, Graph), Error> {
        limits::check(
            "measured pairs",
            gains.received_dbm.len() as u64,
            limits::INTERFERENCE_PAIRS,
        )?;
        gains.own_noise_dbm.keys().try_for_each(|&node| graph.check(node))?;
        gains.received_dbm.sort_by_key(|&(pair, _)| pair.reversed());
        let mut milliwatts = Vec::with_capacity(gains.received_dbm.len());
        for (index, &(pair, dbm)) in gains.received_dbm.iter().enumerate() {
            graph.check(pair.sender().max(pair.receiver()))?;
            let name = || format!("the received power of {}", graph.describe(pair));
            if pair.sender() == pair.receiver() {
                return Err(Error::SelfLink(graph.name(pair.sender()).to_owned()));
            }
            if index > 0 && gains.received_dbm[index - 1].0 == pair {
                return Err(Error::Repeated(name()));
            }
            milliwatts.push(linear(name, dbm)?);
        }
        let noise = |node: NodeId| {
            linear(|| format!("the noise at {:?}", graph.name(node)), gains.noise_at(node))
        };
        let field = Self {
            near: Neighbors::from_links(
                graph.node_count(),
                gains.received_dbm.iter().map(|(pair, _)| pair.reversed()),
            ),
            noise: graph.nodes().map(noise).collect::<Result<_, _>>()?,
            threshold: Threshold::new(linear(|| "beta".into(), gains.beta_db)?, gains.capture_db),
            milliwatts,
            gains,
            links,
        };
        if links == Links::Audible {
            let pairs = field.gains.received_dbm.iter().map(|&(pair, _)| pair);
            let heard: Vec<Link> = pairs.filter(|&pair| field.tolerance(pair).is_some()).collect();
            return Ok((field, graph.with_links(Direction::Directed, &heard)?));
        }
        // Files of format version 1 may list a pair that is exactly beta above the noise. It stays a
        // link, and survives no other sender.
        check_audible(&graph, |link| {
            field.bearable(link) >= field.noise[link.receiver().index()] * COLLISION_THRESHOLD
        })?;
        Ok((field, graph))
    }

    #[inline]
    pub(super) fn strength(&self, from: NodeId, at: NodeId) -> f64 {
        self.near.find(at, from).map_or(0.0, |entry| self.milliwatts[entry])
    }

    /// The noise and interference at which `link` fails.
    #[inline]
    fn bearable(&self, link: Link) -> f64 {
        self.strength(link.sender(), link.receiver()) / self.threshold.beta
    }

    /// The interference that `link` survives, unless noise alone defeats it.
    #[inline]
    pub(crate) fn tolerance(&self, link: Link) -> Option<f64> {
        let signal = self.strength(link.sender(), link.receiver());
        self.threshold.tolerance(signal, self.noise[link.receiver().index()])
    }
}
