//! The models in which affectance is a signal at the receiver over the link's tolerance.

use super::{Earshot, GainField, HopDecay, Lock, Receiver, SinrField, Threshold};
use crate::{Graph, Group, Link, NodeId, limits};

#[derive(Debug)]
pub(crate) enum Field {
    Radio,
    Earshot(Earshot),
    HopDecay(HopDecay),
    Sinr(SinrField),
    Gain(GainField),
}

impl Field {
    /// What a signal must exceed, in a model that has powers.
    #[inline]
    pub(crate) fn threshold(&self) -> Option<Threshold> {
        match self {
            Self::Sinr(sinr) => Some(sinr.parameters.threshold),
            Self::Gain(gain) => Some(gain.threshold),
            _ => None,
        }
    }
}

/// A model of the form A(w, (u, v)) = strength(w, v) / tolerance(u, v).
///
/// Radio, disk, hop-decay, SINR and gain have this form, which lets an algorithm keep one sum for each
/// receiver in place of one for each link. See [`Network::signals`](crate::Network::signals).
#[derive(Debug, Clone, Copy)]
pub struct Signals<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) field: &'a Field,
    /// 1 minus the headroom.
    pub(crate) allowance: f64,
    pub(crate) lock: Option<&'a Lock>,
}

impl<'a> Signals<'a> {
    /// How strongly `from` arrives at the node `at`, in the model's own unit.
    #[inline]
    pub fn strength(&self, from: NodeId, at: NodeId) -> f64 {
        let power = self.power(from, at);
        self.lock.map_or(power, |lock| lock.raised(at, power))
    }

    /// The strength, with no regard to locking.
    #[inline]
    pub(crate) fn power(&self, from: NodeId, at: NodeId) -> f64 {
        match self.field {
            Field::Radio | Field::Earshot(_) | Field::HopDecay(_) if from == at => 1.0,
            Field::Sinr(_) | Field::Gain(_) if from == at => f64::INFINITY,
            Field::Radio => f64::from(self.graph.has_link(Link::new(from, at))),
            Field::Earshot(earshot) => f64::from(earshot.audible.has_link(Link::new(from, at))),
            Field::HopDecay(hops) => {
                hops.near.find(at, from).map_or(0.0, |entry| hops.strength(entry))
            }
            Field::Sinr(sinr) => sinr.strength(from, at),
            Field::Gain(gain) => gain.strength(from, at),
        }
    }

