//! Deciding what a table is, and which columns to read.

use super::dialect::{Table, is_numeric, mostly};
use super::evidence::{
    check_ends, check_line_breaks, check_no_matrix, check_single_ends, may_lack_names,
};
use super::header::{Header, Role};
use super::numbers::parse;
use crate::read::Notes;
use crate::{Error, Format, ReadOptions};

/// The columns of a table of measurements.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub(super) format: Format,
    pub(super) ends: [usize; 2],
    /// Decibels.
    pub(super) value: Option<usize>,
    pub(super) pdr: Option<usize>,
    pub(super) time: Option<usize>,
    pub(super) channel: Option<usize>,
    /// Whether the frame arrived whole.
    pub(super) crc: Option<usize>,
}

pub(super) enum Layout {
    Edges { ends: [usize; 2], pdr: Option<usize> },
    Measured(Measured),
    Placed { format: Format, name: Option<usize>, pair: [usize; 2], height: Option<usize> },
    Tossim,
}

impl Layout {
    pub(super) fn of(
        table: &Table<'_>,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Self, Error> {
        if table.sample.is_empty() {
            return Err(Error::Unreadable("the table has a header and no rows".into()));
        }
        let is_tossim =
            |cell: &str| ["gain", "noise"].iter().any(|word| word.eq_ignore_ascii_case(cell));
        if options.format.map_or_else(
            || mostly(&table.sample, |row| is_tossim(row.cell(0)) && row.cells.len() > 2),
            |format| format == Format::Tossim,
        ) {
            return Ok(Self::Tossim);
        }
        check_line_breaks(table)?;
        check_no_matrix(table)?;
        let empty = Header::default();
        let header = table.header.as_ref().unwrap_or(&empty);
        let layout = Self::for_format(
            options.format.map_or_else(|| infer(table, header, options, notes), Ok)?,
            table,
            header,
        )?;
        match layout {
            Self::Measured(Measured { format, value: Some(column), .. }) => {
                check_sign(table, header, format, column, options)?
            }
            Self::Placed { name: Some(0), .. }
                if table.header.is_none() && options.format.is_none() && may_lack_names(table) =>
            {
                return Err(Error::Ambiguous(
                    "the first column may be a name or x: add the header x,y,z or name,x,y".into(),
                ));
            }
            _ => {}
        }
        let used: Vec<usize> = match layout {
            Self::Edges { ends, pdr } => ends.into_iter().chain(pdr).collect(),
            Self::Measured(Measured { format: Format::K7, .. }) | Self::Tossim => {
                return Ok(layout);
            }
            Self::Measured(Measured { ends, value, pdr, time, crc, .. }) => {
                let time = time.filter(|_| options.since.is_some() || options.until.is_some());
                ends.into_iter().chain(value).chain(pdr).chain(time).chain(crc).collect()
            }
            Self::Placed { name, pair, height, .. } => {
                pair.into_iter().chain(name).chain(height).collect()
            }
        };
        table.note_ignored_columns(&used, notes);
        Ok(layout)
    }

    fn for_format(format: Format, table: &Table<'_>, header: &Header) -> Result<Self, Error> {
        if matches!(format, Format::Positions | Format::LatLon) {
            return Self::placed(format, table, header);
        }
        let ends = ends_of_links(table, header)?;
        let pdr = header.column(Role::Pdr);
        let (time, channel) =
            (header.column(Role::Time).or(header.column(Role::Slot)), header.column(Role::Channel));
        let columns = Measured {
            format,
            ends,
            value: None,
            pdr,
            time,
            channel,
            crc: header.column(Role::Crc),
        };
        let missing = || {
            Error::Options(format!(
                "--format {format} needs a column of numbers beside the two of nodes"
            ))
        };
        let role = match format {
            Format::Pdr => {
                let pdr = pdr.or_else(|| spare_numbers(table, header, ends)).ok_or_else(missing)?;
                return Ok(Self::Measured(Measured { pdr: Some(pdr), ..columns }));
            }
            Format::K7 if pdr.is_some() => {
                return Ok(Self::Measured(Measured {
                    value: header.column(Role::Rssi),
                    ..columns
                }));
            }
            Format::Edges => return Ok(Self::Edges { ends, pdr }),

            Format::Gain => Role::Gain,
            Format::PathLoss => Role::PathLoss,
            _ => Role::Rssi,
        };
        let named = [role, Role::Rssi, Role::Gain, Role::PathLoss]
            .into_iter()
            .find_map(|role| header.column(role));
        let value = named.or_else(|| spare_numbers(table, header, ends)).ok_or_else(missing)?;
        Ok(Self::Measured(Measured { value: Some(value), ..columns }))
    }

