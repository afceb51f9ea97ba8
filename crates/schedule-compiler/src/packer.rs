//! The bookkeeping of both greedy passes: senders, and the receptions that they are promised.

use affectance_model::{Group, Link, Network, NodeId, collides};

use crate::board::Board;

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
    promises: Vec<Option<Promise>>,
    /// For each round, the receivers that have had a promise in it.
    listeners: Vec<Vec<NodeId>>,
    /// The receivers that each node can disturb, if interference is local.
    reach: Option<Vec<Vec<NodeId>>>,
}

/// The receivers that each node can disturb, if interference is local.
pub(crate) fn reach(network: &Network) -> Option<Vec<Vec<NodeId>>> {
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
            promises: vec![None; count],
            listeners: Vec::new(),
            reach: reach(network),
        }
    }

    /// Back to no rounds and no promises.
    pub(crate) fn reset(&mut self) {
        self.board = Board::new(self.promises.len(), 0);
        self.promises.fill(None);
        self.listeners.clear();
    }

    pub(crate) fn open_round(&mut self) -> usize {
        self.listeners.push(Vec::new());
        self.board.open_round()
    }

    pub(crate) fn promise(&self, receiver: NodeId) -> Option<Promise> {
        self.promises[receiver.index()]
    }

    /// The receivers that hold a promise in `round`.
    pub(crate) fn listeners(&self, round: usize) -> impl Iterator<Item = NodeId> {
        self.listeners[round].iter().copied().filter(move |&receiver| {
            self.promise(receiver).is_some_and(|promise| promise.round == round)
        })
    }

    /// The load on `link` in `round`, if the link survives it.
    pub(crate) fn survives(&self, link: Link, round: usize) -> Option<f64> {
        let senders = self.board.round(round);
        Some(self.network.load(link, &senders))
            .filter(|&load| !collides(load) && !senders.contains(link.receiver()))
    }

    /// The promises of `round` that `sender` may affect, with the load that each would then have.
    fn disturbed(
        &self,
        sender: NodeId,
        round: usize,
        weight: f64,
    ) -> impl Iterator<Item = Promise> {
        let near = self.reach.as_ref().map(|reach| &reach[sender.index()]);
        near.unwrap_or(&self.listeners[round])
            .iter()
            .filter_map(move |&receiver| {
                self.promise(receiver).filter(|promise| promise.round == round)
            })
            .map(move |promise| Promise {
                load: promise.load + weight * self.network.affectance(sender, promise.link),
                ..promise
            })
    }

    /// The receivers whose promise in `round` would break if `sender` joined it at `caution` times
    /// its real affectance.
    pub(crate) fn victims(
        &self,
        sender: NodeId,
        round: usize,
        caution: f64,
    ) -> impl Iterator<Item = NodeId> {
        self.disturbed(sender, round, caution)
            .filter(|promise| collides(promise.load))
            .map(|promise| promise.link.receiver())
    }

    /// Adds `sender` to `round`. Its victims lose their promises.
    pub(crate) fn add_sender(&mut self, sender: NodeId, round: usize) {
        for promise in self.disturbed(sender, round, 1.0).collect::<Vec<Promise>>() {
            self.promises[promise.link.receiver().index()] =
                Some(promise).filter(|promise| !collides(promise.load));
        }
        self.board.add(sender, round);
    }

    /// Promises `link` to its receiver, which has no promise, at the `load` that it has now.
    pub(crate) fn add_promise(&mut self, link: Link, round: usize, load: f64) {
        self.promises[link.receiver().index()] = Some(Promise { round, link, load });
        self.listeners[round].push(link.receiver());
    }
}
