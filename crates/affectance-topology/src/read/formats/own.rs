//! The workspace's own JSON files.

use std::collections::BTreeMap;

use affectance_model::{FORMAT_VERSION, NEWEST_NETWORK_VERSION};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use crate::Error;
use crate::read::syntax::json::parse;
use crate::read::{Format, Notes, Parsed, ReadOptions};

const NETWORK: &str = "affectance-network";
/// The keys that a network may have and that [`Outline`] has no field for.
const FURTHER_KEYS: [&str; 3] = ["directed", "delivery", "transmit_ratio"];

/// The top level of a file, without its lists.
#[derive(Deserialize)]
#[serde(expecting = "an object with nodes and links")]
pub(in crate::read) struct Outline {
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
    pub(in crate::read) fn of(text: &str) -> Result<Self, Error> {
        parse(text)
    }

    /// Checks the format and the version first, so that a newer file is told so whatever else is
    /// in it.
    pub(in crate::read) fn expect(&self, format: &str, newest: u64) -> Result<(), Error> {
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

/// The network, or `None` if `text` is another program's.
pub(super) fn read(
    text: &str,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Option<Parsed>, Error> {
    let outline = match Outline::of(text) {
        Err(error) if text.contains(NETWORK) => return Err(error),
        other => other
            .ok()
            .filter(|outline| outline.is_ours() && options.format != Some(Format::NodeLink)),
    };
    let Some(outline) = outline else { return Ok(None) };
    if let Some(format) = options.format.filter(|&format| format != Format::Json) {
        return Err(Error::Options(format!(
            "this is one of our own files, so --format {format} does not fit: leave it out"
        )));
    }
    outline.expect(NETWORK, NEWEST_NETWORK_VERSION)?;
    let unknown = outline.others.keys().filter(|key| !FURTHER_KEYS.contains(&key.as_str()));
    // Without one of these the file is still a network, and another one.
    let is_optional = |key: &str| {
        let key = key.trim().to_lowercase();
        key == "links" || FURTHER_KEYS.contains(&key.as_str())
    };
    if let Some(key) = unknown.clone().find(|key| is_optional(key)) {
        return Err(Error::Unreadable(format!("unknown key {key:?}: keys are in lower case")));
    }
    for key in unknown.take(5) {
        notes.say(format!("unknown key {key:?} ignored"));
    }
    Ok(Some(Parsed::Network(parse(text)?)))
}
