//! The paper's Delta and delta.

use affectance_model::{Network, NodeId};
use bfs_metrics::{TreeRule, choose_tree, max_average_affectance, whole_layer_affectance};
use labst::bounds::paper;
use labst::{Labst, Reservation};

use crate::{Measures, Planning, Result};

/// What the formulas give for one source.
pub(crate) struct Times {
    pub(crate) schedule_length: f64,
    pub(crate) pipeline_delay: f64,
}

impl Planning {
    pub(crate) fn formulas(&self, network: &Network, source: NodeId) -> Result<Times> {
        let ranked = |rule: TreeRule| {
            choose_tree(network, source, rule).map(|tree| Labst::from_tree(network, tree))
        };
        let (k, reservation, labst) = match self.measures {
            Measures::Exact => {
                let labst = ranked(self.tree)?;
                (max_average_affectance(network, labst.tree()).value(), labst.reservation(), labst)
            }
            Measures::Simulations => {
                let labst = ranked(TreeRule::First)?;
                // Where alpha does not exist, as under SINR, the h that the network needs stands in.
                let reservation =
                    network.degradation_distance().map_or(labst.reservation(), |alpha| {
                        Reservation::new(paper::separation(alpha), labst.max_rank())
                    });
                (whole_layer_affectance(network, labst.tree()), reservation, labst)
            }
        };
        let (count, depth) = (network.graph().node_count(), labst.tree().layers().depth());
        Ok(Times {
            schedule_length: paper::schedule_length(count, depth, reservation, k),
            pipeline_delay: paper::pipeline_delay(count, reservation, k),
        })
    }
}
