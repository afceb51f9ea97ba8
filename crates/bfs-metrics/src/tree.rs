//! A BFS tree.

use affectance_model::{Graph, Link, NodeId};

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::{Error, Layers};

/// A spanning tree in which every node is as few hops from the source as it is in the graph.
///
/// Functions that take a network and a tree [`check`](Self::check) that they belong together. With
/// serde it writes its `source`, and its `parents` by node.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BfsTree {
    pub(crate) layers: Layers,
    /// By node. The source's entry is the source.
    pub(crate) parents: Vec<NodeId>,
}

impl BfsTree {
    /// A tree of your own choice: `parent` is asked for each node but the source.
    ///
    /// # Errors
    /// [`Error::NotAParent`], or as for [`Layers::new`].
    pub fn from_parents(
        graph: &Graph,
        source: NodeId,
        mut parent: impl FnMut(NodeId) -> NodeId,
    ) -> Result<Self, Error> {
        let layers = Layers::new(graph, source)?;
        let mut parents = vec![source; graph.node_count()];
        for child in graph.nodes().filter(|&node| node != source) {
            let chosen = parent(child);
            if !graph.has_link(Link::new(chosen, child))
                || layers.layer_of(chosen) + 1 != layers.layer_of(child)
            {
                return Err(Error::NotAParent(graph.name(child).to_owned()));
            }
            parents[child.index()] = chosen;
        }
        Ok(Self { layers, parents })
    }

    /// Each node under its lowest-numbered possible parent.
    pub(crate) fn first(graph: &Graph, layers: Layers) -> Self {
        let parent = |child: NodeId| {
            let mut neighbors = graph.in_neighbors(child).iter().copied();
            neighbors
                .find(|&neighbor| layers.layer_of(neighbor) < layers.layer_of(child))
                .unwrap_or(child)
        };
        Self { parents: graph.nodes().map(parent).collect(), layers }
    }

    /// Checks that this is a BFS tree of `graph`. That takes constant time for the graph that it was
    /// made from and its clones, and a search for any other.
    ///
    /// # Errors
    /// [`Error::OtherGraph`].
    pub fn check(&self, graph: &Graph) -> Result<(), Error> {
        if graph.is_clone_of(self.layers.graph()) {
            return Ok(());
        }
        self.layers.check(graph)?;
        self.links()
            .try_for_each(|link| graph.check_link(link))
            .map_err(|cause| Error::OtherGraph(cause.to_string()))
    }

    /// [`check`](Self::check), for functions that cannot return an error.
    #[doc(hidden)]
    #[track_caller]
    pub fn assert_of(&self, graph: &Graph) {
        if let Err(mismatch) = self.check(graph) {
            panic!("{mismatch}");
        }
    }

    /// The layers, with the source and the depth.
    pub fn layers(&self) -> &Layers {
        &self.layers
    }

    /// The parent of `node`; `None` for the source.
    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        Some(self.parents[node.index()]).filter(|&parent| parent != node)
    }

    /// The children of `node`, sorted. It looks at each of the node's neighbours.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        let neighbors = self.layers.graph().out_neighbors(node).iter().copied();
        neighbors.filter(move |&neighbor| self.parent(neighbor) == Some(node))
    }

    /// The n - 1 links, layer by layer from the source.
    pub fn links(&self) -> impl DoubleEndedIterator<Item = Link> + Clone {
        self.links_into(&self.layers.order()[1..])
    }

    /// The links from `layer` to the next, in the order of their receivers.
    pub fn links_from(&self, layer: usize) -> impl DoubleEndedIterator<Item = Link> + Clone {
        self.links_into(self.layers.layer(layer.saturating_add(1)))
    }

    fn links_into(&self, children: &[NodeId]) -> impl DoubleEndedIterator<Item = Link> + Clone {
        children.iter().map(|&child| Link::new(self.parents[child.index()], child))
    }
}

impl Serialize for BfsTree {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let nodes = self.layers.graph().nodes();
        let parents: Vec<Option<NodeId>> = nodes.map(|node| self.parent(node)).collect();
        let mut fields = serializer.serialize_struct("BfsTree", 2)?;
        fields.serialize_field("source", &self.layers.source())?;
        fields.serialize_field("parents", &parents)?;
        fields.end()
    }
}
