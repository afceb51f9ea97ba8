//! The one place that decides what kind of file a text is. To add a format, give it a [`Syntax`], a test
//! here, and a reader of its own.

use std::collections::HashSet;

use super::{dot, emane, gml};
use crate::read::syntax::json;
use crate::{Error, Format};

/// How a file is written. Within JSON, XML and tables, the content then says which [`Format`] it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Json,
    Xml,
    Gml,
    Dot,
    Emane,
    Table,
}

impl Syntax {
    fn of(format: Format) -> Self {
        match format {
            Format::Json | Format::NodeLink | Format::TschSim => Self::Json,
            Format::GraphMl | Format::Cooja => Self::Xml,
            Format::Gml => Self::Gml,
            Format::Dot => Self::Dot,
            Format::Emane => Self::Emane,
            _ => Self::Table,
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Json => "JSON",
            Self::Xml => "XML",
            Self::Gml => "GML",
            Self::Dot => "a DOT file",
            Self::Emane => "an EMANE event log",
            Self::Table => "a table",
        }
    }
}

/// Whether a line is typical of a format.
type Sign = fn(&str) -> bool;

fn words_are(line: &str, tests: &[Sign]) -> bool {
    let mut words = line.split_whitespace();
    tests.iter().all(|test| words.next().is_some_and(test))
}

fn is_count(word: &str) -> bool {
    word.parse::<u64>().is_ok()
}

/// Formats that are not read, each with a line that gives it away, and the way out.
const FOREIGN: &[(&str, Sign, &str)] = &[
    (
        "a Matrix Market file",
        |line| line.starts_with("%%matrixmarket"),
        "delete its line of sizes and its first line, which leaves an edge list",
    ),
    ("a Pajek file", |line| line.starts_with("*vertices") || line.starts_with("*network"), CONVERT),
    (
        "a DIMACS file",
        |line| {
            words_are(
                line,
                &[
                    |word| word == "p",
                    |word| ["edge", "edges", "col", "sp", "max", "min", "tw"].contains(&word),
                    is_count,
                    is_count,
                ],
            )
        },
        CONVERT,
    ),
    (
        "an ns-2 script",
        |line| line.starts_with("$node_(") || line.starts_with("$ns_ ") || line.starts_with("$ns "),
        POSITIONS,
    ),
    (
        "a Castalia path-loss map",
        |line| {
            let is_name = |word: &str| !word.is_empty() && word.chars().all(char::is_alphanumeric);
            line.split_once('>').is_some_and(|(from, rest)| {
                is_name(from) && rest.split_once(':').is_some_and(|(to, _)| is_name(to))
            })
        },
        "write it as a table of from, to and path loss",
    ),
    (
        "an OMNeT++ configuration",
        |line| {
            line == "[general]"
                || line.starts_with("**.")
                || line.starts_with("*.") && line.contains('=')
        },
        POSITIONS,
    ),
    (
        "a TSPLIB file",
        |line| line == "node_coord_section" || line == "edge_weight_section",
        POSITIONS,
    ),
    ("a UCINET DL file", |line| line.starts_with("dl n=") || line.starts_with("dl n ="), CONVERT),
    (
        "a RealSim trace",
        |line| [";addnode;", ";setedge;", ";setedgex;"].iter().any(|event| line.contains(event)),
        "write the links of one moment as a table of from, to, pdr and rssi",
    ),
    ("a GDF file", |line| line.starts_with("nodedef>"), CONVERT),
    ("a LEDA file", |line| line == "leda.graph", CONVERT),
    ("a CORE scenario", |line| line.starts_with("node n") && line.ends_with('{'), POSITIONS),
    (
        "a Git LFS pointer, and not the file itself",
        |line| line.starts_with("version https://git-lfs"),
        "fetch the file with `git lfs pull`",
    ),
];
const CONVERT: &str = "convert it to GraphML or an edge list";
const POSITIONS: &str = "write its nodes as a table of name, x and y";

/// `key: value` or `key:`, maybe as an item of a list.
fn is_yaml(line: &str) -> bool {
    let line = line.strip_prefix("- ").unwrap_or(line);
    line.split_whitespace()
        .next()
        .is_some_and(|word| word.ends_with(':') && !word.contains([',', ';']))
}

