//! Planning with the fewest relays.

use affectance_model::{Graph, Network, NodeId};
use schedule_compiler::{RelayDemands, fewest_relays};

use crate::{Error, Planning, Result};

impl Planning {
    /// What `plan` makes of `network`, and under [`fewest_relays`](Self::fewest_relays) the best that it makes of it with
    /// more nodes barred. `rank` is as for the compiler. Also gives what `note` says of the first of those plans.
    pub(super) fn choosing_relays<T, N>(
        &self,
        (network, sources): (&Network, &[NodeId]),
        demands: RelayDemands<'_>,
        plan: impl Fn(&Network) -> Result<T>,
        rank: impl Fn(&T) -> (usize, f64),
        note: impl FnOnce(&T) -> N,
    ) -> Result<(T, N)> {
        let unrestricted = plan(network)?;
        let noted = note(&unrestricted);
        if !self.fewest_relays {
            return Ok((unrestricted, noted));
        }
        let if_possible = |barred: &Network| match plan(barred) {
            Err(Error::Compiler(cause)) if cause.is_unmet_demand() => Ok(None),
            result => result.map(Some),
        };
        Ok((
            fewest_relays(
                network,
                sources,
                demands,
                &self.compiler_options(network)?,
                unrestricted,
                if_possible,
                rank,
            )?,
            noted,
        ))
    }

    /// The names of `relays`, if these options or `network` have a say in them.
    pub(super) fn relay_names(
        &self,
        network: &Network,
        relays: impl FnOnce() -> Vec<NodeId>,
    ) -> Option<Vec<String>> {
        let names =
            |graph: &Graph| relays().into_iter().map(|node| graph.name(node).to_owned()).collect();
        (self.fewest_relays || !network.barred().is_empty()).then(|| names(network.graph()))
    }
}
