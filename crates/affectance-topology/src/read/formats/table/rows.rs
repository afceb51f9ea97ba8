//! Splitting text into rows of cells.
//!
//! A CSV library would not do: these files also have runs of spaces, comments after a row, and
//! unquoted lists such as `[11, 12]`, and a quote that is never closed must be an error.

use std::borrow::Cow;

use affectance_model::limits::check;

use crate::{Error, limits};

/// How far to look for the end of a list, or of a cell in single quotes.
const LONGEST_GROUP: usize = 2048;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    One(char),
    /// Any run of spaces and tabs.
    Blanks,
    /// A tab or two spaces and more, so that a cell may have single spaces.
    Gap,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Row<'a> {
    pub(super) line: usize,
    /// Trimmed, and without empty cells at the end.
    pub(super) cells: Vec<Cow<'a, str>>,
}

impl Row<'_> {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", AsRef::as_ref)
    }

    /// Makes three cells of `0 1: 62.5` and of `0 1 : 62.5`, as channel emulators write their attenuations.
    fn drop_colon(&mut self) {
        let is_whole = |cell: &str| cell.parse::<u64>().is_ok();
        match &self.cells[..] {
            [_, _, colon, _] if colon == ":" => drop(self.cells.remove(2)),
            [from, to, _] if is_whole(from) && to.strip_suffix(':').is_some_and(is_whole) => {
                self.cells[1].to_mut().pop();
            }
            _ => {}
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Rows<'a> {
    rest: &'a str,
    line: usize,
    pub(super) separator: Separator,
    /// The text of the comment line right before the last row, which may be a header.
    pub(super) comment: Option<&'a str>,
    pub(super) comments: usize,
}

fn is_blank(letter: char) -> bool {
    matches!(letter, ' ' | '\t' | '\u{a0}')
}

/// Whether `cell` is what a spreadsheet shows for a formula that failed: `#REF!`, `#DIV/0!` and
/// `#NAME?` with their translations, or `#N/A`.
pub(super) fn is_spreadsheet_error(cell: &str) -> bool {
    let Some(word) = cell.strip_prefix('#') else { return false };
    let is_shouted = |word: &str| {
        word.chars().count() >= 3
            && word.chars().all(|letter| letter.is_uppercase() || "/0_¡¿".contains(letter))
    };
    ["N/A", "NV", "N/D"].contains(&word) || word.strip_suffix(['!', '?']).is_some_and(is_shouted)
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, separator: Separator) -> Self {
        Self { rest: text, line: 1, separator, comment: None, comments: 0 }
    }

    /// Reads the next row that is not blank or a comment into `row`. Says whether there was one.
    pub(super) fn read(&mut self, row: &mut Row<'a>) -> Result<bool, Error> {
        self.comment = None;
        while !self.rest.is_empty() {
            row.line = self.line;
            row.cells.clear();
            let start = self.rest.trim_start_matches(is_blank);
            let comment = ["#", "%", "//"].iter().find_map(|mark| start.strip_prefix(mark));
            // A row that starts with a failed formula is damaged data, and no comment.
            let first_cell =
                || start.split([',', ';', '|', '\t', ' ', '\n']).next().unwrap_or_default();
            if let Some(comment) = comment.filter(|_| !is_spreadsheet_error(first_cell())) {
                self.comment = comment.lines().next();
                self.comments += 1;
            } else {
                while self.read_cell(row)? {
                    check("cells in a row", row.cells.len() as u64 + 1, limits::COLUMNS)?;
                }
            }
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
            self.line += 1;
            while row.cells.pop_if(|cell| cell.is_empty()).is_some() {}
            if self.separator == Separator::Blanks {
                row.drop_colon();
            }
            // A spreadsheet puts quotes around a comment that has a separator in it.
            if !(row.cells.is_empty() || row.cells.len() == 1 && row.cells[0].starts_with("# ")) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Says whether the row goes on after this cell.
    fn read_cell(&mut self, row: &mut Row<'a>) -> Result<bool, Error> {
        self.rest = self.skip_padding(self.rest);
        if row.cells.len() >= 2
            && self.rest.starts_with('#')
            && !is_spreadsheet_error(&self.rest[..self.plain_length()])
            && !matches!(self.separator, Separator::One(_))
        {
            return Ok(false);
        }
        let (cell, rest) = match self.enclosed()? {
            Some(found) => found,
            None => {
                let (cell, rest) = self.rest.split_at(self.plain_length());
                let remark = cell.find(" # ").filter(|_| {
                    !row.cells.is_empty()
                        && !rest.starts_with(|letter| Separator::One(letter) == self.separator)
                });
                (cell[..remark.unwrap_or(cell.len())].trim().into(), rest)
            }
        };
        self.line += self.rest[..self.rest.len() - rest.len()].matches('\n').count();
        row.cells.push(cell);
        self.rest = self.skip_padding(rest);
        let ended = self.rest.is_empty() || self.rest.starts_with('\n');
        if let (Separator::One(separator), false) = (self.separator, ended) {
            self.rest = &self.rest[separator.len_utf8()..];
        }
        Ok(!ended)
    }

    fn skip_padding(&self, text: &'a str) -> &'a str {
        text.trim_start_matches(|letter| {
            is_blank(letter) && self.separator != Separator::One(letter)
        })
    }

    fn plain_length(&self) -> usize {
        let ends = |&(at, letter): &(usize, char)| {
            letter == '\n'
                || match self.separator {
                    Separator::One(separator) => letter == separator,
                    Separator::Blanks => is_blank(letter),
                    Separator::Gap => letter == '\t' || self.rest[at..].starts_with("  "),
                }
        };
        self.rest.char_indices().find(ends).map_or(self.rest.len(), |(place, _)| place)
    }

    /// A cell in quotes or brackets, and the text after it, if the cell ends where they do.
    fn enclosed(&self) -> Result<Option<(Cow<'a, str>, &'a str)>, Error> {
        let text = self.rest;
        let near =
            || text[..text.floor_char_boundary(LONGEST_GROUP)].lines().next().unwrap_or_default();
        let group = |open: char, close: char| {
            let mut depth = 0;
            let end = near().find(|letter| {
                depth += i32::from(letter == open) - i32::from(letter == close);
                depth == 0
            })?;
            Some((text[..=end].into(), &text[end + 1..]))
        };
        let found: Option<(Cow<'a, str>, &str)> = match text.chars().next() {
            Some('"') => {
                let mut end = 1;
                loop {
                    end += 1 + text[end..]
                        .find('"')
                        .ok_or_else(|| Error::syntax(self.line, "a quote is never closed"))?;
                    if !text[end..].starts_with('"') {
                        break;
                    }
                    end += 1;
                }
                let inner = text[1..end - 1].trim();
                Some((
                    if inner.contains('"') {
                        inner.replace("\"\"", "\"").into()
                    } else {
                        inner.into()
                    },
                    &text[end..],
                ))
            }
            Some('\'') => {
                near()[1..].find('\'').map(|end| (text[1..=end].into(), &text[end + 2..]))
            }
            Some('[') => group('[', ']'),
            Some('{') => group('{', '}'),
            Some('(') => group('(', ')'),
            _ => None,
        };
        Ok(found.filter(|(_, rest)| match self.separator {
            Separator::One(separator) => self
                .skip_padding(rest)
                .chars()
                .next()
                .is_none_or(|letter| letter == separator || letter == '\n'),
            _ => rest.chars().next().is_none_or(|letter| is_blank(letter) || letter == '\n'),
        }))
    }
}
