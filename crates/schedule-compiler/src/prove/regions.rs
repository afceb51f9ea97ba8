//! Bounding a period from small regions. If one of them cannot be served even with the packet free at its
//! border, neither can the network, however large it is.
//!
//! Small regions cover the network. The half that the solver found hardest then grows, and so on, until
//! one resists. That one is close to impossible, so it grows by half and gets nearly all the work.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use affectance_model::{Monitor, Network, NodeId};

use super::encode;
use super::question::Answer;
use super::scope::Scope;

const FIRST_SIZE: usize = 24;
/// The most centres at first, and the fewest that go on.
const CENTRES: [usize; 2] = [96, 2];
/// The work for each node after which a region counts as resisting.
const FIRST_WORK: u64 = 1_000_000;

#[derive(Clone, Copy)]
struct Region {
    centre: NodeId,
    size: usize,
    has_resisted: bool,
}

pub(super) struct Regions<'a> {
    network: &'a Network,
    source: NodeId,
    phases: usize,
    seed: u64,
    waiting: Vec<Region>,
    /// Those of this pass, each with its conflicts, as they are to be tried in the next.
    tried: Vec<(u64, Region)>,
    /// The nodes of each of those. Different centres often grow into the same region.
    seen: HashSet<BTreeSet<NodeId>>,
}

/// `size` nodes around `centre`, without the source. Each is the one that has the largest share of its
/// senders inside already, which keeps the border short.
fn ball(network: &Network, source: NodeId, centre: NodeId, size: usize) -> Vec<NodeId> {
    let (graph, mut nodes) = (network.graph(), Vec::new());
    let mut inside: BTreeMap<NodeId, usize> = BTreeMap::from([(centre, 0)]);
    let mut taken = HashSet::from([source]);
    while nodes.len() < size {
        let share = |&(&node, &count): &(&NodeId, &usize)| {
            (count << 20) / graph.in_neighbors(node).len().max(1)
        };
        let Some((&node, _)) = inside.iter().max_by_key(share) else { break };
        inside.remove(&node);
        nodes.extend(taken.insert(node).then_some(node));
        for &next in graph.out_neighbors(node).iter().filter(|next| !taken.contains(next)) {
            *inside.entry(next).or_default() += 1;
        }
    }
    nodes
}

impl<'a> Regions<'a> {
    pub(super) fn new(network: &'a Network, source: NodeId, phases: usize, seed: u64) -> Self {
        let (mut is_near, mut waiting) = (vec![false; network.graph().node_count()], Vec::new());
        for centre in network.graph().nodes() {
            if !is_near[centre.index()] && waiting.len() < CENTRES[0] {
                ball(network, source, centre, FIRST_SIZE / 2)
                    .iter()
                    .for_each(|node| is_near[node.index()] = true);
                waiting.push(Region { centre, size: FIRST_SIZE, has_resisted: false });
            }
        }
        Self { network, source, phases, seed, waiting, tried: Vec::new(), seen: HashSet::new() }
    }

    /// Goes on for about `work` more, or up to `most` on a region that has resisted. Gives the answer, which
    /// is never yes, and the work done; or `None` once it has nothing left to try.
    pub(super) fn pursue(
        &mut self,
        work: u64,
        most: u64,
        monitor: &Monitor,
    ) -> Option<(Answer, u64)> {
        let mut done = 0;
        while done < work && monitor.check().is_ok() {
            if self.waiting.is_empty() {
                self.seen.clear();
                self.tried.sort_by_key(|&(conflicts, _)| conflicts);
                let dropped = self.tried.len().saturating_sub(CENTRES[1]).min(self.tried.len() / 2);
                self.waiting.extend(self.tried.drain(..).skip(dropped).map(|(_, region)| region));
            }
            let Region { centre, size, has_resisted } = self.waiting.pop()?;
            // Past half of the network, the whole is as easy to ask about.
            let nodes = ball(self.network, self.source, centre, size);
            let is_worthwhile = 2 * size <= self.network.graph().node_count()
                && nodes.len() == size
                && self.seen.insert(nodes.iter().copied().collect());
            let scope = is_worthwhile.then(|| Scope::new(self.network, &nodes)).flatten();
            let question = scope
                .as_ref()
                .and_then(|scope| encode::period(self.network, scope, self.phases, self.seed));
            let Some(mut question) = question else { continue };
            let answer = question
                .pursue(if has_resisted { most } else { FIRST_WORK * size as u64 }, monitor);
            done += question.work();
            let grown = |part: usize, has_resisted: bool| Region {
                centre,
                size: size + size / part,
                has_resisted,
            };
            match answer {
                Answer::No => return Some((answer, done)),
                Answer::Open if has_resisted => {}
                Answer::Open => self.waiting.push(grown(2, true)),
                Answer::Yes(_) if has_resisted => self.waiting.push(grown(4, true)),
                Answer::Yes(_) => self.tried.push((question.conflicts(), grown(3, false))),
            }
        }
        Some((Answer::Open, done))
    }
}

#[cfg(test)]
mod tests {
    use affectance_testkit::networks::{networks, source};
    use affectance_testkit::prove;
    use proptest::prelude::*;

    use super::*;
    use crate::{Goal, Options, compile};

    #[test]
    fn no_region_rules_out_a_period_that_the_network_has() {
        prove(
            (networks(30), 0..30_usize, 1..20_usize),
            &["one phase fewer is ruled out"],
            |(case, centre, size), seen| {
                let period = compile(
                    &case,
                    source(),
                    Goal::Period,
                    &Options { effort: 0.05, ..Options::default() },
                )?
                .value();
                let centre = NodeId::new(centre % case.graph().node_count());
                let scope = Scope::new(&case, &ball(&case, source(), centre, size)).unwrap();
                let is_ruled_out = |phases: u64| {
                    let mut question = encode::period(&case, &scope, phases as usize, 1).unwrap();
                    matches!(question.pursue(10_000_000, &Monitor::default()), Answer::No)
                };
                prop_assert!(!is_ruled_out(period));
                seen.note("one phase fewer is ruled out", period > 2 && is_ruled_out(period - 1));
                Ok(())
            },
        );
    }
}
