//! For networks in which everyone hears everyone, and there are too many pairs to list.
//!
//! Each node keeps its strongest interferers in the table, so a step of a search sees only those. The *far* rest are
//! a small part of its tolerance, and are added up between steps: one by one nearby, and by
//! [district](super::districts) beyond.

use affectance_model::{Graph, Group, Link, NodeId, NodeSet, Signals};
use rayon::prelude::*;

use super::districts::{District, Districts};
use super::scale::{SCALE, rounded_up};

/// If the share [`CROWD`] of nodes send, the far ones take at most this share of the tolerance of a node's vital link.
const FAR_SHARE: f64 = 0.15;
const CROWD: f64 = 0.04;
/// The fewest nodes of a district that are worth a thread.
const BATCH: usize = 512;
/// Strengths fall into classes of a quarter of an octave, by the bits of their exponent and the next two.
const CLASS_SHIFT: u32 = 50;
const CLASSES: usize = 1 << (u64::BITS - 1 - CLASS_SHIFT);

/// What a node's signals leave out: the strengths below `least_near`, and all remote districts if it `bounds_remote`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cutoff {
    least_near: f64,
    bounds_remote: bool,
}

/// An ear's number, its cutoff, and the strength that its sums count as 1.
#[derive(Debug, Clone, Copy)]
struct Ear {
    number: usize,
    cutoff: Cutoff,
    unit: f64,
}

pub(super) struct FarField {
    districts: Districts,
    /// By node: the tolerance of its most fragile vital link, or without one that of its most robust link.
    tolerances: Vec<f64>,
    ears: Vec<Vec<Ear>>,
    ear_count: usize,
}

fn class(strength: f64) -> usize {
    (strength.to_bits() >> CLASS_SHIFT) as usize % CLASSES
}

impl FarField {
    pub(super) fn new(graph: &Graph, signals: Signals<'_>, vital: &[Link]) -> Self {
        let most_robust = |node: NodeId| {
            graph
                .in_neighbors(node)
                .iter()
                .map(|&sender| signals.tolerance(Link::new(sender, node)))
                .fold(0.0, f64::max)
        };
        let mut tolerances: Vec<f64> = graph.nodes().map(most_robust).collect();
        for &link in vital {
            let tolerance = &mut tolerances[link.receiver().index()];
            *tolerance = tolerance.min(signals.tolerance(link));
        }
        Self {
            districts: Districts::new(graph, signals),
            tolerances,
            ears: vec![Vec::new(); graph.node_count()],
            ear_count: 0,
        }
    }

    pub(super) fn add_ear(&mut self, owner: NodeId, cutoff: Cutoff, unit: f64) {
        self.ears[owner.index()].push(Ear { number: self.ear_count, cutoff, unit });
        self.ear_count += 1;
    }

    /// Puts the nodes that are not remote from `node` in `local`, and bounds the sum of the rest.
    fn around(&self, signals: Signals<'_>, node: NodeId, local: &mut NodeSet) -> f64 {
        let (home, mut remote) = (self.districts.of(node), 0.0);
        local.clear();
        for other in &self.districts.all {
            match home.most_from(other, signals) {
                Some(most) => remote += most * other.nodes.len() as f64,
                None => other.nodes.iter().for_each(|&node| _ = local.insert(node)),
            }
        }
        remote
    }

    /// The near interferers of `receiver`. `local` is scratch space.
    pub(super) fn near(
        &self,
        graph: &Graph,
        signals: Signals<'_>,
        receiver: NodeId,
        everyone: &NodeSet,
        local: &mut NodeSet,
    ) -> (Vec<(NodeId, f64)>, Cutoff) {
        let most = FAR_SHARE * self.tolerances[receiver.index()] / CROWD;
        // A search can only silence a node that is listed, and a fragile link needs remote ones silenced.
        let remote = (self.districts.all.len() > 1)
            .then(|| self.around(signals, receiver, local))
            .filter(|&remote| remote < most / 2.0);
        let (mut all, mut sums) = (Vec::new(), vec![0.0; CLASSES]);
        signals.for_each_strength(
            receiver,
            if remote.is_some() { &*local } else { everyone },
            |node, strength| {
                all.push((node, strength));
                sums[class(strength)] += strength;
            },
        );
        let senders = graph.in_neighbors(receiver).iter();
        let faintest =
            senders.map(|&sender| class(signals.strength(sender, receiver))).min().unwrap_or(0);
        let (mut far, mut near) = (remote.unwrap_or(0.0), 0);
        while near < faintest && far + sums[near] <= most {
            (far, near) = (far + sums[near], near + 1);
        }
        let least_near = f64::from_bits((near as u64) << CLASS_SHIFT);
        all.retain(|&(_, strength)| strength >= least_near);
        all.shrink_to_fit();
        (all, Cutoff { least_near, bounds_remote: remote.is_some() })
    }

