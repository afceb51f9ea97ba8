//! A schedule as each node's own programme.

use std::borrow::Cow;
use std::io::{self, Write};

use affectance_model::{Graph, Link, NodeId, Schedule, Transmission, Verified, VerifiedFrame};
use serde::Serialize;

use super::spreadsheet_text;
use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Action {
    Listen,
    Send,
}

/// Rows sort as the table lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Row {
    node: NodeId,
    slot: u64,
    action: Action,
    peer: Option<NodeId>,
}

/// A row of a [`NodeTable`], with names.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TableRow<'a> {
    /// Whose programme this is.
    pub node: Cow<'a, str>,
    /// From 1.
    pub slot: u64,
    /// From 1 to the period, if there is one.
    pub phase: Option<u64>,
    /// `send` or `listen`.
    pub action: &'static str,
    /// The other end, if a node listens there.
    pub peer: Option<Cow<'a, str>>,
    /// The node's share of busy slots.
    pub duty_cycle: f64,
}

/// When each node must send and listen.
#[derive(Debug, Clone)]
pub struct NodeTable {
    graph: Graph,
    schedule: Schedule,
    rows: Vec<Row>,
}

impl NodeTable {
    /// The table in which each node listens to its [safest reception](Verified::safest_receptions) only.
    ///
    /// # Errors
    /// [`Error::Model`] if the three do not belong together.
    pub fn new(graph: &Graph, schedule: &Schedule, verified: &Verified) -> Result<Self, Error> {
        verified.check(graph, schedule)?;
        let receptions =
            verified.safest_receptions().iter().map(|heard| (heard.slot(), heard.link()));
        Self::with_receptions(graph, schedule, receptions)
    }

    /// The table of a frame, in which nodes listen to every heard link. Its slots are 1 to the period.
    ///
    /// # Errors
    /// [`Error::Model`] for a node that `graph` lacks.
    pub fn of_frame(graph: &Graph, verified: &VerifiedFrame) -> Result<Self, Error> {
        let receptions =
            verified.heard().iter().map(|heard| (heard.phase() as u64 + 1, heard.link()));
        Self::with_receptions(graph, &verified.frame().as_slots()?, receptions)
    }

    /// The table in which nodes listen to these (slot, link) receptions.
    ///
    /// # Errors
    /// [`Error::Model`] for a node that `graph` lacks, or a reception of a transmission that `schedule` lacks.
    pub fn with_receptions(
        graph: &Graph,
        schedule: &Schedule,
        receptions: impl IntoIterator<Item = (u64, Link)>,
    ) -> Result<Self, Error> {
        schedule.check_nodes(graph)?;
        let (mut rows, mut is_heard) = (Vec::new(), vec![false; schedule.transmissions().len()]);
        for (slot, link) in receptions {
            let (sender, receiver) = (link.sender(), link.receiver());
            graph.check(receiver)?;
            let sent = schedule.transmissions().binary_search(&Transmission::new(slot, sender));
            is_heard[sent.map_err(|_| {
                affectance_model::Error::Mismatch("a reception is of another schedule")
            })?] = true;
            rows.push(Row { node: receiver, slot, action: Action::Listen, peer: Some(sender) });
            rows.push(Row { node: sender, slot, action: Action::Send, peer: Some(receiver) });
        }
        // A transmission that nobody listens to still has its row, with no peer.
        let unheard =
            schedule.transmissions().iter().zip(is_heard).filter(|&(_, is_heard)| !is_heard);
        rows.extend(unheard.map(|(sent, _)| Row {
            node: sent.sender(),
            slot: sent.slot(),
            action: Action::Send,
            peer: None,
        }));
        rows.sort_unstable();
        rows.dedup();
        Ok(Self { graph: graph.clone(), schedule: schedule.clone(), rows })
    }

    /// The schedule.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// Each reception that is listened to, as its slot and its link, by receiver and then by slot.
    pub fn receptions(&self) -> impl Iterator<Item = (u64, Link)> + Clone {
        let listening = self.rows.iter().filter(|row| row.action == Action::Listen);
        listening.filter_map(|row| Some((row.slot, Link::new(row.peer?, row.node))))
    }

    /// For each node, the share of slots in which it sends or listens: over the period, or over the whole
    /// schedule if there is none. Under TSCH it is over the slotframe, in whose shared slot every node listens.
    pub fn duty_cycles(&self) -> Vec<f64> {
        let mut busy: Vec<(NodeId, u64)> =
            self.rows.iter().map(|row| (row.node, self.schedule.phase(row.slot))).collect();
        busy.sort_unstable();
        busy.dedup();
        shares(
            vec![0; self.graph.node_count()],
            busy.into_iter().map(|(node, _)| node),
            &self.schedule,
        )
    }

    /// The rows, by node and then by slot. A node has a `listen` row for each reception, and a `send` row for
    /// each peer that listens to a transmission.
    pub fn rows(&self) -> impl Iterator<Item = TableRow<'_>> {
        let duty = self.duty_cycles();
        self.rows.iter().map(move |&Row { node, slot, action, peer }| TableRow {
            node: self.graph.name(node).into(),
            slot,
            phase: self.schedule.period().map(|_| self.schedule.phase(slot)),
            action: if action == Action::Send { "send" } else { "listen" },
            peer: peer.map(|peer| self.graph.name(peer).into()),
            duty_cycle: duty[node.index()],
        })
    }

    /// Writes the [`rows`](Self::rows) as CSV. No name can be taken for a formula.
    ///
    /// # Errors
    /// [`Error::Io`].
    pub fn write(&self, output: impl Write) -> Result<(), Error> {
        let mut table = csv::Writer::from_writer(output);
        let failed = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        };
        table
            .write_record(["node", "slot", "phase", "action", "peer", "duty_cycle"])
            .map_err(failed)?;
        for TableRow { node, slot, phase, action, peer, duty_cycle } in self.rows() {
            let (node, peer) = (spreadsheet_text(&node), peer.as_deref().map(spreadsheet_text));
            table.serialize((node, slot, phase, action, peer, duty_cycle)).map_err(failed)?;
        }
        Ok(table.flush()?)
    }
}

/// Each node's `counts` of busy slots, with one more each time that it is in `busy`, as shares.
fn shares(
    mut counts: Vec<u32>,
    busy: impl Iterator<Item = NodeId>,
    schedule: &Schedule,
) -> Vec<f64> {
    busy.for_each(|node| counts[node.index()] += 1);
    let slots = schedule.slotframe().unwrap_or(schedule.last_slot()).max(1) as f64;
    let shared = u32::from(schedule.tsch().is_some());
    counts.into_iter().map(|count| f64::from(count + shared) / slots).collect()
}

/// [`NodeTable::duty_cycles`] for nodes that listen to one reception each, whichever that is.
///
/// # Panics
/// If `schedule` has a node that `graph` lacks.
pub fn duty_cycles(graph: &Graph, schedule: &Schedule) -> Vec<f64> {
    if let Err(mismatch) = schedule.check_nodes(graph) {
        panic!("the schedule is of another graph: {mismatch}");
    }
    let receptions = graph.nodes().map(|node| u32::from(node != schedule.source())).collect();
    shares(receptions, schedule.transmissions().iter().map(|sent| sent.sender()), schedule)
}

/// Writes [`NodeTable::new`] as CSV.
///
/// # Errors
/// As for [`NodeTable::new`] and [`NodeTable::write`].
pub fn write_node_table(
    output: impl Write,
    graph: &Graph,
    schedule: &Schedule,
    verified: &Verified,
) -> Result<(), Error> {
    NodeTable::new(graph, schedule, verified)?.write(output)
}
