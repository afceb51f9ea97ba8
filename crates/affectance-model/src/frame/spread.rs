//! How far and how fast a lone packet gets over heard links.

use crate::{Frame, HeardLink, NodeId, Rows};

pub(crate) struct Spread<'a> {
    frame: &'a Frame,
    /// By sender: each node that hears it. A link's place among all is its number.
    receivers: Rows<NodeId>,
    /// By link: the phases in which it is heard, in order.
    phases: Rows<u32>,
}

impl<'a> Spread<'a> {
    pub(crate) fn new(node_count: usize, frame: &'a Frame, heard: &[HeardLink]) -> Self {
        let mut sorted: Vec<_> =
            heard.iter().map(|heard| (heard.link(), heard.phase() as u32)).collect();
        sorted.sort_unstable();
        let links = sorted.chunk_by(|(one, _), (other, _)| one == other);
        let mut phases = Rows::with_capacity(sorted.len());
        links.clone().for_each(|same| phases.push_row(same.iter().map(|&(_, phase)| phase)));
        let ends = links.map(|same| (same[0].0.sender().index(), same[0].0.receiver()));
        Self { frame, receivers: Rows::grouped(node_count, ends), phases }
    }

    /// The number and the receiver of each link over which `node` sends the packets of `source`.
    fn onward(&self, source: NodeId, node: NodeId) -> impl Iterator<Item = (usize, NodeId)> {
        let receivers = if node == source || self.frame.may_relay(node) {
            self.receivers.row(node.index())
        } else {
            &[]
        };
        self.receivers.range(node.index()).zip(receivers.iter().copied())
    }

    /// Each node's hops from `source`, or `u32::MAX`.
    pub(crate) fn hops(&self, source: NodeId) -> Vec<u32> {
        let mut hops = vec![u32::MAX; self.receivers.row_count()];
        hops[source.index()] = 0;
        let mut queue = std::collections::VecDeque::from([source]);
        while let Some(node) = queue.pop_front() {
            for (_, next) in self.onward(source, node) {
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
        let (before, slotframe) =
            (turns.iter().cycle().skip(turns.len() - 1), self.frame.slotframe());
        let total = turns.iter().zip(before).map(|(&turn, &before)| {
            // The packets of this many slots all leave in `turn`, after waiting 0, 1 and so on.
            let gap = (turn + slotframe - before - 1) % slotframe + 1;
            gap as f64 * (self.crossing(source, turn) as f64 + (gap - 1) as f64 / 2.0)
        });
        total.sum::<f64>() / slotframe as f64
    }

    /// The slots until every node has a packet that `source` gets at the start of phase `start`.
    fn crossing(&self, source: NodeId, start: u64) -> u64 {
        let (mut has, slotframe) =
            (vec![false; self.receivers.row_count()], self.frame.slotframe() as u32);
        has[source.index()] = true;
        // For each slot from now on: the nodes that will hear the packet in it.
        let mut due = std::collections::VecDeque::<Vec<NodeId>>::new();
        let (mut fresh, mut missing, mut slots) = (vec![source], has.len() - 1, 0);
        while missing > 0 {
            let now = ((start + slots) % u64::from(slotframe)) as u32;
            for node in fresh {
                for (link, next) in self.onward(source, node).filter(|(_, next)| !has[next.index()])
                {
                    let phases = self.phases.row(link);
                    let soonest = phases.get(phases.partition_point(|&phase| phase < now));
                    let wait = (soonest.copied().unwrap_or(phases[0] + slotframe) - now) as usize;
                    due.resize(due.len().max(wait + 1), Vec::new());
                    due[wait].push(next);
                }
            }
            fresh = due.pop_front().unwrap_or_default();
            fresh.retain(|node| !std::mem::replace(&mut has[node.index()], true));
            (missing, slots) = (missing - fresh.len(), slots + 1);
        }
        slots.max(1)
    }
}
