//! Replacing a file all at once.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A file that takes the place of `path` only on [`commit`](Self::commit). If it is dropped, or the
/// process dies, what was at `path` stays as it was.
///
/// A symbolic link is followed, and permissions are kept. A pipe or a device is written directly.
#[derive(Debug)]
pub struct OutputFile {
    writer: BufWriter<File>,
    /// The file being written, and where it goes.
    rename: Option<(TempPath, PathBuf)>,
}

impl OutputFile {
    /// Starts a file beside `path`.
    ///
    /// # Errors
    /// A folder that is missing or cannot be written.
    pub fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Self {
                writer: BufWriter::new(File::options().write(true).open(path)?),
                rename: None,
            });
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(&target);
        // The error of a missing folder should not name the temporary file.
        fs::metadata(folder)?;
        let (file, temporary) =
            tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self {
            writer: BufWriter::with_capacity(1 << 16, file),
            rename: Some((temporary, target)),
        })
    }

    /// Puts the finished file in place.
    ///
    /// # Errors
    /// Any failure to write it out; the old file is then untouched.
    pub fn commit(mut self) -> io::Result<()> {
        self.writer.flush()?;
        let Some((temporary, target)) = self.rename else { return Ok(()) };
        self.writer.get_ref().sync_data()?;
        temporary.persist(target).map_err(|failed| failed.error)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
