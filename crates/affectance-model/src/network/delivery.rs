//! What is known of a network's losses. No scheduler or engine but those for losses looks at it.

use std::sync::Arc;

use crate::{Error, Link, Losses, Network, Trace};

impl Network {
    /// The same network with these delivery ratios, in place of any that it had and of its transmit
    /// ratio. A link that is not listed has ratio 1, and one of ratio 0 is
    /// [no longer a link](Self::keeping_links).
    ///
    /// # Errors
    /// A ratio that is not from 0 to 1, is repeated, or is above 0 and not on a link.
    ///
    /// ```
    /// use affectance_model::{Direction, Graph, Link, Network, NodeId};
    ///
    /// let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b")])?);
    /// let there = Link::new(NodeId::new(0), NodeId::new(1));
    /// let lossy = network.with_delivery_ratios([(there, 0.9)])?;
    /// assert_eq!([there, there.reversed()].map(|link| lossy.delivery_ratio(link)), [0.9, 1.0]);
    /// # Ok::<(), affectance_model::Error>(())
    /// ```
    pub fn with_delivery_ratios(
        &self,
        ratios: impl IntoIterator<Item = (Link, f64)>,
    ) -> Result<Self, Error> {
        let graph = self.graph();
        let mut listed: Vec<Option<f64>> = vec![None; graph.link_count()];
        for (link, ratio) in ratios {
            graph.check(link.sender().max(link.receiver()))?;
            let name = || format!("the delivery ratio of {}", graph.describe(link));
            Error::require((0.0..=1.0).contains(&ratio), name, "from 0 to 1", ratio)?;
            match graph.outgoing().find(link.sender(), link.receiver()) {
                Some(place) if listed[place].replace(ratio).is_some() => {
                    return Err(Error::Repeated(name()));
                }
                None if ratio > 0.0 => graph.check_link(link)?,
                _ => {}
            }
        }
        let delivery = Some(listed.into_iter().map(|ratio| ratio.unwrap_or(1.0)).collect());
        let lossy = Self { delivery, transmit_ratio: 1.0, ..self.clone() };
        lossy.keeping_own_links(|link| lossy.delivery_ratio(link) > 0.0)
    }

    /// The same network, in which a transmission leaves its sender only with the chance `ratio`, and else is
    /// lost to all receivers at once. That is Cooja's `success_ratio_tx`. Each delivery ratio stays the whole
    /// chance of its link, so this only says how losses fall together. A lost transmission still interferes.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless `ratio` is above 0, at most 1, and at least each link's delivery ratio.
    pub fn with_transmit_ratio(&self, ratio: f64) -> Result<Self, Error> {
        let mut links = self.graph().links();
        let holds =
            ratio > 0.0 && ratio <= 1.0 && links.all(|link| self.delivery_ratio(link) <= ratio);
        let expected = "above 0, at most 1, and at least each link's delivery ratio";
        Error::require(holds, || "the transmit ratio".into(), expected, ratio)?;
        Ok(Self { transmit_ratio: ratio, ..self.clone() })
    }

    /// What was given to [`with_transmit_ratio`](Self::with_transmit_ratio), or 1.
    #[inline]
    pub fn transmit_ratio(&self) -> f64 {
        self.transmit_ratio
    }

    /// Whether delivery ratios are known, even if all of them are 1.
    pub fn has_delivery_ratios(&self) -> bool {
        self.delivery.is_some()
    }

    /// The share of a lone sender's transmissions that arrive over `link`: 1 if that is not known, and 0 if it
    /// is no link.
    #[inline]
    pub fn delivery_ratio(&self, link: Link) -> f64 {
        let place = self.graph().outgoing().find(link.sender(), link.receiver());
        place.map_or(0.0, |place| self.delivery.as_ref().map_or(1.0, |ratios| ratios[place]))
    }

    /// Each link whose delivery ratio is below 1, with that ratio.
    pub fn delivery_ratios(&self) -> impl Iterator<Item = (Link, f64)> + Clone {
        let ratios = self.delivery.as_deref().unwrap_or_default().iter().copied();
        self.graph().links().zip(ratios).filter(|&(_, ratio)| ratio < 1.0)
    }

    /// The same network with the trace that it was measured by. A network's file does not keep it.
    ///
    /// # Errors
    /// [`Error::Mismatch`] if the trace has other nodes.
    pub fn with_trace(&self, trace: Trace) -> Result<Self, Error> {
        trace.check_nodes(self.graph())?;
        let trace = self.lock_db().into_iter().fold(trace, Trace::with_lock);
        let trace = self.capture_db().into_iter().fold(trace, Trace::with_capture);
        Ok(Self { trace: Some(Arc::new(trace)), ..self.clone() })
    }

    /// The trace that the network was measured by, if it was read from one.
    pub fn trace(&self) -> Option<&Arc<Trace>> {
        self.trace.as_ref()
    }

    /// The same network with no delivery ratios and no trace.
    #[must_use]
    pub fn lossless(&self) -> Self {
        Self { delivery: None, transmit_ratio: 1.0, trace: None, ..self.clone() }
    }
}
