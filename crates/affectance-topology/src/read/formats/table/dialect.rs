//! Finding a table's separator, its header and its first row of data.

use std::collections::BTreeMap;

use super::header::Header;
use super::rows::{Row, Rows, Separator, is_spreadsheet_error};
use crate::Error;
use crate::read::Notes;
use crate::read::synonyms::Role;
use crate::read::values::{canonical, is_nothing, is_unit, parse};

/// How many rows are looked at, and how many of those may come before the header.
const SAMPLE: usize = 400;
const TITLE: usize = 40;

/// In order of preference, where they fit equally well.
pub(super) const SEPARATORS: [Separator; 6] = [
    Separator::One('\t'),
    Separator::One(';'),
    Separator::Blanks,
    Separator::One(','),
    Separator::One('|'),
    Separator::Gap,
];

/// A table that is ready to read.
#[derive(Clone)]
pub(super) struct Table<'a> {
    /// From the first row of data on.
    pub(super) rows: Rows<'a>,
    pub(super) header: Option<Header>,
    /// The first rows of data.
    pub(super) sample: Vec<Row<'a>>,
}

/// Whether most of `rows` pass `test`.
pub(super) fn mostly<'a>(rows: &[Row<'a>], test: impl Fn(&Row<'a>) -> bool) -> bool {
    2 * rows.iter().filter(|row| test(row)).count() > rows.len()
}

/// Whether `column` has numbers, and hardly anything else but gaps.
pub(super) fn is_numeric(rows: &[Row<'_>], column: usize) -> bool {
    let filled = rows
        .iter()
        .map(|row| row.cell(column))
        .filter(|cell| !is_nothing(cell) && !is_spreadsheet_error(cell));
    let numbers = filled.clone().filter(|cell| parse(cell).is_some()).count();
    numbers > 0 && 4 * numbers >= 3 * filled.count()
}

/// The start of the text, split one way.
struct Attempt<'a> {
    /// Each row, and the reader as it was before that row.
    starts: Vec<Rows<'a>>,
    rows: Vec<Row<'a>>,
    /// A header that its headings give away, and the place of the first row after it.
    header: Option<(Header, usize)>,
    /// The usual number of cells in the later rows, which are past any title, and the share of
    /// those rows that have it.
    width: usize,
    regularity: usize,
}

impl<'a> Attempt<'a> {
    fn new(text: &'a str, separator: Separator) -> Self {
        let (mut reader, mut row) = (Rows::new(text, separator), Row::default());
        let (mut starts, mut rows, mut comments) = (vec![reader.clone()], Vec::new(), Vec::new());
        while rows.len() < SAMPLE && reader.read(&mut row).unwrap_or(false) {
            comments.push(reader.comment);
            starts.push(reader.clone());
            rows.push(row.clone());
        }
        let later = &rows[rows.len() / 2..];
        let mut widths: BTreeMap<usize, usize> = BTreeMap::new();
        later
            .iter()
            .filter(|row| row.cells.len() > 1)
            .for_each(|row| *widths.entry(row.cells.len()).or_default() += 1);
        let (width, count) = widths.into_iter().max_by_key(|&(_, count)| count).unwrap_or((0, 0));
        let regularity = 100 * count / later.len().max(1);
        let mut attempt = Self { starts, rows, header: None, width, regularity };
        attempt.header = (0..attempt.rows.len().min(TITLE)).find_map(|place| {
            let commented =
                comments[place].filter(|_| attempt.is_title(place)).and_then(|comment| {
                    let mut row = Row::default();
                    Rows::new(comment, separator).read(&mut row).ok()?.then(|| Header::new(&row))
                });
            let in_row = Some(Header::new(&attempt.rows[place]))
                .filter(|header| attempt.fits(header, place + 1, attempt.is_title(place)));
            let commented = commented.filter(|header| {
                header.headings.len() == attempt.width && attempt.fits(header, place, true)
            });
            in_row.map(|header| (header, place + 1)).or(commented.map(|header| (header, place)))
        });
        attempt
    }

    /// Whether none of the first `count` rows has the shape of data.
    fn is_title(&self, count: usize) -> bool {
        self.rows[..count].iter().all(|row| row.cells.len() != self.width)
    }

