//! A sorted list of nodes for each node, in compressed sparse rows.

use std::ops::Range;

use crate::{Group, Link, NodeId};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rows {
    starts: Vec<u32>,
    nodes: Vec<NodeId>,
}

impl Rows {
    /// No rows yet, and room for `entries` in all.
    pub(crate) fn with_capacity(entries: usize) -> Self {
        Self { starts: vec![0], nodes: Vec::with_capacity(entries) }
    }

    /// Appends the next row, which must be sorted.
    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = NodeId>) {
        self.nodes.extend(row);
        self.starts.push(self.nodes.len() as u32);
    }

    /// Each sender's receivers, without repeats.
    pub(crate) fn from_links(node_count: usize, links: impl Iterator<Item = Link> + Clone) -> Self {
        let mut starts = vec![0_u32; node_count + 1];
        links.clone().for_each(|link| starts[link.sender().index() + 1] += 1);
        for index in 0..node_count {
            starts[index + 1] += starts[index];
        }
        let mut nodes = vec![NodeId::default(); starts[node_count] as usize];
        links.for_each(|link| {
            let next = &mut starts[link.sender().index()];
            nodes[*next as usize] = link.receiver();
            *next += 1;
        });
        // `starts` now holds each row's end. Sort the rows and close the gaps that repeats leave.
        let (mut start, mut kept) = (0, 0);
        for bound in &mut starts[..node_count] {
            let end = std::mem::replace(bound, kept as u32) as usize;
            nodes[start..end].sort_unstable();
            for index in start..end {
                if index == start || nodes[index] != nodes[kept - 1] {
                    nodes[kept] = nodes[index];
                    kept += 1;
                }
            }
            start = end;
        }
        starts[node_count] = kept as u32;
        nodes.truncate(kept);
        nodes.shrink_to_fit();
        Self { starts, nodes }
    }

    /// All rows, end to end.
    #[inline]
    pub(crate) fn all(&self) -> &[NodeId] {
        &self.nodes
    }

    #[inline]
    pub(crate) fn range(&self, row: NodeId) -> Range<usize> {
        self.starts[row.index()] as usize..self.starts[row.index() + 1] as usize
    }

    #[inline]
    pub(crate) fn row(&self, row: NodeId) -> &[NodeId] {
        &self.nodes[self.range(row)]
    }

    /// Where `node` stands among all entries, if it is in `row`.
    #[inline]
    pub(crate) fn find(&self, row: NodeId, node: NodeId) -> Option<usize> {
        self.row(row).binary_search(&node).ok().map(|offset| self.range(row).start + offset)
    }

    /// Visits each member of `among` that is in `row`, with its place among all entries.
    #[inline]
    pub(crate) fn intersect<G: Group + ?Sized>(
        &self,
        row: NodeId,
        among: &G,
        mut visit: impl FnMut(NodeId, usize),
    ) {
        let range = self.range(row);
        // A binary search costs about as much as eight membership tests.
        if among.members().len() * 8 < range.len() {
            for &node in among.members() {
                if let Some(entry) = self.find(row, node) {
                    visit(node, entry);
                }
            }
        } else {
            for (entry, &node) in range.clone().zip(&self.nodes[range]) {
                if among.contains(node) {
                    visit(node, entry);
                }
            }
        }
    }
}
