//! A table for networks in which everyone hears everyone, and there are too many pairs to list.
//!
//! Each node keeps its strongest interferers in the table, so a step of the search sees only those. The
//! rest are bounded to a small part of its tolerance, and are added up between steps, in bulk. A trial
//! counts as repaired only once they are up to date.

use affectance_model::{Error, Link, Monitor, Network, NodeId, NodeSet, Signals};
use rayon::prelude::*;

use super::table::{MOST_ENTRIES, Table, rounded_up};
use crate::order::LinkCosts;

/// If one node in 25 sends, the far ones take at most this share of the tolerance of a node's robust link.
const FAR_SHARE: f64 = 0.15;
const CROWD: f64 = 0.04;
/// The nodes of one report of progress.
const BATCH: usize = 512;

/// What a cell leaves out: the strengths below `least_near`. `unit` is the strength that its sums count as 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Far {
    pub(super) least_near: f64,
    pub(super) unit: f64,
}

/// The class of a strength: a quarter of an octave.
fn class(strength: f64) -> usize {
    (strength.to_bits() >> 50) as usize & 0x1fff
}

impl Table {
    /// `None` for a model without signals, or if even the near pairs are too many.
    pub(crate) fn of_near_field(
        network: &Network,
        source: NodeId,
        costs: &LinkCosts<'_>,
        monitor: &Monitor,
    ) -> Result<Option<Self>, Error> {
        let (graph, Some(signals)) = (network.graph(), network.verdict_signals()) else {
            return Ok(None);
        };
        let mut everyone = NodeSet::new(graph.node_count());
        everyone.assign(graph.nodes());
        let mut tree: Vec<Link> = costs.shortest_paths(source, |_, cost| cost.into());
        tree.sort_by_key(|link| link.receiver());

        // The near interferers of a link's receiver, and the least strength that counts as near.
        let split = |all: &mut Vec<(NodeId, f64)>, &link: &Link| {
            let mut sums = vec![0.0; 0x2000];
            all.clear();
            signals.for_each_strength(link.receiver(), &everyone, |node, strength| {
                all.push((node, strength));
                sums[class(strength)] += strength;
            });
            let senders = graph.in_neighbors(link.receiver()).iter();
            let faintest = senders
                .map(|&sender| class(signals.strength(sender, link.receiver())))
                .min()
                .unwrap_or(0);
            let (most, mut far, mut near) = (FAR_SHARE * signals.tolerance(link) / CROWD, 0.0, 0);
            while near < faintest && far + sums[near] <= most {
                (far, near) = (far + sums[near], near + 1);
            }
            let least_near = f64::from_bits((near as u64) << 50);
            (
                all.iter()
                    .copied()
                    .filter(|&(_, strength)| strength >= least_near)
                    .collect::<Vec<_>>(),
                least_near,
            )
        };
        let mut table = Self::empty();
        for (done, links) in tree.chunks(BATCH).enumerate() {
            monitor.report("listing interferers", (done * BATCH) as u64, tree.len() as u64)?;
            for (link, (near, least_near)) in
                links.iter().zip(links.par_iter().map_init(Vec::new, split).collect::<Vec<_>>())
            {
                table.add_node_if(table.node_count() == source.index());
                let into = graph
                    .in_neighbors(link.receiver())
                    .iter()
                    .map(|&sender| Link::new(sender, link.receiver()));
                table.add_shared_cells(signals, into, &near, Some(least_near));
                table.add_node_if(true);
            }
            if table.signals_in.all().len() > MOST_ENTRIES {
                return Ok(None);
            }
        }
        table.add_node_if(table.node_count() == source.index());
        Ok(Some(table.indexed_by_sender()))
    }

    /// By cell: what the far ones among `senders` add to its sum, less what those among `silenced` did.
    pub(super) fn far_change(
        &self,
        signals: Signals<'_>,
        senders: &NodeSet,
        silenced: &NodeSet,
    ) -> Vec<i64> {
        let change = |(&Far { least_near, unit }, &owner): (&Far, &u32)| {
            let sum = |nodes: &NodeSet| {
                let mut sum = 0;
                signals.for_each_strength(NodeId::new(owner as usize), nodes, |_, strength| {
                    sum += if strength < least_near {
                        i64::from(rounded_up(strength / unit))
                    } else {
                        0
                    };
                });
                sum
            };
            sum(senders) - sum(silenced)
        };
        self.far.par_iter().zip(&self.owner).map(change).collect()
    }
}

#[cfg(test)]
mod tests {
    use affectance_model::seeded_rng;
    use affectance_testkit::networks::{powered, source};
    use affectance_testkit::{oracle, prove};
    use bfs_metrics::Layers;
    use proptest::prelude::*;

    use super::*;
    use crate::search::Search;
    use crate::{Goal, Options, compile};

    #[test]
    fn a_search_over_the_near_field_gives_valid_pipelines() {
        prove(powered(60), &["a shorter period with pairs left out"], |case, seen| {
            let greedy = compile(
                &case,
                source(),
                Goal::Period,
                &Options { effort: 0.0, ..Options::default() },
            )?;
            let (costs, layers, monitor) =
                (LinkCosts::new(&case), Layers::new(case.graph(), source())?, Monitor::default());
            let table = Table::of_near_field(&case, source(), &costs, &monitor)?.unwrap();
            let is_partial = table.signals_in.all().len()
                < Table::new(&case, Some(source())).unwrap().signals_in.all().len();
            let mut search =
                Search::new(&case, &layers, table, 1_000_000, seeded_rng(1, ""), &monitor);
            let found =
                search.least_period(greedy.schedule().clone(), greedy.lower_bound(), &costs)?;
            prop_assert!(oracle::replay(&case, &found).is_some());
            seen.note(
                "a shorter period with pairs left out",
                is_partial && found.period() < Some(greedy.value()),
            );
            Ok(())
        });
    }
}
