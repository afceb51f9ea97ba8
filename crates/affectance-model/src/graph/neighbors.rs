//! Rows that hold a sorted list of nodes for each node.

use crate::{Group, Link, NodeId, Rows};

pub(crate) type Neighbors = Rows<NodeId>;

impl Neighbors {
    /// Each sender's receivers, without repeats.
    pub(crate) fn from_links(node_count: usize, links: impl Iterator<Item = Link> + Clone) -> Self {
        let mut rows =
            Self::grouped(node_count, links.map(|link| (link.sender().index(), link.receiver())));
        rows.sort_and_dedup();
        rows
    }

    /// Where `node` stands among all entries, if it is in the row of `owner`.
    #[inline]
    pub(crate) fn find(&self, owner: NodeId, node: NodeId) -> Option<usize> {
        let offset = self.row(owner.index()).binary_search(&node).ok()?;
        Some(self.range(owner.index()).start + offset)
    }

    /// Visits each member of `among` that is in the row of `owner`, with its place among all entries.
    #[inline]
    pub(crate) fn intersect<G: Group + ?Sized>(
        &self,
        owner: NodeId,
        among: &G,
        mut visit: impl FnMut(NodeId, usize),
    ) {
        let range = self.range(owner.index());
        // A binary search costs about as much as eight membership tests.
        if among.members().len() * 8 < range.len() {
            for &node in among.members() {
                if let Some(entry) = self.find(owner, node) {
                    visit(node, entry);
                }
            }
        } else {
            for (entry, &node) in range.clone().zip(&self.all()[range]) {
                if among.contains(node) {
                    visit(node, entry);
                }
            }
        }
    }
}
