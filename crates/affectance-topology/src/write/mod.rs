//! Writing networks and schedules, so that a node's name stays text in every format.

mod clashes;
mod graphs;
mod node_table;
mod output;

use std::borrow::Cow;
use std::io::{self, Write};

pub use clashes::check_outputs;
pub use graphs::{write_dot, write_dot_with_ratios, write_graphml, write_graphml_with_ratios};
pub use node_table::{NodeTable, TableRow, duty_cycles, write_node_table};
pub use output::OutputFile;
use serde::Serialize;

use crate::Error;

/// Writes a network or a [named schedule](affectance_model::NamedSchedule) as one line of JSON.
///
/// # Errors
/// [`Error::Io`], also for a network that has no stored form.
pub fn write_json(mut output: impl Write, value: &impl Serialize) -> Result<(), Error> {
    serde_json::to_writer(&mut output, value).map_err(io::Error::from)?;
    Ok(output.write_all(b"\n")?)
}

fn fits_xml(letter: char) -> bool {
    !matches!(letter, '\0'..='\u{8}' | '\u{b}' | '\u{c}' | '\u{e}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` for an XML element or a quoted attribute. A character that XML cannot hold becomes U+FFFD.
pub fn xml_text(text: &str) -> String {
    let legal: String =
        text.chars().map(|letter| if fits_xml(letter) { letter } else { '\u{fffd}' }).collect();
    html_escape::encode_quoted_attribute(&legal)
        .replace('\t', "&#9;")
        .replace('\n', "&#10;")
        .replace('\r', "&#13;")
}

/// `text` for a CSV cell. If a spreadsheet would run it as a formula, it gets a leading `'`.
pub fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    let runs =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if runs { format!("'{text}").into() } else { text.into() }
}
