//! Any text can be split into cells. A table without headings must show that it is what it is taken for.

use std::collections::HashSet;

use super::dialect::{Table, is_numeric, mostly};
use super::rows::{Row, Separator};
use crate::read::Notes;
use crate::read::synonyms::has_role;
use crate::read::values::{canonical, parse};
use crate::{Error, Format, ReadOptions};

fn refusal(looks_like: &str, advice: &str) -> Result<(), Error> {
    Err(Error::Unreadable(format!("this looks like {looks_like}: {advice}")))
}

/// One long line is many records that lack their line breaks.
pub(super) fn check_line_breaks(table: &Table<'_>) -> Result<(), Error> {
    if table.header.is_none() && table.sample.len() <= 2 && table.width() > 5 {
        return refusal("many records on one line", "put each node or link on a line of its own");
    }
    Ok(())
}

/// Whether `cell` is a time of day or starts with a date. An address has more groups than either.
fn is_moment(cell: &str) -> bool {
    let shape: String = cell
        .chars()
        .take(30)
        .map(|letter| if letter.is_ascii_digit() { '9' } else { letter })
        .collect();
    let clock = shape.split(['.', ',']).next().unwrap_or_default();
    ["99:99:99", "9:99:99"].contains(&clock)
        || clock == "99:99" && shape.len() > clock.len()
        || ["9999-99-99", "9999/99/99", "99/99/9999"].iter().any(|date| shape.starts_with(date))
}

/// Checks that no cell of the second of `ends` lists several nodes of the first.
pub(super) fn check_single_ends(table: &Table<'_>, [from, to]: [usize; 2]) -> Result<(), Error> {
    let firsts: HashSet<&str> = table.sample.iter().map(|row| row.cell(from)).collect();
    let is_list = |cell: &str| {
        let parts =
            cell.split([' ', ',', ';', '|', '[', ']', '\'']).filter(|part| !part.is_empty());
        let (count, known) = (parts.clone().count(), parts.filter(|part| firsts.contains(part)));
        count > 1 && !firsts.contains(cell) && 2 * known.count() > count
    };
    match table.sample.iter().find(|row| is_list(row.cell(to))) {
        Some(row) => refusal(
            &format!("an adjacency list, with {:?} on line {}", row.cell(to), row.line),
            "write one link in each row",
        ),
        None => Ok(()),
    }
}

/// Checks that the first two columns of `table` can be nodes.
pub(super) fn check_ends(table: &Table<'_>) -> Result<(), Error> {
    check_single_ends(table, [0, 1])?;
    let is_measurement =
        |cell: &str| parse(cell).is_some_and(|value| value < 0.0 || value.fract() != 0.0);
    let measured =
        |column: usize| table.sample.iter().filter(|row| is_measurement(row.cell(column))).count();
    if let Some(column) = (0..2).find(|&column| 3 * measured(column) > table.sample.len()) {
        let found =
            format!("column {} has fractions or negative numbers in place of nodes", column + 1);
        return Err(Error::Ambiguous(format!(
            "{found}: add a header, such as from,to or x,y, that says what the columns are"
        )));
    }
    let is_code = |cell: &str| {
        !cell.starts_with(['(', '['])
            && (cell.contains(['=', '{', '}', '$', ',']) || cell.ends_with([':', ';']))
    };
    // Any other separator may fall in the middle of a line of such text.
    let is_phrase = |cell: &str| cell.split_whitespace().count() > 2 && cell.contains([':', '=']);
    let is_call = |cell: &str| cell.find('(').is_some_and(|place| place > 0) && !cell.contains(')');
    let is_no_name = |cell: &str| {
        is_phrase(cell)
            || is_call(cell)
            || is_moment(cell)
            || table.rows.separator == Separator::Blanks && is_code(cell)
    };
    if mostly(&table.sample, |row| is_no_name(row.cell(0)) || is_no_name(row.cell(1))) {
        return refusal(
            "a program, its settings or its log",
            "export the links as a table with the header from,to",
        );
    }
    Ok(())
}

/// Checks that the second column is no attribute of the first, as a label, a kind or a value is. Such
/// columns share no name. Neither do those of a star, so there must be a further sign.
fn check_no_attribute(table: &Table<'_>, options: &ReadOptions) -> Result<(), Error> {
    let [firsts, seconds] = [0, 1].map(|column| {
        table.sample.iter().map(|row| canonical(row.cell(column))).collect::<HashSet<_>>()
    });
    if table.sample.len() < 3 || !firsts.is_disjoint(&seconds) {
        return Ok(());
    }
    let is_chosen = options.format.is_some();
    let is_link_data = |row: &Row<'_>| {
        row.cell(2).starts_with('{')
            || is_chosen && row.cells.len() == 3 && parse(row.cell(2)).is_some()
    };
    let is_keyword = seconds.len() == 1
        && mostly(&table.sample, |row| row.cells.len() > 2 && !is_link_data(row));
    let is_headed =
        table.header.is_some() || table.sample[0].cells.iter().all(|cell| has_role(cell));
    let is_description = seconds.len() > 1
        && !is_chosen
        && (is_numeric(&table.sample, 0) != is_numeric(&table.sample, 1)
            || is_headed && firsts.len() == table.sample.len());
    if is_keyword || is_description {
        return refusal(
            "a list of things and their properties, since the first two columns share no name",
            "if two of its columns are the ends of links, head them from and to",
        );
    }
    Ok(())
}

