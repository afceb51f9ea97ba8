//! Reading. Bytes become text ([`syntax`]), the reader of a [format](formats) fills a [`draft`], and that is
//! [assembled](assemble) into a network. Formats share their [`values`], their [`synonyms`] and the rules for what a
//! link may [`claim`].

mod advice;
mod assemble;
mod bursts;
mod claim;
mod draft;
mod formats;
mod geo;
mod loaded;
mod measurements;
mod media;
mod notes;
mod observations;
mod options;
mod place;
mod scale;
mod sketch;
mod synonyms;
mod syntax;
mod time;
mod values;

use std::io::Read;

use affectance_model::{Graph, ModelKind, NamedSchedule, NodeId, Schedule};

pub use formats::table::{Address, Addresses, Injections};
pub use loaded::Loaded;
pub use options::{Format, ReadOptions};
pub use sketch::Sketch;
pub use time::Time;
pub use values::Value;

use crate::Error;
use draft::Parsed;
use formats::own::Outline;
use notes::Notes;
use syntax::{json, text};

/// Reads a network in any [`Format`], gzipped or not, in time and memory linear in its size.
///
/// # Errors
/// Whatever keeps the file from being read in exactly one way, or a [limit](crate::limits).
///
/// ```
/// use affectance_topology::{Format, ReadOptions, read_network};
///
/// let mut options = ReadOptions::default();
/// options.model.range = Some(1.5);
/// let loaded = read_network(&b"name,x,y\na,0,0\nb,1,0\nc,2,0\n"[..], &options)?;
/// assert_eq!((loaded.format(), loaded.network().graph().link_count()), (Format::Positions, 4));
/// # Ok::<(), affectance_topology::Error>(())
/// ```
pub fn read_network(input: impl Read, options: &ReadOptions) -> Result<Loaded, Error> {
    read_network_without(input, options, &[] as &[&str])
}

/// [`read_network`], as if the file did not have the nodes that `excluded` names: `--exclude`. An entry
/// that is no node's name is split at its commas.
///
/// # Errors
/// As for [`read_network`], or a name that the file does not have.
pub fn read_network_without(
    input: impl Read,
    options: &ReadOptions,
    excluded: &[impl AsRef<str>],
) -> Result<Loaded, Error> {
    let notes = &mut Notes::default();
    let text = text::load(input, notes)?;
    let parsed = formats::read(&text, options, notes)
        .map_err(|error| advice::tried(error, &text, options))?;
    drop(text);
    finish(parsed, options, excluded, notes)
}

fn finish(
    parsed: Parsed,
    options: &ReadOptions,
    excluded: &[impl AsRef<str>],
    notes: &mut Notes,
) -> Result<Loaded, Error> {
    let excluded: Vec<&str> = excluded.iter().map(AsRef::as_ref).collect();
    let mut loaded = assemble::assemble(parsed, options, &excluded, notes)?;
    note_unused(&loaded, options, notes);
    loaded.by_range = options.model.range.is_some() && !loaded.format.is_measured()
        || matches!(loaded.network.kind(), ModelKind::Sinr | ModelKind::Disk);
    if options.largest_component {
        loaded.keep_largest_component(notes)?;
    }
    Ok(Loaded { notes: notes.phrases(), warnings: notes.warnings().to_vec(), ..loaded })
}

/// Reads an `affectance-schedule` file for `graph`. It does not verify the schedule.
///
/// # Errors
/// A malformed file, an unknown node, or a limit.
pub fn read_schedule(input: impl Read, graph: &Graph) -> Result<Schedule, Error> {
    let text = read_text(input)?;
    Outline::of(&text)?.expect("affectance-schedule", affectance_model::NEWEST_PLAN_VERSION)?;
    Ok(json::parse::<NamedSchedule>(&text)?.resolve(graph)?)
}

/// Reads an `affectance-frame` file for `graph`. It does not verify the frame.
///
/// # Errors
/// A malformed file, an unknown node, or a limit.
pub fn read_frame(input: impl Read, graph: &Graph) -> Result<affectance_model::Frame, Error> {
    let text = read_text(input)?;
    Outline::of(&text)?.expect("affectance-frame", affectance_model::NEWEST_PLAN_VERSION)?;
    Ok(json::parse::<affectance_model::NamedFrame>(&text)?.resolve(graph)?)
}

/// Reads an `affectance-repair` file for `graph`. It does not verify the plan.
///
/// # Errors
/// A malformed file, an unknown node, or a limit.
pub fn read_repair_plan(
    input: impl Read,
    graph: &Graph,
) -> Result<affectance_model::RepairPlan, Error> {
    let text = read_text(input)?;
    Outline::of(&text)?.expect("affectance-repair", affectance_model::NEWEST_PLAN_VERSION)?;
    Ok(json::parse::<affectance_model::NamedRepairPlan>(&text)?.resolve(graph)?)
}

/// Reads a recorded injection trace: a table of slot and source, with or without a header.
/// [`Injections::read`] also says what it passed over.
///
/// # Errors
/// As for [`Injections::read`].
pub fn read_injections(input: impl Read, graph: &Graph) -> Result<Vec<(u64, NodeId)>, Error> {
    Ok(Injections::read(input, graph)?.packets().to_vec())
}

/// Reads any text as the other readers do: unpacked, within the size limit, decoded from UTF-8,
/// UTF-16 or Windows-1252, and with plain line feeds.
///
/// # Errors
/// Damaged gzip, data that is not text, or the limit.
pub fn read_text(input: impl Read) -> Result<String, Error> {
    text::load(input, &mut Notes::default())
}

fn note_unused(loaded: &Loaded, options: &ReadOptions, notes: &mut Notes) {
    let (format, kind, model) = (loaded.format, loaded.network.kind(), &options.model);
    let own = format == Format::Json && model.asked_kind().is_none();
    let measured = format.is_measured() && format != Format::Pdr
        || format != Format::Json && kind == ModelKind::Gain;
    let placed = matches!(format, Format::Positions | Format::LatLon);
    let flags = [
        (
            "--degradation-distance",
            model.degradation_distance.is_some(),
            kind == ModelKind::HopDecay,
        ),
        ("--range", model.range.is_some(), !own && !format.is_measured()),
        (
            "--interference-range",
            model.interference_range.is_some(),
            !own && kind == ModelKind::Disk,
        ),
        ("--path-loss", model.path_loss.is_some(), !own && kind == ModelKind::Sinr),
        ("--beta-db", model.beta_db.is_some(), measured || !own && kind == ModelKind::Sinr),
        ("--noise-dbm", options.noise_dbm.is_some(), measured),
        (
            "--tx-dbm",
            options.tx_dbm.is_some(),
            format.has_losses_in_db() || measured && !format.is_measured(),
        ),
        ("--min-pdr", options.min_pdr.is_some(), loaded.network.has_delivery_ratios()),
        (
            "--directed or --undirected",
            options.direction.is_some(),
            format != Format::Json && !placed,
        ),
    ];
    for (flag, ..) in flags.into_iter().filter(|&(_, given, used)| given && !used) {
        notes.say(format!("{flag} does not apply and was ignored"));
    }
}
