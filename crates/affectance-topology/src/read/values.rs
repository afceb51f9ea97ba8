//! Names, numbers and yes or no, as people and programs write them. Every format reads its values here.

use std::borrow::Cow;
use std::fmt;

use unicode_normalization::UnicodeNormalization;

/// The value of an attribute of a node or a link.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A number. NaN means that nothing was measured.
    Number(f64),
    /// Text as a file would have it, such as `60%`, `down` or `true`. Empty text means that nothing was measured.
    Text(Cow<'a, str>),
}

impl<'a> Value<'a> {
    pub(super) fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Self::Text(text.into())
    }

    pub(super) fn is_nothing(&self) -> bool {
        match self {
            Self::Number(number) => number.is_nan(),
            Self::Text(text) => is_nothing(text.trim()),
        }
    }

    pub(super) fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => parse(text.trim()),
        }
    }

    /// Whether it has a percent sign, so that its [number](Self::number) is a share already.
    pub(super) fn is_percent(&self) -> bool {
        matches!(self, Self::Text(text) if text.trim_end().ends_with('%'))
    }

    /// Whether it is one of `words`, which have spaces between them, in any letter case.
    pub(super) fn is_any(&self, words: &str) -> bool {
        let Self::Text(text) = self else { return false };
        words.split(' ').any(|word| word.eq_ignore_ascii_case(text.trim()))
    }

    /// Yes or no.
    pub(super) fn truth(&self) -> Option<bool> {
        match self.number() {
            Some(number) => (number == 0.0 || number == 1.0).then_some(number == 1.0),
            None if self.is_any("true yes y t on") => Some(true),
            None => self.is_any("false no n f off").then_some(false),
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{:?}", &text[..text.floor_char_boundary(80)]),
        }
    }
}

/// One spelling for a name: no outer spaces, composed accents, plain inner spaces, and `7` for the
/// `7.0` or `7.0e+00` that a spreadsheet or NumPy makes of it. `7e3` may be hexadecimal, and stays.
pub(super) fn canonical(name: &str) -> Cow<'_, str> {
    let name = name.trim();
    let as_real = name
        .bytes()
        .skip(1)
        .any(|byte| byte == b'.' || byte == b'+')
        .then(|| name.parse::<f64>().ok())
        .flatten();
    match as_real.filter(|real| real.fract() == 0.0 && real.abs() < 9e15) {
        Some(whole) => (whole as i64).to_string().into(),
        None if name.is_ascii() => name.into(),
        None => name
            .nfc()
            .map(|letter| if letter == '\u{a0}' { ' ' } else { letter })
            .collect::<String>()
            .into(),
    }
}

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
        // A comma at the end is a separator that was not split.
        if cell.ends_with(',') {
            return None;
        }
        let cell =
            cell.to_lowercase().replace(['−', '–'], "-").replace(',', ".").replace('∞', "inf");
        let unit = UNITS.iter().find(|unit| cell.ends_with(*unit)).unwrap_or(&"");
        let value: f64 = cell[..cell.len() - unit.len()].trim_end().parse().ok()?;
        Some(if *unit == "%" { value / 100.0 } else { value })
    })
}