    fn placed(format: Format, table: &Table<'_>, header: &Header) -> Result<Self, Error> {
        let (plain, geographic) =
            (header.columns(Role::X, Role::Y), header.columns(Role::Latitude, Role::Longitude));
        let (format, pair) = match (format, plain, geographic) {
            (Format::Positions, Some(pair), _) => (format, pair),
            // Latitude and longitude are never read as x and y; as a map's x and y, they swap.
            (_, _, Some(pair)) => (Format::LatLon, pair),
            (_, Some([x, y]), _) => (format, [y, x]),
            _ if header.ends().is_some() => {
                return Err(Error::Options("the headings are those of links, and not of positions: leave --format and --range out".into()));
            }
            _ => {
                let unnamed = usize::from(!is_numeric(&table.sample, 2));
                if unnamed == 0 && has_fractions(table, 0) {
                    return Err(Error::Ambiguous("the first column has fractions, so it may be a name or x: add a header, such as x,y,z".into()));
                }
                let height =
                    Some(3).filter(|&column| unnamed == 0 && is_numeric(&table.sample, column));
                return Ok(Self::Placed {
                    format,
                    name: (unnamed == 0).then_some(0),
                    pair: [1 - unnamed, 2 - unnamed],
                    height,
                });
            }
        };
        let distinct = |&column: &usize| {
            let rows: std::collections::HashMap<&str, &str> =
                table.sample.iter().map(|row| (row.cell(column), row.cell(pair[0]))).collect();
            !has_fractions(table, column)
                && table.sample.iter().all(|row| {
                    !row.cell(column).is_empty() && rows[row.cell(column)] == row.cell(pair[0])
                })
        };
        let is_filled =
            |&column: &usize| table.sample.iter().all(|row| !row.cell(column).is_empty());
        let name = header
            .all(Role::Name)
            .into_iter()
            .find(is_filled)
            .or(header.column(Role::Name))
            .or_else(|| header.unknown().find(distinct));
        Ok(Self::Placed { format, name, pair, height: header.column(Role::Z) })
    }
}

/// The columns that the headings name, or else the first two, if those can be nodes.
fn ends_of_links(table: &Table<'_>, header: &Header) -> Result<[usize; 2], Error> {
    if let Some(named) = header.ends() {
        return check_single_ends(table, named).map(|()| named);
    }
    let others = [Role::Slot, Role::Rssi, Role::Gain, Role::PathLoss, Role::Pdr];
    if others.into_iter().any(|role| header.column(role).is_some_and(|column| column < 2)) {
        return Err(Error::Ambiguous(
            "the headings do not say which two columns are nodes: call them from and to".into(),
        ));
    }
    if mostly(&table.sample, |row| {
        row.cells.len() > 2 && !row.cell(1).contains(char::is_alphanumeric)
    }) {
        let sign = table.sample[0].cell(1);
        return Err(Error::syntax(
            table.sample[0].line,
            format!("column 2 has signs such as {sign:?} in place of nodes: remove them"),
        ));
    }
    if header.coordinates().is_some() {
        return Err(Error::Options("the headings are those of positions, and not of links: leave --format out, and give --range".into()));
    }
    check_ends(table).map(|()| [0, 1])
}

fn has_fractions(table: &Table<'_>, column: usize) -> bool {
    is_numeric(&table.sample, column)
        && table
            .sample
            .iter()
            .filter_map(|row| parse(row.cell(column)))
            .any(|value| value.fract() != 0.0)
}

/// Received powers and gains are negative, and losses positive and not tiny. A noise level of the user's
/// own allows any scale.
fn check_sign(
    table: &Table<'_>,
    header: &Header,
    format: Format,
    column: usize,
    options: &ReadOptions,
) -> Result<(), Error> {
    if options.format.is_some() && options.noise_dbm.is_some() {
        return Ok(());
    }
    let values = || {
        let numbers = table.sample.iter().filter_map(|row| parse(row.cell(column)));
        numbers.filter(|value| value.is_finite() && *value != 0.0)
    };
    if values().next().is_some() && values().all(|value| (0.0..=1.0).contains(&value)) {
        return Err(Error::Ambiguous(format!(
            "column {} has shares between 0 and 1 in place of decibels: convert them to dB, or give the share that arrives under the heading pdr",
            header.label(column)
        )));
    }
    let count = |sign: f64| values().filter(|value| value * sign > 0.0).count();
    let (sign, advice) = match format {
        Format::PathLoss => (1.0, "give --format rssi or gain"),
        _ => (
            -1.0,
            "give --format path-loss if they are losses, or --format rssi with the --noise-dbm of their scale",
        ),
    };
    if count(-sign) <= count(sign) {
        return Ok(());
    }
    Err(Error::Ambiguous(format!(
        "most values in column {} have the wrong sign for that: {advice}",
        header.label(column)
    )))
}

