//! GraphML and DOT. Both keep nodes, positions, barred nodes, links and delivery ratios; neither has a place for the model.

use std::io::Write;

use affectance_model::{Direction, Graph, Link, Network, NodeId};

use super::{fits_xml, xml_text};
use crate::Error;

/// The links as a file lists them, each with its delivery ratio if those are known.
struct Edges<'a> {
    graph: &'a Graph,
    rated: Option<&'a Network>,
    barred: &'a [NodeId],
    directed: bool,
}

impl<'a> Edges<'a> {
    fn plain(graph: &'a Graph) -> Self {
        Self { graph, rated: None, barred: &[], directed: graph.direction() == Direction::Directed }
    }

    /// If the two directions of a link differ in their ratios, each is listed.
    fn rated(network: &'a Network) -> Self {
        let plain = Self::plain(network.graph());
        let is_uneven = network
            .delivery_ratios()
            .any(|(link, ratio)| network.delivery_ratio(link.reversed()) != ratio);
        Self {
            rated: network.has_delivery_ratios().then_some(network),
            barred: network.barred(),
            directed: plain.directed || is_uneven,
            ..plain
        }
    }

    /// The transmit ratio, if it is below 1.
    fn transmit_ratio(&self) -> Option<f64> {
        self.rated.map(Network::transmit_ratio).filter(|&ratio| ratio < 1.0)
    }

    fn iter(&self) -> impl Iterator<Item = (Link, Option<f64>)> {
        let listed =
            self.graph.links().filter(|link| self.directed || link.sender() < link.receiver());
        listed.map(|link| (link, self.rated.map(|network| network.delivery_ratio(link))))
    }
}

/// Writes `graph` as GraphML, with names as ids and positions as `x`, `y` and `z`.
///
/// # Errors
/// [`Error::UnwritableName`] before anything is written, or [`Error::Io`].
pub fn write_graphml(output: impl Write, graph: &Graph) -> Result<(), Error> {
    graphml(output, &Edges::plain(graph))
}

/// [`write_graphml`], with the network's delivery ratios as `pdr`, and its barred nodes with `relay` false.
///
/// # Errors
/// As for [`write_graphml`].
pub fn write_graphml_with_ratios(output: impl Write, network: &Network) -> Result<(), Error> {
    graphml(output, &Edges::rated(network))
}

fn graphml(mut output: impl Write, edges: &Edges<'_>) -> Result<(), Error> {
    let graph = edges.graph;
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
    if !edges.barred.is_empty() {
        let key = r#"id="relay" for="node" attr.name="relay" attr.type="boolean""#;
        writeln!(output, "  <key {key}><default>true</default></key>")?;
    }
    if edges.rated.is_some() {
        writeln!(output, r#"  <key id="pdr" for="edge" attr.name="pdr" attr.type="double"/>"#)?;
    }
    if edges.transmit_ratio().is_some() {
        let key =
            r#"id="transmit_ratio" for="graph" attr.name="transmit_ratio" attr.type="double""#;
        writeln!(output, "  <key {key}/>")?;
    }
    let direction = if edges.directed { "directed" } else { "undirected" };
    writeln!(output, r#"  <graph edgedefault="{direction}">"#)?;
    if let Some(ratio) = edges.transmit_ratio() {
        writeln!(output, r#"    <data key="transmit_ratio">{ratio:?}</data>"#)?;
    }
    for node in graph.nodes() {
        write!(output, r#"    <node id="{}">"#, id(node))?;
        let position = graph.position(node);
        for (axis, value) in
            axes.iter().zip(position.iter().flat_map(|position| position.coordinates()))
        {
            write!(output, r#"<data key="{axis}">{value:?}</data>"#)?;
        }
        if edges.barred.binary_search(&node).is_ok() {
            write!(output, r#"<data key="relay">false</data>"#)?;
        }
        writeln!(output, "</node>")?;
    }
    for (link, ratio) in edges.iter() {
        write!(
            output,
            r#"    <edge source="{}" target="{}""#,
            id(link.sender()),
            id(link.receiver())
        )?;
        match ratio {
            Some(ratio) => writeln!(output, r#"><data key="pdr">{ratio:?}</data></edge>"#)?,
            None => writeln!(output, "/>")?,
        }
    }
    Ok(writeln!(output, "  </graph>\n</graphml>")?)
}

/// Writes `graph` for Graphviz, with positions as `pos` and heights as `z`.
///
/// # Errors
/// [`Error::Io`].
pub fn write_dot(output: impl Write, graph: &Graph) -> Result<(), Error> {
    dot(output, &Edges::plain(graph))
}

/// [`write_dot`], with the network's delivery ratios as `pdr`, and its barred nodes with `relay` false.
///
/// # Errors
/// [`Error::Io`].
pub fn write_dot_with_ratios(output: impl Write, network: &Network) -> Result<(), Error> {
    dot(output, &Edges::rated(network))
}

fn dot(mut output: impl Write, edges: &Edges<'_>) -> Result<(), Error> {
    let graph = edges.graph;
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n"))
    };
    let id = |node: NodeId| quoted(graph.name(node));
    let (kind, arrow) = if edges.directed { ("digraph", "->") } else { ("graph", "--") };
    writeln!(output, "{kind} network {{")?;
    if let Some(ratio) = edges.transmit_ratio() {
        writeln!(output, "  transmit_ratio={ratio};")?;
    }
    for node in graph.nodes() {
        let mut attributes = Vec::new();
        // Graphviz expands entities in a label, so a name that has one needs a label of its own.
        if graph.name(node).contains('&') {
            attributes.push(format!("label={}", quoted(&graph.name(node).replace('&', "&amp;"))));
        }
        attributes.extend(
            graph
                .position(node)
                .map(|position| format!("pos=\"{},{}!\"", position.xyz()[0], position.xyz()[1])),
        );
        let height =
            graph.position(node).and_then(|position| position.coordinates().get(2).copied());
        attributes.extend(height.map(|height| format!("z={height}")));
        attributes.extend(edges.barred.binary_search(&node).ok().map(|_| "relay=false".to_owned()));
        let list = if attributes.is_empty() {
            String::new()
        } else {
            format!(" [{}]", attributes.join(", "))
        };
        writeln!(output, "  {}{list};", id(node))?;
    }
    for (link, ratio) in edges.iter() {
        let list = ratio.map_or(String::new(), |ratio| format!(" [pdr={ratio}]"));
        writeln!(output, "  {} {arrow} {}{list};", id(link.sender()), id(link.receiver()))?;
    }
    Ok(writeln!(output, "}}")?)
}