    /// Whether `header` says what the rows from `first` on are, and they bear it out.
    fn fits(&self, header: &Header, first: usize, under_title: bool) -> bool {
        let data = &self.rows[first..];
        let ends = header.columns(Role::From, Role::To).or_else(|| header.slot_and_source());
        if data.is_empty() {
            return ends.is_some() || header.coordinates().is_some() && header.headings.len() > 2;
        }
        // A title can have the same words, but split at spaces it hardly has the width of the data.
        let count = header.headings.len();
        let shaped = self.starts[0].separator != Separator::Blanks
            || count == self.width
            || first == 1 && count < self.width;
        let links = ends.is_some_and(|ends| {
            // Words that are also ends of other links are the names of nodes.
            let is_heading =
                |cell: &str| ends.iter().any(|&column| header.headings[column] == cell);
            let named = |row: &Row<'_>| {
                row.cells != header.headings
                    && ends.iter().any(|&column| is_heading(row.cell(column)))
            };
            let above = &self.rows[..first.saturating_sub(1)];
            mostly(data, |row| row.cells.len() > ends[0].min(ends[1]).max(1))
                && !above.iter().chain(data).any(named)
        });
        // The first row may hold units.
        let values = if data.len() > 1 { &data[1..] } else { data };
        let places = header
            .coordinates()
            .is_some_and(|pair| pair.iter().all(|&column| is_numeric(values, column)));
        shaped && (links || places && (under_title || count > 2))
    }

    /// Higher is better. Spaces do not separate cells if the cells would keep other separators.
    fn score(&self) -> (bool, usize) {
        let by_spaces = !matches!(self.starts[0].separator, Separator::One(_));
        let unsplit = |row: &Row<'_>| {
            row.cells.iter().any(|cell| {
                cell.contains([',', ';', '|'])
                    && parse(cell).is_none_or(|_| cell.starts_with(','))
                    && !cell.starts_with(['[', '{', '('])
                    && !cell.contains(' ')
            })
        };
        if by_spaces && mostly(&self.rows[self.rows.len() / 2..], unsplit) {
            return (false, 0);
        }
        // Words beyond the second column are more likely the rest of a name than a label.
        let wordy = self.starts[0].separator == Separator::Blanks
            && self.width > 3
            && self.header.is_none()
            && mostly(&self.rows, |row| {
                [0, 2].iter().all(|&column| row.cell(column).starts_with(char::is_alphabetic))
            });
        (
            self.header.is_some() && self.regularity > 0,
            self.regularity.saturating_sub(usize::from(wordy)),
        )
    }

    /// Without telling headings: the rows to skip as a title, and a header known by its shape.
    fn by_shape(&self) -> Result<(Option<Header>, usize), Error> {
        let Some(first) = self.rows.iter().position(|row| row.cells.len() == self.width) else {
            return Ok((None, 0));
        };
        let is_words = |row: &Row<'_>, column: usize| {
            !is_nothing(row.cell(column)) && parse(row.cell(column)).is_none()
        };
        let data = &self.rows[first + 1..];
        let numeric: Vec<usize> =
            (0..self.width.min(8)).filter(|&column| is_numeric(data, column)).collect();
        let header = Header::new(&self.rows[first]);
        let over_numbers = !numeric.is_empty()
            && numeric.iter().all(|&column| is_words(&self.rows[first], column));
        // If the first two cells come up again as ends of links, the row is a link.
        let ends = header.plain_ends().unwrap_or([0, 1]);
        let measured = numeric.iter().any(|&column| column > 1);
        let is_damaged = self.rows[first].cells.iter().any(|cell| is_spreadsheet_error(cell));
        let is_header = !is_damaged
            && (over_numbers && measured
                || (over_numbers || header.plain_ends().is_some())
                    && !data.is_empty()
                    && !self.recurs(first, ends)?);
        // Rows above of another width are a title, unless they are links with more or fewer notes.
        let mut start = first;
        while !is_header
            && start > 0
            && self.rows[start - 1].cells.len() > 1
            && self.recurs(start - 1, [0, 1])?
        {
            start -= 1;
        }
        Ok(if is_header { (Some(header), first + 1) } else { (None, start) })
    }

    /// Whether either of these cells of a row stands in the same columns of a later row.
    fn recurs(&self, place: usize, columns: [usize; 2]) -> Result<bool, Error> {
        let (mut reader, mut row) = (self.starts[place + 1].clone(), Row::default());
        let names = columns.map(|column| canonical(self.rows[place].cell(column)));
        while reader.read(&mut row)? {
            if row.cells != self.rows[place].cells
                && columns.iter().any(|&column| names.contains(&canonical(row.cell(column))))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl<'a> Table<'a> {
    pub(super) fn find(text: &'a str, notes: &mut Notes) -> Result<Self, Error> {
        let attempts = SEPARATORS.iter().rev().map(|&separator| Attempt::new(text, separator));
        let Some(mut best) =
            attempts.max_by_key(Attempt::score).filter(|attempt| attempt.score().1 > 0)
        else {
            // The cause may be an error that the attempts passed over.
            Rows::new(text, Separator::One(',')).read(&mut Row::default())?;
            return Err(Error::Unreadable(
                "no rows of two or more cells were found, so this is no table of links or positions"
                    .into(),
            ));
        };
        let (header, mut first) = match best.header.take() {
            Some((header, first)) => (Some(header), first),
            None => best.by_shape().inspect(|(header, first)| {
                if header.is_some() {
                    notes.say(format!("line {} taken as a header", best.rows[first - 1].line));
                }
            })?,
        };
        let title = best.rows[..first.saturating_sub(usize::from(header.is_some()))].iter();
        let title = title.filter(|row| !row.cell(0).starts_with('{')).count();
        if header.is_none() && title > 3 && title >= best.rows.len() - first {
            let line = best.rows[first].line;
            return Err(Error::Unreadable(format!(
                "the rows have one shape only from line {line} on, so this is no table: delete what is not part of it, or add a header"
            )));
        }
        let starts_a_row = |cell: &str| best.rows.iter().any(|row| row.cell(0) == cell);
        let lists_nodes = |row: &&Row<'_>| {
            row.cells.len() > if title > 1 { 1 } else { 2 }
                && row.cells.iter().take(20).all(|cell| starts_a_row(cell))
        };
        if let Some(row) = best.rows[..first].iter().find(lists_nodes).filter(|_| header.is_none())
        {
            return Err(Error::syntax(
                row.line,
                "this row names nodes, and has another shape than the later ones: if this is an adjacency list, write one link in each row",
            ));
        }
        notes.add("title lines skipped", title);
        if header.is_some()
            && best
                .rows
                .get(first)
                .is_some_and(|row| row.cells.iter().all(|cell| is_unit(cell) || cell == "-"))
        {
            notes.say("a row of units skipped");
            first += 1;
        }
        Ok(Self {
            rows: best.starts.swap_remove(first),
            header,
            sample: best.rows.split_off(first),
        })
    }

    /// The most cells in any of the first rows.
    pub(super) fn width(&self) -> usize {
        self.sample.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }

    /// Names the columns that are not `used`.
    pub(super) fn note_ignored_columns(&self, used: &[usize], notes: &mut Notes) {
        let header = self.header.clone().unwrap_or_default();
        let ignored = (0..self.width()).filter(|column| !used.contains(column));
        notes.ignore("columns", ignored.map(|column| header.label(column)));
    }

    /// Visits each row of data. An error of the model gets the row's line.
    pub(super) fn for_each(
        &mut self,
        notes: &mut Notes,
        mut visit: impl FnMut(&Row<'a>, &mut Notes) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut row = Row::default();
        let headings = self.header.as_ref().map(|header| &header.headings);
        // With these separators, a surplus cell may be the second half of a name or a number.
        let strict = matches!(self.rows.separator, Separator::Blanks | Separator::One(','));
        while self.rows.read(&mut row)? {
            if headings.is_some_and(|headings| *headings == row.cells) {
                notes.add("repeated headers skipped", 1);
            } else if headings.is_some() && row.cell(0).starts_with("{\"") {
                notes.add("later descriptions of a trace skipped", 1);
            } else if let Some(headings) =
                headings.filter(|headings| strict && row.cells.len() > headings.len())
            {
                let counts = format!("{} cells under {} headings", row.cells.len(), headings.len());
                return Err(Error::syntax(
                    row.line,
                    format!("{counts}: put quotes around a cell that has the separator in it"),
                ));
            } else {
                visit(&row, notes).map_err(|error| error.at(|| row.line))?;
            }
        }
        notes.add("comment lines skipped", self.rows.comments);
        Ok(())
    }
}
