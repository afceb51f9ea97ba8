//! XML: parsing it within the limits, and finding one's way in it.

use affectance_model::limits::check;
use roxmltree::{Document, Node, ParsingOptions};

use crate::{Error, limits};

pub(in crate::read) fn is(node: &Node<'_, '_>, tag: &str) -> bool {
    node.is_element() && node.tag_name().name() == tag
}

pub(in crate::read) fn child<'a, 'text>(
    node: Node<'a, 'text>,
    tag: &str,
) -> Option<Node<'a, 'text>> {
    node.children().find(|child| is(child, tag))
}

/// The text at the start of an element, trimmed.
pub(in crate::read) fn text<'a>(node: Node<'a, '_>) -> &'a str {
    node.text().unwrap_or_default().trim()
}

pub(in crate::read) fn line(node: Node<'_, '_>) -> usize {
    node.document().text_pos_at(node.range().start).row as usize
}

pub(in crate::read) fn parse(text: &str) -> Result<Document<'_>, Error> {
    // An entity can expand to far more than the limit on size, and no graph tool writes one.
    if let Some(offset) = text.find("<!ENTITY") {
        return Err(Error::syntax(
            1 + text[..offset].matches('\n').count(),
            "XML entity declarations are not supported",
        ));
    }
    if text.trim_start().get(..14).is_some_and(|start| start.eq_ignore_ascii_case("<!doctype html"))
    {
        return Err(Error::Unreadable(
            "this is a web page: download the raw file that it shows".into(),
        ));
    }
    let parsing = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text.trim_start(), parsing).map_err(|error| {
        Error::syntax(error.pos().row as usize, format!("malformed XML: {error}"))
    })?;
    let root = document.root_element();
    for leaf in
        root.descendants().filter(|node| node.is_element() && node.first_element_child().is_none())
    {
        check("levels of nesting", leaf.ancestors().count() as u64 - 1, limits::NESTING)?;
    }
    Ok(document)
}
