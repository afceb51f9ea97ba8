//! Graphviz's DOT. The parser is our own: the complete ones for Rust are under the GPL, and the others
//! refuse names outside ASCII and links to a group in braces.

mod tokens;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use affectance_model::limits::check;
use affectance_model::{Direction, Link, NodeId};

use crate::read::draft::Draft;
use crate::read::place::Place;
use crate::read::synonyms::{Role, role_of};
use crate::read::values::parse;
use crate::read::{Format, Notes, Parsed, Value};
use crate::{Error, limits};
use tokens::{Token, Tokens};

const TRANSMIT_RATIO: &str = "transmit_ratio";
/// A link between two groups stands for many. They may be this many for each byte of the file.
const LINKS_A_BYTE: usize = 16;
/// Defaults are copied often, so only attributes with a meaning are kept: this many, and this many bytes of each.
const MOST_ATTRIBUTES: usize = 32;
const LONGEST_VALUE: usize = 200;

/// What a statement is about.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Graph,
    Node,
    Link,
}

#[derive(Clone, Default)]
struct Attributes<'a>(Vec<(Cow<'a, str>, Cow<'a, str>)>);

impl<'a> Attributes<'a> {
    fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, value)| &**value)
    }

    /// Takes over `later`, in place of any earlier values.
    fn update(&mut self, later: &Self) {
        self.0.retain(|(name, _)| later.get(name).is_none());
        self.0.splice(..0, later.0.iter().cloned());
        self.0.truncate(MOST_ATTRIBUTES);
    }

    fn place(&self) -> Option<Place> {
        let packed = |axis: usize| {
            parse(self.get("pos")?.trim_end_matches('!').split(',').nth(axis)?.trim())
        };
        Place::from_attributes(|key| {
            self.get(key)
                .and_then(parse)
                .or_else(|| packed(["x", "y", "z"].iter().position(|&axis| axis == key)?))
        })
    }
}

