//! Networks that are made from another: with margins, with radios that lock, or with fewer parts.

use std::sync::Arc;

use super::Model;
use crate::models::{Earshot, Field, GainField, HopDecay, Lock, Threshold};
use crate::{Direction, Error, Gains, Graph, Link, Links, Network, NodeId};

impl Network {
    /// The same network with every affectance divided by 1 - `headroom`.
    ///
    /// A schedule that is valid there keeps each load that it relies on below 1 - `headroom` here. That
    /// allows for more interference, and not for a weaker signal: see
    /// [`with_fade_margin`](Self::with_fade_margin). Headroom is a way to plan, not part of a network's
    /// file: such a network does not serialize.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless `headroom` is at least 0 and below 1.
    pub fn with_headroom(&self, headroom: f64) -> Result<Self, Error> {
        let holds = (0.0..1.0).contains(&headroom);
        Error::require(holds, || "the headroom".into(), "at least 0 and below 1", headroom)?;
        Ok(Self { allowance: self.allowance * (1.0 - headroom), ..self.clone() })
    }

    /// The same network for a wanted signal that is `decibels` weaker, under the same noise and
    /// interference. That is beta, and any capture margin, higher by as much.
    /// A link that noise then defeats only interferes.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless `decibels` is from 0 to 1000, or, unless it is 0,
    /// [`Error::NeedsPowers`].
    ///
    /// ```
    /// use affectance_model::{Direction, Gains, Graph, Links, Network};
    ///
    /// let graph = Graph::from_links(Direction::Directed, [("a", "b")])?;
    /// let mut gains = Gains::new(3.0, -100.0);
    /// graph.links().for_each(|link| gains.add_received(link, -92.0)); // 5 dB to spare
    /// let network = Network::gain(graph, gains, Links::Listed)?;
    /// assert_eq!(network.with_fade_margin(4.9)?.graph().link_count(), 1);
    /// assert_eq!(network.with_fade_margin(5.1)?.graph().link_count(), 0);
    /// # Ok::<(), affectance_model::Error>(())
    /// ```
    pub fn with_fade_margin(&self, decibels: f64) -> Result<Self, Error> {
        let holds = (0.0..=1000.0).contains(&decibels);
        Error::require(holds, || "the fade margin".into(), "from 0 to 1000 dB", decibels)?;
        let graph = self.graph.clone();
        let strict = match &*self.model {
            _ if decibels == 0.0 => return Ok(self.clone()),
            Model::Field(Field::Sinr(sinr)) => {
                Self::sinr(graph, sinr.parameters.stricter(decibels)?, Links::Audible)?
            }
            Model::Field(Field::Gain(GainField { gains, .. })) => {
                let capture_db = self.capture_db().map(|margin| margin + decibels);
                let beta_db = gains.beta_db + decibels;
                Self::gain(graph, Gains { beta_db, capture_db, ..gains.clone() }, Links::Audible)?
            }
            _ => return Err(Error::NeedsPowers("a fade margin")),
        };
        self.adorn(strict.keeping_own_links(|link| self.graph.has_link(link))?, Some)
    }

    /// The same network with radios that commit to the first transmission that they detect: any other sender
    /// that arrives more than `decibels` above the receiver's noise has affectance at least 1.
    ///
    /// # Errors
    /// [`Error::Parameter`] or [`Error::NeedsPowers`].
    ///
    /// ```
    /// use affectance_model::{Direction, Gains, Graph, Link, Links, Network, NodeId};
    ///
    /// let graph = Graph::from_links(Direction::Directed, [("near", "x"), ("far", "x")])?;
    /// let [near, x, far] = [0, 1, 2].map(NodeId::new);
    /// let mut gains = Gains::new(3.0, -100.0);
    /// gains.add_received(Link::new(near, x), -60.0);
    /// gains.add_received(Link::new(far, x), -95.0);
    /// let network = Network::gain(graph, gains, Links::Listed)?;
    /// assert!(network.affectance(far, Link::new(near, x)) < 0.001);
    /// assert_eq!(network.with_lock(-5.0)?.affectance(far, Link::new(near, x)), 1.0);
    /// # Ok::<(), affectance_model::Error>(())
    /// ```
    pub fn with_lock(&self, decibels: f64) -> Result<Self, Error> {
        let plain = Self { lock: None, allowance: 1.0, ..self.clone() };
        let lock = Lock::new(plain.signals().ok_or(Error::NeedsPowers("a lock level"))?, decibels)?;
        let trace = self.trace.as_deref().map(|trace| Arc::new(trace.clone().with_lock(decibels)));
        Ok(Self { lock: Some(Arc::new(lock)), trace, ..self.clone() })
    }

