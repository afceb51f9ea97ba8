//! All the paper's measures of one source's tree.

use std::collections::BTreeMap;

use affectance_model::{Network, NodeId};
use bfs_metrics::{
    TreeRule, choose_tree, max_average_affectance, max_path_affectance, objective,
    objective_lower_bound, whole_layer_affectance,
};
use labst::Labst;
use labst::bounds::{self, paper};
use serde::Serialize;

use crate::Result;

/// A ranked tree and its measures.
#[derive(Debug, Clone)]
pub struct Analysis {
    labst: Labst,
    measurements: Measurements,
}

/// The measures of a tree, under the keys of `affectance analyze --json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measurements {
    /// n.
    pub nodes: usize,
    /// The links, counted once per direction.
    pub links: usize,
    /// The model's name.
    pub model: String,
    /// The root's name.
    pub source: String,
    /// How the tree was chosen.
    pub tree: TreeRule,
    /// The number of the last layer.
    pub depth: usize,
    /// K, exactly.
    pub k: f64,
    /// The layer in which K is attained.
    pub k_attained_in_layer: usize,
    /// The nodes that attain it.
    pub k_subset: Vec<String>,
    /// K over whole layers only.
    pub k_layer: f64,
    /// K_link.
    pub k_link: f64,
    /// M.
    pub m: f64,
    /// M (M / log2 n + K).
    pub objective: f64,
    /// A value that no tree's objective is below.
    pub objective_lower_bound: f64,
    /// R.
    pub max_rank: u32,
    /// floor(M) + 1.
    pub max_rank_bound: f64,
    /// The separation of layers that send together.
    pub h: u64,
    /// The tree links whose ends differ in rank.
    pub slow_links: usize,
    /// Theorem 1, as corrected.
    pub length_bound: f64,
    /// The paper's Delta.
    pub paper_schedule_length: f64,
    /// The paper's delta.
    pub paper_pipeline_delay: f64,
}

impl Analysis {
    /// Chooses a tree from `source` by `rule`, ranks it and measures it.
    ///
    /// # Errors
    /// As for [`choose_tree`].
    ///
    /// ```
    /// use affectance::topology::{Family, GenerateOptions, generate};
    /// use affectance::{Analysis, NodeId, TreeRule};
    ///
    /// let path = generate(Family::Path, 8, &GenerateOptions::default())?;
    /// let analysis = Analysis::new(&path, NodeId::new(0), TreeRule::Search)?;
    /// assert_eq!((analysis.measurements().depth, analysis.measurements().k), (7, 0.0));
    /// # Ok::<(), affectance::Error>(())
    /// ```
    pub fn new(network: &Network, source: NodeId, rule: TreeRule) -> Result<Self> {
        let labst = Labst::from_tree(network, choose_tree(network, source, rule)?);
        let (graph, tree, reservation) = (network.graph(), labst.tree(), labst.reservation());
        let (nodes, depth) = (graph.node_count(), tree.layers().depth());
        let (k, m) = (max_average_affectance(network, tree), max_path_affectance(network, tree));
        let objective = objective(m, k.value(), nodes);
        let measurements = Measurements {
            nodes,
            links: graph.link_count(),
            model: network.kind().to_string(),
            source: graph.name(source).to_owned(),
            tree: rule,
            depth,
            k: k.value(),
            k_attained_in_layer: k.layer(),
            k_subset: k.nodes().iter().map(|&node| graph.name(node).to_owned()).collect(),
            k_layer: whole_layer_affectance(network, tree),
            k_link: labst.link_contention(),
            m,
            objective,
            objective_lower_bound: match rule {
                TreeRule::Exact => objective,
                // Where the bound is attained, sums in another order may put it a rounding above.
                _ => objective_lower_bound(network, tree.layers()).min(objective),
            },
            max_rank: labst.max_rank(),
            max_rank_bound: bounds::max_rank(m),
            h: reservation.separation(),
            slow_links: tree.links().filter(|&link| !labst.is_fast(link)).count(),
            length_bound: labst.length_bound(),
            paper_schedule_length: paper::schedule_length(nodes, depth, reservation, k.value()),
            paper_pipeline_delay: paper::pipeline_delay(nodes, reservation, k.value()),
        };
        Ok(Self { labst, measurements })
    }

    /// The ranked tree.
    pub fn labst(&self) -> &Labst {
        &self.labst
    }

    /// Its measures.
    pub fn measurements(&self) -> &Measurements {
        &self.measurements
    }

    /// Each node's parent, by name. The source has none.
    pub fn parents(&self) -> BTreeMap<&str, &str> {
        let (tree, graph) = (self.labst.tree(), self.labst.tree().layers().graph());
        tree.links().map(|link| (graph.name(link.receiver()), graph.name(link.sender()))).collect()
    }

    /// Each node's rank, by name.
    pub fn ranks(&self) -> BTreeMap<&str, u32> {
        let graph = self.labst.tree().layers().graph();
        graph.nodes().map(|node| (graph.name(node), self.labst.rank(node))).collect()
    }
}
