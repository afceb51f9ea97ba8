//! A schedule as a grid of nodes and busy slots.

use affectance_model::{Graph, NodeId, Schedule, Verified, limits};

use super::canvas::{Canvas, Point, shortened};
use super::{BLUE, MOST_NODES, ORANGE, css};
use crate::error::Result;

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
    verified.check(graph, schedule)?;
    let mut busy: Vec<u64> = schedule.transmissions().iter().map(|sent| sent.slot()).collect();
    busy.dedup();
    limits::check("nodes in a drawing", graph.node_count() as u64, MOST_NODES)?;
    limits::check("busy slots in a drawing", busy.len() as u64, MOST_BUSY_SLOTS)?;
    // Rows go in the order of hearing, and those that hear one transmission stay together.
    let mut heard = verified.safest_receptions().to_vec();
    heard.sort_by_key(|it| (it.slot(), it.link()));
    let order: Vec<NodeId> = std::iter::once(schedule.source())
        .chain(heard.iter().map(|it| it.link().receiver()))
        .collect();
    let mut row_of = vec![0; order.len()];
    order.iter().enumerate().for_each(|(row, node)| row_of[node.index()] = row);

    let height = if order.len() <= 64 { 20.0 } else { 12.0 };
    let (font, longest) = (
        0.45 * height + 3.5,
        order.iter().map(|&it| graph.name(it).chars().count()).max().unwrap_or(1),
    );
    let width =
        (0.66 * font * longest.min(PEER).max(schedule.last_slot().to_string().len()) as f64 + 10.0)
            .max(600.0 / busy.len().max(12) as f64);
    let left = 24.0 + 0.66 * font * longest.clamp(5, NAME) as f64;
    let (right, bottom) = (left + width * busy.len() as f64, TOP + height * order.len() as f64);
    let period = schedule.period().map_or(String::new(), |period| format!(", period {period}"));
    let title = format!(
        "Broadcast from {}: length {}{period}, {} transmissions",
        shortened(graph.name(schedule.source()), NAME),
        verified.length(),
        schedule.transmissions().len()
    );
    let mut canvas = Canvas::new([(right + 20.0).max(740.0), bottom + 20.0], &title);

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
            left + width * busy.partition_point(|&it| it < slot) as f64 + 2.0,
            TOP + height * row_of[node.index()] as f64 + 1.0,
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
    for it in &heard {
        let ([x, y], peer) =
            (corner(it.link().receiver(), it.slot()), graph.name(it.link().sender()));
        let tooltip = format!(
            "{} hears {peer} in slot {} at affectance {:.3}",
            graph.name(it.link().receiver()),
            it.slot(),
            it.load()
        );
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
