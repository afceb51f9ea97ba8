//! Numbers as people and spreadsheets write them.

use super::rows::Row;
use crate::Error;

/// What stands for a value that was not measured, in any letter case.
const NOTHING: [&str; 12] =
    ["", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "?"];
const UNITS: [&str; 5] = ["dbm", "db", "m", "°", "%"];

pub(super) fn is_nothing(cell: &str) -> bool {
    NOTHING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether `cell` is empty or only a unit, bare or in brackets.
pub(super) fn is_unit(cell: &str) -> bool {
    let bracketed = cell.starts_with(['(', '['])
        && cell.ends_with([')', ']'])
        && !cell.contains(|letter: char| letter.is_ascii_digit());
    bracketed || cell.is_empty() || UNITS.iter().any(|unit| unit.eq_ignore_ascii_case(cell))
}

/// The number in `cell`, which may have a decimal comma, a typeset minus or a unit.
pub(super) fn parse(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        let cell =
            cell.to_lowercase().replace(['−', '–'], "-").replace(',', ".").replace('∞', "inf");
        let unit = UNITS.iter().find(|unit| cell.ends_with(*unit)).unwrap_or(&"");
        let value: f64 = cell[..cell.len() - unit.len()].trim_end().parse().ok()?;
        Some(if *unit == "%" { value / 100.0 } else { value })
    })
}

/// Reads the numbers of one file, which must keep to one decimal mark: next to `1.5`, the cell
/// `1,500` may be a thousand times what it seems.
#[derive(Default)]
pub(super) struct Numbers {
    /// The first line with a decimal point, and the first with a decimal comma.
    marks: [Option<usize>; 2],
    /// The first cell that would also make sense with its mark as a thousands separator.
    doubtful: Option<(usize, String)>,
}

impl Numbers {
    /// `None` if nothing was measured.
    pub(super) fn read(
        &mut self,
        row: &Row<'_>,
        column: usize,
        what: &str,
    ) -> Result<Option<f64>, Error> {
        let cell = row.cell(column);
        if is_nothing(cell) {
            return Ok(None);
        }
        let value = parse(cell).ok_or_else(|| {
            Error::syntax(row.line, format!("{what} is {cell:?}, which is not a number"))
        })?;
        if let Some((whole, decimals)) = cell.split_once(['.', ',']) {
            self.marks[usize::from(cell.contains(','))].get_or_insert(row.line);
            if decimals.len() == 3 && whole.trim_start_matches('-').len() <= 3 && value.abs() >= 1.0
            {
                self.doubtful.get_or_insert_with(|| (row.line, cell.to_owned()));
            }
        }
        if let ([Some(point), Some(comma)], Some((line, cell))) = (self.marks, &self.doubtful) {
            return Err(Error::Ambiguous(format!(
                "line {point} has a point in a number and line {comma} a comma, so {cell:?} in line {line} may be in thousands: write all numbers one way"
            )));
        }
        Ok(Some(value).filter(|value| !value.is_nan()))
    }
}