    /// The nodes' points, if strengths follow from them and fall with distance.
    #[doc(hidden)]
    pub fn points(&self) -> Option<&'a [[f64; 3]]> {
        match self.field {
            Field::Sinr(sinr) => Some(&sinr.points),
            _ => None,
        }
    }

    /// The strength at any node from `squared` distance away. `None` without [points](Self::points), or if
    /// that could take the radio of `at`; under SINR, all radios lock at one level.
    #[doc(hidden)]
    #[inline]
    pub fn strength_across(&self, squared: f64, at: NodeId) -> Option<f64> {
        let Field::Sinr(sinr) = self.field else { return None };
        let power = sinr.strength_across(squared);
        self.lock.is_none_or(|lock| !lock.takes(at, power)).then_some(power)
    }

    /// The noise at `node`, in a model that has powers.
    #[inline]
    pub(crate) fn noise(&self, node: NodeId) -> Option<f64> {
        match self.field {
            Field::Sinr(sinr) => Some(sinr.parameters.noise()),
            Field::Gain(gain) => Some(gain.noise[node.index()]),
            _ => None,
        }
    }

    /// The radio of `node`, in a model that has powers.
    #[inline]
    pub(crate) fn receiver(&self, node: NodeId) -> Option<Receiver> {
        let lock_level = self.lock.map_or(f64::INFINITY, |lock| lock.levels[node.index()]);
        Some(Receiver { threshold: self.field.threshold()?, noise: self.noise(node)?, lock_level })
    }

    /// The affectance of a sender that arrives at `at` with `power`, on a link of this `tolerance`.
    #[inline]
    pub(crate) fn affectance(&self, at: NodeId, power: f64, tolerance: f64) -> f64 {
        match self.lock {
            Some(lock) if lock.takes(at, power) => (power / tolerance).max(1.0 / self.allowance),
            _ => power / tolerance,
        }
    }

    /// The sum of other strengths at which `link` collides, headroom included.
    #[inline]
    pub fn tolerance(&self, link: Link) -> f64 {
        let whole = match self.field {
            Field::Radio | Field::Earshot(_) | Field::HopDecay(_) => Some(1.0),
            Field::Sinr(sinr) => sinr.tolerance(link),
            Field::Gain(gain) => gain.tolerance(link),
        };
        whole.unwrap_or(f64::MIN_POSITIVE) * self.allowance
    }

    /// Visits each member of `among`, other than `at` itself, that arrives at `at`.
    #[inline]
    pub fn for_each_strength<G: Group + ?Sized>(
        &self,
        at: NodeId,
        among: &G,
        mut visit: impl FnMut(NodeId, f64),
    ) {
        self.for_each_power(at, among, |node, power| {
            visit(node, self.lock.map_or(power, |lock| lock.raised(at, power)));
        });
    }

    /// [`for_each_strength`](Self::for_each_strength), with no regard to locking.
    #[inline]
    pub(crate) fn for_each_power<G: Group + ?Sized>(
        &self,
        at: NodeId,
        among: &G,
        mut visit: impl FnMut(NodeId, f64),
    ) {
        match self.field {
            Field::Radio => self.graph.incoming().intersect(at, among, |node, _| visit(node, 1.0)),
            Field::Earshot(earshot) => {
                earshot.audible.incoming().intersect(at, among, |node, _| visit(node, 1.0))
            }
            Field::HopDecay(hops) => {
                hops.near.intersect(at, among, |w, entry| visit(w, hops.strength(entry)))
            }
            Field::Gain(gain) => {
                gain.near.intersect(at, among, |w, entry| visit(w, gain.milliwatts[entry]))
            }
            Field::Sinr(sinr) => {
                for &node in among.members().iter().filter(|&&node| node != at) {
                    visit(node, sinr.strength(node, at));
                }
            }
        }
    }

    pub(crate) fn audible_at(&self, receiver: NodeId) -> Option<&'a [NodeId]> {
        match self.field {
            Field::Radio => Some(self.graph.in_neighbors(receiver)),
            Field::HopDecay(hops) => Some(hops.near.row(receiver.index())),
            Field::Gain(gain) => Some(gain.near.row(receiver.index())),
            Field::Earshot(earshot) => Some(earshot.audible.in_neighbors(receiver)),
            Field::Sinr(_) => None,
        }
    }

    /// The load of `senders` on each link from one of them into `receiver`, in one pass.
    ///
    /// The strongest signal is kept apart from the rest, so no subtraction cancels.
    pub(crate) fn for_each_load<G: Group + ?Sized>(
        &self,
        receiver: NodeId,
        senders: &G,
        mut visit: impl FnMut(NodeId, f64),
    ) {
        let (mut strongest, mut peak, mut rest) = (receiver, 0.0_f64, 0.0);
        self.for_each_strength(receiver, senders, |node, strength| {
            rest += strength.min(peak);
            if strength > peak {
                (strongest, peak) = (node, strength);
            }
        });
        self.graph.incoming().intersect(receiver, senders, |sender, _| {
            let others = match self.field {
                Field::Radio | Field::Earshot(_) => rest,
                _ if sender == strongest => rest,
                _ => rest - self.strength(sender, receiver) + peak,
            };
            let load = others / self.tolerance(Link::new(sender, receiver));
            visit(sender, load.min(limits::AFFECTANCE));
        });
    }
}
