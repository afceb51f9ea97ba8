//! JSON records of positions or links, wherever in the file they are. They are laid out as a table and
//! read as one, so they have all of its headings and checks.

use std::collections::BTreeSet;

use affectance_model::Direction;
use serde_json::Value;

use super::geo::is_in_degrees;
use super::table::{self, Subject, has_role, subject};
use super::{Format, Notes, Parsed, ReadOptions, node_link};
use crate::Error;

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
                found.extend(node_link::name(value).map(|name| (key.clone(), name.into_owned())));
            }
            // TSCH-Sim may give a value for each channel.
            (name @ ("link_quality" | "rssi"), Value::Object(by_channel))
                if !by_channel.is_empty()
                    && by_channel.iter().all(|(channel, value)| {
                        channel.parse::<u32>().is_ok() && value.is_number()
                    }) =>
            {
                let mean = by_channel.values().filter_map(Value::as_f64).sum::<f64>()
                    / by_channel.len() as f64;
                found.push((
                    if name == "rssi" { key.clone() } else { "pdr".into() },
                    mean.to_string(),
                ));
            }
            (_, Value::Object(_)) if depth < DEPTH[1] => fields(value, axes, depth + 1, found),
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
        let line = |cells: Vec<String>| {
            cells
                .iter()
                .map(|cell| format!("\"{}\"", cell.replace('"', "\"\"")))
                .collect::<Vec<_>>()
                .join("\t")
                + "\n"
        };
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

/// Whether a TSCH-Sim configuration has links that its list does not settle: between whole types of nodes,
/// or under a model of distance.
fn has_implied_links(file: &Value) -> bool {
    let items = |key: &str| file[key].as_array().into_iter().flatten();
    items("NODE_TYPES").any(|kind| kind["CONNECTIONS"].get(0).is_some())
        || items("CONNECTIONS").any(|link| {
            link["FROM_ID"].is_null() && link.get("FROM_NODE_TYPE").is_some()
                || link["LINK_MODEL"].as_str().is_some_and(|model| model != "Fixed")
        })
}

pub(super) fn read(
    file: &Value,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Parsed, Error> {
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
    if has_implied_links(file) && (places.is_empty() || options.model.range.is_none()) {
        let advice = if places.is_empty() {
            "list them with FROM_ID and TO_ID"
        } else {
            "give --range to link its positions"
        };
        return Err(Error::Unreadable(format!(
            "this TSCH-Sim configuration leaves links to node types or to a radio model: {advice}"
        )));
    }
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
    notes.say(if list.key.is_empty() {
        "JSON records".into()
    } else {
        format!("JSON records under {:?}", list.key)
    });
    passed_over
        .iter()
        .take(3)
        .for_each(|(other, _)| notes.say(format!("records under {:?} ignored", other.key)));
    if !others.is_empty() {
        notes.say(format!(
            "fields ignored: {}",
            others.iter().take(8).map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")
        ));
    }
    let options = ReadOptions {
        format: options.format.filter(|format| ![Format::Json, Format::NodeLink].contains(format)),
        ..*options
    };
    let mut parsed = table::read(&list.as_text(headings, axes), &options, notes).map_err(
        |error| match error {
            Error::Syntax { line, reason } => Error::Unreadable(format!(
                "record {}: {reason}",
                line - usize::from(!headings.is_empty())
            )),
            other => other,
        },
    )?;
    // In TSCH-Sim a connection is one direction.
    if let (Parsed::Draft(_, draft), true) =
        (&mut parsed, headings.iter().any(|heading| heading == "FROM_ID"))
    {
        draft.set_direction(Direction::Directed);
    }
    Ok(parsed)
}
