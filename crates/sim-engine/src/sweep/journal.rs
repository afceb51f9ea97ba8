//! A shard's file: a line for each finished job. A line counts once it has its line break.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use serde_value::Value;

use super::Error;

#[derive(Serialize, Deserialize)]
struct Line<R> {
    job: usize,
    result: R,
    /// The fingerprint of the sweep, since files get copied between folders. Older lines lack it.
    sweep: Option<String>,
}

/// Whether `value` has no NaN or infinity, which JSON would turn into a `null` that never reads back.
fn is_finite(value: &Value) -> bool {
    match value {
        Value::F32(number) => number.is_finite(),
        Value::F64(number) => number.is_finite(),
        Value::Option(Some(inner)) | Value::Newtype(inner) => is_finite(inner),
        Value::Seq(items) => items.iter().all(is_finite),
        Value::Map(entries) => entries.values().all(is_finite),
        _ => true,
    }
}

/// The part of `bytes` that a kill cannot have cut short.
fn whole_lines(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)]
}

pub(super) fn read<R: DeserializeOwned>(
    path: &Path,
    jobs: usize,
    fingerprint: &str,
) -> Result<Vec<(usize, R)>, Error> {
    let bytes = fs::read(path).map_err(Error::io(path))?;
    let lines = serde_json::Deserializer::from_slice(whole_lines(&bytes)).into_iter::<Line<R>>();
    let entry = |line: serde_json::Result<Line<R>>| match line {
        Err(cause) => {
            Err(Error::damaged(path)(format!("{cause}; delete that line to run its job again")))
        }
        Ok(Line { sweep: Some(other), .. }) if other != fingerprint => {
            Err(Error::OtherSweep(path.into()))
        }
        Ok(Line { job, result, .. }) if job < jobs => Ok((job, result)),
        Ok(Line { job, .. }) => Err(Error::damaged(path)(format!("the sweep has no job {job}"))),
    };
    lines.map(entry).collect()
}

/// Whether the file has no result, and no live process is about to write one.
pub(super) fn is_unused(path: &Path) -> Result<bool, Error> {
    let mut file = File::open(path).map_err(Error::io(path))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(Error::io(path))?;
    Ok(whole_lines(&bytes).is_empty()
        && !matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// A shard that this process has locked. The lock ends with the claim, or with the process.
#[derive(Debug)]
pub struct Claim {
    path: PathBuf,
    file: File,
    fingerprint: String,
    pub(super) pending: Vec<usize>,
}

impl Claim {
    pub(super) fn new(path: PathBuf, fingerprint: String) -> Result<Self, Error> {
        let mut file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .map_err(Error::io(&path))?;
        // Some cluster file systems have no locks. Shards then rely on having distinct numbers.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::Busy(path));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(Error::io(&path))?;
        file.set_len(whole_lines(&bytes).len() as u64).map_err(Error::io(&path))?;
        Ok(Self { path, file, fingerprint, pending: Vec::new() })
    }

    /// The jobs that are left to run, in order.
    pub fn pending(&self) -> &[usize] {
        &self.pending
    }

    /// Runs the pending jobs on rayon's threads, recording each result as it comes.
    ///
    /// # Errors
    /// The error of a job, [`Error::NotFinite`], or an error of writing. What was recorded before it is kept.
    pub fn run<R: Serialize, E: From<Error> + Send>(
        self,
        job: impl Fn(usize) -> Result<R, E> + Sync,
    ) -> Result<(), E> {
        let file = Mutex::new(&self.file);
        self.pending.par_iter().with_max_len(1).try_for_each(|&number| {
            let result = job(number)?;
            if serde_value::to_value(&result).is_ok_and(|value| !is_finite(&value)) {
                return Err(Error::NotFinite(number).into());
            }
            let sweep = Some(self.fingerprint.clone());
            let mut line = serde_json::to_vec(&Line { job: number, result, sweep })
                .map_err(Error::io(&self.path))?;
            line.push(b'\n');
            let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
            Ok::<(), E>(file.write_all(&line).map_err(Error::io(&self.path))?)
        })?;
        Ok(self.file.sync_all().map_err(Error::io(&self.path))?)
    }
}
