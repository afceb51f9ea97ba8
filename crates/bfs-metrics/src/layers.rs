//! The layers of a breadth-first search, which all BFS trees of one source share.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use affectance_model::{Graph, Group, NodeId, Rows};

use crate::Error;

#[derive(Debug, PartialEq, Eq)]
struct Storage {
    layer_of: Vec<u32>,
    /// Each node's place within its layer.
    place: Vec<u32>,
    /// The nodes by layer, and by id within a layer.
    nodes: Rows<NodeId>,
}

/// The nodes of a graph by their hops from a source: V_0, V_1 and so on. Clones share storage.
///
/// They remember their graph. Functions that take them with a network [`check`](Self::check) that
/// they belong together.
#[derive(Clone)]
pub struct Layers {
    storage: Arc<Storage>,
    graph: Graph,
}

impl fmt::Debug for Layers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries((0..=self.depth()).map(|layer| self.layer(layer))).finish()
    }
}

impl PartialEq for Layers {
    fn eq(&self, other: &Self) -> bool {
        self.storage == other.storage
    }
}

impl Eq for Layers {}

impl Layers {
    /// Searches `graph` from `source`, in time linear in the graph but for sorting each layer.
    ///
    /// # Errors
    /// [`Error::Unreachable`], or an unknown source.
    ///
    /// ```
    /// use bfs_metrics::Layers;
    /// use bfs_metrics::affectance_model::{Direction, Graph};
    ///
    /// let graph = Graph::from_links(Direction::Undirected, [("s", "a"), ("s", "b"), ("b", "c")])?;
    /// let layers = Layers::new(&graph, graph.node("s")?)?;
    /// assert_eq!((layers.depth(), layers.layer(1).len()), (2, 2));
    /// # Ok::<(), bfs_metrics::Error>(())
    /// ```
    pub fn new(graph: &Graph, source: NodeId) -> Result<Self, Error> {
        graph.check(source)?;
        let mut layer_of = vec![u32::MAX; graph.node_count()];
        let mut place = vec![0; graph.node_count()];
        let (mut nodes, mut frontier) = (Rows::with_capacity(graph.node_count()), vec![source]);
        layer_of[source.index()] = 0;
        while !frontier.is_empty() {
            frontier.sort_unstable();
            graph.prefetch(frontier.iter().copied());
            nodes.push_row(frontier.drain(..));
            for (index, &node) in (0..).zip(nodes.row(nodes.row_count() - 1)) {
                place[node.index()] = index;
                for &next in graph.out_neighbors(node) {
                    if layer_of[next.index()] == u32::MAX {
                        layer_of[next.index()] = nodes.row_count() as u32;
                        frontier.push(next);
                    }
                }
            }
        }
        if nodes.all().len() < graph.node_count() {
            let missed = graph.nodes().filter(|node| layer_of[node.index()] == u32::MAX);
            return Err(Error::Unreachable {
                root: graph.name(source).to_owned(),
                count: graph.node_count() - nodes.all().len(),
                examples: missed.take(5).map(|node| graph.name(node).to_owned()).collect(),
            });
        }
        Ok(Self { storage: Arc::new(Storage { layer_of, place, nodes }), graph: graph.clone() })
    }

    /// The graph that was searched.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Checks that these are the layers of `graph`. That takes constant time for the graph that was
    /// searched and its clones, and a search for any other.
    ///
    /// # Errors
    /// [`Error::OtherGraph`].
    pub fn check(&self, graph: &Graph) -> Result<(), Error> {
        if graph.is_clone_of(&self.graph) {
            return Ok(());
        }
        let (ours, theirs) = (self.order().len(), graph.node_count());
        if ours != theirs {
            return Err(Error::OtherGraph(format!("they have {ours} nodes, and it has {theirs}")));
        }
        let found = Self::new(graph, self.source())
            .map_err(|cause| Error::OtherGraph(cause.to_string()))?;
        match graph.nodes().find(|&node| found.layer_of(node) != self.layer_of(node)) {
            None => Ok(()),
            Some(node) => Err(Error::OtherGraph(format!(
                "node {:?} is in layer {}, and not in layer {}",
                graph.name(node),
                found.layer_of(node),
                self.layer_of(node)
            ))),
        }
    }

    /// [`check`](Self::check), for functions that cannot return an error.
    #[doc(hidden)]
    #[track_caller]
    pub fn assert_of(&self, graph: &Graph) {
        if let Err(mismatch) = self.check(graph) {
            panic!("{mismatch}");
        }
    }

    /// These layers as those of `graph`, against which they have been checked.
    pub(crate) fn moved_to(self, graph: &Graph) -> Self {
        Self { graph: graph.clone(), ..self }
    }

    /// The only node of layer 0.
    pub fn source(&self) -> NodeId {
        self.order()[0]
    }

    /// The number of the last layer.
    #[doc(alias = "D")]
    pub fn depth(&self) -> usize {
        self.storage.nodes.row_count() - 1
    }

    /// The hops from the source to `node`.
    #[inline]
    pub fn layer_of(&self, node: NodeId) -> usize {
        self.storage.layer_of[node.index()] as usize
    }

    /// The nodes of one layer, sorted; none past the depth.
    pub fn layer(&self, layer: usize) -> &[NodeId] {
        self.storage.nodes.span(layer..layer.saturating_add(1))
    }

    /// Every node, layer by layer.
    pub fn order(&self) -> &[NodeId] {
        self.storage.nodes.all()
    }

    /// The nodes of a run of layers, as a group of senders. It takes constant time.
    pub fn band(&self, layers: Range<usize>) -> impl Group + Sync {
        Band {
            members: self.storage.nodes.span(layers.clone()),
            layer_of: &self.storage.layer_of,
            layers,
        }
    }

    #[inline]
    pub(crate) fn place(&self, node: NodeId) -> usize {
        self.storage.place[node.index()] as usize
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
