//! Results on standard output, remarks on standard error, and files.

use std::io::{self, BufWriter, Stdout, Write};
use std::path::{Path, PathBuf};

use affectance_topology::{OutputFile, write_json};
use serde::ser::{Serialize, Serializer};
use serde_json::Value;

use crate::Common;
use crate::error::{Error, Result};

/// Says something on standard error. If nobody listens there, that is no failure.
pub fn remark(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Whether `path` stands for standard input or output.
pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A file that appears whole or not at all, or standard output for `-`.
pub enum Sink {
    File(OutputFile, PathBuf),
    Stream(BufWriter<Stdout>),
}

impl Sink {
    pub fn create(path: &Path) -> Result<Self> {
        if is_stream(path) {
            return Ok(Self::Stream(BufWriter::new(io::stdout())));
        }
        Ok(Self::File(OutputFile::create(path).map_err(Error::file(path))?, path.into()))
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::File(file, _) => file,
            Self::Stream(stream) => stream,
        }
    }

    pub fn commit(self) -> Result<()> {
        match self {
            Self::File(file, path) => file.commit().map_err(Error::file(&path)),
            Self::Stream(mut stream) => {
                stream.flush().map_err(Error::file(Path::new("standard output")))
            }
        }
    }
}

/// Writes the whole of `path` with `write`.
pub fn save<E: Into<affectance_topology::Error>>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> std::result::Result<(), E>,
) -> Result<()> {
    let mut sink = Sink::create(path)?;
    write(sink.writer()).map_err(Error::file(path))?;
    sink.commit()
}

pub fn save_text(path: &Path, text: &str) -> Result<()> {
    save(path, |output| output.write_all(text.as_bytes()))
}

/// Up to six decimals, without zeros at the end.
pub fn plain_decimal(value: f64) -> String {
    format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A number for people: up to six decimals, or scientific where that is shorter.
pub fn decimal(value: f64) -> String {
    if value != 0.0 && !(1e-3..1e9).contains(&value.abs()) {
        return format!("{value:.4e}");
    }
    plain_decimal(value)
}

/// A command's result: labelled rows for people, or the same values by key for `--json`.
#[derive(Default)]
pub struct Results {
    /// A key, a label (empty for JSON only), and a value.
    rows: Vec<(&'static str, &'static str, Value)>,
}

impl Results {
    pub fn row(
        &mut self,
        key: &'static str,
        label: &'static str,
        value: impl Into<Value>,
    ) -> &mut Self {
        self.rows.push((key, label, value.into()));
        self
    }

    /// A value that is too long for the table.
    pub fn detail(&mut self, key: &'static str, value: impl Into<Value>) -> &mut Self {
        self.row(key, "", value)
    }

    /// Prints the result, unless one of the command's `files` has taken standard output.
    pub fn print(&self, common: Common, files: &[Option<&PathBuf>]) -> Result<()> {
        let stream = Path::new("-");
        if files.iter().flatten().any(|path| is_stream(path)) {
            Ok(())
        } else if common.json {
            save(stream, |output| write_json(output, self))
        } else {
            save_text(stream, &self.table())
        }
    }

    fn table(&self) -> String {
        let shown =
            self.rows.iter().filter(|(_, label, value)| !label.is_empty() && !value.is_null());
        let width = shown.clone().map(|row| row.1.len()).max().unwrap_or(0);
        let line = |(_, label, value): &(&str, &str, Value)| {
            let text = match value {
                // A name must not be able to steer the terminal.
                Value::String(text) => text.replace(char::is_control, "\u{fffd}"),
                Value::Bool(yes) => (if *yes { "yes" } else { "no" }).to_owned(),
                _ if value.is_f64() => decimal(value.as_f64().unwrap_or_default()),
                other => other.to_string(),
            };
            format!("{label:width$}  {text}\n")
        };
        shown.map(line).collect()
    }
}

impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_map(self.rows.iter().map(|(key, _, value)| (key, value)))
    }
}
