//! Tables: edge lists, positions, measurements and injection traces.

mod dialect;
mod header;
mod injections;
mod layout;
mod numbers;
mod rows;

use affectance_model::Direction;

use super::draft::{Draft, Place};
use super::measurements::Measurements;
use super::{Format, Loaded, Notes, ReadOptions};
use crate::Error;
use dialect::Table;
pub use injections::Injections;
use layout::Layout;
use numbers::Numbers;
use rows::{Row, is_spreadsheet_error};

pub(super) fn read(text: &str, options: &ReadOptions, notes: &mut Notes) -> Result<Loaded, Error> {
    let mut table = Table::find(text, notes)?;
    let mut numbers = Numbers::default();
    match Layout::of(&table, options, notes)? {
        Layout::Edges { ends, pdr } => {
            let mut draft = Draft::default();
            table.for_each(notes, |row, notes| {
                let [from, to] = ends.map(|column| row.cell(column));
                let pdr = pdr
                    .map(|column| numbers.read(row, column, "the delivery ratio"))
                    .transpose()?;
                if pdr.is_some_and(|it| it == Some(0.0) || from.is_empty() || to.is_empty()) {
                    notes.add("rows that deliver nothing dropped", 1);
                    return Ok(());
                }
                draft.link(name(row, ends[0])?, name(row, ends[1])?, Direction::Undirected)
            })?;
            draft.finish(Format::Edges, options, notes)
        }
        Layout::Measured { format, ends, value, pdr } => {
            let mut measurements = Measurements::default();
            table.for_each(notes, |row, notes| {
                // In K7 such a row is a mean over all of a node's neighbours.
                if format == Format::K7
                    && row.cells.len() > value
                    && ends.iter().any(|&it| numbers::is_nothing(row.cell(it)))
                {
                    notes.add("rows without both ends dropped", 1);
                    return Ok(());
                }
                let (from, to) = (name(row, ends[0])?, name(row, ends[1])?);
                if let Some(column) = pdr.filter(|_| options.min_pdr.is_some()) {
                    match numbers.read(row, column, "the delivery ratio")? {
                        Some(ratio) if (0.0..=1.0).contains(&ratio) => {
                            measurements.add_pdr(from, to, ratio)
                        }
                        Some(ratio) => {
                            return Err(Error::syntax(
                                row.line,
                                format!("the delivery ratio {ratio} is not from 0 to 1"),
                            ));
                        }
                        None => {}
                    }
                }
                measurements.add(from, to, received(row, value, format, options, &mut numbers)?)
            })?;
            measurements.finish(format, options, notes)
        }
        Layout::Tossim => read_tossim(table, options, notes),
        Layout::Placed { format, name, pair, height } => {
            let draft = read_places(table, format, name, pair, height, notes)?;
            if options.model.range.is_none() {
                return Err(Error::Options(
                    "a table of positions needs --range: a link is a distance below it".into(),
                ));
            }
            draft.finish(format, options, notes)
        }
    }
}

fn name<'a>(row: &'a Row<'_>, column: usize) -> Result<&'a str, Error> {
    match row.cell(column) {
        "" => Err(Error::syntax(row.line, format!("column {} has no node", column + 1))),
        name if is_spreadsheet_error(name) => Err(Error::syntax(
            row.line,
            format!("column {} has the spreadsheet error {name} in place of a node", column + 1),
        )),
        name if name.contains('\n') => Err(Error::syntax(
            row.line,
            "a node's name runs over a line break: a quote may be missing",
        )),
        name => Ok(name),
    }
}

/// The received power in dBm that a cell stands for; `None` for no signal.
fn received(
    row: &Row<'_>,
    column: usize,
    format: Format,
    options: &ReadOptions,
    numbers: &mut Numbers,
) -> Result<Option<f64>, Error> {
    let sent = options.tx_dbm.unwrap_or(0.0);
    let dbm = numbers.read(row, column, "the measurement")?.map(|value| match format {
        Format::PathLoss => sent - value,
        Format::Gain | Format::Tossim => sent + value,
        _ => value,
    });
    match dbm {
        Some(dbm) if dbm > 1000.0 => {
            Err(Error::syntax(row.line, format!("a received power of {dbm} dBm is not possible")))
        }
        // Also covers -inf, and stand-ins for it such as -9999.
        other => Ok(other.filter(|&dbm| dbm > -999.0)),
    }
}

fn read_tossim(
    table: Table<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Loaded, Error> {
    let (mut measurements, mut numbers) = (Measurements::default(), Numbers::default());
    Table { header: None, ..table }.for_each(notes, |row, _| {
        match (row.cell(0).to_ascii_lowercase().as_str(), row.cells.len()) {
            ("gain", _) => measurements.add(
                name(row, 1)?,
                name(row, 2)?,
                received(row, 3, Format::Tossim, options, &mut numbers)?,
            ),
            ("noise", 3..) => numbers
                .read(row, 2, "the noise floor")?
                .map_or(Ok(()), |dbm| measurements.set_noise(name(row, 1)?, dbm)),
            _ => Err(Error::syntax(
                row.line,
                "expected `gain FROM TO DB` or `noise NODE FLOOR SPREAD`",
            )),
        }
    })?;
    measurements.finish(Format::Tossim, options, notes)
}

fn read_places(
    mut table: Table<'_>,
    format: Format,
    name_column: Option<usize>,
    pair: [usize; 2],
    height: Option<usize>,
    notes: &mut Notes,
) -> Result<Draft, Error> {
    let (mut draft, mut numbers, mut count) = (Draft::default(), Numbers::default(), 0_usize);
    table.for_each(notes, |row, notes| {
        let numbered = count.to_string();
        count += 1;
        let name = name_column.map_or(Ok(&*numbered), |column| name(row, column))?;
        let mut coordinate = |column: usize| numbers.read(row, column, "a coordinate");
        let (first, second) = match (coordinate(pair[0])?, coordinate(pair[1])?) {
            (Some(first), Some(second)) => (first, second),
            (None, None) => {
                notes.add("nodes without a position dropped", 1);
                return Ok(());
            }
            _ => {
                return Err(Error::syntax(
                    row.line,
                    format!("node {name:?} has only one of its two coordinates"),
                ));
            }
        };
        let z = height.map(coordinate).transpose()?;
        notes.add("nodes without a height put at 0", usize::from(z == Some(None)));
        let place = Place {
            pair: [first, second],
            height: z.flatten(),
            geographic: format == Format::LatLon,
        };
        affectance_model::Position::new(&[first, second, place.height.unwrap_or(0.0)])?;
        if !place.is_possible() {
            return Err(Error::syntax(
                row.line,
                format!("{first}, {second} is not a latitude and a longitude in degrees"),
            ));
        }
        if !draft.record(name, Some(place))? {
            return Err(Error::syntax(
                row.line,
                format!("node {name:?} was at another position in an earlier row"),
            ));
        }
        Ok(())
    })?;
    Ok(draft)
}
