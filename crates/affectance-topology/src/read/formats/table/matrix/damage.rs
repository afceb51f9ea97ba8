//! Recognising a matrix that has lost a row or a column, or has gained totals or remarks.

use std::collections::HashSet;

use crate::Error;
use crate::read::formats::table::dialect::Table;
use crate::read::values::{canonical, parse};

/// Whether a first row of `headings` names the later rows, whose `labels` these are. It is then no row of values,
/// though a matrix that has lost a row would be square with it.
pub(super) fn heads_the_rest(headings: &[String], labels: &[String]) -> bool {
    let headings: HashSet<&String> = headings.iter().collect();
    labels.len() > 2 && labels.iter().all(|label| headings.contains(label))
}

/// A matrix that has lost its square shape would else pass for links or positions, by its first columns.
pub(in crate::read::formats::table) fn check_no_matrix(table: &Table<'_>) -> Result<(), Error> {
    let rows = &table.sample;
    let is_bit = |cell: &str| matches!(&*canonical(cell), "0" | "1");
    let is_all_bits = table.header.is_none()
        && rows.len() > 2
        && table.width() > 2
        && rows.iter().flat_map(|row| &row.cells).all(|cell| is_bit(cell));
    let labels: HashSet<String> = rows.iter().map(|row| row.cell(0).to_lowercase()).collect();
    let is_label = |heading: &str| labels.contains(&heading.to_lowercase());
    let shared = match (&table.header, &*rows[0].cells) {
        (Some(header), _) => header.headings.iter().filter(|heading| is_label(heading)).count(),
        // Headings that are numbers pass for a row, but for the corner.
        (None, [corner, rest @ ..]) if parse(corner).is_none() => {
            let numbers = rest.iter().filter(|cell| parse(cell).is_some() && is_label(cell));
            numbers.collect::<HashSet<_>>().len()
        }
        (None, _) => 0,
    };
    // A node may happen to be called x or y, so a few shared labels prove nothing.
    if is_all_bits || shared > 2 && 2 * shared > labels.len().min(table.width()) {
        return Err(Error::Unreadable(
            "this looks like a matrix that is not square, or has a cell that is blank or no number: give it one row and one column for each node, under the same labels, and no totals or remarks".into(),
        ));
    }
    Ok(())
}
