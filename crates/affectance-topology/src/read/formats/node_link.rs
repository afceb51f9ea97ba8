//! JSON with lists of nodes and links: NetworkX, NetJSON, D3 and mesh maps.

use std::borrow::Cow;
use std::collections::HashSet;

use affectance_model::Direction;
use serde_json::Value;

use crate::Error;
use crate::read::draft::Draft;
use crate::read::place::Place;
use crate::read::synonyms::{PLAIN_ENDS, Role, role_of};
use crate::read::syntax::json::{ID, NESTS, attribute, get, name, plain};
use crate::read::values::canonical;
use crate::read::{self, Format, Notes, Parsed};

/// The usual keys of a link's ends, which are tried before their synonyms.
const ENDS: [[&str; 2]; 5] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["sourceIeeeAddr", "targetIeeeAddr"],
    ["a", "b"],
];
/// Keys under which a file may keep its graph.
const WRAPPERS: [&str; 8] =
    ["graph", "batadv", "elements", "data", "value", "network", "topology", "attributes"];
fn place(node: &Value) -> Option<Place> {
    let listed = ["pos", "position"].iter().find_map(|key| get(node, key)?.as_array());
    Place::from_attributes(|key| {
        let axis = ["x", "y", "z"].iter().position(|&axis| axis == key);
        plain(attribute(node, key).or_else(|| listed?.get(axis?))?).number()
    })
}

fn ends(link: &Value) -> Option<[&Value; 2]> {
    if let Some([from, to, ..]) = link.as_array().map(Vec::as_slice) {
        return Some([from, to]);
    }
    let under = |[from, to]: &[&str; 2]| Some([attribute(link, from)?, attribute(link, to)?]);
    let with_role = |wanted: Role| {
        let mut fields = link.as_object()?.iter();
        Some(fields.find(|(key, _)| role_of(key).is_some_and(|(role, _)| role == wanted))?.1)
    };
    ENDS.iter()
        .chain(&PLAIN_ENDS)
        .find_map(under)
        .or_else(|| Some([with_role(Role::From)?, with_role(Role::To)?]))
}

/// Collects all that `link` holds but its `ends`, down to `depth` levels of nests.
fn attributes<'a>(
    link: &'a Value,
    ends: [&Value; 2],
    depth: usize,
    found: &mut Vec<(&'a str, read::Value<'a>)>,
) {
    for item in link.as_array().into_iter().flatten().skip(2) {
        match item {
            Value::Object(_) => attributes(item, ends, depth, found),
            _ => found.push(("items after the two ends", plain(item))),
        }
    }
    for (key, value) in link.as_object().into_iter().flatten() {
        if value.is_object() && depth > 0 && NESTS.iter().any(|nest| nest.eq_ignore_ascii_case(key))
        {
            attributes(value, ends, depth - 1, found);
        } else if !ends.iter().any(|&end| std::ptr::eq(end, value)) {
            found.push((key, plain(value)));
        }
    }
}

fn links_of(graph: &Value) -> Option<&Vec<Value>> {
    ["links", "edges"]
        .iter()
        .filter_map(|key| get(graph, key)?.as_array())
        .max_by_key(|list| !list.is_empty())
}

/// Cytoscape's one list of nodes and links together, as two lists.
pub(super) fn split_elements(file: &Value) -> Option<Value> {
    let elements = get(file, "elements").unwrap_or(file).as_array()?;
    if !elements.iter().all(|element| element["data"].is_object()) {
        return None;
    }
    let (links, nodes): (Vec<&Value>, Vec<&Value>) =
        elements.iter().partition(|element| ends(element).is_some());
    let is_mixed = !nodes.is_empty() && !links.is_empty();
    is_mixed.then(|| serde_json::json!({"nodes": nodes, "links": links}))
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
    let nodes: Vec<(Option<Cow<'_, str>>, &Value)> = match get(graph, "nodes")
        .or_else(|| get(file, "nodes").filter(|nodes| nodes.is_array()))
    {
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
        let (added, _) = draft.record(&name, place(node))?;
        let refusal = |cause| Error::Unreadable(format!("node {name:?}: {cause}"));
        draft.set_relay(added, attribute(node, "relay").map(plain)).map_err(refusal)?;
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
        let refusal =
            |cause: &str| Error::Unreadable(format!("link {} of the list{cause}", number + 1));
        let (ends, from, to) = ends(link)
            .and_then(|ends| Some((ends, named(ends[0])?, named(ends[1])?)))
            .ok_or_else(|| refusal(" lacks a \"source\" or a \"target\""))?;
        let mut found = Vec::new();
        attributes(link, ends, 2, &mut found);
        let claim =
            draft.attributes.claim(found).map_err(|cause| refusal(&format!(": {cause}")))?;
        draft.add([&from, &to], claim, Some(direction))?;
    }
    Ok(draft.parsed_as(Format::NodeLink))
}
