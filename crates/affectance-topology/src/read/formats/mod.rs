//! One reader for each format. None of them uses another: only this file and [`recognise`] know them all.

mod cooja;
mod dot;
mod emane;
mod gml;
mod graphml;
mod node_link;
pub(super) mod own;
mod recognise;
mod records;
pub(super) mod table;
mod tsch_sim;

use super::syntax::{json, xml};
use super::{Format, Notes, Parsed, ReadOptions};
use crate::Error;
use recognise::{Syntax, recognise};

pub(super) fn read(text: &str, options: &ReadOptions, notes: &mut Notes) -> Result<Parsed, Error> {
    match recognise(text, options.format)? {
        Syntax::Json => read_json(text, options, notes),
        Syntax::Xml => read_xml(text, options, notes),
        Syntax::Gml => gml::read(text, notes),
        Syntax::Dot => dot::read(text, notes),
        Syntax::Emane => emane::read(text, options, notes),
        Syntax::Table => table::read(text, options, notes),
    }
}

fn read_json(text: &str, options: &ReadOptions, notes: &mut Notes) -> Result<Parsed, Error> {
    if let Some(ours) = own::read(text, options, notes)? {
        return Ok(ours);
    }
    let file = json::foreign(text)?;
    let file = node_link::split_elements(&file).unwrap_or(file);
    if tsch_sim::is_configuration(&file) || options.format == Some(Format::TschSim) {
        return tsch_sim::read(&file, options, notes);
    }
    let is_any_json = |format: &Format| [Format::Json, Format::NodeLink].contains(format);
    let as_table =
        ReadOptions { format: options.format.filter(|format| !is_any_json(format)), ..*options };
    if let Some(graph) = node_link::find_graph(&file)?
        && as_table.format.is_none_or(|format| format == Format::LatLon)
    {
        return node_link::read(&file, graph, notes);
    }
    let records = records::find(&file, &as_table, notes)?;
    table::read(&records.text, &as_table, notes).map_err(|error| records.placed(error))
}

fn read_xml(text: &str, options: &ReadOptions, notes: &mut Notes) -> Result<Parsed, Error> {
    let document = xml::parse(text)?;
    let root = document.root_element();
    match (root.tag_name().name(), options.format) {
        ("graphml", None | Some(Format::GraphMl | Format::LatLon)) => graphml::read(root, notes),
        ("simconf" | "simulation", None | Some(Format::Cooja)) => cooja::read(root, options, notes),
        ("graphml" | "simconf", Some(format)) => Err(Error::Options(format!(
            "this XML is <{}>, so --format {format} does not fit: leave it out",
            root.tag_name().name()
        ))),
        (other, _) => Err(Error::Unreadable(format!(
            "this XML is <{other}>, where <graphml> or Cooja's <simconf> is needed: convert it to GraphML or a table"
        ))),
    }
}
