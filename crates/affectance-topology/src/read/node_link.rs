//! JSON with lists of nodes and links: NetworkX, NetJSON, D3 and mesh maps.

use std::borrow::Cow;

use affectance_model::Direction;
use serde_json::Value;

use super::draft::{Draft, Place, link_attributes};
use super::{Format, Notes, Parsed};
use crate::Error;

const ID: [&str; 5] = ["id", "node_id", "key", "name", "label"];
const ENDS: [[&str; 2]; 3] = [["source", "target"], ["from", "to"], ["src", "dst"]];
/// Keys under which a file may keep its graph, and a node or link its attributes.
const WRAPPERS: [&str; 4] = ["graph", "batadv", "elements", "data"];
const NESTS: [&str; 8] =
    ["location", "properties", "position", "attributes", "data", "nodeinfo", "geo", "pos"];

/// The value of a key, in any letter case.
fn get<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    let found = object.get(key).or_else(|| {
        object.as_object()?.iter().find(|it| it.0.eq_ignore_ascii_case(key)).map(|it| it.1)
    });
    found.filter(|value| !value.is_null())
}

/// The value of a key, in the object itself or up to two levels below it.
fn attribute<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    let nests = |it: &'a Value| NESTS.iter().filter_map(move |nest| get(it, nest));
    get(object, key).or_else(|| {
        nests(object).find_map(|it| get(it, key).or_else(|| nests(it).find_map(|it| get(it, key))))
    })
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

/// The name that an id, or an object with an id, stands for.
fn name(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::Object(_) => name(
            ID.iter()
                .find_map(|key| get(value, key))
                .or_else(|| ID.iter().find_map(|key| attribute(value, key)))?,
        ),
        Value::String(text) => Some(text.into()),
        Value::Null => None,
        other => Some(other.to_string().into()),
    }
}

fn place(node: &Value) -> Option<Place> {
    let listed = ["pos", "position"].iter().find_map(|key| get(node, key)?.as_array());
    Place::from_attributes(|key| {
        let axis = ["x", "y", "z"].iter().position(|&axis| axis == key);
        number(attribute(node, key).or_else(|| listed?.get(axis?))?)
    })
}

fn ends(link: &Value) -> Option<[&Value; 2]> {
    match link.as_array().map(Vec::as_slice) {
        Some([from, to, ..]) => Some([from, to]),
        _ => {
            ENDS.iter().find_map(|[from, to]| Some([attribute(link, from)?, attribute(link, to)?]))
        }
    }
}

fn links_of(graph: &Value) -> Option<&Vec<Value>> {
    ["links", "edges"]
        .iter()
        .filter_map(|key| get(graph, key)?.as_array())
        .max_by_key(|list| !list.is_empty())
}

fn find_graph(file: &Value) -> Result<&Value, Error> {
    if let Some(collection) = get(file, "collection").and_then(Value::as_array) {
        return match collection.iter().filter(|it| links_of(it).is_some()).collect::<Vec<&Value>>()
            [..]
        {
            [only] => Ok(only),
            ref all => Err(Error::Unreadable(format!(
                "this NetJSON collection has {} graphs: save the one to use by itself",
                all.len()
            ))),
        };
    }
    let candidates =
        || std::iter::once(file).chain(WRAPPERS.iter().filter_map(|key| get(file, key)));
    candidates()
        .find(|it| links_of(it).is_some())
        .ok_or_else(|| Error::Unreadable("this JSON has no list of \"links\" or \"edges\"".into()))
}

pub(super) fn read(file: &Value, notes: &mut Notes) -> Result<Parsed, Error> {
    let graph = find_graph(file)?;
    let links = links_of(graph).map_or(&[][..], Vec::as_slice);
    let nodes: Vec<(Option<Cow<'_, str>>, &Value)> = match get(graph, "nodes") {
        Some(Value::Array(list)) => list.iter().map(|node| (name(node), node)).collect(),
        Some(Value::Object(by_id)) => {
            by_id.iter().map(|(id, node)| (Some(id.into()), node)).collect()
        }
        None => Vec::new(),
        Some(_) => return Err(Error::Unreadable("\"nodes\" is not a list".into())),
    };

    // D3 and older NetworkX and mesh maps refer to a node by its place in the list. That is so if
    // every end is a possible place, and no node has a number for its id.
    let index = |end: &Value| end.as_u64().map(|it| it as usize).filter(|&it| it < nodes.len());
    let numbered = nodes.iter().any(|(name, node)| {
        (!node.is_object() || get(node, "id").is_some())
            && name
                .as_ref()
                .is_some_and(|it| it.parse::<f64>().is_ok_and(|it| it <= nodes.len() as f64))
    });
    let by_index =
        !numbered && links.iter().filter_map(ends).flatten().all(|end| index(end).is_some());
    let distinct: std::collections::HashSet<&str> =
        nodes.iter().filter_map(|it| it.0.as_deref()).collect();
    let keep_names = !by_index
        || distinct.len() == nodes.len()
        || nodes.iter().all(|it| get(it.1, "id").is_some());
    if by_index && !links.is_empty() {
        notes.say("links refer to nodes by their place in the list");
    }

    let (mut draft, mut names) = (Draft::default(), Vec::with_capacity(nodes.len()));
    for (number, (name, node)) in nodes.iter().enumerate() {
        let name = if keep_names { name.clone() } else { Some(number.to_string().into()) };
        let name = name.ok_or_else(|| {
            Error::Unreadable(format!("node {} of the list has no id", number + 1))
        })?;
        draft.record(&name, place(node))?;
        names.push(name);
    }
    let direction = match get(graph, "directed").or_else(|| get(file, "directed")) {
        Some(it) if it == true || it == 1 || it == "true" => Direction::Directed,
        _ => Direction::Undirected,
    };
    for (number, link) in links.iter().enumerate() {
        let named =
            |end| if by_index { index(end).map(|it| Cow::from(&*names[it])) } else { name(end) };
        let (from, to) =
            ends(link).and_then(|[from, to]| named(from).zip(named(to))).ok_or_else(|| {
                Error::Unreadable(format!(
                    "link {} of the list lacks a \"source\" or a \"target\"",
                    number + 1
                ))
            })?;
        let found =
            link_attributes(|key| self::number(attribute(link, key)?)).map_err(|cause| {
                Error::Unreadable(format!("link {} of the list: {cause}", number + 1))
            })?;
        draft.measured_link(&from, &to, direction, found)?;
    }
    Ok(draft.parsed_as(Format::NodeLink))
}
