//! Each node's cells. A cell is a slot of the slotframe, and what the node does in it.

use std::collections::BTreeMap;

use affectance_model::Link;
use affectance_topology::spreadsheet_text;
use serde::Serialize;

use super::Slotframe;
use crate::{PlanFile, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub(super) enum Action {
    Send,
    Listen,
    Shared,
}

impl From<Action> for &str {
    fn from(action: Action) -> Self {
        match action {
            Action::Send => "send",
            Action::Listen => "listen",
            Action::Shared => "shared",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub(super) struct Cell {
    /// From 0.
    pub(super) offset: u64,
    pub(super) action: Action,
    /// In a pipeline's cell for sending: the slotframes since its packet started.
    pub(super) age: Option<u64>,
}

/// The period, and each node's cells in order. The plan must be valid, and `receptions` count slots from 1.
pub(super) fn of_each_node(
    plan: &PlanFile,
    receptions: &[(u64, Link)],
    node_count: usize,
) -> Result<(u64, Vec<Vec<Cell>>)> {
    let slots = match plan {
        PlanFile::Schedule(schedule) => schedule.clone(),
        PlanFile::Frame(frame) => frame.as_slots()?,
        PlanFile::Repair(plan) => plan.frame().as_slots()?,
    };
    let (period, has_ages) = (slots.period().unwrap_or(1), matches!(plan, PlanFile::Schedule(_)));
    let shared = Cell { offset: period, action: Action::Shared, age: None };
    let mut cells = vec![BTreeMap::from([(period, shared)]); node_count];
    for &(slot, link) in receptions {
        let offset = (slot - 1) % period;
        cells[link.receiver().index()]
            .insert(offset, Cell { offset, action: Action::Listen, age: None });
    }
    for sent in slots.transmissions() {
        let (offset, age) =
            ((sent.slot() - 1) % period, has_ages.then_some((sent.slot() - 1) / period));
        cells[sent.sender().index()].insert(offset, Cell { offset, action: Action::Send, age });
    }
    Ok((period, cells.into_iter().map(|cells| cells.into_values().collect()).collect()))
}

/// A field of CSV, which no spreadsheet takes for a formula.
fn field(name: &str) -> String {
    let text = spreadsheet_text(name);
    match text.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text.into_owned(),
    }
}

/// CSV with one row for each cell.
pub(super) fn table(Slotframe { slots, motes, .. }: &Slotframe<'_>) -> String {
    let mut text = String::from("node,slotframe,slot_offset,action,age,time_source\n");
    for (place, mote) in motes.iter().enumerate() {
        let time_source = Some(mote.time_source.index()).filter(|&other| other != place);
        let (node, time_source) =
            (field(mote.name), time_source.map_or(String::new(), |other| field(motes[other].name)));
        for &Cell { offset, action, age } in &mote.cells {
            let (action, age) =
                (<&str>::from(action), age.map_or(String::new(), |age| age.to_string()));
            text += &format!("{node},{slots},{offset},{action},{age},{time_source}\n");
        }
    }
    text
}