/// All rows of a headerless edge list, counted.
#[derive(Default)]
struct Census {
    rows: usize,
    /// Rows by their number of cells, with 8 for any more.
    widths: [usize; 9],
    /// The names in the first two columns of all rows but the first, and those in the first column of all.
    nodes: HashSet<String>,
    firsts: HashSet<String>,
}

impl Census {
    fn of(table: &Table<'_>) -> Result<Self, Error> {
        let (mut census, mut reader, mut row) =
            (Self::default(), table.rows.clone(), Row::default());
        let add = |names: &mut HashSet<String>, cell: &str| {
            if !names.contains(&*canonical(cell)) {
                names.insert(canonical(cell).into_owned());
            }
        };
        while reader.read(&mut row)? {
            // Past a few thousand rows no count comes first by chance, and the sample speaks for the rest.
            if census.rows < CENSUS {
                add(&mut census.firsts, row.cell(0));
                row.cells
                    .iter()
                    .take(if census.rows > 0 { 2 } else { 0 })
                    .for_each(|cell| add(&mut census.nodes, cell));
            }
            census.rows += 1;
            census.widths[row.cells.len().min(8)] += 1;
        }
        Ok(census)
    }
}

/// The rows whose names are collected.
const CENSUS: usize = 20_000;

/// Checks that a table without headings is one link to a row, and passes over a first line of counts.
pub(super) fn check_edge_list(
    table: &mut Table<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<(), Error> {
    let census = Census::of(table)?;
    let is_node = |cell: &str| {
        census.nodes.contains(&*canonical(cell)) || census.firsts.contains(&*canonical(cell))
    };
    let usual = census.widths.iter().max().copied().unwrap_or(0);
    let extras = || table.sample.iter().flat_map(|row| row.cells.iter().skip(2));
    let counts =
        table.sample[0].cells.iter().map(|cell| cell.parse().ok()).collect::<Option<Vec<usize>>>();

    if let Some(&[nodes, links]) = counts.as_deref()
        && links + 1 == census.rows
        && (links > 1 || nodes == 2)
        && (census.nodes.len()..=2 * census.nodes.len().max(links / CENSUS * links))
            .contains(&nodes)
    {
        let is_also_a_link =
            table.sample[0].cells.iter().any(|cell| census.nodes.contains(&**cell));
        if !is_also_a_link || table.sample[1].cells.len() != 2 {
            notes.say("the first line taken as counts of nodes and links");
            table.sample.remove(0);
            return table.rows.read(&mut Row::default()).map(drop);
        } else if options.format.is_none() {
            return Err(Error::undecided(
                "the first line may be a count of nodes and links. Delete it if so. If it is a link",
                &[Format::Edges],
            ));
        }
    }
    check_no_attribute(table, options)?;
    // In an adjacency list each node starts one row, and the later cells are nodes too. Three numbers in
    // every row may as well be a link and its weight.
    let is_weighted = usual == census.rows && table.width() == 3 && is_numeric(&table.sample, 2);
    let later_nodes = extras().filter(|cell| is_node(cell)).count();
    let is_ragged_alike = usual < census.rows
        && extras().all(|cell| parse(cell).is_some() == parse(table.sample[0].cell(0)).is_some())
        && extras().count() > 0;
    if !is_weighted
        && (census.firsts.len() == census.rows.min(CENSUS)
            && (2 * later_nodes > extras().count() || is_ragged_alike)
            || census.rows == 1 && table.width() > 3)
    {
        return refusal(
            "an adjacency list",
            "write one link in each row, or if the later cells are no nodes, add the header from,to",
        );
    }
    let has_words = table.width() > 4
        && mostly(&table.sample, |row| row.cells.len() > 3 && parse(row.cell(3)).is_none());
    if 5 * usual < 3 * census.rows || has_words && table.rows.separator == Separator::Blanks {
        return refusal(
            "text or a log, and no list of links",
            "its rows need one shape, or a header that names the columns from and to",
        );
    }
    let seen = census.rows.min(CENSUS);
    if options.format.is_none()
        && census.rows <= CENSUS
        && (seen >= 8 && 10 * census.nodes.len() > 19 * (seen - 1)
            || table.width() > 2 && seen > 8 && census.firsts.len() == 1 && later_nodes > 0)
    {
        return refusal(
            "a list of values, since hardly a name comes up twice or one starts every row",
            "add the header from,to if they are links, or x,y if they are positions",
        );
    }
    Ok(())
}

/// Whether three columns of numbers may be x, y and z as well as a name, x and y.
pub(super) fn may_lack_names(table: &Table<'_>) -> bool {
    let Some(firsts) =
        table.sample.iter().map(|row| parse(row.cell(0))).collect::<Option<Vec<f64>>>()
    else {
        return false;
    };
    let places: HashSet<[&str; 2]> =
        table.sample.iter().map(|row| [row.cell(1), row.cell(2)]).collect();
    let (low, high) = firsts
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), &first| (low.min(first), high.max(first)));
    let is_numbering = low >= 0.0 && high - low < 2.0 * firsts.len() as f64;
    let is_round = firsts.iter().all(|first| first % 5.0 == 0.0);
    table.width() == 3
        && firsts.len() > 2
        && (2 * places.len() <= firsts.len()
            || !is_numbering && (is_round || !firsts.is_sorted() && high < 1000.0 || low < 0.0))
}