    /// The level that was given to [`with_lock`](Self::with_lock), if any.
    pub fn lock_db(&self) -> Option<f64> {
        self.lock.as_ref().map(|lock| lock.decibels)
    }

    /// The same network with this *capture margin*: besides meeting beta, a signal must exceed all other senders
    /// together by more than `decibels`. A radio then hears one sender at most, even if it decodes signals below
    /// the noise, as LoRa does. A network whose beta is below 0 dB starts with a margin of 6 dB.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless `decibels` is from 0 to 1000, or [`Error::NeedsPowers`].
    ///
    /// ```
    /// use affectance_model::{Channel, Direction, Gains, Graph, Link, Links, Network, NodeId};
    ///
    /// let graph = Graph::from_links(Direction::Directed, [("near", "x"), ("far", "x")])?;
    /// let [near, x, far] = [0, 1, 2].map(NodeId::new);
    /// let mut gains = Gains::new(-15.0, -114.0);
    /// gains.add_received(Link::new(near, x), -90.0);
    /// gains.add_received(Link::new(far, x), -94.0);
    /// let network = Network::gain(graph, gains, Links::Listed)?;
    /// assert_eq!(Channel::new(&network).resolve(&[near, far]), []);
    /// assert_eq!(Channel::new(&network.with_capture(3.0)?).resolve(&[near, far]), [Link::new(near, x)]);
    /// # Ok::<(), affectance_model::Error>(())
    /// ```
    pub fn with_capture(&self, decibels: f64) -> Result<Self, Error> {
        let capture_db = Some(Threshold::check_capture(decibels)?);
        let bare = match &*self.model {
            Model::Field(Field::Sinr(sinr)) => {
                let mut parameters = sinr.parameters;
                parameters.threshold = Threshold::new(parameters.beta(), capture_db);
                Self::sinr(self.graph.clone(), parameters, self.links())?
            }
            Model::Field(Field::Gain(GainField { gains, .. })) => {
                Self::gain(self.graph.clone(), Gains { capture_db, ..gains.clone() }, self.links())?
            }
            _ => return Err(Error::NeedsPowers("a capture margin")),
        };
        let mut network = self.adorn(bare, Some)?;
        network.trace =
            network.trace.map(|trace| Arc::new((*trace).clone().with_capture(decibels)));
        Ok(network)
    }

    /// The [capture margin](Self::with_capture) in dB, if there is one.
    pub fn capture_db(&self) -> Option<f64> {
        self.threshold()?.capture_db()
    }

    pub(crate) fn threshold(&self) -> Option<Threshold> {
        match &*self.model {
            Model::Field(field) => field.threshold(),
            _ => None,
        }
    }

    /// The same network with only the links that `keep` accepts. The other pairs interfere as before.
    /// It is also asked about each pair of the network's trace.
    ///
    /// # Errors
    /// None, unless the network is past a limit.
    pub fn keeping_links(&self, keep: impl Fn(Link) -> bool) -> Result<Self, Error> {
        let trace = self.trace.as_ref().map(|trace| trace.keeping_links(&keep).map(Arc::new));
        Ok(Self { trace: trace.transpose()?, ..self.keeping_own_links(keep)? })
    }

    /// [`keeping_links`](Self::keeping_links), with the trace as it is.
    pub(super) fn keeping_own_links(&self, keep: impl Fn(Link) -> bool) -> Result<Self, Error> {
        let kept: Vec<Link> = self.graph.links().filter(|&link| keep(link)).collect();
        if kept.len() == self.graph.link_count() {
            return Ok(self.clone());
        }
        let is_mutual = self.graph.direction() == Direction::Undirected
            && kept.iter().all(|link| keep(link.reversed()));
        let direction = if is_mutual { Direction::Undirected } else { Direction::Directed };
        self.with_links_of(self.graph.with_links(direction, &kept)?)
    }

    /// The same network on `graph`, which has its nodes and some of its links.
    pub(crate) fn with_links_of(&self, graph: Graph) -> Result<Self, Error> {
        let bare = match &*self.model {
            Model::Custom(_) => Self { graph, delivery: None, ..self.clone() },
            _ => self.same_model_on(graph, self.audible().clone(), Links::Listed, Some)?,
        };
        self.adorn(bare, Some)
    }

