//! JSON: telling the kinds apart, and the workspace's own format.

use std::collections::BTreeMap;

use affectance_model::{FORMAT_VERSION, NEWEST_NETWORK_VERSION};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::{Format, Notes, Parsed, ReadOptions, node_link, records};
use crate::{Error, limits};

const NETWORK: &str = "affectance-network";

/// Whether the first line is a whole object and a table follows it, as in a K7 trace.
pub(super) fn heads_a_table(text: &str) -> bool {
    text.split_once('\n').is_some_and(|(first, rest)| {
        let first = first.trim_end_matches([',', ';', '\t', ' ']);
        first.ends_with('}')
            && first.matches('{').count() == first.matches('}').count()
            && !rest.trim_start().starts_with(['{', ',', '}'])
    })
}

pub(super) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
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

/// The top level of a file, without its lists.
#[derive(Deserialize)]
#[serde(expecting = "an object with nodes and links")]
pub(super) struct Outline {
    format: Option<Value>,
    version: Option<Value>,
    nodes: Option<IgnoredAny>,
    links: Option<IgnoredAny>,
    model: Option<IgnoredAny>,
    slots: Option<IgnoredAny>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

impl Outline {
    pub(super) fn of(text: &str) -> Result<Self, Error> {
        parse(text)
    }

    /// Checks the format and the version first, so that a newer file is told so whatever else is
    /// in it.
    pub(super) fn expect(&self, format: &str, newest: u64) -> Result<(), Error> {
        let found = self.format.as_ref().map_or("missing".to_owned(), Value::to_string);
        match self.version.as_ref().and_then(Value::as_u64) {
            _ if self.format.as_ref().is_none_or(|found| found != format) => Err(
                Error::Unreadable(format!("\"format\" is {found} where \"{format}\" is needed")),
            ),
            Some(version) if !(FORMAT_VERSION..=newest).contains(&version) => {
                Err(affectance_model::Error::Version(version).into())
            }
            _ => Ok(()),
        }
    }

    fn is_ours(&self) -> bool {
        let named = self
            .format
            .as_ref()
            .and_then(Value::as_str)
            .is_some_and(|name| name.starts_with("affectance"));
        // Without its `format`, such a file would otherwise lose its model without a word.
        named
            || self.slots.is_some()
            || self.model.is_some() && (self.nodes.is_some() || self.links.is_some())
    }
}

pub(super) fn read(text: &str, options: &ReadOptions, notes: &mut Notes) -> Result<Parsed, Error> {
    let outline = match Outline::of(text) {
        Err(error) if text.contains(NETWORK) => return Err(error),
        other => other
            .ok()
            .filter(|outline| outline.is_ours() && options.format != Some(Format::NodeLink)),
    };
    let Some(outline) = outline else {
        let file = foreign(&without_non_finite(text))?;
        return match node_link::find_graph(&file)? {
            Some(graph)
                if options.format.is_none_or(|format| {
                    [Format::Json, Format::NodeLink, Format::LatLon].contains(&format)
                }) =>
            {
                node_link::read(&file, graph, notes)
            }
            _ => records::read(&file, options, notes),
        };
    };
    if let Some(format) = options.format.filter(|&format| format != Format::Json) {
        return Err(Error::Options(format!(
            "this is one of our own files, so --format {format} does not fit: leave it out"
        )));
    }
    outline.expect(NETWORK, NEWEST_NETWORK_VERSION)?;
    let unknown =
        outline.others.keys().filter(|key| !["directed", "delivery"].contains(&key.as_str()));
    // Without one of these the file is still a network, and another one.
    let is_optional =
        |key: &str| ["links", "directed", "delivery"].contains(&&*key.trim().to_lowercase());
    if let Some(key) = unknown.clone().find(|key| is_optional(key)) {
        return Err(Error::Unreadable(format!("unknown key {key:?}: keys are in lower case")));
    }
    for key in unknown.take(5) {
        notes.say(format!("unknown key {key:?} ignored"));
    }
    Ok(Parsed::Network(parse(text)?))
}

/// One value, or an object on each line as a list.
fn foreign(text: &str) -> Result<Value, Error> {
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
