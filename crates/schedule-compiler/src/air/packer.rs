//! The bookkeeping of the greedy passes: senders, and the receptions that must stay heard.

use affectance_model::{Group, Link, Network, NodeId, collides};

use super::board::Board;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Promise {
    pub(crate) round: usize,
    link: Link,
    load: f64,
}

pub(crate) struct Packer<'a> {
    network: &'a Network,
    pub(crate) board: Board,
    /// By receiver.
    promises: Vec<Vec<Promise>>,
    /// For each round, the receivers that have a promise in it.
    listeners: Vec<Vec<NodeId>>,
    /// The receivers that each node can disturb, if interference is local.
    reach: Option<Vec<Vec<NodeId>>>,
}

fn reach(network: &Network) -> Option<Vec<Vec<NodeId>>> {
    let mut reach = vec![Vec::new(); network.graph().node_count()];
    for receiver in network.graph().nodes() {
        network.audible_at(receiver)?.iter().for_each(|node| reach[node.index()].push(receiver));
    }
    Some(reach)
}

impl<'a> Packer<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        let count = network.graph().node_count();
        Self {
            network,
            board: Board::new(count, 0),
            promises: vec![Vec::new(); count],
            listeners: Vec::new(),
            reach: reach(network),
        }
    }

    /// Back to no rounds and no promises. Gives the board as it was.
    pub(crate) fn reset(&mut self) -> Board {
        self.promises.iter_mut().for_each(Vec::clear);
        self.listeners.clear();
        std::mem::replace(&mut self.board, Board::new(self.promises.len(), 0))
    }

    pub(crate) fn open_round(&mut self) -> usize {
        self.listeners.push(Vec::new());
        self.board.open_round()
    }

    pub(crate) fn promises(&self, receiver: NodeId) -> &[Promise] {
        &self.promises[receiver.index()]
    }

    pub(crate) fn listeners(&self, round: usize) -> &[NodeId] {
        &self.listeners[round]
    }

    pub(crate) fn is_listening(&self, node: NodeId, round: usize) -> bool {
        self.promises(node).iter().any(|promise| promise.round == round)
    }

    /// The load on `link` in `round`, if the link survives it.
    pub(crate) fn survives(&self, link: Link, round: usize) -> Option<f64> {
        let senders = self.board.round(round);
        Some(self.network.load(link, &senders))
            .filter(|&load| !collides(load) && !senders.contains(link.receiver()))
    }

    /// The receivers whose promise in `round` would break if `sender` joined it at `caution` times its real
    /// affectance.
    pub(crate) fn victims(
        &self,
        sender: NodeId,
        round: usize,
        caution: f64,
    ) -> impl Iterator<Item = NodeId> {
        let near =
            self.reach.as_ref().map_or(&self.listeners[round], |reach| &reach[sender.index()]);
        let breaks = move |promise: &Promise| {
            promise.round == round
                && collides(promise.load + caution * self.network.affectance(sender, promise.link))
        };
        near.iter().copied().filter(move |&receiver| self.promises(receiver).iter().any(breaks))
    }

    /// Adds `sender` to `round`. Its victims lose their promises.
    pub(crate) fn add_sender(&mut self, sender: NodeId, round: usize) {
        let mut has_victims = false;
        for receiver in
            self.reach.as_ref().map_or(&self.listeners[round], |reach| &reach[sender.index()])
        {
            self.promises[receiver.index()].retain_mut(|promise| {
                promise.load += if promise.round == round {
                    self.network.affectance(sender, promise.link)
                } else {
                    0.0
                };
                has_victims |= collides(promise.load);
                !collides(promise.load)
            });
        }
        // Where interference is local, this list is read only once the round is full, and may have strays until then.
        if has_victims && self.reach.is_none() {
            let listeners = self.listeners[round].iter().copied();
            self.listeners[round] =
                listeners.filter(|&node| self.is_listening(node, round)).collect();
        }
        self.board.add(sender, round);
    }

    /// Promises `link` to its receiver, at the `load` that it has now.
    pub(crate) fn add_promise(&mut self, link: Link, round: usize, load: f64) {
        if !self.is_listening(link.receiver(), round) {
            self.listeners[round].push(link.receiver());
        }
        self.promises[link.receiver().index()].push(Promise { round, link, load });
    }
}
