//! A table for networks in which everyone hears everyone, and there are too many pairs to list.
//!
//! Each node keeps its strongest interferers in the table, so a step of the search sees only those. The
//! rest are bounded to a small part of its tolerance, and are added up between steps: one by one
//! nearby, and by [district](super::districts) beyond. A trial counts as repaired only once they are up
//! to date.

use affectance_model::{Error, Graph, Group, Link, Monitor, Network, NodeId, NodeSet, Signals};
use rayon::prelude::*;

use super::districts::{District, Districts};
use super::table::{MOST_ENTRIES, SCALE, Table, rounded_up};
use crate::order::LinkCosts;

/// If one node in 25 sends, the far ones take at most this share of the tolerance of a node's robust link.
const FAR_SHARE: f64 = 0.15;
const CROWD: f64 = 0.04;
/// The nodes of one report of progress, and the fewest of a district that are worth a thread.
const BATCH: usize = 512;

/// What a node's rows leave out: the strengths below `least_near`, and all remote districts if it
/// `bounds_remote`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cutoff {
    least_near: f64,
    bounds_remote: bool,
}

/// A cell's cutoff, and the strength that its sums count as 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Far {
    pub(super) cutoff: Cutoff,
    pub(super) unit: f64,
}

/// The class of a strength: a quarter of an octave.
fn class(strength: f64) -> usize {
    (strength.to_bits() >> 50) as usize & 0x1fff
}

/// Sorts a node's interferers into near and far.
struct Sorter<'a> {
    graph: &'a Graph,
    signals: Signals<'a>,
    districts: Districts,
    everyone: NodeSet,
}

impl<'a> Sorter<'a> {
    fn new(graph: &'a Graph, signals: Signals<'a>) -> Self {
        let mut everyone = NodeSet::new(graph.node_count());
        everyone.assign(graph.nodes());
        Self { graph, signals, districts: Districts::new(graph, signals), everyone }
    }

    /// Puts the nodes that are not remote from `node` in `local`, and bounds the sum of the rest.
    fn around(&self, node: NodeId, local: &mut NodeSet) -> f64 {
        let (home, mut remote) = (self.districts.of(node), 0.0);
        local.clear();
        for other in &self.districts.all {
            match home.most_from(other, self.signals) {
                Some(most) => remote += most * other.nodes.len() as f64,
                None => other.nodes.iter().for_each(|&node| _ = local.insert(node)),
            }
        }
        remote
    }

    /// The near interferers of the receiver of `robust`. `local` is scratch space.
    fn near(&self, robust: Link, local: &mut NodeSet) -> (Vec<(NodeId, f64)>, Cutoff) {
        let (signals, receiver) = (self.signals, robust.receiver());
        let most = FAR_SHARE * signals.tolerance(robust) / CROWD;
        // The search can only silence a node that is listed, and a fragile link needs remote ones silenced.
        let remote = (self.districts.all.len() > 1)
            .then(|| self.around(receiver, local))
            .filter(|&remote| remote < most / 2.0);
        let among = if remote.is_some() { &*local } else { &self.everyone };
        let (mut all, mut sums) = (Vec::new(), vec![0.0; 0x2000]);
        signals.for_each_strength(receiver, among, |node, strength| {
            all.push((node, strength));
            sums[class(strength)] += strength;
        });
        let senders = self.graph.in_neighbors(receiver).iter();
        let faintest =
            senders.map(|&sender| class(signals.strength(sender, receiver))).min().unwrap_or(0);
        let (mut far, mut near) = (remote.unwrap_or(0.0), 0);
        while near < faintest && far + sums[near] <= most {
            (far, near) = (far + sums[near], near + 1);
        }
        let least_near = f64::from_bits((near as u64) << 50);
        all.retain(|&(_, strength)| strength >= least_near);
        all.shrink_to_fit();
        (all, Cutoff { least_near, bounds_remote: remote.is_some() })
    }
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
        let (sorter, no_one) = (Sorter::new(graph, signals), || NodeSet::new(graph.node_count()));
        let mut tree: Vec<Link> = costs.shortest_paths(source, |_, cost| cost.into());
        tree.sort_by_key(|link| link.receiver());

