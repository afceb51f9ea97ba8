//! JSON records of positions or links, wherever in the file they are. They are laid out as a table and
//! read as one, so they have all of its headings and checks.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::Error;
use crate::read::geo::is_in_degrees;
use crate::read::synonyms::{Subject, has_role, subject};
use crate::read::syntax::json;
use crate::read::{Format, Notes, ReadOptions};

/// How deep a list may lie, and how deep a field within a record.
const DEPTH: [usize; 2] = [4, 2];
const MOST_COLUMNS: usize = 48;

/// The records under one key, each with its own key if it has one.
struct List<'a> {
    key: &'a str,
    records: Vec<(Option<&'a str>, &'a Value)>,
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.replace(['\n', '\r'], " "),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// The fields of `record` that are plain values, with those of its inner objects.
fn fields(record: &Value, axes: [&str; 3], depth: usize, found: &mut Vec<(String, String)>) {
    for (key, value) in record.as_object().into_iter().flatten() {
        match (key.to_lowercase().as_str(), value) {
            ("coordinates", Value::Array(point)) if record["type"] == "Point" => {
                found.splice(..0, axes.into_iter().map(str::to_owned).zip(point.iter().map(cell)));
            }
            ("pos" | "position", Value::Array(point)) => found
                .extend(["x", "y", "z"].map(str::to_owned).into_iter().zip(point.iter().map(cell))),
            ("source" | "target" | "from" | "to" | "src" | "dst", Value::Object(_)) => {
                found.extend(json::name(value).map(|name| (key.clone(), name.into_owned())));
            }
            (_, Value::Object(_)) if depth < DEPTH[1] => fields(value, axes, depth + 1, found),
            // Its name is reported as ignored.
            (_, Value::Object(_) | Value::Array(_)) if depth == 0 && !has_role(key) => {
                found.push((key.clone(), String::new()))
            }
            (_, Value::Object(_) | Value::Array(_)) => {}
            // TSCH-Sim's name for a delivery ratio. Without the line it is Zigbee's, which is none.
            ("link_quality", _) => found.push(("pdr".into(), cell(value))),
            _ => found.push((key.clone(), cell(value))),
        }
    }
}

/// Finds the lists of objects, and those of lists. An object of objects is a list by key.
fn lists<'a>(key: &'a str, value: &'a Value, depth: usize, found: &mut Vec<List<'a>>) {
    let records: Vec<(Option<&str>, &Value)> = match value {
        Value::Array(items) => items.iter().map(|item| (None, item)).collect(),
        Value::Object(members) => {
            members.iter().map(|(key, member)| (Some(key.as_str()), member)).collect()
        }
        _ => return,
    };
    let is_list = |test: fn(&Value) -> bool| records.iter().all(|(_, record)| test(record));
    let least = if value.is_array() { 1 } else { 2 };
    if records.len() >= least
        && (is_list(Value::is_object) || value.is_array() && is_list(Value::is_array))
    {
        found.push(List { key, records: records.clone() });
    }
    for (inner, record) in records.into_iter().filter(|_| depth < DEPTH[0] && value.is_object()) {
        lists(inner.unwrap_or(key), record, depth + 1, found);
    }
}

impl List<'_> {
    fn rows(&self, axes: [&str; 3]) -> impl Iterator<Item = Vec<(String, String)>> {
        self.records.iter().map(move |&(key, record)| {
            let mut found = Vec::new();
            fields(record, axes, 0, &mut found);
            // Beside a point of a map, x and y are something else.
            let is_on_earth = record["geometry"].is_object() && axes[0] != "x";
            found.retain(|(name, _)| {
                !(is_on_earth && ["x", "y"].iter().any(|axis| axis.eq_ignore_ascii_case(name)))
            });
            found.extend(key.map(|key| ("id".to_owned(), key.to_owned())));
            found
        })
    }

    /// The fields that have a meaning, and some of those that have none.
    fn headings(&self, axes: [&str; 3]) -> (Vec<String>, BTreeSet<String>) {
        let (mut known, mut others) = (Vec::new(), BTreeSet::new());
        for (name, _) in self.rows(axes).flatten() {
            if known.contains(&name) || others.contains(&name) || known.len() == MOST_COLUMNS {
            } else if has_role(&name) {
                known.push(name);
            } else {
                others.insert(name);
            }
        }
        (known, others)
    }

    fn as_text(&self, headings: &[String], axes: [&str; 3]) -> String {
        if headings.is_empty() {
            let arrays = self.records.iter().filter_map(|(_, record)| record.as_array());
            return arrays.map(|row| line(row.iter().map(cell).collect())).collect();
        }
        let in_order = |row: Vec<(String, String)>| {
            let under = |heading: &String| {
                row.iter().find(|(name, _)| name == heading).map(|(_, cell)| cell.clone())
            };
            line(headings.iter().map(|heading| under(heading).unwrap_or_default()).collect())
        };
        std::iter::once(line(headings.to_vec())).chain(self.rows(axes).map(in_order)).collect()
    }
}

fn line(cells: Vec<String>) -> String {
    let quoted: Vec<String> =
        cells.iter().map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).collect();
    quoted.join("\t") + "\n"
}

/// Records, laid out as a table.
pub(super) struct Records {
    pub(super) text: String,
    has_headings: bool,
}

impl Records {
    /// `error`, with a record in place of its line.
    pub(super) fn placed(&self, error: Error) -> Error {
        let Error::Syntax { line, reason } = error else { return error };
        Error::Unreadable(format!("record {}: {reason}", line - usize::from(self.has_headings)))
    }
}

