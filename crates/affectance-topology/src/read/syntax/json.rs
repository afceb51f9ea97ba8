//! JSON: parsing it, and finding one's way in other programs' objects.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::Value;

use crate::{Error, limits, read};

/// The keys under which an object may have its name.
pub(in crate::read) const ID: [&str; 6] = ["id", "node_id", "key", "name", "label", "ieeeAddr"];
/// The keys under which an object may keep its attributes.
pub(in crate::read) const NESTS: [&str; 8] =
    ["location", "properties", "position", "attributes", "data", "nodeinfo", "geo", "pos"];

/// Whether the first line is a whole object and a table follows it, as in a K7 trace.
pub(in crate::read) fn heads_a_table(text: &str) -> bool {
    text.split_once('\n').is_some_and(|(first, rest)| {
        let first = first.trim_end_matches([',', ';', '\t', ' ']);
        first.ends_with('}')
            && first.matches('{').count() == first.matches('}').count()
            && !rest.trim_start().starts_with(['{', ',', '}'])
    })
}

pub(in crate::read) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let reason = message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason);
        let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
        let here = &line[line.floor_char_boundary(error.column().saturating_sub(1))..];
        match error.line() {
            _ if reason.contains("recursion limit") => {
                affectance_model::Error::Limit { what: "levels of nesting", limit: limits::NESTING }
                    .into()
            }
            0 => Error::Unreadable(message),
            line if here.starts_with("NaN") || here.starts_with("Infinity") => Error::syntax(
                line,
                format!(
                    "NaN or Infinity in column {}: affectance and all other numbers must be finite",
                    error.column()
                ),
            ),
            line => Error::syntax(line, format!("{reason} (column {})", error.column())),
        }
    })
}

/// Another program's file: one value, or an object on each line as a list.
pub(in crate::read) fn foreign(text: &str) -> Result<Value, Error> {
    let text = &without_non_finite(text);
    parse(text).or_else(|error| {
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        lines
            .map(|line| serde_json::from_str(line).ok().filter(Value::is_object))
            .collect::<Option<_>>()
            .ok_or(error)
    })
}

/// Python writes `NaN` and `Infinity`, which JSON does not have. They become `null`.
fn without_non_finite(text: &str) -> String {
    let (mut cleaned, mut rest) = (String::with_capacity(text.len()), text);
    let (mut quoted, mut escaped) = (false, false);
    while let Some(next) = rest.chars().next() {
        let word = ["NaN", "-Infinity", "Infinity"]
            .into_iter()
            .find(|word| !quoted && rest.starts_with(word));
        let (taken, later) = rest.split_at(word.map_or(next.len_utf8(), str::len));
        cleaned.push_str(if word.is_some() { "null" } else { taken });
        (quoted, escaped, rest) =
            (quoted != (next == '"' && !escaped), quoted && next == '\\' && !escaped, later);
    }
    cleaned
}

/// The value of a key, in any letter case.
pub(in crate::read) fn get<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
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
pub(in crate::read) fn attribute<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    let nests = |outer: &'a Value| NESTS.iter().filter_map(move |nest| get(outer, nest));
    get(object, key).or_else(|| {
        nests(object).find_map(|nest| {
            get(nest, key).or_else(|| nests(nest).find_map(|inner| get(inner, key)))
        })
    })
}

/// The name that an id, or an object with an id, stands for.
pub(in crate::read) fn name(value: &Value) -> Option<Cow<'_, str>> {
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

/// `value` as an attribute.
pub(in crate::read) fn plain(value: &Value) -> read::Value<'_> {
    match value {
        Value::Null => read::Value::text(""),
        Value::Number(number) => read::Value::Number(number.as_f64().unwrap_or(f64::NAN)),
        Value::String(text) => read::Value::text(text),
        other => read::Value::text(other.to_string()),
    }
}
