//! Results on standard output, remarks on standard error, and files.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

pub use affectance::text::Label;
use affectance::text::{decimal, rounded, table};
use affectance::topology::{check_outputs, write_json};
use affectance::{Error, Result, files};
use serde::Serialize;

use crate::Common;

/// Says something on standard error. If nobody listens there, that is no failure.
pub fn remark(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| remark(&format!("warning: {warning}")));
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

    /// Prints all of `result` as JSON, or its `labels` as a table.
    pub fn print(&self, result: &impl Serialize, labels: &[Label]) -> Result<()> {
        self.print_or(result, || table(&[serde_json::json!(result)], labels, self.decimal))
    }

    /// Prints `result` as JSON, or else the text `for_people`.
    pub fn print_or(
        &self,
        result: &impl Serialize,
        for_people: impl FnOnce() -> String,
    ) -> Result<()> {
        let stream = Path::new("-");
        if self.silent {
            Ok(())
        } else if self.json {
            save(stream, |output| write_json(output, result))
        } else {
            save_text(stream, &for_people())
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
