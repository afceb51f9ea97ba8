//! Injection from a recorded trace.

use std::ops::RangeInclusive;

use crate::{Adversary, Arrivals, BulkAdversary, Error, View};

/// Replays (slot, source) pairs, in either engine.
#[derive(Debug, Clone)]
pub struct Recorded {
    /// The earliest last.
    left: Vec<(u64, usize)>,
}

impl Recorded {
    /// A trace of these injections, in any order.
    ///
    /// # Errors
    /// [`Error::Injection`] for slot 0, or two packets in one slot.
    pub fn new(injections: impl IntoIterator<Item = (u64, usize)>) -> Result<Self, Error> {
        let mut left: Vec<(u64, usize)> = injections.into_iter().collect();
        left.sort_unstable_by(|a, b| b.cmp(a));
        if let Some(pair) = left.windows(2).rfind(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::Injection {
                slot: pair[0].0,
                reason: "a slot takes one packet at most",
            });
        }
        if let Some(&(0, _)) = left.last() {
            return Err(Error::Injection { slot: 0, reason: "slots count from 1" });
        }
        Ok(Self { left })
    }

    fn next_by(&mut self, slot: u64) -> Option<usize> {
        self.left.pop_if(|next| next.0 <= slot).map(|(_, source)| source)
    }
}

impl Adversary for Recorded {
    fn inject(&mut self, view: &View<'_>) -> Option<usize> {
        self.next_by(view.slot())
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
}
