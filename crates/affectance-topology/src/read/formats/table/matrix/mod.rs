//! Square matrices, with or without labels. A row is a sender, and a column a receiver.

mod aligned;
mod damage;

use std::collections::HashSet;

use affectance_model::Direction;

use super::dialect::SEPARATORS;
use super::header::Header;
use super::measured::{SNR_DB, rate, received};
use super::numbers::Numbers;
use super::rows::{Row, Rows, Separator};
use crate::read::claim::Claim;
use crate::read::draft::Draft;
use crate::read::values::{canonical, is_nothing, parse};
use crate::read::{Notes, Parsed};
use crate::{Error, Format, ReadOptions};
pub(super) use damage::check_no_matrix;

/// A title may have this many lines.
const TITLE: usize = 4;

/// A text that has the shape of a matrix.
struct Matrix<'a> {
    /// From the first row of values on.
    rows: Rows<'a>,
    /// The names of the columns, and whether each row starts with its own.
    names: Vec<String>,
    has_row_labels: bool,
    is_bare: bool,
    /// Whether its first cell is a number, as that of an adjacency list may be.
    starts_with_number: bool,
    /// Whether its labels meet in a cell without a value.
    has_empty_corner: bool,
    skipped: usize,
}

/// What the values of a matrix are like. The diagonal counts only for `is_diagonal_even`.
#[derive(Default)]
struct Survey {
    is_diagonal_even: bool,
    negative: usize,
    zero: usize,
    one: usize,
    above_one: usize,
    /// Those that no signal-to-noise ratio reaches.
    beyond_snr: usize,
    /// Those between 0 and 1.
    shares: usize,
    /// The first two columns, of a matrix without labels.
    starts: Vec<[Option<f64>; 2]>,
}

impl Survey {
    fn is_binary(&self) -> bool {
        self.negative + self.above_one + self.shares == 0
    }
}

fn is_value(cell: &str) -> bool {
    is_nothing(cell) || parse(cell).is_some()
}

