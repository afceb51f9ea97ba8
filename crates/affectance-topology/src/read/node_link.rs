//! JSON with lists of nodes and links: NetworkX, NetJSON, D3 and mesh maps.

use std::borrow::Cow;
use std::collections::HashSet;

use affectance_model::Direction;
use serde_json::Value;

use super::draft::{Draft, Place, canonical, link_attributes};
use super::{Format, Notes, Parsed};
use crate::Error;

const ID: [&str; 6] = ["id", "node_id", "key", "name", "label", "ieeeAddr"];
const ENDS: [[&str; 2]; 4] =
    [["source", "target"], ["from", "to"], ["src", "dst"], ["sourceIeeeAddr", "targetIeeeAddr"]];
/// Keys under which a file may keep its graph, and a node or link its attributes.
const WRAPPERS: [&str; 8] =
    ["graph", "batadv", "elements", "data", "value", "network", "topology", "attributes"];
const NESTS: [&str; 8] =
    ["location", "properties", "position", "attributes", "data", "nodeinfo", "geo", "pos"];

/// The value of a key, in any letter case.
fn get<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    let found = object.get(key).or_else(|| {
        object
            .as_object()?
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(key))
            .map(|(_, value)| value)
    });
    found.filter(|value| !value.is_null())
}

/// The value of a key, in the object itself or up to two levels below it.
fn attribute<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    let nests = |outer: &'a Value| NESTS.iter().filter_map(move |nest| get(outer, nest));
    get(object, key).or_else(|| {
        nests(object).find_map(|nest| {
            get(nest, key).or_else(|| nests(nest).find_map(|inner| get(inner, key)))
        })
    })
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

/// The name that an id, or an object with an id, stands for.
pub(super) fn name(value: &Value) -> Option<Cow<'_, str>> {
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

/// The object with the lists of nodes and links, if there is one.
pub(super) fn find_graph(file: &Value) -> Result<Option<&Value>, Error> {
    if let Some(collection) = get(file, "collection").and_then(Value::as_array) {
        return match collection
            .iter()
            .filter(|member| links_of(member).is_some())
            .collect::<Vec<&Value>>()[..]
        {
            [only] => Ok(Some(only)),
            ref all => Err(Error::Unreadable(format!(
                "this NetJSON collection has {} graphs: save the one to use by itself",
                all.len()
            ))),
        };
    }
    fn inside(outer: &Value) -> impl Iterator<Item = &Value> {
        WRAPPERS.iter().filter_map(move |key| get(outer, key))
    }
    let mut candidates =
        std::iter::once(file).chain(inside(file)).chain(inside(file).flat_map(inside));
    // Links under other keys than these are records, unless there is a list of nodes to go with them.
    let is_graph = |graph: &&Value| {
        links_of(graph).is_some_and(|links| {
            get(graph, "nodes").is_some() || links.first().is_none_or(|link| ends(link).is_some())
        })
    };
    Ok(candidates.find(is_graph))
}

pub(super) fn read(file: &Value, graph: &Value, notes: &mut Notes) -> Result<Parsed, Error> {
    let links = links_of(graph).map_or(&[][..], Vec::as_slice);
    let named: HashSet<String> = links
        .iter()
        .filter_map(ends)
        .flatten()
        .filter_map(name)
        .map(|end| canonical(&end).into_owned())
        .collect();
    let has_all_ends = |names: Vec<Cow<'_, str>>| {
        let known: HashSet<Cow<'_, str>> = names.iter().map(|name| canonical(name)).collect();
        named.iter().all(|end| known.contains(end.as_str()))
    };
    let nodes: Vec<(Option<Cow<'_, str>>, &Value)> = match get(graph, "nodes") {
        Some(Value::Array(list)) => {
            // A node may have several ids. It goes by the one that the links use.
            let under = |key: &str| {
                list.iter().map(|node| name(attribute(node, key)?)).collect::<Option<Vec<_>>>()
            };
            let key = ID.into_iter().find(|key| under(key).is_some_and(has_all_ends));
            list.iter()
                .map(|node| (name(key.and_then(|key| attribute(node, key)).unwrap_or(node)), node))
                .collect()
        }
        Some(Value::Object(by_id)) => {
            by_id.iter().map(|(id, node)| (Some(id.into()), node)).collect()
        }
        None => Vec::new(),
        Some(_) => return Err(Error::Unreadable("\"nodes\" is not a list".into())),
    };

    // D3 and older NetworkX and mesh maps refer to a node by its place in the list. That is so if
    // every end is a possible place, and not every end is an id.
    let index =
        |end: &Value| end.as_u64().map(|place| place as usize).filter(|&place| place < nodes.len());
    let by_index = !has_all_ends(nodes.iter().filter_map(|(name, _)| name.clone()).collect())
        && links.iter().filter_map(ends).flatten().all(|end| index(end).is_some());
    let is_linked = |(name, _): &(Option<Cow<'_, str>>, _)| {
        name.as_ref().is_some_and(|name| named.contains(&*canonical(name)))
    };
    if !by_index && nodes.len() > 1 && !named.is_empty() && !nodes.iter().any(is_linked) {
        return Err(Error::Unreadable(format!(
            "no link ends at a node of the list: a node's id is under one of {}",
            ID.join(", ")
        )));
    }
    let distinct: HashSet<&str> = nodes.iter().filter_map(|(name, _)| name.as_deref()).collect();
    let keep_names = !by_index
        && (!links.is_empty() || nodes.iter().all(|(name, _)| name.is_some()))
        || distinct.len() == nodes.len()
        || nodes.iter().all(|(_, record)| get(record, "id").is_some());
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
    let system = [graph, file]
        .into_iter()
        .flat_map(|outer| [Some(outer), get(outer, "graph")])
        .find_map(|outer| get(outer?, "crs")?.as_str());
    draft.set_coordinate_system(system, notes)?;
    let direction = match get(graph, "directed").or_else(|| get(file, "directed")) {
        Some(flag) if flag == true || flag == 1 || flag == "true" => Direction::Directed,
        _ => Direction::Undirected,
    };
    for (number, link) in links.iter().enumerate() {
        let named = |end| {
            if by_index { index(end).map(|place| Cow::from(&*names[place])) } else { name(end) }
        };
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
