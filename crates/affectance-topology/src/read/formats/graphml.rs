//! GraphML. Nodes go by their `id`, or by yEd's labels, and nested graphs are flattened.

use std::collections::{BTreeMap, HashMap, HashSet};

use affectance_model::Direction;
use roxmltree::Node;

use crate::Error;
use crate::read::draft::Draft;
use crate::read::place::Place;
use crate::read::syntax::xml::{child, is, line, text};
use crate::read::values::{canonical, parse};
use crate::read::{Format, Notes, Parsed, Value};

/// Defaults are copied to each edge, so no more than this many count.
const MOST_DEFAULTS: usize = 64;

/// The declared attributes.
struct Keys<'a> {
    names: HashMap<&'a str, &'a str>,
    /// By kind of element and lower-case name.
    defaults: BTreeMap<(&'a str, String), &'a str>,
}

impl<'a> Keys<'a> {
    fn of(root: Node<'a, '_>) -> Self {
        let mut keys = Self { names: HashMap::new(), defaults: BTreeMap::new() };
        for key in root.children().filter(|key| is(key, "key")) {
            let Some(id) = key.attribute("id") else { continue };
            let name = key.attribute("attr.name").unwrap_or(id);
            keys.names.insert(id, name);
            let kind = key.attribute("for").unwrap_or("all");
            keys.defaults.extend(
                child(key, "default").map(|default| ((kind, name.to_lowercase()), text(default))),
            );
        }
        keys
    }

    fn value(&self, element: Node<'a, '_>, wanted: &str) -> Option<&'a str> {
        let named = |key: &str| self.names.get(key).unwrap_or(&key).eq_ignore_ascii_case(wanted);
        let own = element.children().find(|data| data.attribute("key").is_some_and(named));
        let mut kinds =
            [element.tag_name().name(), "all"].into_iter().filter(|_| !self.defaults.is_empty());
        own.map(text).or_else(|| {
            kinds.find_map(|kind| self.defaults.get(&(kind, wanted.to_owned())).copied())
        })
    }

    fn number(&self, element: Node<'a, '_>, wanted: &str) -> Option<f64> {
        parse(self.value(element, wanted)?)
    }

    /// The defaults for edges that say something about a link. The others are noted as unused.
    fn of_edges(&self, draft: &mut Draft) -> Vec<(&str, &'a str)> {
        let defaults = self.defaults.iter().filter(|((kind, _), _)| ["edge", "all"].contains(kind));
        let defaults = defaults.map(|((_, name), &value)| (name.as_str(), value));
        defaults
            .filter(|(name, _)| draft.attributes.role(name).is_some())
            .take(MOST_DEFAULTS)
            .collect()
    }

    /// The attributes of `edge`, with those of `defaults` that it does not have.
    fn all(&self, edge: Node<'a, '_>, defaults: &[(&'a str, &'a str)]) -> Vec<(&'a str, &'a str)> {
        let named = |data: Node<'a, '_>| {
            let key = data.attribute("key")?;
            Some((self.names.get(key).copied().unwrap_or(key), text(data)))
        };
        let mut found: Vec<(&str, &str)> = edge.children().filter_map(named).collect();
        for &(name, value) in defaults {
            if !found.iter().any(|(own, _)| own.eq_ignore_ascii_case(name)) {
                found.push((name, value));
            }
        }
        found
    }
}

/// The middle of the box that yEd draws for a node.
fn drawn_at(node: Node<'_, '_>) -> Option<Place> {
    let geometry = node.descendants().find(|inner| is(inner, "Geometry"))?;
    let number = |name: &str| geometry.attribute(name)?.parse::<f64>().ok();
    Place::from_attributes(|axis| match axis {
        "x" => Some(number("x")? + number("width").unwrap_or(0.0) / 2.0),
        "y" => Some(number("y")? + number("height").unwrap_or(0.0) / 2.0),
        _ => None,
    })
}

