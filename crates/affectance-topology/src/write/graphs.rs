//! GraphML and DOT. Both keep nodes, positions and links; neither has a place for the model.

use std::io::Write;

use affectance_model::{Direction, Graph, NodeId};

use super::{fits_xml, xml_text};
use crate::Error;

/// Writes `graph` as GraphML, with names as ids and positions as `x`, `y` and `z`.
///
/// # Errors
/// [`Error::UnwritableName`] before anything is written, or [`Error::Io`].
pub fn write_graphml(mut output: impl Write, graph: &Graph) -> Result<(), Error> {
    if let Some(name) =
        graph.nodes().map(|node| graph.name(node)).find(|name| !name.chars().all(fits_xml))
    {
        return Err(Error::UnwritableName(name.to_owned()));
    }
    let id = |node: NodeId| xml_text(graph.name(node));
    let dimensions =
        graph.nodes().filter_map(|node| Some(graph.position(node)?.coordinates().len())).max();
    let axes = &["x", "y", "z"][..dimensions.unwrap_or(0)];
    writeln!(output, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(output, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    for axis in axes {
        writeln!(
            output,
            r#"  <key id="{axis}" for="node" attr.name="{axis}" attr.type="double"/>"#
        )?;
    }
    let direction =
        if graph.direction() == Direction::Directed { "directed" } else { "undirected" };
    writeln!(output, r#"  <graph edgedefault="{direction}">"#)?;
    for node in graph.nodes() {
        write!(output, r#"    <node id="{}">"#, id(node))?;
        let position = graph.position(node);
        for (axis, value) in axes.iter().zip(position.iter().flat_map(|it| it.coordinates())) {
            write!(output, r#"<data key="{axis}">{value:?}</data>"#)?;
        }
        writeln!(output, "</node>")?;
    }
    for link in graph.edges() {
        writeln!(
            output,
            r#"    <edge source="{}" target="{}"/>"#,
            id(link.sender()),
            id(link.receiver())
        )?;
    }
    Ok(writeln!(output, "  </graph>\n</graphml>")?)
}

/// Writes `graph` for Graphviz, with positions as `pos`.
///
/// # Errors
/// [`Error::Io`].
pub fn write_dot(mut output: impl Write, graph: &Graph) -> Result<(), Error> {
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n"))
    };
    let id = |node: NodeId| quoted(graph.name(node));
    let (kind, arrow) =
        if graph.direction() == Direction::Directed { ("digraph", "->") } else { ("graph", "--") };
    writeln!(output, "{kind} network {{")?;
    for node in graph.nodes() {
        let mut attributes = Vec::new();
        // Graphviz expands entities in a label, so a name that has one needs a label of its own.
        if graph.name(node).contains('&') {
            attributes.push(format!("label={}", quoted(&graph.name(node).replace('&', "&amp;"))));
        }
        attributes.extend(
            graph.position(node).map(|it| format!("pos=\"{},{}!\"", it.xyz()[0], it.xyz()[1])),
        );
        let list = if attributes.is_empty() {
            String::new()
        } else {
            format!(" [{}]", attributes.join(", "))
        };
        writeln!(output, "  {}{list};", id(node))?;
    }
    for link in graph.edges() {
        writeln!(output, "  {} {arrow} {};", id(link.sender()), id(link.receiver()))?;
    }
    Ok(writeln!(output, "}}")?)
}
