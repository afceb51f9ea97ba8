//! How far and how fast a lone packet gets over heard links.

use crate::{HeardLink, NodeId, Rows};

pub(crate) struct Spread {
    period: u64,
    /// By sender: (phase, receiver).
    links: Rows<(u32, NodeId)>,
}

impl Spread {
    pub(crate) fn new(node_count: usize, period: u64, heard: &[HeardLink]) -> Self {
        let by_sender = heard.iter().map(|heard| {
            (heard.link().sender().index(), (heard.phase() as u32, heard.link().receiver()))
        });
        Self { period, links: Rows::grouped(node_count, by_sender) }
    }

    /// Each node's hops from `source`, or `u32::MAX`.
    pub(crate) fn hops(&self, source: NodeId) -> Vec<u32> {
        let mut hops = vec![u32::MAX; self.links.row_count()];
        hops[source.index()] = 0;
        let mut queue = std::collections::VecDeque::from([source]);
        while let Some(node) = queue.pop_front() {
            for &(_, next) in self.links.row(node.index()) {
                if hops[next.index()] == u32::MAX {
                    hops[next.index()] = hops[node.index()] + 1;
                    queue.push_back(next);
                }
            }
        }
        hops
    }

    /// The mean latency of a lone packet from `source`, over the phases of its injection. The source must
    /// reach every node.
    pub(crate) fn lone_latency(&self, source: NodeId, turns: &[u64]) -> f64 {
        let before = turns.iter().cycle().skip(turns.len() - 1);
        let total = turns.iter().zip(before).map(|(&turn, &before)| {
            // The packets of this many slots all leave in `turn`, after waiting 0, 1 and so on.
            let gap = (turn + self.period - before - 1) % self.period + 1;
            gap as f64 * (self.crossing(source, turn) as f64 + (gap - 1) as f64 / 2.0)
        });
        total.sum::<f64>() / self.period as f64
    }

    /// The slots until every node has a packet that `source` gets at the start of phase `start`.
    fn crossing(&self, source: NodeId, start: u64) -> u64 {
        let mut has = vec![false; self.links.row_count()];
        has[source.index()] = true;
        // By phase: the nodes that will hear the packet when it next comes round.
        let mut due: Vec<Vec<NodeId>> = vec![Vec::new(); self.period as usize];
        let (mut fresh, mut missing, mut slots) = (vec![source], has.len() - 1, 0);
        while missing > 0 {
            for node in fresh.drain(..) {
                let news =
                    self.links.row(node.index()).iter().filter(|(_, next)| !has[next.index()]);
                news.for_each(|&(phase, next)| due[phase as usize].push(next));
            }
            let hearing = due[((start + slots) % self.period) as usize].drain(..);
            fresh.extend(hearing.filter(|node| !std::mem::replace(&mut has[node.index()], true)));
            (missing, slots) = (missing - fresh.len(), slots + 1);
        }
        slots.max(1)
    }
}