/// yEd's label for each id, if every node has its own and every link ends at such a node.
fn labels<'a>(
    graph: Node<'a, '_>,
    nodes: &[Node<'a, '_>],
    notes: &mut Notes,
) -> HashMap<&'a str, &'a str> {
    let labelled = |node: &Node<'a, '_>| {
        let mut labels = node.descendants().filter(|inner| is(inner, "NodeLabel")).map(text);
        node.attribute("id").zip(labels.find(|label| !label.is_empty()))
    };
    let labels: HashMap<&str, &str> = nodes.iter().filter_map(labelled).collect();
    let mut ends = graph
        .descendants()
        .flat_map(|edge| ["source", "target"].map(|end| edge.attribute(end)))
        .flatten();
    if labels.values().map(|label| canonical(label)).collect::<HashSet<_>>().len() == nodes.len()
        && ends.all(|id| labels.contains_key(id))
    {
        return labels;
    } else if !labels.is_empty() {
        notes.say("labels repeat or are missing, so nodes go by id");
    }
    HashMap::new()
}

fn required<'a>(node: Node<'a, '_>, attribute: &str) -> Result<&'a str, Error> {
    let missing =
        || Error::syntax(line(node), format!("<{}> has no {attribute}", node.tag_name().name()));
    node.attribute(attribute).ok_or_else(missing)
}

pub(super) fn read(root: Node<'_, '_>, notes: &mut Notes) -> Result<Parsed, Error> {
    let graphs: Vec<Node<'_, '_>> = root.children().filter(|child| is(child, "graph")).collect();
    let &[graph] = &graphs[..] else {
        return Err(Error::Unreadable(format!(
            "this GraphML has {} graphs, where one is needed",
            graphs.len()
        )));
    };
    let (keys, mut draft) = (Keys::of(root), Draft::default());
    let (groups, nodes): (Vec<_>, Vec<_>) = graph
        .descendants()
        .filter(|node| is(node, "node"))
        .partition(|&node| child(node, "graph").is_some());
    notes.add("groups of nodes flattened", groups.len());
    let labels = labels(graph, &nodes, notes);
    let name = |element, attribute| {
        required(element, attribute).map(|id| labels.get(id).copied().unwrap_or(id))
    };
    for node in nodes {
        let place =
            Place::from_attributes(|wanted| keys.number(node, wanted)).or_else(|| drawn_at(node));
        let (added, _) =
            draft.record(name(node, "id")?, place).map_err(|error| error.at(|| line(node)))?;
        draft
            .set_relay(added, keys.value(node, "relay").map(Value::text))
            .map_err(|cause| Error::syntax(line(node), cause))?;
    }
    draft.set_coordinate_system(
        keys.value(graph, "crs").or_else(|| keys.value(graph, "srs")),
        notes,
    )?;
    draft.transmit_ratio = keys.number(graph, "transmit_ratio");
    let defaults = keys.of_edges(&mut draft);
    for edge in graph.descendants() {
        if is(&edge, "hyperedge") {
            return Err(Error::syntax(line(edge), "hyperedges are not supported"));
        } else if is(&edge, "edge") {
            let default =
                || edge.ancestors().find_map(|ancestor| ancestor.attribute("edgedefault"));
            let direction = match edge.attribute("directed").or_else(default) {
                Some("true" | "1" | "directed") => Direction::Directed,
                None | Some("false" | "0" | "undirected") => Direction::Undirected,
                Some(other) => {
                    return Err(Error::syntax(line(edge), format!("{other:?} is not a direction")));
                }
            };
            let attributes = keys
                .all(edge, &defaults)
                .into_iter()
                .map(|(name, value)| (name, Value::text(value)));
            let claim = draft
                .attributes
                .claim(attributes)
                .map_err(|cause| Error::syntax(line(edge), cause))?;
            draft
                .add([name(edge, "source")?, name(edge, "target")?], claim, Some(direction))
                .map_err(|error| error.at(|| line(edge)))?;
        }
    }
    Ok(draft.parsed_as(Format::GraphMl))
}