/// An object with a key for each node, and under it either a point, or a number for each of some other nodes.
fn keyed(file: &Value, options: &ReadOptions) -> Result<Option<Records>, Error> {
    let Some(nodes) = file.as_object().filter(|nodes| nodes.len() > 1) else { return Ok(None) };
    let is_point = |point: &Value| {
        point
            .as_array()
            .is_some_and(|axes| (2..=3).contains(&axes.len()) && axes.iter().all(Value::is_number))
    };
    // Lists of neighbours look much the same.
    let names_nodes = |list: &Value| {
        list.as_array().into_iter().flatten().all(|item| nodes.contains_key(&cell(item)))
    };
    let cells = || {
        nodes.iter().flat_map(|(from, row)| {
            row.as_object().into_iter().flatten().map(move |(to, value)| (from, to, value))
        })
    };
    let (headings, rows): (&[&str], Vec<Vec<String>>) = if nodes.values().all(is_point)
        && !nodes.values().all(names_nodes)
    {
        let row = |(name, point): (&String, &Value)| {
            [name.clone()]
                .into_iter()
                .chain(point.as_array().into_iter().flatten().map(cell))
                .collect()
        };
        let has_height = nodes.values().any(|point| point.get(2).is_some());
        (&["name", "x", "y", "z"][..3 + usize::from(has_height)], nodes.iter().map(row).collect())
    } else if nodes.values().all(Value::is_object)
        && cells().all(|(.., value)| {
            json::plain(value).is_nothing() || json::plain(value).number().is_some()
        })
        && 2 * cells().filter(|(_, to, _)| nodes.contains_key(*to)).count() > cells().count()
    {
        if options.format.is_none_or(|format| format == Format::Edges) {
            let formats = [Format::Pdr, Format::Rssi, Format::Gain, Format::PathLoss, Format::Snr];
            return Err(Error::undecided(
                "this JSON has a number for each pair of nodes, and does not say of what",
                &formats,
            ));
        }
        (
            &["from", "to", "value"],
            cells().map(|(from, to, value)| vec![from.clone(), to.clone(), cell(value)]).collect(),
        )
    } else {
        return Ok(None);
    };
    let text = [headings.iter().map(ToString::to_string).collect()]
        .into_iter()
        .chain(rows)
        .map(line)
        .collect();
    Ok(Some(Records { text, has_headings: true }))
}

/// The one list of `file` that holds the network.
pub(super) fn find(
    file: &Value,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Records, Error> {
    if let Some(records) = keyed(file, options)? {
        return Ok(records);
    }
    let olsr = [&file["topology"][0]["lastHopIP"], &file["links"][0]["remoteIP"]];
    if olsr.iter().any(|address| address.is_string()) {
        return Err(Error::Unreadable(
            "this looks like OLSR's jsoninfo, which cannot be read: export the topology as NetJSON or DOT".into(),
        ));
    }
    // GeoJSON is in degrees, unless it names another system.
    let system = file["crs"]["properties"]["name"].as_str();
    let axes = if system.is_none_or(is_in_degrees) {
        ["longitude", "latitude", "altitude"]
    } else {
        ["x", "y", "z"]
    };
    let mut all = Vec::new();
    lists("", file, 0, &mut all);
    let described: Vec<_> = all.iter().map(|list| (list, list.headings(axes))).collect();
    let about = |wanted: Subject| {
        described
            .iter()
            .filter(|(_, (known, _))| subject(known) == Some(wanted))
            .collect::<Vec<_>>()
    };
    let (links, places) = (about(Subject::Links), about(Subject::Positions));
    let by_position = links.is_empty() || !places.is_empty() && options.model.range.is_some();
    let (mut chosen, passed_over) = if by_position { (places, links) } else { (links, places) };
    if chosen.is_empty() {
        let is_row = |record: &Value| {
            record.as_array().is_some_and(|cells| !cells.iter().any(Value::is_object))
        };
        chosen.extend(
            described
                .iter()
                .filter(|(list, _)| list.records.iter().all(|(_, record)| is_row(record))),
        );
    }
    // An object that holds a list by key looks like such a list itself.
    let keys: Vec<&str> = chosen.iter().map(|(list, _)| list.key).collect();
    chosen.retain(|(list, _)| {
        !list
            .records
            .iter()
            .any(|(key, _)| key.is_some_and(|key| keys.len() < 9 && keys.contains(&key)))
    });
    let [(list, (headings, others))] = chosen[..] else {
        let keys: Vec<String> =
            chosen.iter().take(5).map(|(list, _)| format!("{:?}", list.key)).collect();
        return Err(Error::Unreadable(match keys.len() {
            0 => "this JSON has no list of \"links\" or \"edges\", and no records with from and to, x and y, or latitude and longitude".into(),
            _ => format!("this JSON has several lists that could be the network, under {}: save the one to use by itself", keys.join(", ")),
        }));
    };
    let inner = ["links", "neighbors", "neighbours", "edges"].into_iter().find(|key| {
        by_position && list.records.iter().any(|(_, record)| json::get(record, key).is_some())
    });
    match inner {
        Some(key) if options.model.range.is_some() => {
            notes.warn(format!("--range replaces the {key:?} that the nodes list"))
        }
        Some(key) => {
            return Err(Error::Unreadable(format!(
                "each node of this JSON lists its own {key:?}, which cannot be read: write all links as one list of from and to, or give --range to link the nodes by distance"
            )));
        }
        None => {}
    }
    notes.say(if list.key.is_empty() {
        "JSON records".into()
    } else {
        format!("JSON records under {:?}", list.key)
    });
    passed_over
        .iter()
        .take(3)
        .for_each(|(other, _)| notes.say(format!("records under {:?} ignored", other.key)));
    notes.ignore("fields", others.iter().map(|name| format!("{name:?}")));
    Ok(Records { text: list.as_text(headings, axes), has_headings: !headings.is_empty() })
}
