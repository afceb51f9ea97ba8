//! Affectance given entry by entry.

use crate::graph::Neighbors;
use crate::{Affectance, Error, Graph, Group, Link, NodeId, limits};

/// Only the entries that are not 0, sorted by link and then by interferer.
#[derive(Debug)]
pub(crate) struct Matrix {
    pub(crate) entries: Vec<(NodeId, Link, f64)>,
    near: Neighbors,
}

impl Matrix {
    pub(crate) fn new(graph: &Graph, mut entries: Vec<(NodeId, Link, f64)>) -> Result<Self, Error> {
        limits::check("matrix entries", entries.len() as u64, limits::INTERFERENCE_PAIRS)?;
        entries.sort_by_key(|&(node, link, _)| (link, node));
        for (index, &(node, link, value)) in entries.iter().enumerate() {
            graph.check(node)?;
            graph.check_link(link)?;
            let name =
                || format!("the affectance of {:?} on {}", graph.name(node), graph.describe(link));
            let holds = (0.0..=limits::AFFECTANCE).contains(&value);
            Error::require(holds, name, "a number from 0 to 1e100 (not negative or NaN)", value)?;
            if index > 0 && (entries[index - 1].0, entries[index - 1].1) == (node, link) {
                return Err(Error::Repeated(name()));
            }
        }
        entries.retain(|&(node, link, value)| value > 0.0 && node != link.sender());
        let pairs = entries.iter().map(|&(node, link, _)| Link::new(link.receiver(), node));
        let near = Neighbors::from_links(
            graph.node_count(),
            pairs.filter(|pair| pair.sender() != pair.receiver()),
        );
        Ok(Self { entries, near })
    }
}

impl Affectance for Matrix {
    fn affectance(&self, interferer: NodeId, link: Link) -> f64 {
        let found =
            self.entries.binary_search_by_key(&(link, interferer), |&(node, link, _)| (link, node));
        found.map_or(0.0, |index| self.entries[index].2)
    }

    fn audible_at(&self, receiver: NodeId) -> Option<&[NodeId]> {
        Some(self.near.row(receiver.index()))
    }

    fn for_each_interferer(
        &self,
        link: Link,
        among: &dyn Group,
        visit: &mut dyn FnMut(NodeId, f64),
    ) {
        let start = self.entries.partition_point(|entry| entry.1 < link);
        for &(node, _, value) in self.entries[start..].iter().take_while(|entry| entry.1 == link) {
            if among.contains(node) {
                visit(node, value);
            }
        }
    }
}
