//! From the bursts of a file to a [`Trace`].

use std::collections::BTreeMap;

use affectance_model::{Burst, Graph, Link, NodeId, Trace};

use super::observations::{BurstRows, FIRST_UNNUMBERED_CHANNEL, Quality, ratio_in_burst};
use crate::Error;

/// The trace of `bursts` on `graph`, whose nodes are the file's as `node` numbers them.
pub(super) fn trace(
    graph: &Graph,
    bursts: &[BurstRows],
    pairs: &BTreeMap<Link, Quality>,
    node: impl Fn(NodeId) -> Option<NodeId>,
    [beta_db, noise_dbm]: [f64; 2],
) -> Result<Trace, Error> {
    let name = |rows: &BurstRows| rows[0].channel.unwrap_or(FIRST_UNNUMBERED_CHANNEL - 1);
    let kept = || bursts.iter().filter_map(|rows| Some((node(rows[0].pair.sender())?, rows)));
    // Only the channels that are left after a window of time count, so that no slot gets an empty one.
    let mut channels: Vec<u32> = kept().map(|(_, rows)| name(rows)).collect();
    channels.sort_unstable();
    channels.dedup();
    let burst = |(sender, rows): (NodeId, &BurstRows)| {
        let channel = channels.partition_point(|&other| other < name(rows));
        let mut burst = Burst::new(sender, channel, rows[0].time?.seconds());
        for row in rows.iter().filter(|row| ratio_in_burst(row) > 0.0) {
            // A row without a power takes its pair's mean.
            if let Some(receiver) = node(row.pair.receiver())
                && let Some(dbm) = row.dbm.or(pairs[&Link::new(sender, receiver)].dbm)
            {
                burst.add(receiver, dbm, ratio_in_burst(row));
            }
        }
        Some(burst)
    };
    let mut trace = Trace::new(graph, kept().filter_map(burst).collect(), beta_db, noise_dbm)?;
    if pairs.values().any(|quality| quality.stands_in) {
        let stand_ins = pairs.iter().filter(|(_, quality)| quality.stands_in);
        trace = trace.mirroring(stand_ins.map(|(&pair, _)| pair))?;
    }
    Ok(trace.with_channel_names(channels)?)
}
