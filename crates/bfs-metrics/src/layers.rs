//! The layers of a breadth-first search, which all BFS trees of one source share.

use std::ops::Range;
use std::sync::Arc;

use affectance_model::{Graph, Group, NodeId};

use crate::Error;

#[derive(Debug, PartialEq, Eq)]
struct Storage {
    layer_of: Vec<u32>,
    /// Each node's place within its layer.
    place: Vec<u32>,
    /// The nodes by layer, and by id within a layer.
    order: Vec<NodeId>,
    starts: Vec<usize>,
}

/// The nodes of a graph by their hops from a source: V_0, V_1 and so on. Clones share storage.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Layers(Arc<Storage>);

impl Layers {
    /// Searches `graph` from `source`.
    ///
    /// # Errors
    /// [`Error::Unreachable`], or an unknown source.
    pub fn new(graph: &Graph, source: NodeId) -> Result<Self, Error> {
        graph.check(source)?;
        let mut layer_of = vec![u32::MAX; graph.node_count()];
        let mut place = vec![0; graph.node_count()];
        let (mut order, mut starts) = (vec![source], vec![0]);
        layer_of[source.index()] = 0;
        while let Some(&start) = starts.last().filter(|&&start| start < order.len()) {
            let end = order.len();
            order[start..].sort_unstable();
            graph.prefetch(order[start..].iter().copied());
            for index in start..end {
                place[order[index].index()] = (index - start) as u32;
                for &next in graph.out_neighbors(order[index]) {
                    if layer_of[next.index()] == u32::MAX {
                        layer_of[next.index()] = starts.len() as u32;
                        order.push(next);
                    }
                }
            }
            starts.push(end);
        }
        if order.len() < graph.node_count() {
            let missed = graph.nodes().filter(|node| layer_of[node.index()] == u32::MAX);
            return Err(Error::Unreachable {
                root: graph.name(source).to_owned(),
                count: graph.node_count() - order.len(),
                examples: missed.take(5).map(|node| graph.name(node).to_owned()).collect(),
            });
        }
        Ok(Self(Arc::new(Storage { layer_of, place, order, starts })))
    }

    /// The only node of layer 0.
    pub fn source(&self) -> NodeId {
        self.0.order[0]
    }

    /// The number of the last layer.
    #[doc(alias = "D")]
    pub fn depth(&self) -> usize {
        self.0.starts.len() - 2
    }

    /// The hops from the source to `node`.
    #[inline]
    pub fn layer_of(&self, node: NodeId) -> usize {
        self.0.layer_of[node.index()] as usize
    }

    /// The nodes of one layer, sorted; none past the depth.
    pub fn layer(&self, layer: usize) -> &[NodeId] {
        self.slice(layer..layer.saturating_add(1))
    }

    /// Every node, layer by layer.
    pub fn order(&self) -> &[NodeId] {
        &self.0.order
    }

    /// The nodes of a run of layers, as a group of senders. It takes constant time.
    pub fn band(&self, layers: Range<usize>) -> impl Group + Sync {
        Band { members: self.slice(layers.clone()), layer_of: &self.0.layer_of, layers }
    }

    #[inline]
    pub(crate) fn place(&self, node: NodeId) -> usize {
        self.0.place[node.index()] as usize
    }

    fn slice(&self, layers: Range<usize>) -> &[NodeId] {
        let start = |layer: usize| self.0.starts[layer.min(self.0.starts.len() - 1)];
        &self.0.order[start(layers.start)..start(layers.end.max(layers.start))]
    }
}

struct Band<'a> {
    members: &'a [NodeId],
    layer_of: &'a [u32],
    layers: Range<usize>,
}

impl Group for Band<'_> {
    #[inline]
    fn members(&self) -> &[NodeId] {
        self.members
    }

    #[inline]
    fn contains(&self, node: NodeId) -> bool {
        self.layers.contains(&(self.layer_of[node.index()] as usize))
    }
}