/// The matrix that `text` is, read; or `None` if it is none.
pub(super) fn read(
    text: &str,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Option<Parsed>, Error> {
    let mut parsed = Matrix::read_separated(text, options, notes)?;
    if parsed.is_none()
        && let Some(separated) = aligned::with_tabs(text)?
    {
        notes.say("cells found by their place under the labels");
        parsed = Matrix::read_separated(&separated, options, notes)?;
    }
    if parsed.is_none() && options.format == Some(Format::Matrix) {
        return Err(Error::Options("--format matrix needs a square of numbers, with the same labels on its rows and its columns or none".into()));
    }
    Ok(parsed)
}

impl<'a> Matrix<'a> {
    /// The ways in which the rows of `start` could be a matrix, by the first two alone.
    fn candidates(start: &Rows<'a>, skipped: usize) -> Vec<Self> {
        let (mut after, mut first) = (start.clone(), Row::default());
        if !after.read(&mut first).unwrap_or(false) {
            return Vec::new();
        }
        let labels = |from: usize| {
            first.cells[from..].iter().map(|cell| canonical(cell).into_owned()).collect::<Vec<_>>()
        };
        let starts_with_number = parse(first.cell(0)).is_some();
        let headed = |names: Vec<String>, has_row_labels| Self {
            rows: after.clone(),
            names,
            has_row_labels,
            is_bare: false,
            has_empty_corner: has_row_labels && is_nothing(first.cell(0)),
            starts_with_number,
            skipped,
        };
        let mut found = vec![headed(labels(1), true), headed(labels(0), true)];
        found.retain(|matrix| !matrix.is_labelled_by_values());
        let header = Header::new(&first);
        let is_numbering =
            labels(0).iter().enumerate().all(|(place, label)| *label == place.to_string());
        if header.ends().or(header.coordinates()).is_none()
            && (!first.cells.iter().any(|cell| is_value(cell)) || is_numbering)
        {
            found.push(headed(labels(0), false));
        }
        // The last cell of the first row may be empty, but a bare matrix has as many rows as columns.
        let (mut reader, mut row, mut own) = (start.clone(), Row::default(), Vec::new());
        while own.len() <= 2 * first.cells.len() + 64 && reader.read(&mut row).unwrap_or(false) {
            own.push(canonical(row.cell(0)).into_owned());
        }
        let has_row_labels = !is_value(first.cell(0));
        if has_row_labels && damage::heads_the_rest(&labels(1), &own[1..]) {
            return found;
        }
        let names = if has_row_labels {
            own
        } else {
            (0..own.len()).map(|place| place.to_string()).collect()
        };
        found.push(Self {
            rows: start.clone(),
            names,
            has_row_labels,
            is_bare: true,
            has_empty_corner: false,
            starts_with_number,
            skipped,
        });
        found
    }

    /// The labels, if they are all numbers and do not just count from 0 or 1.
    fn odd_labels(&self) -> Option<Vec<f64>> {
        let numbers: Vec<f64> = self.names.iter().map(|name| parse(name)).collect::<Option<_>>()?;
        let counts_from =
            |first: u32| (first..).zip(&numbers).all(|(count, &number)| number == f64::from(count));
        (!counts_from(0) && !counts_from(1) || numbers.len() < 3 && self.starts_with_number)
            .then_some(numbers)
    }

    /// The first row of a symmetric matrix is also its first column, just as labels are.
    fn is_labelled_by_values(&self) -> bool {
        self.odd_labels().is_some_and(|labels| {
            self.starts_with_number
                || labels.iter().any(|label| *label < 0.0 || label.fract() != 0.0)
        })
    }

    /// Refuses labels that may as well be path losses or percentages beside an empty diagonal.
    fn check_labels(&self, survey: &Survey) -> Result<(), Error> {
        let could_be_values =
            |labels: Vec<f64>| labels.iter().all(|label| (20.0..200.0).contains(label));
        if self.has_empty_corner
            && survey.above_one > 0
            && self.odd_labels().is_some_and(could_be_values)
        {
            return Err(Error::Ambiguous("the first row and column of this matrix may be labels or values: put a word in its first cell if they are labels, and else 0".into()));
        }
        Ok(())
    }

    /// Visits each row with the number of its sender. Says whether the rows really are such a matrix.
    fn for_each_row(
        &self,
        mut visit: impl FnMut(usize, &Row<'a>) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let mut unseen: std::collections::HashMap<&str, usize> =
            self.names.iter().map(String::as_str).zip(0..).collect();
        let (mut reader, mut row, mut widest) = (self.rows.clone(), Row::default(), 0);
        if self.names.len() < 2 || unseen.len() < self.names.len() || unseen.contains_key("") {
            return Ok(false);
        }
        for place in 0.. {
            if !reader.read(&mut row)? {
                break;
            }
            let name = if self.has_row_labels {
                canonical(row.cell(0))
            } else {
                self.names.get(place).map_or("", String::as_str).into()
            };
            let width = row.cells.len() - usize::from(self.has_row_labels);
            widest = widest.max(width);
            // Only empty cells at its end make a row short, and spaces cannot set those apart.
            let may_be_short = matches!(self.rows.separator, Separator::One(_))
                && !(self.starts_with_number && self.has_row_labels);
            let fits = width == self.names.len() || width < self.names.len() && may_be_short;
            let Some(sender) = unseen.remove(&*name).filter(|_| fits) else {
                return Ok(false);
            };
            if !visit(sender, &row)? {
                return Ok(false);
            }
        }
        Ok(unseen.is_empty()
            && (widest == self.names.len() || !self.is_bare && self.has_row_labels && widest > 0))
    }

    fn survey(&self) -> Option<Survey> {
        let (mut survey, mut diagonal) = (Survey::default(), HashSet::new());
        let is_matrix = self.for_each_row(|sender, row| {
            survey.starts.push([0, 1].map(|column| parse(row.cell(column))));
            for receiver in 0..self.names.len() {
                let cell = row.cell(receiver + usize::from(self.has_row_labels));
                let is_beyond = |value: f64| value.is_finite() && !SNR_DB.contains(&value);
                survey.beyond_snr +=
                    usize::from(sender != receiver && parse(cell).is_some_and(is_beyond));
                match if is_nothing(cell) { Some(0.0) } else { parse(cell) } {
                    None => return Ok(false),
                    Some(value) if sender == receiver => diagonal.extend([(value + 0.0).to_bits()]),
                    Some(value) if value == 0.0 || !value.is_finite() => survey.zero += 1,
                    Some(1.0) => survey.one += 1,
                    Some(..0.0) => survey.negative += 1,
                    Some(..1.0) => survey.shares += 1,
                    Some(_) => survey.above_one += 1,
                }
            }
            Ok(true)
        });
        survey.is_diagonal_even = diagonal.len() == 1;
        is_matrix.ok()?.then_some(survey)
    }

    /// A short table is square by chance, so its values must speak for a matrix too.
    fn is_plausible(&self, survey: &Survey, options: &ReadOptions) -> bool {
        let count = self.names.len();
        if !self.is_bare && self.has_row_labels || options.format == Some(Format::Matrix) {
            return true;
        }
        let firsts: HashSet<Option<u64>> =
            survey.starts.iter().map(|[first, _]| first.map(f64::to_bits)).collect();
        let wants_positions = options.model.range.is_some() && count <= 4 && firsts.len() == count;
        let is_small_whole = |value: &Option<f64>| {
            value.is_some_and(|value| value.fract() == 0.0 && (0.0..30.0).contains(&value))
        };
        let lists_links = options.format.is_some()
            && count == 3
            && !survey.is_binary()
            && survey.starts.iter().flatten().all(is_small_whole);
        count > 2
            && !wants_positions
            && !lists_links
            && (survey.is_diagonal_even
                || survey.is_binary()
                || count > 5 && survey.negative > count * count / 2)
    }

    /// [`read`], for a matrix in which a separator marks every cell.
    fn read_separated(
        text: &'a str,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Option<Parsed>, Error> {
        for separator in SEPARATORS {
            let (mut start, mut row) = (Rows::new(text, separator), Row::default());
            for skipped in 0..=TITLE {
                for matrix in Self::candidates(&start, skipped) {
                    if let Some(survey) =
                        matrix.survey().filter(|survey| matrix.is_plausible(survey, options))
                    {
                        matrix.check_labels(&survey)?;
                        return matrix
                            .fill(Self::format(&survey, options)?, options, notes)
                            .map(Some);
                    }
                }
                // Only words or a lone count can stand above a matrix.
                let is_title = |row: &Row<'_>| {
                    row.cells.len() == 1 || !row.cells.iter().any(|cell| is_value(cell))
                };
                if !start.read(&mut row).unwrap_or(false)
                    || !is_title(&row)
                    || Header::new(&row).ends().or(Header::new(&row).coordinates()).is_some()
                {
                    break;
                }
            }
        }
        Ok(None)
    }

    fn format(survey: &Survey, options: &ReadOptions) -> Result<Format, Error> {
        let positive = survey.one + survey.shares + survey.above_one;
        let (kind, fitting): (&str, &[Format]) = match () {
            () if survey.is_binary() => ("zeros and ones", &[Format::Matrix, Format::Pdr]),
            () if survey.negative + positive > 0
                && survey.beyond_snr == 0
                && options.format == Some(Format::Snr) =>
            {
                ("", &[Format::Snr])
            }
            () if survey.negative > 0 && survey.beyond_snr == 0 && options.format.is_none() => {
                ("small numbers", &[Format::Snr, Format::Rssi, Format::Gain])
            }
            () if survey.negative > positive => ("negative numbers", &[Format::Rssi, Format::Gain]),
            () if survey.negative > 0 => ("numbers of both signs", &[]),
            () if survey.above_one == 0 => ("shares", &[Format::Pdr, Format::Matrix]),
            () if survey.zero == 0 => {
                ("positive numbers (distances cannot be read)", &[Format::PathLoss, Format::Pdr])
            }
            () => {
                ("weights, losses or percentages", &[Format::Matrix, Format::PathLoss, Format::Pdr])
            }
        };
        let format = options.format.or(survey.is_binary().then_some(Format::Matrix));
        let refusal = || Error::undecided(format!("this is a square matrix of {kind}"), fitting);
        format.filter(|format| fitting.contains(format)).ok_or_else(refusal)
    }

    fn fill(
        &self,
        format: Format,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Parsed, Error> {
        let (mut draft, mut numbers, mut links) =
            (Draft::default(), Numbers::default(), Vec::new());
        self.names.iter().try_for_each(|name| draft.node(name).map(drop))?;
        self.for_each_row(|sender, row| {
            for receiver in (0..self.names.len()).filter(|&receiver| receiver != sender) {
                let (column, mut claim) =
                    (receiver + usize::from(self.has_row_labels), Claim::default());
                let value = numbers
                    .read(row, column, "an entry")?
                    .filter(|&value| value != 0.0 && value.is_finite());
                match format {
                    _ if value.is_none() => continue,
                    Format::Matrix => links.push((sender, receiver)),
                    Format::Pdr => rate(&mut claim, row, column, &mut numbers)?,
                    _ => claim.found.dbm = received(row, column, format, options, &mut numbers)?,
                }
                if format != Format::Matrix {
                    draft.add([&self.names[sender], &self.names[receiver]], claim, None)?;
                }
            }
            Ok(true)
        })?;
        links.sort_unstable();
        let is_symmetric = options.direction != Some(Direction::Directed)
            && links.iter().all(|&(from, to)| links.binary_search(&(to, from)).is_ok());
        for &(from, to) in links.iter().filter(|(from, to)| !is_symmetric || from < to) {
            let direction = if is_symmetric { Direction::Undirected } else { Direction::Directed };
            draft.add([&self.names[from], &self.names[to]], Claim::default(), Some(direction))?;
        }
        notes.say("a square matrix, in which a row sends to a column and 0 is no link");
        notes.add("title lines skipped", self.skipped);
        Ok(draft.parsed_as(format))
    }
}
