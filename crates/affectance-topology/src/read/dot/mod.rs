//! Graphviz's DOT. The parser is our own: the complete ones for Rust are under the GPL, and the others
//! refuse names outside ASCII and links to a group in braces.

mod tokens;

use std::borrow::Cow;

use affectance_model::Direction;
use affectance_model::limits::check;

use super::draft::{Draft, Place, link_attributes};
use super::{Format, Notes, Parsed};
use crate::{Error, limits};
use tokens::{Token, Tokens};

/// The attributes that mean something here. All others are for drawing.
const KNOWN: [&str; 14] = [
    "pos",
    "x",
    "y",
    "z",
    "lat",
    "lon",
    "dir",
    "pdr",
    "prr",
    "rssi",
    "signal",
    "latitude",
    "longitude",
    TRANSMIT_RATIO,
];
const TRANSMIT_RATIO: &str = "transmit_ratio";
/// A link between two groups stands for many. They may be this many for each byte of the file.
const LINKS_A_BYTE: usize = 16;

type Attributes<'a> = [Option<Cow<'a, str>>; KNOWN.len()];
type Names<'a> = Vec<Cow<'a, str>>;

fn value<'a>(attributes: &'a Attributes<'_>, key: &str) -> Option<&'a str> {
    attributes[KNOWN.iter().position(|&known| known == key)?].as_deref()
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    ahead: Token<'a>,
    is_directed: bool,
    draft: Draft,
    links_left: usize,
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
        };
        parser.keyword("strict")?;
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

    fn attributes(&mut self, into: &mut Attributes<'a>) -> Result<(), Error> {
        while self.sign('[')? {
            while !self.sign(']')? {
                let key = self.name()?;
                let given = if self.sign('=')? { Some(self.name()?) } else { None };
                if let Some(place) = KNOWN.iter().position(|known| known.eq_ignore_ascii_case(&key))
                {
                    // No value that is read here is long, and defaults are copied often.
                    into[place] = given.filter(|given| given.len() < 200);
                }
                self.skip(matches!(self.ahead, Token::Sign(',' | ';')))?;
            }
        }
        Ok(())
    }

    /// The statements up to a closing brace. Gives the nodes that they name.
    fn block(&mut self, mut link_defaults: Attributes<'a>, depth: u64) -> Result<Names<'a>, Error> {
        check("levels of nesting", depth, limits::NESTING)?;
        let mut named = Names::new();
        while !self.sign('}')? {
            if self.keyword("edge")? {
                self.attributes(&mut link_defaults)?;
            } else if self.keyword("graph")? {
                let mut settings = Attributes::default();
                self.attributes(&mut settings)?;
                value(&settings, TRANSMIT_RATIO)
                    .map(|ratio| self.set(TRANSMIT_RATIO, ratio))
                    .transpose()?;
            } else if self.keyword("node")? {
                self.attributes(&mut Attributes::default())?;
            } else if !self.sign(';')? {
                let found = self.statement(&link_defaults, depth)?;
                // Nobody asks for those of the whole graph.
                named.extend(found.into_iter().filter(|_| depth > 1));
            }
        }
        Ok(named)
    }

    /// Nodes, or a chain of links, or a setting of the graph.
    fn statement(
        &mut self,
        link_defaults: &Attributes<'a>,
        depth: u64,
    ) -> Result<Names<'a>, Error> {
        let mut ends = vec![self.end(link_defaults, depth)?];
        while let Token::Arrow(head) = self.ahead {
            if (head == '>') != self.is_directed {
                return Err(self.tokens.error("a graph has `--` and a digraph has `->`"));
            }
            self.advance()?;
            ends.push(self.end(link_defaults, depth)?);
        }
        let mut attributes =
            if ends.len() > 1 { link_defaults.clone() } else { Attributes::default() };
        self.attributes(&mut attributes)?;
        let number = |key: &str| value(&attributes, key)?.parse().ok();
        if let [nodes] = &ends[..] {
            let packed = |axis: usize| {
                value(&attributes, "pos")?
                    .trim_end_matches('!')
                    .split(',')
                    .nth(axis)?
                    .trim()
                    .parse()
                    .ok()
            };
            let place = Place::from_attributes(|key| {
                number(key)
                    .or_else(|| packed(["x", "y", "z"].iter().position(|&axis| axis == key)?))
            });
            nodes
                .iter()
                .try_for_each(|name| place.map_or(Ok(()), |place| self.draft.place(name, place)))?;
        }
        let found = link_attributes(number).map_err(|cause| self.tokens.error(cause))?;
        let style = value(&attributes, "dir");
        let direction = if self.is_directed && !matches!(style, Some("both" | "none")) {
            Direction::Directed
        } else {
            Direction::Undirected
        };
        for pair in ends.windows(2) {
            let too_many = || {
                self.tokens.error("links between groups make far more links than the file is long")
            };
            self.links_left = self
                .links_left
                .checked_sub(pair[0].len().saturating_mul(pair[1].len()))
                .ok_or_else(too_many)?;
            for (tail, head) in
                pair[0].iter().flat_map(|tail| pair[1].iter().map(move |head| (tail, head)))
            {
                let (from, to) = if style == Some("back") { (head, tail) } else { (tail, head) };
                self.draft.measured_link(from, to, direction, found)?;
            }
        }
        Ok(ends.into_iter().flatten().collect())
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
    fn end(&mut self, link_defaults: &Attributes<'a>, depth: u64) -> Result<Names<'a>, Error> {
        if self.keyword("subgraph")? && self.ahead != Token::Sign('{') {
            self.name()?;
            if self.ahead != Token::Sign('{') {
                return Err(self.tokens.error("a subgraph needs its body here"));
            }
        }
        if self.sign('{')? {
            return self.block(link_defaults.clone(), depth + 1);
        }
        let mut names = Names::new();
        loop {
            let name = self.name()?;
            if self.sign('=')? {
                let given = self.name()?;
                return self.set(&name, &given).map(|()| names);
            }
            // A port, and a point of the compass.
            while self.sign(':')? {
                self.name()?;
            }
            self.draft.node(&name).map_err(|error| error.at(|| self.tokens.line()))?;
            names.push(name);
            if !self.sign(',')? {
                return Ok(names);
            }
        }
    }
}

pub(super) fn opens_a_graph(text: &str) -> bool {
    Parser::open(text).is_ok()
}

pub(super) fn read(text: &str, notes: &mut Notes) -> Result<Parsed, Error> {
    let mut parser = Parser::open(text)?;
    parser.block(Attributes::default(), 1)?;
    if parser.ahead != Token::End {
        return Err(parser
            .tokens
            .error("there is more after the graph: save the one to use by itself"));
    }
    if text.contains("label") || text.contains("weight") {
        notes.say("labels and weights ignored");
    }
    Ok(parser.draft.parsed_as(Format::Dot))
}
