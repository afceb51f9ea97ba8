//! Advice is tried before it is given: an error names only the formats that read the file.

use super::{Format, Notes, ReadOptions, finish, formats};
use crate::Error;

/// Reads `text` as `format`. Says whether that gives a link, or for positions whether a range could.
fn attempt(text: &str, format: Format, options: &ReadOptions) -> Result<bool, Error> {
    let (notes, mut options) =
        (&mut Notes::default(), ReadOptions { format: Some(format), ..*options });
    if matches!(format, Format::Positions | Format::LatLon) {
        options.model.range.get_or_insert(1.0);
        // For these, the advice is a range alone.
        options.format = options.format.filter(|&format| format != Format::Positions);
        return formats::read(text, &options, notes).map(|_| true);
    }
    let loaded = finish(formats::read(text, &options, notes)?, &options, &[""; 0], notes)?;
    // With a warning, the next step is named there.
    Ok(loaded.network().graph().link_count() > 0 || !loaded.warnings().is_empty())
}

/// `error`, with the ways out if it is [undecided](Error::Undecided).
pub(super) fn tried(error: Error, text: &str, options: &ReadOptions) -> Error {
    let Error::Undecided { cause, formats } = error else { return error };
    let attempts: Vec<_> =
        formats.into_iter().map(|format| (format, attempt(text, format, options))).collect();
    let working = || {
        attempts.iter().filter(|(_, result)| matches!(result, Ok(true))).map(|&(format, _)| format)
    };
    let of_links: Vec<String> = working()
        .filter(|format| !matches!(format, Format::Positions | Format::LatLon))
        .map(|format| format.to_string())
        .collect();
    let mut ways: Vec<String> = match &of_links[..] {
        [] => Vec::new(),
        [only] => vec![format!("give --format {only}")],
        [others @ .., last] => vec![format!("give --format {} or {last}", others.join(", "))],
    };
    ways.extend(working().filter_map(|format| match format {
        Format::Positions => Some("for name, x and y give --range".to_owned()),
        Format::LatLon => Some("for degrees give --range and --format lat-lon".to_owned()),
        _ => None,
    }));
    let first_failure =
        attempts.iter().find_map(|(format, result)| Some((format, result.as_ref().err()?)));
    match first_failure {
        _ if !ways.is_empty() => Error::Ambiguous(format!("{cause}: {}", ways.join("; "))),
        Some((format, failure)) if !failure.to_string().contains("--") => {
            Error::Unreadable(format!("{cause}: no format fits. As {format}: {failure}"))
        }
        _ => Error::Unreadable(format!("{cause}: no format fits")),
    }
}
