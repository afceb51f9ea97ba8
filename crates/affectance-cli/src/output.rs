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
        Ok(Self { json: common.json, silent: outputs.any(is_stream) })
    }

    /// Prints all of `result` as JSON, or its `labels` as a table.
    pub fn print(&self, result: &impl Serialize, labels: &[Label]) -> Result<()> {
        let stream = Path::new("-");
        if self.silent {
            Ok(())
        } else if self.json {
            save(stream, |output| write_json(output, result))
        } else {
            save_text(
                stream,
                &table(&serde_json::to_value(result).map_err(io::Error::from)?, labels),
            )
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

fn cell(value: &Value) -> String {
    match value {
        // A name must not be able to steer the terminal.
        Value::String(text) => text.replace(char::is_control, "\u{fffd}"),
        Value::Bool(yes) => (if *yes { "yes" } else { "no" }).to_owned(),
        _ if value.is_f64() => decimal(value.as_f64().unwrap_or_default()),
        other => other.to_string(),
    }
}

/// A row for each label whose key has a value.
fn table(result: &Value, labels: &[Label]) -> String {
    let shown = labels.iter().filter(|(key, _)| !result[key].is_null());
    let width = shown.clone().map(|(_, label)| label.len()).max().unwrap_or(0);
    shown.map(|(key, label)| format!("{label:width$}  {}\n", cell(&result[key]))).collect()
}
