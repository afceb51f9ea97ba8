//! Deciding what a table is, and which columns to read.

use super::dialect::{Table, is_numeric, mostly};
use super::evidence::{check_ends, check_line_breaks, check_single_ends, may_lack_names};
use super::header::Header;
use super::matrix::check_no_matrix;
use super::measured::SNR_DB;
use crate::read::Notes;
use crate::read::claim::QUALIFYING;
use crate::read::synonyms::{Role, says_percent};
use crate::read::values::parse;
use crate::{Error, Format, ReadOptions};

/// A column that says whether, which way or how well a link works, beside what the table measures.
pub(super) struct Qualifier {
    pub(super) column: usize,
    pub(super) role: Role,
    pub(super) heading: String,
}

/// Decides whether a column headed `loss` has path losses, or shares of packets as in a graph file.
pub(super) fn settle_loss(table: &mut Table<'_>, options: &ReadOptions) {
    let Some(header) = &mut table.header else { return };
    let Some(column) = header.column(Role::Loss) else { return };
    let heading = header.headings[column].to_lowercase();
    let is_share = |row: &super::rows::Row<'_>| {
        parse(row.cell(column)).is_none_or(|loss| (0.0..=1.0).contains(&loss))
    };
    let has_shares =
        says_percent(&heading) || table.sample.iter().all(is_share) && !heading.contains("db");
    let has_powers = [Role::Rssi, Role::Gain, Role::PathLoss, Role::Snr]
        .into_iter()
        .any(|role| header.column(role).is_some());
    if options.format == Some(Format::PathLoss) || !has_shares && !has_powers {
        header.recast(column, Role::PathLoss);
    }
}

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
    /// Whether the packet arrived whole.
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
    ) -> Result<(Self, Vec<Qualifier>), Error> {
        if table.sample.is_empty() {
            return Err(Error::Unreadable("the table has a header and no rows".into()));
        }
        let is_tossim =
            |cell: &str| ["gain", "noise"].iter().any(|word| word.eq_ignore_ascii_case(cell));
        if options.format.map_or_else(
            || mostly(&table.sample, |row| is_tossim(row.cell(0)) && row.cells.len() > 2),
            |format| format == Format::Tossim,
        ) {
            return Ok((Self::Tossim, Vec::new()));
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
        let mut used: Vec<usize> = match layout {
            Self::Edges { ends, pdr } => ends.into_iter().chain(pdr).collect(),
            Self::Tossim => Vec::new(),
            Self::Measured(Measured { format, ends, value, pdr, time, channel, crc }) => {
                let is_trace = format == Format::K7;
                let time =
                    time.filter(|_| is_trace || options.since.is_some() || options.until.is_some());
                let others = [value, pdr, time, channel.filter(|_| is_trace), crc];
                ends.into_iter().chain(others.into_iter().flatten()).collect()
            }
            Self::Placed { name, pair, height, .. } => pair
                .into_iter()
                .chain(name)
                .chain(height)
                .chain(header.column(Role::Relay))
                .collect(),
        };
        let of_role = |role: Role| {
            header.all(role).into_iter().map(move |column| Qualifier {
                column,
                role,
                heading: header.headings[column].clone(),
            })
        };
        let mut qualifiers: Vec<Qualifier> = QUALIFYING.into_iter().flat_map(of_role).collect();
        qualifiers.retain(|qualifier| {
            !used.contains(&qualifier.column) && !matches!(layout, Self::Placed { .. })
        });
        used.extend(qualifiers.iter().map(|qualifier| qualifier.column));
        table.note_ignored_columns(&used, notes);
        Ok((layout, qualifiers))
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
        let missing = || match header.column(Role::Snr) {
            Some(column) => Error::undecided(
                format!("column {} has SNR, which is no {format}", header.label(column)),
                &[Format::Snr],
            ),
            None => Error::Options(format!(
                "--format {format} needs a column of numbers beside the two of nodes"
            )),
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
            Format::Snr => {
                let value = header.column(Role::Snr).or_else(|| spare_numbers(table, header, ends));
                return Ok(Self::Measured(Measured {
                    value: Some(value.ok_or_else(missing)?),
                    ..columns
                }));
            }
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
    let others = [Role::Slot, Role::Rssi, Role::Gain, Role::PathLoss, Role::Snr, Role::Pdr];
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
    let is_mostly = |test: &dyn Fn(f64) -> bool| {
        2 * values().filter(|&value| test(value)).count() > values().count()
    };
    let label = header.label(column);
    let (cause, others): (&str, &[Format]) = match format {
        Format::Snr if is_mostly(&|value| !SNR_DB.contains(&value)) => {
            ("are too far from 0 for SNR", &[Format::Rssi, Format::PathLoss])
        }
        Format::PathLoss if is_mostly(&|value| value < 0.0) => {
            ("have the wrong sign for a path loss", &[Format::Rssi, Format::Gain, Format::Snr])
        }
        Format::Rssi | Format::K7 | Format::Gain if is_mostly(&|value| value > 0.0) => (
            "have the wrong sign for a power in dBm. Convert them if they are on a scale of their own. Otherwise",
            &[Format::Snr, Format::PathLoss],
        ),
        _ => return Ok(()),
    };
    Err(Error::undecided(format!("most values in column {label} {cause}"), others))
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
    let has_beside_ends =
        |role: Role| header.column(role).is_some_and(|column| ends.is_some() || column > 1);
    if has_beside_ends(Role::Pdr) {
        return Ok(if k7 { Format::K7 } else { Format::Pdr });
    } else if has_beside_ends(Role::Snr) {
        return Ok(Format::Snr);
    }
    if ends.is_some() && header.counts_packets() {
        return Err(Error::undecided(
            "these look like counts of packets. Add their ratio under the heading pdr. If every row is a link",
            &[Format::Edges],
        ));
    }
    // Only what could read it rightly is worth trying.
    let fitting = |column: usize| -> Vec<Format> {
        let all = |range: std::ops::RangeInclusive<f64>| {
            values(column).all(|value| range.contains(&value))
        };
        let is_like_snr = values(column).all(|value| SNR_DB.contains(&value));
        match () {
            () if all(0.0..=1.0) => vec![Format::Pdr, Format::Edges],
            () if all(0.0..=100.0) => vec![Format::Edges, Format::PathLoss, Format::Pdr],
            () if all(0.0..=f64::MAX) => vec![Format::Edges, Format::PathLoss],
            () if is_like_snr => vec![Format::Snr, Format::Edges],
            () => vec![Format::Rssi, Format::Gain],
        }
    };
    let numeric = |column: usize| is_numeric(&table.sample, column);
    if ends.is_none() && numeric(1) && (numeric(2) || has_fractions(table, 1)) {
        if options.model.range.is_none() {
            let mut formats = if check_ends(table).is_ok() { fitting(2) } else { Vec::new() };
            // In a wide table, only shares are plain to see.
            formats.retain(|&format| {
                table.width() <= 5 || format == Format::Pdr && values(2).all(|value| value <= 1.0)
            });
            if !formats.is_empty() && table.header.is_none() {
                let as_edges = ReadOptions { format: Some(Format::Edges), ..*options };
                super::evidence::check_edge_list(
                    &mut table.clone(),
                    &as_edges,
                    &mut Notes::default(),
                )?;
            }
            formats.extend([Format::Positions, Format::LatLon]);
            return Err(Error::undecided(
                "these columns of numbers have no known headings. Add some, or say what they are",
                &formats,
            ));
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
        let mut formats = fitting(column);
        formats.extend((!formats.contains(&Format::Edges)).then_some(Format::Edges));
        return Err(Error::undecided(
            format!("column {} may be weights or decibels", column + 1),
            &formats,
        ));
    }
    Ok(Format::Edges)
}
