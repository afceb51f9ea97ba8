//! The numbers of one table.

use super::rows::Row;
use crate::Error;
use crate::read::values::{is_nothing, parse};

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
