//! GraphML. Nodes go by their `id`, and nested graphs are flattened.

use std::collections::HashMap;

use affectance_model::Direction;
use affectance_model::limits::check;
use roxmltree::{Document, Node, ParsingOptions};

use super::draft::{Draft, Place, link_attributes};
use super::{Format, Notes, Parsed};
use crate::{Error, limits};

fn is(node: &Node<'_, '_>, tag: &str) -> bool {
    node.is_element() && node.tag_name().name() == tag
}

fn line(node: Node<'_, '_>) -> usize {
    node.document().text_pos_at(node.range().start).row as usize
}

fn required<'a>(node: Node<'a, '_>, attribute: &str) -> Result<&'a str, Error> {
    let missing =
        || Error::syntax(line(node), format!("<{}> has no {attribute}", node.tag_name().name()));
    node.attribute(attribute).ok_or_else(missing)
}

pub(super) fn read(text: &str, notes: &mut Notes) -> Result<Parsed, Error> {
    // An entity can expand to far more than the limit on size, and no graph tool writes one.
    if let Some(offset) = text.find("<!ENTITY") {
        return Err(Error::syntax(
            1 + text[..offset].matches('\n').count(),
            "XML entity declarations are not supported",
        ));
    }
    let parsing = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text.trim_start(), parsing).map_err(|error| {
        Error::syntax(error.pos().row as usize, format!("malformed XML: {error}"))
    })?;
    let root = document.root_element();
    for element in
        root.descendants().filter(|it| it.is_element() && it.first_element_child().is_none())
    {
        check("levels of nesting", element.ancestors().count() as u64 - 1, limits::NESTING)?;
    }
    let graphs: Vec<Node<'_, '_>> = root.children().filter(|it| is(it, "graph")).collect();
    let (true, &[graph]) = (is(&root, "graphml"), &graphs[..]) else {
        let found = format!("<{}> with {} graphs", root.tag_name().name(), graphs.len());
        return Err(Error::Unreadable(format!(
            "this XML is {found}, where <graphml> with one graph is needed"
        )));
    };

    let keys = root.children().filter(|it| is(it, "key"));
    let names: HashMap<&str, &str> =
        keys.filter_map(|it| it.attribute("id").zip(it.attribute("attr.name"))).collect();
    let number = |element: Node<'_, '_>, wanted: &str| {
        let named = |key: &str| names.get(key).unwrap_or(&key).eq_ignore_ascii_case(wanted);
        element
            .children()
            .find(|data| data.attribute("key").is_some_and(named))?
            .text()?
            .trim()
            .parse()
            .ok()
    };
    let mut draft = Draft::default();
    for node in graph.descendants().filter(|it| is(it, "node")) {
        if node.children().any(|it| is(&it, "graph")) {
            notes.add("groups of nodes flattened", 1);
            continue;
        }
        let place = Place::from_attributes(|wanted| number(node, wanted));
        draft.record(required(node, "id")?, place).map_err(|it| it.at(|| line(node)))?;
    }
    for edge in graph.descendants() {
        if is(&edge, "hyperedge") {
            return Err(Error::syntax(line(edge), "hyperedges are not supported"));
        } else if is(&edge, "edge") {
            let default = || edge.ancestors().find_map(|it| it.attribute("edgedefault"));
            let direction = match edge.attribute("directed").or_else(default) {
                Some("true" | "1" | "directed") => Direction::Directed,
                None | Some("false" | "0" | "undirected") => Direction::Undirected,
                Some(other) => {
                    return Err(Error::syntax(line(edge), format!("{other:?} is not a direction")));
                }
            };
            let found = link_attributes(|wanted| number(edge, wanted))
                .map_err(|cause| Error::syntax(line(edge), cause))?;
            draft
                .measured_link(
                    required(edge, "source")?,
                    required(edge, "target")?,
                    direction,
                    found,
                )
                .map_err(|it| it.at(|| line(edge)))?;
        }
    }
    Ok(draft.parsed_as(Format::GraphMl))
}
