//! The library's errors as exceptions, and its messages in Python's words.

use std::io;

use pyo3::exceptions::PyValueError;
use pyo3::{PyErr, create_exception, pyfunction};

create_exception!(affectance, Error, PyValueError, "Bad input. The message names the cause.");

/// The flags that take no value, or have another name here.
const SWITCHES: [(&str, &str); 11] = [
    ("undirected", "directed=False"),
    ("directed", "directed=True"),
    ("largest-component", "largest_component=True"),
    ("pipeline", "pipeline=True"),
    ("lossy", "lossy=True"),
    ("tsch", "tsch=True"),
    ("fewest-relays", "fewest_relays=True"),
    ("prove", "prove()"),
    ("svg", "svg()"),
    ("table", "node_table"),
    ("shard", "shard"),
];
/// The flags whose value is one of some words, which are then strings.
const CHOICES: [(&str, &str); 6] = [
    (
        "format",
        "json node-link graphml gml edges positions lat-lon rssi snr gain path-loss k7 tossim pdr matrix cooja emane dot tsch-sim",
    ),
    ("model", "radio disk hop-decay sinr gain"),
    ("protocol", "mbtf eager flood mpl repair"),
    ("method", "compiled labst paper"),
    ("engine", "slot round"),
    ("to", "cells contiki-ng tsch-sim"),
];

/// The start of `text` that is made of these `extra` signs, letters and digits, without a full stop at its end.
fn word<'a>(text: &'a str, extra: &str) -> &'a str {
    let end = text.find(|letter: char| !letter.is_ascii_alphanumeric() && !extra.contains(letter));
    text[..end.unwrap_or(text.len())].trim_end_matches('.')
}

/// The keyword for the flag at the start of `text`, whose two hyphens are gone, and the text after it.
fn keyword(text: &str) -> (String, &str) {
    let flag = word(text, "-");
    let mut rest = &text[flag.len()..];
    if let Some((_, switch)) = SWITCHES.iter().find(|(name, _)| *name == flag) {
        return ((*switch).to_owned(), rest);
    }
    let mut said = flag.replace('-', "_");
    let choices = CHOICES.iter().find(|(name, _)| *name == flag).map_or("", |(_, words)| words);
    // As in "--format rssi, gain or snr".
    let mut joints: &[(&str, &str)] = &[(" ", "=")];
    while let Some((after, joint)) =
        joints.iter().find_map(|(old, new)| Some((rest.strip_prefix(old)?, new)))
    {
        let value = word(after, "-.");
        if !value.is_empty() && choices.split(' ').any(|choice| choice == value) {
            said += &format!("{joint}{value:?}");
        } else if *joint == "=" && value.parse::<f64>().is_ok() {
            said += &format!("={value}");
        } else {
            break;
        }
        (rest, joints) = (&after[value.len()..], &[(", ", ", "), (" or ", " or ")]);
    }
    (said, rest)
}

/// `message` with keywords in place of the command line's flags. What stands in quotes is the user's, and stays.
#[pyfunction]
pub fn keywords(message: &str) -> String {
    let (mut said, mut rest, mut is_quoted) = (String::new(), message, false);
    while let Some(next) = rest.chars().next() {
        let starts_word = !is_quoted && (said.is_empty() || said.ends_with([' ', '(', '\n', '`']));
        let flag = rest
            .strip_prefix("--")
            .filter(|flag| starts_word && flag.starts_with(char::is_lowercase));
        if let Some((keyword, after)) = flag.map(keyword) {
            said += &keyword;
            rest = after;
            continue;
        }
        is_quoted ^= next == '"' && !said.ends_with('\\');
        said.push(next);
        rest = &rest[next.len_utf8()..];
    }
    said
}

/// An `OSError` if reading or writing failed, and else an [`Error`].
pub fn raised(error: impl Into<affectance::Error>) -> PyErr {
    let error = error.into();
    match error.as_io() {
        Some(cause) => io::Error::new(cause.kind(), error.to_string()).into(),
        None => Error::new_err(keywords(&error.to_string())),
    }
}