/// What `node [...]` and `edge [...]` have set for all that is made later in their block.
#[derive(Clone, Default)]
struct Defaults<'a> {
    node: Attributes<'a>,
    link: Attributes<'a>,
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    ahead: Token<'a>,
    is_directed: bool,
    draft: Draft,
    links_left: usize,
    node_count: usize,
    /// Several statements may describe one node, and in a strict graph one link. Each comes with its last line.
    nodes: BTreeMap<NodeId, (Attributes<'a>, usize)>,
    strict_links: Option<BTreeMap<Link, (Attributes<'a>, usize)>>,
    /// Whether each name of a node's attribute has a meaning.
    node_keys: HashMap<Cow<'a, str>, bool>,
    invisible: usize,
}

impl<'a> Parser<'a> {
    /// Reads up to the opening brace.
    fn open(text: &'a str) -> Result<Self, Error> {
        let mut tokens = Tokens::new(text);
        let ahead = tokens.next()?;
        let mut parser = Self {
            tokens,
            ahead,
            is_directed: false,
            draft: Draft::default(),
            links_left: LINKS_A_BYTE * text.len(),
            node_count: 0,
            nodes: BTreeMap::new(),
            strict_links: None,
            node_keys: HashMap::new(),
            invisible: 0,
        };
        parser.strict_links = parser.keyword("strict")?.then(BTreeMap::new);
        parser.is_directed = parser.keyword("digraph")?;
        if !parser.is_directed && !parser.keyword("graph")? {
            return Err(parser.tokens.error("expected `graph` or `digraph`"));
        }
        if parser.ahead != Token::Sign('{') {
            parser.name()?;
        }
        parser.expect('{').map(|()| parser)
    }

    fn advance(&mut self) -> Result<Token<'a>, Error> {
        Ok(std::mem::replace(&mut self.ahead, self.tokens.next()?))
    }

    fn skip(&mut self, is_next: bool) -> Result<bool, Error> {
        if is_next { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn keyword(&mut self, keyword: &str) -> Result<bool, Error> {
        self.skip(matches!(self.ahead, Token::Word(word) if word.eq_ignore_ascii_case(keyword)))
    }

    fn sign(&mut self, sign: char) -> Result<bool, Error> {
        self.skip(self.ahead == Token::Sign(sign))
    }

    fn expect(&mut self, sign: char) -> Result<(), Error> {
        if self.sign(sign)? { Ok(()) } else { Err(self.tokens.error(format!("expected `{sign}`"))) }
    }

    fn name(&mut self) -> Result<Cow<'a, str>, Error> {
        let place = self.tokens.clone();
        match self.advance()? {
            Token::Word(word) => Ok(word.into()),
            Token::Quoted(text) => Ok(text),
            Token::End => Err(place.error("the file ends inside the graph")),
            _ => Err(place.error("expected a name")),
        }
    }

    fn has_meaning(&mut self, subject: Subject, key: Cow<'a, str>) -> bool {
        let is_of_node = |key: &Cow<'_, str>| {
            let is_read = |(role, _)| {
                matches!(
                    role,
                    Role::X | Role::Y | Role::Z | Role::Latitude | Role::Longitude | Role::Relay
                )
            };
            key.eq_ignore_ascii_case("pos") || role_of(key).is_some_and(is_read)
        };
        match subject {
            Subject::Graph => key == TRANSMIT_RATIO,
            Subject::Node => *self.node_keys.entry(key).or_insert_with_key(is_of_node),
            Subject::Link => self.draft.attributes.role(&key).is_some(),
        }
    }

    /// The lists in square brackets that come next.
    fn attributes(&mut self, subject: Subject) -> Result<Attributes<'a>, Error> {
        let mut found = Attributes::default();
        while self.sign('[')? {
            while !self.sign(']')? {
                let key = self.name()?;
                let mut given = if self.sign('=')? { self.name()? } else { "true".into() };
                self.invisible += usize::from(
                    subject == Subject::Link && key == "style" && given.contains("invis"),
                );
                if given.len() > LONGEST_VALUE {
                    given = given[..given.floor_char_boundary(LONGEST_VALUE)].to_owned().into();
                }
                if key.len() <= LONGEST_VALUE && self.has_meaning(subject, key.clone()) {
                    found.update(&Attributes(vec![(key, given)]));
                }
                self.skip(matches!(self.ahead, Token::Sign(',' | ';')))?;
            }
        }
        Ok(found)
    }

    /// The statements up to a closing brace. Gives the nodes that they name.
    fn block(&mut self, mut defaults: Defaults<'a>, depth: u64) -> Result<Vec<NodeId>, Error> {
        check("levels of nesting", depth, limits::NESTING)?;
        let mut named = Vec::new();
        while !self.sign('}')? {
            if self.keyword("edge")? {
                defaults.link.update(&self.attributes(Subject::Link)?);
            } else if self.keyword("node")? {
                defaults.node.update(&self.attributes(Subject::Node)?);
            } else if self.keyword("graph")? {
                let settings = self.attributes(Subject::Graph)?;
                settings.0.iter().try_for_each(|(key, given)| self.set(key, given))?;
            } else if !self.sign(';')? {
                let found = self.statement(&defaults, depth)?;
                // Nobody asks for those of the whole graph.
                named.extend(found.into_iter().filter(|_| depth > 1));
            }
        }
        Ok(named)
    }

    /// Nodes, or a chain of links, or a setting of the graph.
    fn statement(&mut self, defaults: &Defaults<'a>, depth: u64) -> Result<Vec<NodeId>, Error> {
        let mut ends = vec![self.end(defaults, depth)?];
        while let Token::Arrow(head) = self.ahead {
            if (head == '>') != self.is_directed {
                return Err(self.tokens.error("a graph has `--` and a digraph has `->`"));
            }
            self.advance()?;
            ends.push(self.end(defaults, depth)?);
        }
        let line = self.tokens.line();
        let own = self.attributes(if ends.len() > 1 { Subject::Link } else { Subject::Node })?;
        if let [nodes] = &ends[..] {
            nodes.iter().for_each(|&node| self.describe(node, &own));
        }
        for pair in ends.windows(2) {
            let too_many = || {
                self.tokens.error("links between groups make far more links than the file is long")
            };
            self.links_left = self
                .links_left
                .checked_sub(pair[0].len().saturating_mul(pair[1].len()))
                .ok_or_else(too_many)?;
            for link in pair[0]
                .iter()
                .flat_map(|&tail| pair[1].iter().map(move |&head| Link::new(tail, head)))
            {
                let Some(links) = &mut self.strict_links else {
                    let mut all = defaults.link.clone();
                    all.update(&own);
                    self.link(link, &all, line)?;
                    continue;
                };
                let is_known_reversed = !self.is_directed && links.contains_key(&link.reversed());
                let entry = links.entry(if is_known_reversed { link.reversed() } else { link });
                entry.or_insert_with(|| (defaults.link.clone(), line)).0.update(&own);
            }
        }
        Ok(ends.concat())
    }

    fn describe(&mut self, node: NodeId, attributes: &Attributes<'a>) {
        if !attributes.0.is_empty() {
            let (known, line) = self.nodes.entry(node).or_default();
            known.update(attributes);
            *line = self.tokens.line();
        }
    }

    fn link(&mut self, link: Link, attributes: &Attributes<'_>, line: usize) -> Result<(), Error> {
        let values = attributes.0.iter().map(|(key, value)| (&**key, Value::text(&**value)));
        let mut claim =
            self.draft.attributes.claim(values).map_err(|cause| Error::syntax(line, cause))?;
        claim.found.pair = link;
        self.draft.add_pair(
            claim,
            Some(if self.is_directed { Direction::Directed } else { Direction::Undirected }),
        )
    }

    /// Takes a setting of the whole graph.
    fn set(&mut self, key: &str, given: &str) -> Result<(), Error> {
        if key == TRANSMIT_RATIO {
            let no_number =
                |_| self.tokens.error(format!("{key} is {given:?}, which is not a number"));
            self.draft.transmit_ratio = Some(given.parse().map_err(no_number)?);
        }
        Ok(())
    }

    /// One end of a link: nodes with commas between them, or a group.
    fn end(&mut self, defaults: &Defaults<'a>, depth: u64) -> Result<Vec<NodeId>, Error> {
        if self.keyword("subgraph")? && self.ahead != Token::Sign('{') {
            self.name()?;
            if self.ahead != Token::Sign('{') {
                return Err(self.tokens.error("a subgraph needs its body here"));
            }
        }
        if self.sign('{')? {
            return self.block(defaults.clone(), depth + 1);
        }
        let mut nodes = Vec::new();
        loop {
            let name = self.name()?;
            if self.sign('=')? {
                let given = self.name()?;
                return self.set(&name, &given).map(|()| nodes);
            }
            // A port, and a point of the compass.
            while self.sign(':')? {
                self.name()?;
            }
            let node = self.draft.node(&name).map_err(|error| error.at(|| self.tokens.line()))?;
            if node.index() == self.node_count {
                self.node_count += 1;
                self.describe(node, &defaults.node);
            }
            nodes.push(node);
            if !self.sign(',')? {
                return Ok(nodes);
            }
        }
    }
}

pub(super) fn opens_a_graph(text: &str) -> bool {
    Parser::open(text).is_ok()
}

pub(super) fn read(text: &str, notes: &mut Notes) -> Result<Parsed, Error> {
    let mut parser = Parser::open(text)?;
    parser.block(Defaults::default(), 1)?;
    if parser.ahead != Token::End {
        return Err(parser
            .tokens
            .error("there is more after the graph: save the one to use by itself"));
    }
    for (link, (attributes, line)) in parser.strict_links.take().unwrap_or_default() {
        parser.link(link, &attributes, line)?;
    }
    for (&node, (attributes, line)) in &parser.nodes {
        attributes.place().inspect(|&place| parser.draft.place(node, place));
        let relay = attributes.get("relay").map(Value::text);
        parser.draft.set_relay(node, relay).map_err(|cause| Error::syntax(*line, cause))?;
    }
    if parser.invisible > 0 {
        notes.warn(
            "edges with style=invis count as links: delete them if they only steer the drawing",
        );
    }
    Ok(parser.draft.parsed_as(Format::Dot))
}
