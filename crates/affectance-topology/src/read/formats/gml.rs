//! GML. Nodes go by their `label` if every node has its own, as in NetworkX, and else by `id`.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use affectance_model::Direction;
use affectance_model::limits::check;
use html_escape::decode_html_entities;

use crate::read::draft::Draft;
use crate::read::place::Place;
use crate::read::values::{canonical, parse};
use crate::read::{Format, Notes, Parsed, Value};
use crate::{Error, limits};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
}

struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    fn next(&mut self) -> Result<Option<Token<'a>>, Error> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let until = |end: Option<usize>| end.unwrap_or(self.rest.len());
            return Ok(Some(match self.rest.chars().next() {
                None => return Ok(None),
                Some('#') => {
                    self.take(until(self.rest.find('\n')));
                    continue;
                }
                Some('[' | ']') => {
                    if self.take(1) == "[" {
                        Token::Open
                    } else {
                        Token::Close
                    }
                }
                Some('"') => {
                    let length = self.rest[1..]
                        .find('"')
                        .ok_or_else(|| Error::syntax(self.line, "a quote is never closed"))?;
                    Token::Quoted(&self.take(length + 2)[1..=length])
                }
                Some(_) => Token::Word(
                    self.take(until(
                        self.rest
                            .find(|letter: char| letter.is_whitespace() || "[]\"".contains(letter)),
                    )),
                ),
            }));
        }
    }
}

/// Whether `graph [` comes after nothing but keys with plain values, such as `Creator`.
pub(super) fn opens_a_graph(start: &str) -> bool {
    let mut tokens = Tokens { rest: start, line: 1 };
    while let (Ok(Some(Token::Word(key))), Ok(Some(value))) = (tokens.next(), tokens.next()) {
        if value == Token::Open {
            return key.eq_ignore_ascii_case("graph");
        }
    }
    false
}

/// A node or an edge: its values, its own before those of the lists in it.
#[derive(Default)]
struct Record<'a> {
    line: usize,
    own: Vec<(&'a str, &'a str)>,
    nested: Vec<(&'a str, &'a str)>,
}

impl<'a> Record<'a> {
    fn text(&self, key: &str) -> Option<Cow<'a, str>> {
        let (_, value) = self.own.iter().find(|(name, _)| name.eq_ignore_ascii_case(key))?;
        Some(canonical(&decode_html_entities(value)).into_owned().into())
            .filter(|text: &Cow<'_, str>| !text.is_empty())
    }

    fn required(&self, key: &str) -> Result<Cow<'a, str>, Error> {
        self.text(key).ok_or_else(|| Error::syntax(self.line, format!("this record has no {key}")))
    }

    fn place(&self) -> Option<Place> {
        let values = |key: &'a str| {
            self.own
                .iter()
                .chain(&self.nested)
                .filter(move |(name, _)| name.eq_ignore_ascii_case(key))
        };
        Place::from_attributes(|key| {
            let named = self
                .own
                .iter()
                .chain(&self.nested)
                .find(|(name, _)| name.eq_ignore_ascii_case(key));
            // NetworkX writes a list as its key, repeated.
            let listed =
                || values("pos").nth(["x", "y", "z"].iter().position(|&axis| axis == key)?);
            parse(named.or_else(listed)?.1)
        })
    }
}

#[derive(Default)]
struct Contents<'a> {
    graphs: usize,
    directed: bool,
    nodes: Vec<Record<'a>>,
    edges: Vec<Record<'a>>,
}