        let mut table = Self::empty();
        for (done, links) in tree.chunks(BATCH).enumerate() {
            monitor.report("listing interferers", (done * BATCH) as u64, tree.len() as u64)?;
            let sorted = links.par_iter().map_init(no_one, |local, &link| sorter.near(link, local));
            for (link, (near, cutoff)) in links.iter().zip(sorted.collect::<Vec<_>>()) {
                table.add_node_if(table.node_count() == source.index());
                let into = graph
                    .in_neighbors(link.receiver())
                    .iter()
                    .map(|&sender| Link::new(sender, link.receiver()));
                table.add_shared_cells(signals, into, &near, Some(cutoff));
                table.add_node_if(true);
            }
            if table.signals_in.all().len() > MOST_ENTRIES {
                return Ok(None);
            }
        }
        table.add_node_if(table.node_count() == source.index());
        table.districts = sorter.districts;
        Ok(Some(table.indexed_by_sender()))
    }

    /// What the far ones among `changed[0]` add to each cell's sum, less what those among `changed[1]`
    /// added. The running sum is never too low. Also gives the pairs looked at.
    pub(super) fn far_changes(
        &self,
        signals: Signals<'_>,
        changed: &[NodeSet; 2],
    ) -> (Vec<(usize, i64)>, u64) {
        let in_district = |local: &mut [NodeSet; 2], district: &District| {
            let [added, removed] = [0, 1].map(|side| {
                local[side].clear();
                let mut remote = 0.0;
                for &node in changed[side].members() {
                    match district.most_from(self.districts.of(node), signals) {
                        Some(most) => remote += most,
                        None => _ = local[side].insert(node),
                    }
                }
                remote
            });
            let singly_and_in_bulk = |cell: usize| {
                if self.far[cell].cutoff.bounds_remote {
                    (&*local, added - removed)
                } else {
                    (changed, 0.0)
                }
            };
            let change = |cell: usize| {
                let (among, remote) = singly_and_in_bulk(cell);
                let [joined, left] =
                    among.each_ref().map(|nodes| self.far_sum(signals, cell, nodes));
                (cell, joined - left + (remote / self.far[cell].unit * SCALE).ceil() as i64)
            };
            let nodes = district.nodes.par_iter().with_min_len(BATCH);
            let changes: Vec<(usize, i64)> =
                nodes.flat_map_iter(|node| self.cells_of(node.index()).map(change)).collect();
            let size = |sets: &[NodeSet; 2]| sets[0].members().len() + sets[1].members().len();
            let singly = changes.iter().map(|&(cell, _)| size(singly_and_in_bulk(cell).0));
            let pairs = size(changed) + singly.sum::<usize>();
            (changes, pairs as u64)
        };
        let scratch = || [0, 1].map(|_| NodeSet::new(self.node_count()));
        let (changes, pairs): (Vec<_>, Vec<u64>) =
            self.districts.all.par_iter().map_init(scratch, in_district).unzip();
        (changes.concat(), pairs.iter().sum())
    }

    /// What those of `nodes` that are not in the row of `cell` add to it.
    fn far_sum(&self, signals: Signals<'_>, cell: usize, nodes: &NodeSet) -> i64 {
        let (Far { cutoff: Cutoff { least_near, .. }, unit }, mut sum) = (self.far[cell], 0);
        signals.for_each_strength(NodeId::new(self.owner[cell] as usize), nodes, |_, strength| {
            sum += if strength < least_near { i64::from(rounded_up(strength / unit)) } else { 0 };
        });
        sum
    }
}

#[cfg(test)]
mod tests {
    use affectance_model::seeded_rng;
    use affectance_testkit::networks::{locking, powered, source};
    use affectance_testkit::{oracle, prove};
    use bfs_metrics::Layers;
    use proptest::prelude::*;

    use super::*;
    use crate::search::Search;
    use crate::{Goal, Options, compile};

    #[test]
    fn near_and_far_together_are_never_below_the_plain_sum() {
        let cases = (prop_oneof![powered(60), locking(60)], any::<[u64; 2]>());
        prove(cases, &["a sum that the bound raises"], |(case, masks), seen| {
            let (signals, costs) = (case.verdict_signals().unwrap(), LinkCosts::new(&case));
            let table =
                Table::of_near_field(&case, source(), &costs, &Monitor::default())?.unwrap();
            let chosen = |mask: u64| -> Vec<NodeId> {
                case.graph().nodes().filter(|node| mask >> node.index() & 1 == 1).collect()
            };
            // The senders of the first mask give way to those of the second.
            let [before, after] = masks;
            let mut sums = vec![0; table.owner.len()];
            for [joining, leaving] in [[before, 0], [after & !before, before & !after]] {
                let changed = [joining, leaving].map(|mask| {
                    let mut nodes = NodeSet::new(case.graph().node_count());
                    nodes.assign(chosen(mask));
                    nodes
                });
                let (changes, _) = table.far_changes(signals, &changed);
                changes.into_iter().for_each(|(cell, change)| sums[cell] += change);
            }
            for (cell, far) in sums.into_iter().enumerate() {
                let at = NodeId::new(table.owner[cell] as usize);
                let is_near = |node: &NodeId| {
                    table
                        .signals_in
                        .row(cell)
                        .iter()
                        .any(|near| near.other as usize == node.index())
                };
                let rest = chosen(after).into_iter().filter(|node| *node != at && !is_near(node));
                let plain = rest.map(|node| signals.strength(node, at)).sum::<f64>();
                let plain = plain / table.far[cell].unit * SCALE;
                prop_assert!(far as f64 >= plain - 1e-3, "{far} is below {plain}");
                seen.note("a sum that the bound raises", far as f64 > plain + 100.0);
            }
            Ok(())
        });
    }

    #[test]
    fn however_fragile_a_link_what_is_left_out_stays_within_its_share() {
        let situations = &["remote districts bounded", "a remote node listed"];
        prove(prop_oneof![powered(60), locking(60)], situations, |case, seen| {
            let (graph, signals) = (case.graph(), case.verdict_signals().unwrap());
            let (sorter, mut local) =
                (Sorter::new(graph, signals), NodeSet::new(graph.node_count()));
            for link in graph.links() {
                let (at, (near, cutoff)) = (link.receiver(), sorter.near(link, &mut local));
                let is_listed = |node: &NodeId| near.iter().any(|(listed, _)| listed == node);
                let rest = graph.nodes().filter(|node| *node != at && !is_listed(node));
                let left_out: f64 = rest.map(|node| signals.strength(node, at)).sum();
                prop_assert!(
                    left_out * CROWD <= FAR_SHARE * signals.tolerance(link) * (1.0 + 1e-9)
                );
                let remote = sorter.around(at, &mut local);
                seen.note("remote districts bounded", cutoff.bounds_remote && remote > 0.0);
                seen.note(
                    "a remote node listed",
                    near.iter().any(|(node, _)| !local.contains(*node)),
                );
            }
            Ok(())
        });
    }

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
