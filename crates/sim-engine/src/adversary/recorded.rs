//! Injection from a recorded trace.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use affectance_model::NodeId;

use crate::{Adversary, Arrivals, BulkAdversary, Error, Timetable, View};

/// Replays (slot, source) pairs, in either engine.
#[derive(Debug, Clone)]
pub struct Recorded {
    /// The earliest last.
    left: Vec<(u64, usize)>,
    /// The nodes that the places stand for, if that is known.
    sources: Option<Vec<NodeId>>,
}

impl Recorded {
    /// A trace of these (slot, node) injections, in any order, for the sources of `timetable`.
    ///
    /// # Errors
    /// [`Error::NotASource`], or as for [`new`](Self::new).
    ///
    /// ```
    /// use sim_engine::affectance_model::{Direction, Graph, NodeId};
    /// use sim_engine::{Recorded, RunOptions, Timetable, run_rounds};
    ///
    /// let graph = Graph::from_links(Direction::Undirected, [("a", "b")])?;
    /// let [a, b] = [0, 1].map(NodeId::new);
    /// let timetable = Timetable::uniform(&graph, vec![b, a], 5.0, 1.0)?;
    /// let mut trace = Recorded::at_nodes(&timetable, [(1, a)])?;
    /// // a is node 0, and the second source.
    /// assert_eq!(run_rounds(&timetable, &RunOptions::new(1), &mut trace, &mut ())?.queues(), [0, 1]);
    /// # Ok::<(), sim_engine::Error>(())
    /// ```
    pub fn at_nodes(
        timetable: &Timetable,
        injections: impl IntoIterator<Item = (u64, NodeId)>,
    ) -> Result<Self, Error> {
        let places: HashMap<NodeId, usize> = timetable.sources().iter().copied().zip(0..).collect();
        let placed = injections.into_iter().map(|(slot, node)| {
            places.get(&node).map(|&place| (slot, place)).ok_or(Error::NotASource { slot, node })
        });
        let trace = Self::new(placed.collect::<Result<Vec<_>, Error>>()?)?;
        Ok(Self { sources: Some(timetable.sources().to_vec()), ..trace })
    }

    /// A trace of these injections, in any order. A source goes by its **place** in
    /// [`Timetable::sources`], which is not its node's index: for nodes, use
    /// [`at_nodes`](Self::at_nodes).
    ///
    /// # Errors
    /// [`Error::Injection`] for slot 0, or two packets in one slot.
    pub fn new(injections: impl IntoIterator<Item = (u64, usize)>) -> Result<Self, Error> {
        let mut left: Vec<(u64, usize)> = injections.into_iter().collect();
        left.sort_unstable_by(|one, other| other.cmp(one));
        if let Some(pair) = left.windows(2).rfind(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::Injection {
                slot: pair[0].0,
                reason: "a slot takes one packet at most",
            });
        }
        if let Some(&(0, _)) = left.last() {
            return Err(Error::Injection { slot: 0, reason: "slots count from 1" });
        }
        Ok(Self { left, sources: None })
    }

    fn next_by(&mut self, slot: u64) -> Option<usize> {
        self.left.pop_if(|next| next.0 <= slot).map(|(_, source)| source)
    }
}

impl Adversary for Recorded {
    fn inject(&mut self, view: &View<'_>) -> Option<usize> {
        self.next_by(view.slot())
    }

    fn check_timetable(&self, timetable: &Timetable) -> Result<(), Error> {
        self.sources.as_ref().map_or(Ok(()), |sources| timetable.check_sources(sources))
    }
}

impl BulkAdversary for Recorded {
    fn inject_span(
        &mut self,
        slots: RangeInclusive<u64>,
        _holder: usize,
        arrivals: &mut Arrivals<'_>,
    ) {
        while let Some(source) = self.next_by(*slots.end()) {
            arrivals.add(source, 1);
        }
    }

    fn check_bulk_timetable(&self, timetable: &Timetable) -> Result<(), Error> {
        self.check_timetable(timetable)
    }
}
