//! One slot's transmissions, and who hears them.

use affectance_model::{
    Channel, Graph, Group, Link, Losses, LossyChannel, Luck, Network, NodeId, NodeSet, Trace,
};

use super::Nodes;
use crate::{Cargo, Error};

/// What decides who hears whom in a run.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Air<'a> {
    /// Only collisions lose transmissions, by the network's affectance.
    Lossless(&'a Network),
    /// These losses. The run is spread over their moments: slot t of T is at t / T, and a
    /// [drain](crate::RunOptions::drain) stays at the end.
    Lossy(&'a dyn Losses),
}

impl std::fmt::Debug for Air<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if matches!(self, Self::Lossless(_)) { "Lossless" } else { "Lossy" })
    }
}

impl<'a> Air<'a> {
    /// The nodes, with a link for each pair that a transmission can cross.
    pub fn graph(self) -> &'a Graph {
        match self {
            Self::Lossless(network) => network.graph(),
            Self::Lossy(losses) => losses.graph(),
        }
    }
}

/// What the radios do in one slot.
pub(crate) struct OnAir<M> {
    senders: NodeSet,
    pub(crate) sends: Vec<(NodeId, Cargo)>,
    messages: Vec<M>,
    /// By sender: its place in `sends`.
    places: Vec<u32>,
    pub(super) listeners: NodeSet,
    /// Listeners that are counted and not listed, since the protocol names its receptions itself.
    pub(crate) unlisted_listeners: u64,
}

impl<M> OnAir<M> {
    pub(super) fn new(node_count: usize) -> Self {
        Self {
            senders: NodeSet::new(node_count),
            sends: Vec::new(),
            messages: Vec::new(),
            places: vec![0; node_count],
            listeners: NodeSet::new(node_count),
            unlisted_listeners: 0,
        }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.senders.clear();
        self.listeners.clear();
        self.sends.clear();
        self.messages.clear();
    }

    /// A node sends at most once in a slot.
    #[inline]
    pub(crate) fn send(&mut self, node: NodeId, cargo: Cargo, message: M) {
        if self.senders.insert(node) {
            self.places[node.index()] = self.sends.len() as u32;
            self.sends.push((node, cargo));
            self.messages.push(message);
        }
    }

    /// It does nothing for a node that has sent in this slot.
    #[inline]
    pub(crate) fn listen(&mut self, node: NodeId) {
        if !self.senders.contains(node) {
            self.listeners.insert(node);
        }
    }

    #[inline]
    pub(super) fn message(&self, sender: NodeId) -> &M {
        &self.messages[self.places[sender.index()] as usize]
    }

    #[inline]
    pub(super) fn radios_on(&self) -> u64 {
        (self.sends.len() + self.listeners.members().len()) as u64 + self.unlisted_listeners
    }
}

/// An [`Air`], ready to resolve slots.
pub(crate) enum Medium<'a> {
    /// Only the [receptions that a protocol relies on](Nodes::relied_on) take place, and one that fails is
    /// an error.
    Planned(&'a Network),
    Lossless(Box<Channel<'a>>),
    Lossy(LossyChannel<'a>, Option<&'a Trace>),
}

impl<'a> Medium<'a> {
    pub(crate) fn of(air: Air<'a>) -> Self {
        match air {
            Air::Lossless(network) => Self::Lossless(Box::new(Channel::new(network))),
            Air::Lossy(losses) => Self::Lossy(LossyChannel::new(losses), losses.as_trace()),
        }
    }

    pub(super) fn trace(&self) -> Option<&'a Trace> {
        match self {
            Self::Lossy(_, trace) => *trace,
            _ => None,
        }
    }

    /// Adds to `heard` the links that are heard in `slot`.
    #[inline]
    pub(super) fn resolve<N: Nodes>(
        &mut self,
        slot: u64,
        luck: impl FnOnce() -> Luck,
        nodes: &N,
        on_air: &OnAir<N::Message>,
        heard: &mut Vec<Link>,
    ) -> Result<(), Error> {
        let (senders, listens) = (&on_air.senders, |node: NodeId| on_air.listeners.contains(node));
        match self {
            Self::Planned(network) => {
                nodes.relied_on(&on_air.messages, heard);
                if let Some(&link) = heard.iter().find(|&&link| !network.hears(link, senders)) {
                    return Err(Error::failed_reception(network, slot, link, senders));
                }
            }
            Self::Lossless(channel) => {
                let links = channel.resolve(senders.members()).iter();
                heard.extend(links.filter(|link| listens(link.receiver())));
            }
            Self::Lossy(channel, _) => heard.extend(channel.resolve(senders, listens, luck())),
        }
        Ok(())
    }
}
