//! A schedule as each node's own programme.

use std::io::{self, Write};

use affectance_model::{Graph, NodeId, Schedule, Verified};

use super::spreadsheet_text;
use crate::Error;

/// For each node, the share of slots in which its radio is on: its sends and its one reception,
/// over the period, or over the whole schedule if there is none.
///
/// # Panics
/// If `schedule` has a node that `graph` lacks.
pub fn duty_cycles(graph: &Graph, schedule: &Schedule) -> Vec<f64> {
    if let Err(mismatch) = schedule.check_nodes(graph) {
        panic!("the schedule is of another graph: {mismatch}");
    }
    let mut busy: Vec<f64> =
        graph.nodes().map(|node| f64::from(node != schedule.source())).collect();
    schedule.transmissions().iter().for_each(|sent| busy[sent.sender().index()] += 1.0);
    let slots = schedule.period().unwrap_or(schedule.last_slot()).max(1) as f64;
    busy.into_iter().map(|count| count / slots).collect()
}

/// Writes CSV with the columns `node`, `slot`, `phase`, `action`, `peer` and `duty_cycle`, by node
/// and then by slot. `verified` must be the verification of `schedule` on a network of `graph`.
///
/// A node has one `listen` row, for its [safest reception](Verified::safest_receptions), and a
/// `send` row for each peer that listens to a transmission. `phase` is empty without a period.
///
/// # Errors
/// [`Error::Io`], or [`Error::Model`] if the three do not belong together.
pub fn write_node_table(
    output: impl Write,
    graph: &Graph,
    schedule: &Schedule,
    verified: &Verified,
) -> Result<(), Error> {
    verified.check(graph, schedule)?;
    let mut rows: Vec<(NodeId, u64, &str, Option<NodeId>)> = Vec::new();
    for heard in verified.safest_receptions() {
        let (sender, receiver) = (heard.link().sender(), heard.link().receiver());
        rows.extend([
            (receiver, heard.slot(), "listen", Some(sender)),
            (sender, heard.slot(), "send", Some(receiver)),
        ]);
    }
    // A transmission that nobody listens to still has its row, with no peer.
    rows.extend(
        schedule.transmissions().iter().map(|sent| (sent.sender(), sent.slot(), "send", None)),
    );
    rows.sort_unstable_by_key(|&(node, slot, _, peer)| (node, slot, peer.is_none(), peer));
    rows.dedup_by(|later, earlier| {
        later.3.is_none() && (later.0, later.1) == (earlier.0, earlier.1)
    });

    let duty = duty_cycles(graph, schedule);
    let name = |node: NodeId| spreadsheet_text(graph.name(node));
    let mut table = csv::Writer::from_writer(output);
    let failed = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    };
    table
        .write_record(["node", "slot", "phase", "action", "peer", "duty_cycle"])
        .map_err(failed)?;
    for (node, slot, action, peer) in rows {
        let phase = schedule.period().map(|_| schedule.phase(slot));
        table
            .serialize((name(node), slot, phase, action, peer.map(name), duty[node.index()]))
            .map_err(failed)?;
    }
    Ok(table.flush()?)
}
