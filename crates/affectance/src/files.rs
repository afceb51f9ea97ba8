//! Reading and writing files, with errors that name them.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use affectance_model::limits;
use affectance_topology::OutputFile;
use affectance_topology::limits::UNPACKED_BYTES;

use crate::{Error, Result};

/// Hands the file at `path` to `read`. `-` is standard input.
///
/// # Errors
/// A file that cannot be opened or is too large, or the error of `read`.
pub fn open<T, E: Into<Error>>(
    path: &Path,
    read: impl FnOnce(&mut dyn Read) -> Result<T, E>,
) -> Result<T> {
    if path.as_os_str() == "-" {
        return read(&mut io::stdin().lock()).map_err(Error::in_file(Path::new("standard input")));
    }
    let mut file = File::open(path).map_err(Error::in_file(path))?;
    let size = file.metadata().map_err(Error::in_file(path))?.len();
    limits::check("bytes in a file", size, UNPACKED_BYTES).map_err(Error::in_file(path))?;
    read(&mut file).map_err(Error::in_file(path))
}

/// Writes the file at `path` with `write`, whole or not at all.
///
/// # Errors
/// The error of `write`, or of the system. What was at `path` is then untouched.
pub fn save<T, E: Into<Error>>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T, E>,
) -> Result<T> {
    let mut file = OutputFile::create(path).map_err(Error::in_file(path))?;
    // Only a failure to write is the file's: `write` may do other work too.
    let written = write(&mut file).map_err(|cause| match cause.into() {
        failure if failure.as_io().is_some() => failure.within(path.display()),
        other => other,
    })?;
    file.commit().map_err(Error::in_file(path))?;
    Ok(written)
}

/// [`save`] for text that is ready.
///
/// # Errors
/// As for [`save`].
pub fn save_text(path: &Path, text: &str) -> Result<()> {
    save(path, |output| output.write_all(text.as_bytes()))
}