    /// What the far ones among `changed[0]` add to each ear's sum, less what those among `changed[1]` added. The
    /// running sum is never too low. Also gives the pairs looked at.
    pub(super) fn changes(
        &self,
        signals: Signals<'_>,
        changed: &[NodeSet; 2],
    ) -> (Vec<(usize, i64)>, u64) {
        let size = |sets: &[NodeSet; 2]| sets[0].members().len() + sets[1].members().len();
        let in_district = |local: &mut [NodeSet; 2], district: &District| {
            let [added, removed] = [0, 1].map(|side| {
                local[side].clear();
                let mut remote = 0.0;
                for &node in changed[side].members() {
                    match district.most_from(self.districts.of(node), signals) {
                        Some(most) => remote += most,
                        None => _ = local[side].insert(node),
                    }
                }
                remote
            });
            let change = |node: NodeId, &Ear { number, cutoff, unit }: &Ear| {
                let (singly, in_bulk) =
                    if cutoff.bounds_remote { (&*local, added - removed) } else { (changed, 0.0) };
                let [joined, left] = singly.each_ref().map(|senders| {
                    let mut sum = 0;
                    signals.for_each_strength(node, senders, |_, strength| {
                        sum += if strength < cutoff.least_near {
                            i64::from(rounded_up(strength / unit))
                        } else {
                            0
                        };
                    });
                    sum
                });
                ((number, joined - left + (in_bulk / unit * SCALE).ceil() as i64), size(singly))
            };
            let nodes = district.nodes.par_iter().with_min_len(BATCH);
            let (changes, pairs): (Vec<_>, Vec<usize>) = nodes
                .flat_map_iter(|&node| {
                    self.ears[node.index()].iter().map(move |ear| change(node, ear))
                })
                .unzip();
            (changes, (size(changed) + pairs.iter().sum::<usize>()) as u64)
        };
        let scratch = || [0, 1].map(|_| NodeSet::new(self.ears.len()));
        let (changes, pairs): (Vec<_>, Vec<u64>) =
            self.districts.all.par_iter().map_init(scratch, in_district).unzip();
        (changes.concat(), pairs.iter().sum())
    }
}

#[cfg(test)]
mod tests {
    use affectance_testkit::networks::{locking, powered};
    use affectance_testkit::prove;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn however_fragile_a_vital_link_what_is_left_out_stays_within_its_share() {
        let situations = &["remote districts bounded", "a remote node listed"];
        prove(
            (prop_oneof![powered(60), locking(60)], 1..30_usize),
            situations,
            |(case, step), seen| {
                let (graph, signals) = (case.graph(), case.verdict_signals().unwrap());
                let vital: Vec<Link> = graph.links().step_by(step).collect();
                let far = FarField::new(graph, signals, &vital);
                let [mut everyone, mut local] = [(); 2].map(|()| NodeSet::new(graph.node_count()));
                everyone.assign(graph.nodes());
                for link in vital {
                    let at = link.receiver();
                    let (near, cutoff) = far.near(graph, signals, at, &everyone, &mut local);
                    let is_listed = |node: &NodeId| near.iter().any(|(listed, _)| listed == node);
                    let rest = graph.nodes().filter(|node| *node != at && !is_listed(node));
                    let left_out: f64 = rest.map(|node| signals.strength(node, at)).sum();
                    prop_assert!(
                        left_out * CROWD <= FAR_SHARE * signals.tolerance(link) * (1.0 + 1e-9)
                    );
                    let remote = far.around(signals, at, &mut local);
                    seen.note(situations[0], cutoff.bounds_remote && remote > 0.0);
                    seen.note(situations[1], near.iter().any(|(node, _)| !local.contains(*node)));
                }
                Ok(())
            },
        );
    }
}
