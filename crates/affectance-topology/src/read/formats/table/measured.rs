//! Tables of measurements: powers, gains, path losses, delivery ratios, and traces of them.

use std::collections::HashMap;

use super::dialect::Table;
use super::layout::{Measured, Qualifier};
use super::name;
use super::numbers::Numbers;
use super::rows::Row;
use crate::read::claim::{Claim, NO_SIGNAL_DBM};
use crate::read::draft::Draft;
use crate::read::observations::{FIRST_UNNUMBERED_CHANNEL, Observation};
use crate::read::values::{canonical, is_nothing, parse};
use crate::read::{Notes, Time, Value};
use crate::{Error, Format, ReadOptions};

/// The signal-to-noise ratios that radios report. Received powers lie below, and path losses above.
pub(super) const SNR_DB: std::ops::Range<f64> = -35.0..45.0;

pub(super) fn read(
    mut table: Table<'_>,
    columns: Measured,
    qualifiers: &[Qualifier],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, Error> {
    let Measured { format, ends, value, pdr, time, channel, crc } = columns;
    let (mut draft, mut numbers) = (Draft::default(), Numbers::default());
    let needs_times = options.since.is_some() || options.until.is_some();
    let mut unnumbered: HashMap<String, u32> = HashMap::new();
    // Neighbouring rows mostly have the same time.
    let mut last_time = (String::new(), None);
    table.for_each(notes, |row, notes| {
        // In K7 such a row is a mean over all of a node's neighbours.
        if format == Format::K7
            && Some(row.cells.len()) > value.or(pdr)
            && ends.iter().any(|&end| is_nothing(row.cell(end)))
        {
            notes.add("rows without both ends dropped", 1);
            return Ok(());
        }
        let (from, to) = (name(row, ends[0])?, name(row, ends[1])?);
        let has_failed = |cell: &str| {
            ["0", "false", "no", "bad", "fail", "failed"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(&canonical(cell)))
        };
        if crc.is_some_and(|column| has_failed(row.cell(column))) {
            // Its addresses may be damaged too, so they name no node.
            notes.add("rows with a failed CRC dropped", 1);
            return Ok(());
        }
        let mut claim = Claim::default();
        if let Some(column) = pdr {
            rate(&mut claim, row, column, &mut numbers)?;
        }
        let found = &mut claim.found;
        if let Some(column) = value {
            found.dbm = received(row, column, format, options, &mut numbers)?;
            notes.add("rows without a signal", usize::from(found.dbm.is_none()));
            notes.add(
                "rows at 0 dBm, taken as not heard",
                usize::from(found.dbm.is_none() && parse(row.cell(column)) == Some(0.0)),
            );
        }
        if let Some(cell) =
            time.filter(|_| needs_times || format == Format::K7).map(|column| row.cell(column))
        {
            if cell != last_time.0 {
                last_time = (cell.to_owned(), Time::parse(cell));
            }
            found.time = last_time.1;
            if needs_times && found.time.is_none() {
                return Err(Error::syntax(
                    row.line,
                    format!("{cell:?} is not a time such as 2018-01-12T16:12:21"),
                ));
            }
        }
        if let Some(label) =
            channel.map(|column| canonical(row.cell(column))).filter(|label| !is_nothing(label))
        {
            // A name, a list or a range counts as one more channel.
            let next = FIRST_UNNUMBERED_CHANNEL + unnumbered.len() as u32;
            let number = label.parse().ok().filter(|&number| number < FIRST_UNNUMBERED_CHANNEL);
            found.channel =
                number.or_else(|| Some(*unnumbered.entry(label.into_owned()).or_insert(next)));
        }
        qualify(&mut claim, row, qualifiers, &mut draft)?;
        draft.add([from, to], claim, None)
    })?;
    if !draft.has_signal() {
        let cause =
            format!("no row of this {} has a signal between two nodes", format.description());
        return Err(Error::undecided(cause, &[Format::Edges]));
    }
    Ok(draft)
}

/// Takes the delivery ratio in `column`.
pub(super) fn rate(
    claim: &mut Claim,
    row: &Row<'_>,
    column: usize,
    numbers: &mut Numbers,
) -> Result<(), Error> {
    let ratio = numbers.read(row, column, "the delivery ratio")?;
    claim
        .rate(ratio, &Value::text(row.cell(column)))
        .map_err(|cause| Error::syntax(row.line, cause))
}

/// Takes what else `row` says about its link.
pub(super) fn qualify(
    claim: &mut Claim,
    row: &Row<'_>,
    qualifiers: &[Qualifier],
    draft: &mut Draft,
) -> Result<(), Error> {
    qualifiers.iter().try_for_each(|Qualifier { column, role, heading }| {
        let taken = draft.attributes.take(claim, *role, heading, &Value::text(row.cell(*column)));
        taken.map_err(|cause| Error::syntax(row.line, cause))
    })
}

/// The received power in dBm that a cell stands for; `None` for no signal.
pub(super) fn received(
    row: &Row<'_>,
    column: usize,
    format: Format,
    options: &ReadOptions,
    numbers: &mut Numbers,
) -> Result<Option<f64>, Error> {
    let sent = options.sent_dbm();
    // No radio measures a power of exactly 0, and many tools write it for a packet that never came.
    let measured = numbers
        .read(row, column, "the measurement")?
        .filter(|&value| value != 0.0 || matches!(format, Format::Tossim | Format::Snr));
    let dbm = measured.map(|value| match format {
        Format::PathLoss => sent - value,
        Format::Gain | Format::Tossim => sent + value,
        Format::Snr => options.assumed_noise_dbm() + value,
        _ => value,
    });
    match dbm {
        Some(dbm) if dbm > 1000.0 => {
            Err(Error::syntax(row.line, format!("a received power of {dbm} dBm is not possible")))
        }
        // Also covers -inf, and stand-ins for it such as -9999.
        other => Ok(other.filter(|&dbm| dbm > NO_SIGNAL_DBM)),
    }
}

pub(super) fn read_tossim(
    table: Table<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, Error> {
    let (mut draft, mut numbers) = (Draft::default(), Numbers::default());
    Table { header: None, ..table }.for_each(notes, |row, notes| {
        match (row.cell(0).to_ascii_lowercase().as_str(), row.cells.len()) {
            ("gain", _) => {
                let dbm = received(row, 3, Format::Tossim, options, &mut numbers)?;
                notes.add("rows without a signal", usize::from(dbm.is_none()));
                draft.add(
                    [name(row, 1)?, name(row, 2)?],
                    Observation { dbm, ..Observation::default() }.into(),
                    None,
                )
            }
            ("noise", 3..) => numbers
                .read(row, 2, "the noise floor")?
                .map_or(Ok(()), |dbm| draft.set_noise(name(row, 1)?, dbm)),
            _ => Err(Error::syntax(
                row.line,
                "expected `gain FROM TO DB` or `noise NODE FLOOR SPREAD`",
            )),
        }
    })?;
    Ok(draft)
}
