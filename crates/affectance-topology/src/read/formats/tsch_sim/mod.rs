//! Configurations of TSCH-Sim. Their rules and defaults are those of that simulator.

mod models;
mod nodes;

use affectance_model::limits::check;
use affectance_model::{Link, NodeId};
use serde_json::Value;

use crate::Error;
use crate::read::draft::Draft;
use crate::read::media::{MOST_LINKS, MOST_PAIRS, Medium};
use crate::read::observations::Observation;
use crate::read::{Format, Notes, Parsed, ReadOptions};
use models::{Model, Settings};
use nodes::{Nodes, items};

/// The keys of a connection that say which nodes it joins, and how well.
const CONNECTION_KEYS: [&str; 8] = [
    "FROM_ID",
    "TO_ID",
    "NODE_TYPE",
    "FROM_NODE_TYPE",
    "TO_NODE_TYPE",
    "LINK_MODEL",
    "LINK_QUALITY",
    "RSSI",
];

pub(super) fn is_configuration(file: &Value) -> bool {
    let has_any = |object: &Value, keys: &[&str]| keys.iter().any(|key| object.get(key).is_some());
    has_any(
        file,
        &[
            "NODE_TYPES",
            "TRACE_FILE",
            "POSITIONING_LAYOUT",
            "POSITIONING_NUM_NODES",
            "SIMULATION_DURATION_SEC",
        ],
    ) || items(file, "CONNECTIONS").any(|connection| has_any(connection, &CONNECTION_KEYS[..5]))
        || items(file, "POSITIONS")
            .any(|position| has_any(position, &["ID"]) && has_any(position, &["X", "Y"]))
}

/// Links from each of some nodes to each of some others.
struct Connection<'a> {
    from: Vec<NodeId>,
    to: Vec<NodeId>,
    /// The object that describes them.
    link: &'a Value,
}

/// Those of the node types, and then those of the whole file. `None` if there is no such list.
fn connections<'a>(
    file: &'a Value,
    nodes: &Nodes<'_>,
    notes: &mut Notes,
) -> Result<Option<Vec<Connection<'a>>>, Error> {
    let own =
        |kind: &'a Value| items(kind, "CONNECTIONS").map(move |link| (kind.get("NAME"), link));
    let of_types = nodes::types(file).flat_map(own);
    let listed: Vec<_> =
        of_types.chain(items(file, "CONNECTIONS").map(|link| (None, link))).collect();
    let (mut found, mut pairs) = (Vec::new(), 0);
    for &(owner, link) in &listed {
        let of_both = link.get("NODE_TYPE");
        let ends = match (
            owner.or(of_both).or(link.get("FROM_NODE_TYPE")),
            of_both.or(link.get("TO_NODE_TYPE")),
        ) {
            (None, None) => {
                ["FROM_ID", "TO_ID"].map(|key| Vec::from_iter(nodes.with_id(&link[key])))
            }
            (from, to) => [from, to].map(|name| nodes.of_type(name).to_vec()),
        };
        let [from, to] = ends;
        notes.add(
            "connections with an unknown node or type dropped",
            usize::from(from.is_empty() || to.is_empty()),
        );
        pairs += from.len().max(1) as u64 * to.len().max(1) as u64;
        check("pairs under a radio medium", pairs, MOST_PAIRS)?;
        found.push(Connection { from, to, link });
    }
    if listed.iter().any(|(_, link)| link.get("LINK_QUALITY").is_some_and(Value::is_null)) {
        notes.warn("a LINK_QUALITY that is null or NaN is taken as 1, which is TSCH-Sim's default");
    }
    let keys = listed.iter().flat_map(|(_, link)| link.as_object()).flat_map(|link| link.keys());
    let unused: std::collections::BTreeSet<&String> =
        keys.filter(|key| !CONNECTION_KEYS.contains(&key.as_str())).collect();
    notes.ignore("link attributes", unused.iter().map(|key| format!("{key:?}")));
    Ok((!listed.is_empty()).then_some(found))
}

pub(super) fn read(
    file: &Value,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Parsed, Error> {
    let format = match options.format {
        _ if !is_configuration(file) => {
            return Err(Error::Options("this JSON has none of TSCH-Sim's keys, so --format tsch-sim does not fit: leave it out".into()));
        }
        None | Some(Format::TschSim | Format::Json | Format::NodeLink | Format::Rssi) => {
            Format::TschSim
        }
        Some(Format::Pdr | Format::Edges) => Format::Pdr,
        Some(Format::Positions) if options.model.range.is_some() => Format::Positions,
        Some(other) => {
            return Err(Error::Options(format!(
                "this is a TSCH-Sim configuration, so --format {other} does not fit: leave it out"
            )));
        }
    };
    let mut draft = Draft::default();
    let nodes = Nodes::read(file, &mut draft, notes)?;
    if options.model.range.is_some() && nodes.are_placed() {
        notes.warn("--range replaces the configuration's links, so they have none of its losses");
        nodes.places(file, &mut draft)?;
        return Ok(draft.parsed_as(Format::Positions));
    } else if format == Format::Positions {
        return Err(Error::Options(
            "this TSCH-Sim configuration has no POSITIONS: leave --format out".into(),
        ));
    } else if let Some(trace) = file["TRACE_FILE"].as_str().filter(|name| !name.is_empty()) {
        return Err(Error::Unreadable(format!(
            "this TSCH-Sim configuration takes its links from its TRACE_FILE, {trace:?}: read that file"
        )));
    }
    let by_default = serde_json::json!({"LINK_MODEL": "LogisticLoss"});
    let connections = match connections(file, &nodes, notes)? {
        Some(listed) => listed,
        None => {
            check("pairs under a radio medium", (nodes.all().len() as u64).pow(2), MOST_PAIRS)?;
            notes.say("with no CONNECTIONS, all pairs follow the LogisticLoss model");
            vec![Connection { from: nodes.all(), to: nodes.all(), link: &by_default }]
        }
    };
    let needs_places = connections.iter().any(|connection| !models::is_fixed(connection.link));
    let places = if needs_places || nodes.are_placed() {
        nodes.places(file, &mut draft)?
    } else {
        Vec::new()
    };
    let is_mobile = |settings: &Value| {
        settings["MOBILITY_MODEL"].as_str().is_some_and(|model| model != "Static")
    };
    if needs_places && (is_mobile(file) || nodes::types(file).any(is_mobile)) {
        notes.warn("nodes of this configuration move, and are read where they start");
    }

    let mut count = 0;
    for Connection { from, to, link } in connections {
        for sender in from {
            let model = Model::of(link, Settings { file, kind: nodes.type_of(sender) })?;
            for &receiver in to.iter().filter(|&&receiver| receiver != sender) {
                let distance = places
                    .get(sender.index())
                    .map_or(0.0, |here| here.distance(&places[receiver.index()]));
                let Some(found) = model.across(distance) else { continue };
                count += 1;
                check("links under a radio medium", count, MOST_LINKS)?;
                let (pair, dbm) =
                    (Link::new(sender, receiver), found.dbm.filter(|_| format != Format::Pdr));
                draft.add_pair(Observation { pair, dbm, ..found }.into(), None)?;
            }
        }
    }
    draft.medium = Some(Medium::Powers);
    Ok(draft.parsed_as(format))
}
