//! A schedule or a frame as a grid of nodes and busy slots.

use std::collections::HashMap;

use affectance_model::{Graph, Link, NodeId, Schedule, Verified, VerifiedFrame, limits};
use affectance_topology::NodeTable;

use super::canvas::{Canvas, Point, shortened};
use super::{BLUE, MOST_NODES, ORANGE, css};
use crate::{Planned, PlannedFrame, Result};

const MOST_BUSY_SLOTS: u64 = 5_000;
const TOP: f64 = 116.0;
/// Characters in a row's name, and in the name of the node heard.
const NAME: usize = 24;
const PEER: usize = 6;

/// Who sends and who hears in each busy slot of `schedule`, with a row for each node.
///
/// # Errors
/// More than 20,000 nodes or 5,000 busy slots, or arguments that do not belong together.
pub fn slots(graph: &Graph, schedule: &Schedule, verified: &Verified) -> Result<String> {
    node_table(graph, &NodeTable::new(graph, schedule, verified)?, verified)
}

/// [`slots`] for a planned schedule, with every reception of its node table.
///
/// # Errors
/// More than 20,000 nodes or 5,000 busy slots.
pub fn schedule(planned: &Planned) -> Result<String> {
    node_table(planned.network().graph(), planned.node_table(), planned.verified())
}

/// Who may send and who hears in each phase of a frame.
///
/// # Errors
/// More than 20,000 nodes or 5,000 phases.
pub fn frame(planned: &PlannedFrame) -> Result<String> {
    phases(planned.network().graph(), planned.verified())
}

/// [`frame`] for a frame of your own.
///
/// # Errors
/// As for [`frame`], or a frame of another graph.
pub fn phases(graph: &Graph, verified: &VerifiedFrame) -> Result<String> {
    let (frame, heard) = (verified.frame(), verified.heard().iter());
    let title = format!(
        "Frame for {} sources: period {}, {} senders, at most {} hops",
        frame.sources().len(),
        frame.period(),
        frame.sender_count(),
        verified.hops()
    );
    let loads =
        heard.map(|heard| ((heard.phase() as u64 + 1, heard.link()), heard.load())).collect();
    grid(graph, &NodeTable::of_frame(graph, verified)?, &title, &loads)
}

/// [`slots`] with the receptions of `table`.
///
/// # Errors
/// As for [`slots`].
pub fn node_table(graph: &Graph, table: &NodeTable, verified: &Verified) -> Result<String> {
    let schedule = table.schedule();
    verified.check(graph, schedule)?;
    table.receptions().try_for_each(|(_, link)| graph.check(link.receiver()))?;
    let period = schedule.period().map_or(String::new(), |period| format!(", period {period}"));
    let title = format!(
        "Broadcast from {}: length {}{period}, {} transmissions",
        shortened(graph.name(schedule.source()), NAME),
        verified.length(),
        schedule.transmissions().len()
    );
    let safest = verified.safest_receptions().iter();
    grid(
        graph,
        table,
        &title,
        &safest.map(|heard| ((heard.slot(), heard.link()), heard.load())).collect(),
    )
}