/// The syntax of `text`. `format` chooses within a syntax, and cannot overrule one that is plain to see.
pub(super) fn recognise(text: &str, format: Option<Format>) -> Result<Syntax, Error> {
    let text = text.trim();
    let start = &text[..text.floor_char_boundary(1 << 16)];
    let lines: Vec<String> = start
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .take(200)
        .map(str::to_lowercase)
        .collect();
    let Some(first_line) = lines.first() else {
        return Err(Error::Unreadable("the file is empty".into()));
    };
    let is_tag = |line: &str| {
        ["<?xml", "<!"].iter().any(|mark| line.starts_with(mark))
            || line.starts_with('<')
                && text.ends_with('>')
                && text.rsplit('<').next().is_some_and(|last| last.starts_with('/'))
                && !line.contains([',', ';', '\t'])
    };
    let found = if start.starts_with('{') && !json::heads_a_table(text)
        || start.starts_with('[') && text.ends_with(']') && first_line != "[general]"
    {
        Syntax::Json
    } else if is_tag(first_line) || first_line.starts_with("<graphml") {
        Syntax::Xml
    } else if dot::opens_a_graph(start) {
        Syntax::Dot
    } else if gml::opens_a_graph(start) {
        Syntax::Gml
    } else if lines.iter().any(|line| emane::is_event(line)) {
        Syntax::Emane
    } else {
        refuse_foreign(text, &lines)?;
        return Ok(format.map_or(Syntax::Table, Syntax::of));
    };
    match format {
        // JSON records are read as a table, and a graph file's x and y may be degrees.
        Some(format)
            if found == Syntax::Json && Syntax::of(format) == Syntax::Table
                || format == Format::LatLon =>
        {
            Ok(found)
        }
        Some(format) if Syntax::of(format) != found => Err(Error::Options(format!(
            "this is {}, so --format {format} does not fit: leave it out",
            found.description()
        ))),
        _ => Ok(found),
    }
}

/// Nodes with their labels, a lone `#`, and links between those nodes.
fn is_trivial_graph_format(text: &str) -> bool {
    let Some((nodes, links)) = text.split_once("\n#\n").filter(|(nodes, _)| !nodes.contains('#'))
    else {
        return false;
    };
    let ids: HashSet<&str> =
        nodes.lines().filter_map(|line| line.split_whitespace().next()).collect();
    ids.len() == nodes.lines().count()
        && links.lines().all(|line| line.split_whitespace().take(2).all(|end| ids.contains(end)))
}

/// The counts of nodes and links, a numbered row for each node, and a row for each link.
fn is_inet(text: &str) -> bool {
    let rows = || {
        text.lines().map(str::split_whitespace).filter_map(|mut words| Some((words.next()?, words)))
    };
    let counts =
        text.lines().next().map(|line| line.split_whitespace().map(str::parse::<usize>).collect());
    let Some(Ok::<Vec<usize>, _>(counts)) = counts else { return false };
    let &[nodes @ 2..=usize::MAX, links] = &counts[..] else { return false };
    let is_node = |(place, (first, rest)): (usize, (&str, std::str::SplitWhitespace<'_>))| {
        first.parse() == Ok(place) && rest.count() == 2
    };
    rows().skip(1).take(nodes).enumerate().all(is_node)
        && Some(rows().count() - 1) == nodes.checked_add(links)
}

fn refuse_foreign(text: &str, lines: &[String]) -> Result<(), Error> {
    let refusal = |kind: &str, advice: &str| {
        Err(Error::Unreadable(format!("this looks like {kind}, which cannot be read: {advice}")))
    };
    if let Some((kind, _, advice)) =
        FOREIGN.iter().find(|(_, sign, _)| lines.iter().any(|line| sign(line)))
    {
        return refusal(kind, advice);
    }
    let content = lines.iter().filter(|line| !line.starts_with('#'));
    let mostly = |sign: Sign| {
        2 * content.clone().filter(|line| sign(line)).count() > content.clone().count()
    };
    let is_remark = |line: &&String| ["//", "/*", "```"].iter().any(|mark| line.starts_with(mark));
    let opens_json = |line: &String| ["{", "["].contains(&&**line) || line.starts_with("{\"");
    if is_remark(&&lines[0])
        && lines.iter().find(|line| !is_remark(line)).is_some_and(opens_json)
        && text.trim_end_matches(['`', '\n']).ends_with(['}', ']'])
    {
        refusal("JSON under a comment or in a code fence", "delete those lines")
    } else if is_trivial_graph_format(text) {
        refusal("a TGF file", "keep only the lines after the #, which are an edge list")
    } else if is_inet(text) {
        refusal(
            "an Inet topology, with its nodes and then its links",
            "keep only the rows of the links",
        )
    } else if mostly(is_yaml) {
        refusal(
            "YAML, or an adjacency list with colons",
            "convert YAML to JSON, or write one link in each row",
        )
    } else if mostly(|line| {
        line.contains(" = ")
            || line.ends_with([';', '{', '}'])
                && line.contains('(')
                && line.contains(')')
                && !line.contains(",")
    }) {
        refusal("a program or its settings", "export the network as a table")
    } else {
        Ok(())
    }
}
