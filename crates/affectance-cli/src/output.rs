//! Results on standard output, remarks on standard error, and files.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use affectance::text::plain_decimal;
use affectance::topology::{check_outputs, write_json};
use affectance::{Error, Result, files};
use serde::Serialize;
use serde_json::Value;

use crate::Common;

/// Says something on standard error. If nobody listens there, that is no failure.
pub fn remark(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Whether the failure is only that whoever was reading has stopped.
pub fn is_closed_pipe(error: &Error) -> bool {
    error.as_io().is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Writes the whole of `path` with `write`, or standard output for `-`.
pub fn save<T, E: Into<Error>>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T, E>,
) -> Result<T> {
    if !is_stream(path) {
        return files::save(path, write);
    }
    let mut stream = BufWriter::new(io::stdout());
    let written = write(&mut stream).map_err(Into::into)?;
    stream.flush().map_err(Error::in_file(Path::new("standard output")))?;
    Ok(written)
}

pub fn save_text(path: &Path, text: &str) -> Result<()> {
    save(path, |output| output.write_all(text.as_bytes()))
}

/// A JSON key, and its label for people.
pub type Label = (&'static str, &'static str);

/// Where a command's result goes, once its files are known to harm nothing.
pub struct Printer {
    json: bool,
    /// Whether one of the files has taken standard output.
    silent: bool,
    decimal: fn(f64) -> String,
}

impl Printer {
    /// Refuses an output that is an input or another output, or whose folder is missing.
    pub fn new(
        common: Common,
        inputs: &[Option<&PathBuf>],
        outputs: &[Option<&PathBuf>],
    ) -> Result<Self> {
        let [inputs, mut outputs] =
            [inputs, outputs].map(|paths| paths.iter().flatten().map(|path| path.as_path()));
        check_outputs(inputs, outputs.clone())?;
        Ok(Self { json: common.json, silent: outputs.any(is_stream), decimal })
    }

    /// For measured figures, whose later digits are noise.
    pub fn rounding(self) -> Self {
        Self { decimal: rounded, ..self }
    }

    /// Prints one JSON object by name, or a table with a column for each result.
    pub fn print_columns(
        &self,
        results: &[(String, impl Serialize)],
        labels: &[Label],
    ) -> Result<()> {
        let by_name: std::collections::BTreeMap<_, _> =
            results.iter().map(|(name, result)| (name, result)).collect();
        self.show(&by_name, results.iter().map(|(_, result)| result), labels)
    }

    /// Prints all of `result` as JSON, or its `labels` as a table.
    pub fn print(&self, result: &impl Serialize, labels: &[Label]) -> Result<()> {
        self.show(result, [result].into_iter(), labels)
    }

    fn show(
        &self,
        result: &impl Serialize,
        columns: impl Iterator<Item: Serialize>,
        labels: &[Label],
    ) -> Result<()> {
        let stream = Path::new("-");
        if self.silent {
            Ok(())
        } else if self.json {
            save(stream, |output| write_json(output, result))
        } else {
            let columns: serde_json::Result<Vec<Value>> =
                columns.map(serde_json::to_value).collect();
            save_text(stream, &table(&columns.map_err(io::Error::from)?, labels, self.decimal))
        }
    }
}

/// Two results as one object.
#[derive(Serialize)]
pub struct Joined<A, B> {
    #[serde(flatten)]
    pub first: A,
    #[serde(flatten)]
    pub second: B,
}

/// A number for people: up to six decimals, or scientific where that is shorter.
fn decimal(value: f64) -> String {
    if value != 0.0 && !(1e-3..1e9).contains(&value.abs()) {
        return format!("{value:.4e}");
    }
    plain_decimal(value)
}

/// Three digits, or all those before the point.
fn rounded(value: f64) -> String {
    if value == 0.0 || !(1e-3..1e9).contains(&value.abs()) {
        return decimal(value);
    }
    let scale = 10_f64.powf((2.0 - value.abs().log10().floor()).max(0.0));
    plain_decimal((value * scale).round() / scale)
}

fn cell(value: &Value, decimal: fn(f64) -> String) -> String {
    match value {
        // A name must not be able to steer the terminal.
        Value::String(text) => text.replace(char::is_control, "\u{fffd}"),
        Value::Bool(yes) => (if *yes { "yes" } else { "no" }).to_owned(),
        _ if value.is_f64() => decimal(value.as_f64().unwrap_or_default()),
        Value::Null => "-".to_owned(),
        other => other.to_string(),
    }
}

/// A row for each label whose key has a value.
fn table(columns: &[Value], labels: &[Label], decimal: fn(f64) -> String) -> String {
    let shown =
        labels.iter().filter(|(key, _)| columns.iter().any(|column| !column[key].is_null()));
    let cells = |key: &str| -> Vec<String> {
        columns.iter().map(|column| cell(&column[key], decimal)).collect()
    };
    let width = shown.clone().map(|(_, label)| label.len()).max().unwrap_or(0);
    let widest = shown.clone().flat_map(|(key, _)| cells(key)).map(|text| text.len()).max();
    let column = widest.filter(|_| columns.len() > 1).unwrap_or(0);
    let row = |(key, label): &Label| {
        let aligned: String = cells(key).iter().map(|text| format!("  {text:>column$}")).collect();
        format!("{label:width$}{aligned}\n")
    };
    shown.map(row).collect()
}