impl<'a> Contents<'a> {
    fn parse(text: &'a str) -> Result<Self, Error> {
        let (mut tokens, mut contents) = (Tokens { rest: text, line: 1 }, Self::default());
        // The keys of the lists that are open.
        let (mut path, mut record) = (Vec::<&str>::new(), Record::default());
        let at = |path: &[&str], keys: &[&str]| {
            path.len() == keys.len()
                && path.iter().zip(keys).all(|(step, key)| step.eq_ignore_ascii_case(key))
        };
        while let Some(token) = tokens.next()? {
            let key = match token {
                Token::Word(key) => key,
                Token::Close if !path.is_empty() => {
                    if at(&path, &["graph", "node"]) {
                        contents.nodes.push(std::mem::take(&mut record));
                    } else if at(&path, &["graph", "edge"]) {
                        contents.edges.push(std::mem::take(&mut record));
                    }
                    path.pop();
                    continue;
                }
                _ => return Err(Error::syntax(tokens.line, "a key is missing here")),
            };
            match (tokens.next()?, path.len()) {
                (Some(Token::Open), depth) => {
                    check("levels of nesting", depth as u64 + 1, limits::NESTING)?;
                    path.push(key);
                    contents.graphs += usize::from(at(&path, &["graph"]));
                    if depth == 1 {
                        record = Record { line: tokens.line, ..Record::default() };
                    }
                }
                (Some(Token::Word(value) | Token::Quoted(value)), depth) => match depth {
                    0 => {}
                    1 => {
                        contents.directed |=
                            at(&[path[0], key], &["graph", "directed"]) && value == "1"
                    }
                    2 => record.own.push((key, value)),
                    _ => record.nested.push((key, value)),
                },
                _ => {
                    return Err(Error::syntax(
                        tokens.line,
                        format!("the key {key:?} has no value"),
                    ));
                }
            }
        }
        match path.last() {
            Some(key) => {
                Err(Error::syntax(tokens.line, format!("the file ends inside the list {key:?}")))
            }
            None => Ok(contents),
        }
    }
}

pub(super) fn read(text: &str, notes: &mut Notes) -> Result<Parsed, Error> {
    let Contents { graphs, directed, nodes, edges } = Contents::parse(text)?;
    if graphs != 1 {
        return Err(Error::Unreadable(format!(
            "this GML has {graphs} graphs, where one is needed"
        )));
    }
    let mut labels: HashMap<Cow<'_, str>, Option<Cow<'_, str>>> = HashMap::new();
    for node in &nodes {
        labels.entry(node.required("id")?).or_insert_with(|| node.text("label"));
    }
    let links = edges.iter().map(|edge| Ok([edge.required("source")?, edge.required("target")?]));
    let links: Vec<[Cow<'_, str>; 2]> = links.collect::<Result<_, Error>>()?;
    let distinct: HashSet<&str> = labels.values().flatten().map(AsRef::as_ref).collect();
    // A node that is found only in links goes by its id, which must not be another's label.
    let by_label = distinct.len() == labels.len()
        && links
            .iter()
            .flatten()
            .all(|id| labels.contains_key(id) || !distinct.contains(id.as_ref()));
    if !by_label && !distinct.is_empty() {
        notes.say("labels repeat or are missing, so nodes go by id");
    }
    let name = |id: &str| {
        labels.get(id).and_then(Option::as_deref).filter(|_| by_label).unwrap_or(id).to_owned()
    };

    let mut draft = Draft::default();
    for node in &nodes {
        let name = name(&node.required("id")?);
        let (added, _) = draft.record(&name, node.place())?;
        draft
            .set_relay(added, node.text("relay").map(Value::Text))
            .map_err(|cause| Error::syntax(node.line, cause))?;
    }
    let system = text
        .split_once(" crs \"")
        .or_else(|| text.split_once("\tcrs \""))
        .and_then(|(_, rest)| rest.split('"').next());
    draft.set_coordinate_system(system, notes)?;
    let direction = if directed { Direction::Directed } else { Direction::Undirected };
    for ([from, to], edge) in links.iter().zip(&edges) {
        let is_end =
            |key: &str| ["source", "target"].iter().any(|end| end.eq_ignore_ascii_case(key));
        let attributes = edge.own.iter().chain(&edge.nested).filter(|(key, _)| !is_end(key));
        let attributes =
            attributes.map(|&(key, value)| (key, Value::Text(decode_html_entities(value))));
        let claim =
            draft.attributes.claim(attributes).map_err(|cause| Error::syntax(edge.line, cause))?;
        draft.add([&name(from), &name(to)], claim, Some(direction))?;
    }
    Ok(draft.parsed_as(Format::Gml))
}
