//! Tables: edge lists, positions, measurements and injection traces.

mod addresses;
mod dialect;
mod evidence;
mod header;
mod injections;
mod layout;
mod matrix;
mod measured;
mod numbers;
mod rows;

use affectance_model::Direction;

use crate::Error;
use crate::read::claim::Claim;
use crate::read::draft::Draft;
use crate::read::place::Place;
use crate::read::synonyms::Role;
use crate::read::{Format, Notes, Parsed, ReadOptions, Value};
pub use addresses::{Address, Addresses};
use dialect::Table;
pub use injections::Injections;
use layout::Layout;
use numbers::Numbers;
use rows::{Row, is_spreadsheet_error};

pub(super) fn read(text: &str, options: &ReadOptions, notes: &mut Notes) -> Result<Parsed, Error> {
    if let Some(parsed) = matrix::read(text, options, notes)? {
        return Ok(parsed);
    }
    let mut table = Table::find(text, notes)?;
    let mut numbers = Numbers::default();
    layout::settle_loss(&mut table, options);
    let (layout, qualifiers) = Layout::of(&table, options, notes)?;
    match layout {
        Layout::Edges { ends, pdr } => {
            if table.header.as_ref().is_none_or(|header| header.ends().is_none()) {
                evidence::check_edge_list(&mut table, options, notes)?;
            }
            let mut draft = Draft::default();
            table.for_each(notes, |row, notes| {
                let [from, to] = ends.map(|column| row.cell(column));
                let mut claim = Claim::default();
                if let Some(column) = pdr {
                    if from.is_empty() || to.is_empty() {
                        notes.add("rows without both ends dropped", 1);
                        return Ok(());
                    }
                    measured::rate(&mut claim, row, column, &mut numbers)?;
                }
                measured::qualify(&mut claim, row, &qualifiers, &mut draft)?;
                draft.add(
                    [name(row, ends[0])?, name(row, ends[1])?],
                    claim,
                    Some(Direction::Undirected),
                )
            })?;
            Ok(draft.parsed_as(Format::Edges))
        }
        Layout::Measured(columns) => {
            Ok(measured::read(table, columns, &qualifiers, options, notes)?
                .parsed_as(columns.format))
        }
        Layout::Tossim => {
            Ok(measured::read_tossim(table, options, notes)?.parsed_as(Format::Tossim))
        }
        Layout::Placed { format, name, pair, height } => {
            let draft = read_places(table, format, name, pair, height, notes)?;
            if options.model.range.is_none() {
                return Err(Error::Options(
                    "a table of positions needs --range: a link is a distance below it".into(),
                ));
            }
            Ok(draft.parsed_as(format))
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

fn read_places(
    mut table: Table<'_>,
    format: Format,
    name_column: Option<usize>,
    pair: [usize; 2],
    height: Option<usize>,
    notes: &mut Notes,
) -> Result<Draft, Error> {
    let (mut draft, mut numbers, mut count) = (Draft::default(), Numbers::default(), 0_usize);
    let relay = table.header.as_ref().and_then(|header| header.column(Role::Relay));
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
            let is_scaled =
                first.fract() == 0.0 && (1e4..=9e8).contains(&first.abs().max(second.abs() / 2.0));
            let advice = if is_scaled {
                ": if they are in units of 1e-7 degrees, divide them by 1e7"
            } else {
                ""
            };
            return Err(Error::syntax(
                row.line,
                format!("{first}, {second} is not a latitude and a longitude in degrees{advice}"),
            ));
        }
        let (node, agrees) = draft.record(name, Some(place))?;
        if !agrees {
            return Err(Error::syntax(
                row.line,
                format!("node {name:?} was at another position in an earlier row"),
            ));
        }
        let relay = relay.map(|column| Value::text(row.cell(column)));
        draft.set_relay(node, relay).map_err(|cause| Error::syntax(row.line, cause))
    })?;
    Ok(draft)
}