/// The first column of numbers that is not an end of the links and has no other role.
fn spare_numbers(table: &Table<'_>, header: &Header, ends: [usize; 2]) -> Option<usize> {
    let columns: Vec<usize> =
        if header.headings.is_empty() { vec![2] } else { header.unknown().collect() };
    columns.into_iter().find(|column| !ends.contains(column) && is_numeric(&table.sample, *column))
}

fn infer(
    table: &Table<'_>,
    header: &Header,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Format, Error> {
    let ends = header.ends();
    if ends.is_none() && header.coordinates().is_some() {
        return Ok(Format::Positions);
    }
    let has = |role: Role| header.column(role).is_some();
    let is_headed =
        |heading: &str| header.headings.iter().any(|found| found.eq_ignore_ascii_case(heading));
    let k7 =
        has(Role::Pdr) && (is_headed("mean_rssi") || is_headed("datetime") && has(Role::Channel));
    let measured = [
        (Role::Rssi, if k7 { Format::K7 } else { Format::Rssi }),
        (Role::Gain, Format::Gain),
        (Role::PathLoss, Format::PathLoss),
    ];
    let values = |column: usize| {
        table
            .sample
            .iter()
            .filter_map(move |row| parse(row.cell(column)))
            .filter(|value| value.is_finite())
    };
    if let Some((_, format)) = measured.into_iter().find_map(|(role, format)| {
        Some((header.column(role).filter(|&column| ends.is_some() || column > 1)?, format))
    }) {
        return Ok(format);
    }
    if header.column(Role::Pdr).is_some_and(|column| ends.is_some() || column > 1) {
        return Ok(if k7 { Format::K7 } else { Format::Pdr });
    }
    if ends.is_some() && header.counts_packets() {
        return Err(Error::Ambiguous("these look like counts of packets: add their ratio under the heading pdr, or give --format edges if every row is a link".into()));
    }
    let numeric = |column: usize| is_numeric(&table.sample, column);
    if ends.is_none() && numeric(1) && (numeric(2) || has_fractions(table, 1)) {
        if options.model.range.is_none() {
            // Only what could read it rightly is worth naming.
            let (negative, large) =
                (values(2).any(|value| value < 0.0), values(2).any(|value| value > 100.0));
            let as_links = match check_ends(table) {
                Ok(()) if table.width() > 5 => "",
                Ok(()) if negative => "; for links, --format rssi or gain",
                Ok(()) if values(2).all(|value| value <= 1.0) => {
                    "; for links, --format pdr or edges"
                }
                Ok(()) if large => "; for links, --format edges or path-loss",
                Ok(()) => "; for links, --format edges, path-loss or pdr",
                Err(_) => "",
            };
            if as_links.starts_with(';') && table.header.is_none() {
                super::evidence::check_edge_list(
                    &mut table.clone(),
                    &ReadOptions { format: Some(Format::Edges), ..*options },
                    &mut Notes::default(),
                )?;
            }
            return Err(Error::Ambiguous(format!(
                "these columns of numbers have no known headings: add some, or for name, x and y give --range, and for degrees --format lat-lon too{as_links}"
            )));
        }
        notes.say("read as name, x and y because of --range (for degrees, give --format lat-lon)");
        return Ok(Format::Positions);
    }
    // Weights are rarely negative, and with no heading to say so, large ones may be path losses.
    if let Some(column) = spare_numbers(table, header, ends.unwrap_or([0, 1]))
        && (values(column).any(|value| value < -10.0)
            || header.headings.is_empty()
                && values(column).all(|value| (30.0..200.0).contains(&value)))
    {
        return Err(Error::Ambiguous(format!(
            "column {} may be weights or decibels: give --format edges, rssi, gain or path-loss",
            column + 1
        )));
    }
    Ok(Format::Edges)
}