/// `loads` has the affectance on some of the (slot, link) receptions.
fn grid(
    graph: &Graph,
    table: &NodeTable,
    title: &str,
    loads: &HashMap<(u64, Link), f64>,
) -> Result<String> {
    let schedule = table.schedule();
    let mut busy: Vec<u64> = schedule.transmissions().iter().map(|sent| sent.slot()).collect();
    busy.dedup();
    limits::check("nodes in a drawing", graph.node_count() as u64, MOST_NODES)?;
    limits::check("busy slots in a drawing", busy.len() as u64, MOST_BUSY_SLOTS)?;
    // Rows go in the order of hearing, and those that hear one transmission stay together.
    let mut heard: Vec<(u64, Link)> = table.receptions().collect();
    heard.sort_unstable();
    let mut row_of: Vec<Option<usize>> = vec![None; graph.node_count()];
    let mut order = Vec::new();
    for node in
        std::iter::once(schedule.source()).chain(heard.iter().map(|(_, link)| link.receiver()))
    {
        row_of[node.index()].get_or_insert_with(|| {
            order.push(node);
            order.len() - 1
        });
    }

    let height = if order.len() <= 64 { 20.0 } else { 12.0 };
    let (font, longest) = (
        0.45 * height + 3.5,
        order.iter().map(|&node| graph.name(node).chars().count()).max().unwrap_or(1),
    );
    let width =
        (0.66 * font * longest.min(PEER).max(schedule.last_slot().to_string().len()) as f64 + 10.0)
            .max(600.0 / busy.len().max(12) as f64);
    let left = 24.0 + 0.66 * font * longest.clamp(5, NAME) as f64;
    let (right, bottom) = (left + width * busy.len() as f64, TOP + height * order.len() as f64);
    let mut canvas = Canvas::new([(right + 20.0).max(740.0), bottom + 20.0], title);

    let (centred, ending) =
        (r#"text-anchor="middle" pointer-events="none""#, r#"text-anchor="end""#);
    for (row, &node) in order.iter().enumerate() {
        let y = TOP + height * row as f64;
        if row % 2 == 0 {
            canvas.rectangle([left, y], [right - left, height], r##"fill="#f3f3f3""##, "");
        }
        canvas.text(
            [left - 6.0, y + height / 2.0],
            font,
            ending,
            &shortened(graph.name(node), NAME),
        );
    }
    let mut heading = |y: f64, label: &str, value: &dyn Fn(u64) -> u64| {
        canvas.text([left - 6.0, y], font, &format!(r#"{ending} font-style="italic""#), label);
        busy.iter().enumerate().for_each(|(column, &slot)| {
            canvas.text(
                [left + width * (column as f64 + 0.5), y],
                font,
                centred,
                &value(slot).to_string(),
            )
        });
    };
    heading(TOP - 10.0, "slot", &|slot| slot);
    if schedule.period().is_some() {
        heading(TOP - 26.0, "phase", &|slot| schedule.phase(slot));
    }
    for (column, pair) in (1..).zip(busy.windows(2)) {
        let style = if pair[1] > pair[0] + 1 {
            r##"stroke="#555" stroke-dasharray="3 3""##
        } else {
            r##"stroke="#ddd""##
        };
        canvas.line(
            [left + width * f64::from(column), TOP],
            [left + width * f64::from(column), bottom],
            style,
        );
    }

    let (sends, hears) = (
        format!(r#"fill="{}""#, css(ORANGE)),
        format!(r##"fill="#d6eaf8" stroke="{}""##, css(BLUE)),
    );
    let corner = |node: NodeId, slot: u64| -> Point {
        [
            left + width * busy.partition_point(|&earlier| earlier < slot) as f64 + 2.0,
            TOP + height * row_of[node.index()].unwrap_or(0) as f64 + 1.0,
        ]
    };
    let cell = [width - 4.0, height - 2.0];
    for sent in schedule.transmissions() {
        canvas.rectangle(
            corner(sent.sender(), sent.slot()),
            cell,
            &sends,
            &format!("{} sends in slot {}", graph.name(sent.sender()), sent.slot()),
        );
    }
    // A cell has room for one peer.
    let mut filled = std::collections::HashSet::new();
    for &(slot, link) in heard.iter().filter(|(slot, link)| filled.insert((*slot, link.receiver())))
    {
        let ([x, y], peer) = (corner(link.receiver(), slot), graph.name(link.sender()));
        let load = loads
            .get(&(slot, link))
            .map_or(String::new(), |load| format!(" at affectance {load:.3}"));
        let tooltip = format!("{} hears {peer} in slot {slot}{load}", graph.name(link.receiver()));
        canvas.rectangle([x, y], cell, &hears, &tooltip);
        canvas.text([x + cell[0] / 2.0, y + cell[1] / 2.0], font, centred, &shortened(peer, PEER));
    }

    for (label, x, style) in [("sends", 16.0, &sends), ("hears the node named", 110.0, &hears)] {
        canvas.rectangle([x, 44.0], [26.0, 14.0], style, "");
        canvas.text([x + 32.0, 51.0], 12.0, "", label);
    }
    if schedule.last_slot() > busy.len() as u64 {
        canvas.text([310.0, 51.0], 12.0, "", "A dashed line stands for idle slots.");
    }
    Ok(canvas.finish())
}