    /// The network among `kept` alone, numbered in that order. Hop-decay counts its hops anew.
    ///
    /// # Errors
    /// [`Error::CustomModel`], or an empty, repeated or unknown node in `kept`.
    pub fn restricted_to(&self, kept: &[NodeId]) -> Result<Self, Error> {
        let (graph, renumbered) = self.graph.induced(kept)?;
        let audible = match self.audible() {
            same if same.is_clone_of(&self.graph) => graph.clone(),
            wider => wider.induced(kept)?.0,
        };
        let node = |old: NodeId| renumbered[old.index()];
        let mut part = self.adorn(self.same_model_on(graph, audible, self.links(), node)?, node)?;
        part.trace =
            self.trace.as_ref().map(|trace| trace.restricted_to(kept).map(Arc::new)).transpose()?;
        Ok(part)
    }

    /// Whether the links are listed or follow from the model.
    pub(crate) fn links(&self) -> Links {
        match &*self.model {
            Model::Field(Field::Sinr(sinr)) => sinr.links,
            Model::Field(Field::Gain(gain)) => gain.links,
            Model::Field(Field::Earshot(Earshot { disk: Some((_, links)), .. })) => *links,
            _ => Links::Listed,
        }
    }

    /// Under radio and hop-decay, the links together with the pairs that only interfere as links would.
    pub(crate) fn audible(&self) -> &Graph {
        match &*self.model {
            Model::Field(
                Field::Earshot(Earshot { audible, disk: None })
                | Field::HopDecay(HopDecay { audible, .. }),
            ) => audible,
            _ => &self.graph,
        }
    }

    /// This network's bare model on `graph`, whose nodes are ours as `node` numbers them.
    fn same_model_on(
        &self,
        graph: Graph,
        audible: Graph,
        links: Links,
        node: impl Fn(NodeId) -> Option<NodeId>,
    ) -> Result<Self, Error> {
        let pair = |old: Link| Some(Link::new(node(old.sender())?, node(old.receiver())?));
        match &*self.model {
            Model::Field(Field::Earshot(Earshot { disk: Some((disk, _)), .. })) => {
                Self::disk(graph, *disk, links)
            }
            Model::Field(Field::Radio) | Model::Field(Field::Earshot(_))
                if graph.link_count() == audible.link_count() =>
            {
                Ok(Self::radio(graph))
            }
            Model::Field(Field::Radio | Field::Earshot(_)) => {
                Ok(Self::new(graph, Model::Field(Field::Earshot(Earshot { audible, disk: None }))))
            }
            Model::Field(Field::HopDecay(hops)) => {
                let field = HopDecay::new(&audible, hops.degradation_distance)?;
                Ok(Self::new(graph, Model::Field(Field::HopDecay(field))))
            }
            Model::Field(Field::Sinr(sinr)) => Self::sinr(graph, sinr.parameters, links),
            Model::Field(Field::Gain(GainField { gains, .. })) => {
                let (noise, received) = (gains.own_noise_dbm.iter(), gains.received_dbm.iter());
                let gains = Gains {
                    own_noise_dbm: noise.filter_map(|(&at, &dbm)| Some((node(at)?, dbm))).collect(),
                    received_dbm: received
                        .filter_map(|&(old, dbm)| Some((pair(old)?, dbm)))
                        .collect(),
                    ..*gains
                };
                Self::gain(graph, gains, links)
            }
            Model::Matrix(matrix) => {
                let entries = matrix.entries.iter().filter_map(|&(interferer, link, value)| {
                    Some((
                        node(interferer)?,
                        pair(link).filter(|&link| graph.has_link(link))?,
                        value,
                    ))
                });
                Self::matrix(graph.clone(), entries)
            }
            Model::Custom(_) => Err(Error::CustomModel),
        }
    }

    /// `bare` with this network's headroom, lock, trace, and the delivery ratios of the links that it has.
    fn adorn(&self, bare: Self, node: impl Fn(NodeId) -> Option<NodeId>) -> Result<Self, Error> {
        let mut adorned = Self { allowance: self.allowance, trace: self.trace.clone(), ..bare }
            .with_barred(self.barred().iter().filter_map(|&old| node(old)))?;
        if let Some(decibels) = self.lock_db() {
            adorned = adorned.with_lock(decibels)?;
        }
        if !self.has_delivery_ratios() {
            return Ok(adorned);
        }
        let ratios = self.delivery_ratios().filter_map(|(old, ratio)| {
            let link = Link::new(node(old.sender())?, node(old.receiver())?);
            adorned.graph.has_link(link).then_some((link, ratio))
        });
        Ok(Self { transmit_ratio: self.transmit_ratio, ..adorned.with_delivery_ratios(ratios)? })
    }
}
