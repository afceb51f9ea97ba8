//! One node's part of a plan.

use bytemuck::{Pod, Zeroable};

use crate::Error;
use crate::timers::PATIENCE;
use crate::wire::{MOST_PAYLOAD, MOST_SOURCES};

/// Chances come in blocks of this many neighbours, which suits vector instructions.
pub const LANES: usize = 16;

/// The most packets of one source that a node holds.
pub const MOST_WINDOW: u8 = 32;

/// A node that this one looks after, and that looks after this one: each keeps a packet until the other has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Neighbor {
    node: u16,
    patience: u16,
    /// 0 or 1.
    is_partner: u16,
}

impl Neighbor {
    /// A partner that has not confirmed a packet is asked about it soon, and any other neighbour only late.
    pub const fn new(node: u16, is_partner: bool) -> Self {
        Self { node, patience: PATIENCE, is_partner: is_partner as u16 }
    }

    /// The same neighbour with another [`patience`](Self::patience).
    #[must_use]
    pub const fn with_patience(self, patience: u16) -> Self {
        Self { patience, ..self }
    }

    /// After this many questions in a row that bring nothing, the neighbour *lapses*: packets are no longer kept
    /// for it, until it has caught up. That is how a dead or deaf node stops holding the others back. It is 48 by
    /// default.
    #[inline]
    pub const fn patience(self) -> u16 {
        self.patience
    }

    /// Its number in the plan.
    #[inline]
    pub const fn node(self) -> u16 {
        self.node
    }

    /// Whether it is a partner.
    #[inline]
    pub const fn is_partner(self) -> bool {
        self.is_partner != 0
    }
}

/// A phase in which this node may send, or in which it listens for one sender.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct Cell {
    phase: u16,
    sender: u16,
}

impl Cell {
    /// `phase` counts from 0.
    pub const fn new(phase: u16, sender: u16) -> Self {
        Self { phase, sender }
    }

    /// The phase.
    #[inline]
    pub const fn phase(self) -> u16 {
        self.phase
    }

    /// The number of the node that may send.
    #[inline]
    pub const fn sender(self) -> u16 {
        self.sender
    }
}

/// All that a node knows of the plan. It never changes, so it can stay in flash. Start from [`new`](Self::new)
/// and set fields; [`Node::new`](crate::Node::new) checks them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Role<'a> {
    /// This node's number.
    pub node: u16,
    /// Its place among the sources, if it is one.
    pub source: Option<u16>,
    /// Whether it sends other nodes' packets. One that does not must be no other node's only way to a source.
    pub relays: bool,
    /// The number of sources in the network.
    pub sources: u16,
    /// The phases of the frame. Slot t has phase t mod `period`.
    pub period: u16,
    /// The packets of each source that a node holds, from 1 to 32. It must be the same at all nodes.
    pub window: u8,
    /// The most bytes in a payload, up to 87. It must be the same at all nodes.
    pub payload_bytes: u8,
    /// In ascending order.
    pub neighbors: &'a [Neighbor],
    /// In ascending order. The node needs at least one of its own.
    pub cells: &'a [Cell],
    /// For each cell, [`blocks`](Self::blocks) blocks with the chance that each neighbour hears that cell's
    /// sender. 255 is certain.
    pub chances: &'a [[u8; LANES]],
}

impl Role<'_> {
    /// The role of `node` as a relay, with a window of 8, payloads of up to 64 bytes, and no neighbours or cells yet.
    pub const fn new(node: u16, sources: u16, period: u16) -> Self {
        Self {
            node,
            source: None,
            relays: true,
            sources,
            period,
            window: 8,
            payload_bytes: 64,
            neighbors: &[],
            cells: &[],
            chances: &[],
        }
    }

    /// The blocks that hold a chance for each neighbour.
    #[inline]
    pub const fn blocks(&self) -> usize {
        self.neighbors.len().div_ceil(LANES)
    }

    /// The words of memory that a node needs in this role. It never needs more.
    pub const fn memory_words(&self) -> usize {
        crate::memory::words(self)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let rules = [
            ((1..=MOST_SOURCES).contains(&self.sources), "there are from 1 to 8192 sources"),
            (
                self.source.is_none_or(|source| source < self.sources),
                "its own source is one of them",
            ),
            ((1..=MOST_WINDOW).contains(&self.window), "the window is from 1 to 32"),
            (usize::from(self.payload_bytes) <= MOST_PAYLOAD, "a payload has at most 87 bytes"),
            (self.neighbors.is_sorted_by(|one, next| one.node < next.node), "neighbours ascend"),
            (
                self.neighbors.iter().all(|other| other.node != self.node),
                "it is not its own neighbour",
            ),
            (self.cells.is_sorted_by(|one, next| one < next), "cells ascend"),
            (
                self.cells.iter().all(|cell| cell.phase < self.period),
                "each phase is below the period",
            ),
            (self.cells.iter().any(|cell| cell.sender == self.node), "it has a cell of its own"),
            (
                self.cells.len().checked_mul(self.blocks()) == Some(self.chances.len()),
                "each cell has a chance for each neighbour",
            ),
        ];
        rules
            .into_iter()
            .find(|&(holds, _)| !holds)
            .map_or(Ok(()), |(_, rule)| Err(Error::Role(rule)))
    }

    /// Whether it sends the packets of the source with this place.
    #[inline]
    pub(crate) fn sends(&self, source: usize) -> bool {
        self.relays || self.source == Some(source as u16)
    }

    /// The chances of the cell with this index.
    #[inline]
    pub(crate) fn chances_of(&self, cell: usize) -> &[[u8; LANES]] {
        &self.chances[cell * self.blocks()..][..self.blocks()]
    }
}
