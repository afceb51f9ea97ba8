//! Many independent jobs, run on all cores, resumably, and in shards on several machines.
//!
//! A sweep is a folder. `sweep.json` holds the configuration and the number of jobs. Each shard
//! appends one line for each finished job to its own file under `parts/`. Results are read back in
//! job order, so they do not depend on threads, shards or interruptions.
//!
//! ```
//! use sim_engine::sweep::{Error, Shard, Sweep};
//!
//! let folder = tempfile::tempdir()?;
//! let sweep = Sweep::create(folder.path(), &"squares", 4)?;
//! for shard in ["2/2", "1/2"] {
//!     sweep.claim(shard.parse::<Shard>()?)?.run(|job| Ok::<_, Error>(job * job))?;
//! }
//! assert_eq!(sweep.results::<usize>()?, [0, 1, 4, 9]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod journal;
mod shard;

use std::collections::BTreeMap;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::{fs, io};

use affectance_model::seeded_rng;
use rand::Rng;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

pub use error::Error;
pub use journal::Claim;
pub use shard::Shard;

const FORMAT: &str = "affectance-sweep";
const VERSION: u64 = 1;
const MANIFEST: &str = "sweep.json";
const PARTS: &str = "parts";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Manifest {
    format: String,
    version: u64,
    jobs: usize,
    configuration: serde_json::Value,
}

impl Manifest {
    fn new(folder: &Path, configuration: &impl Serialize, jobs: usize) -> Result<Self, Error> {
        let configuration = serde_json::to_value(configuration).map_err(Error::io(folder))?;
        Ok(Self { format: FORMAT.into(), version: VERSION, jobs, configuration })
    }

    fn fingerprint(&self) -> String {
        let mut configuration = self.configuration.clone();
        // Another crate of the build may have made `serde_json` keep the order of keys.
        configuration.sort_all_objects();
        format!("{:016x}", seeded_rng(self.jobs as u64, &configuration.to_string()).next_u64())
    }

    /// The whole manifest, in a temporary file in `folder`.
    fn stage(&self, folder: &Path) -> io::Result<tempfile::NamedTempFile> {
        fs::create_dir_all(folder)?;
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        file.write_all(&serde_json::to_vec_pretty(self)?)?;
        file.as_file().sync_all()?;
        Ok(file)
    }
}

/// A sweep's folder.
#[derive(Debug)]
pub struct Sweep {
    folder: PathBuf,
    manifest: Manifest,
}

impl Sweep {
    /// Starts a sweep of `jobs` jobs in `folder`, or joins the one that is there. `configuration`
    /// must hold everything that the results depend on. Several processes may do this at once.
    ///
    /// # Errors
    /// [`Error::OtherConfiguration`], or a folder that cannot be used.
    pub fn create(
        folder: &Path,
        configuration: &impl Serialize,
        jobs: usize,
    ) -> Result<Self, Error> {
        let path = folder.join(MANIFEST);
        let manifest = Manifest::new(folder, configuration, jobs)?;
        if !path.exists() {
            if folder.join(PARTS).exists() && !path.exists() {
                return Err(Error::Damaged {
                    path,
                    reason: "it is missing, so the parts beside it are of an unknown sweep".into(),
                });
            }
            write_once(folder, &path, &manifest).map_err(Error::io(&path))?;
        }
        let found = Self::open(folder)?;
        if found.manifest == manifest {
            Ok(found)
        } else {
            Err(Error::OtherConfiguration(folder.into()))
        }
    }

    /// As [`create`](Self::create), but another sweep gives way if it has no result and is not
    /// running. So a configuration that failed at once does not keep its corrected form out.
    ///
    /// # Errors
    /// As for [`create`](Self::create).
    pub fn create_or_replace_unused(
        folder: &Path,
        configuration: &impl Serialize,
        jobs: usize,
    ) -> Result<Self, Error> {
        match Self::create(folder, configuration, jobs) {
            Err(Error::OtherConfiguration(_)) => {}
            outcome => return outcome,
        }
        let journals = Self::open(folder)?.journals()?;
        let unused = journals.iter().map(|(_, path)| journal::is_unused(path));
        if unused.collect::<Result<Vec<bool>, Error>>()?.iter().all(|&unused| unused) {
            // One rename, so that shards which start together never find the manifest missing.
            let path = folder.join(MANIFEST);
            let staged = Manifest::new(folder, configuration, jobs)?.stage(folder);
            staged.and_then(|file| Ok(file.persist(&path)?)).map_err(Error::io(&path))?;
        }
        Self::create(folder, configuration, jobs)
    }

    /// The configuration that the sweep was created with.
    ///
    /// # Errors
    /// [`Error::Damaged`] if it is no `C`.
    pub fn configuration<C: DeserializeOwned>(&self) -> Result<C, Error> {
        C::deserialize(&self.manifest.configuration)
            .map_err(Error::damaged(&self.folder.join(MANIFEST)))
    }

    /// The sweep that is in `folder`.
    ///
    /// # Errors
    /// [`Error::Io`] or [`Error::Damaged`].
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(MANIFEST);
        let bytes = fs::read(&path).map_err(Error::io(&path))?;
        let manifest: Manifest = serde_json::from_slice(&bytes).map_err(Error::damaged(&path))?;
        if (manifest.format.as_str(), manifest.version) != (FORMAT, VERSION) {
            let reason = format!(
                "it is {} version {}, and this release reads {FORMAT} version {VERSION}",
                manifest.format, manifest.version
            );
            return Err(Error::Damaged { path, reason });
        }
        Ok(Self { folder: folder.into(), manifest })
    }

    /// Takes `shard` for this process, and finds which of its jobs no shard has finished.
    ///
    /// # Errors
    /// [`Error::Busy`] if a live process has it, or a folder that cannot be used.
    pub fn claim(&self, shard: Shard) -> Result<Claim, Error> {
        let parts = self.folder.join(PARTS);
        fs::create_dir_all(&parts).map_err(Error::io(&parts))?;
        let mut claim = Claim::new(parts.join(shard.file_name()), self.manifest.fingerprint())?;
        let done = self.read::<IgnoredAny>()?;
        claim.pending = (0..self.manifest.jobs)
            .filter(|job| shard.has(*job) && !done.contains_key(job))
            .collect();
        Ok(claim)
    }

    /// Every job's result, in job order.
    ///
    /// # Errors
    /// [`Error::Incomplete`] with the shards to run, [`Error::OtherSweep`], or a damaged folder.
    pub fn results<R: DeserializeOwned>(&self) -> Result<Vec<R>, Error> {
        let done = self.read::<R>()?;
        let missing: Vec<usize> =
            (0..self.manifest.jobs).filter(|job| !done.contains_key(job)).collect();
        if missing.is_empty() {
            return Ok(done.into_values().collect());
        }
        let finest = self.journals()?.into_iter().map(|(shard, _)| shard).max().unwrap_or_default();
        let mut shards: Vec<Shard> = missing.iter().map(|&job| finest.sibling_with(job)).collect();
        shards.sort_unstable();
        shards.dedup();
        Err(Error::Incomplete { jobs: missing.len(), shards })
    }

    fn journals(&self) -> Result<Vec<(Shard, PathBuf)>, Error> {
        let parts = self.folder.join(PARTS);
        let entries = match fs::read_dir(&parts) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            other => other
                .and_then(Iterator::collect::<io::Result<Vec<_>>>)
                .map_err(Error::io(&parts))?,
        };
        let named = entries.iter().filter_map(|entry| {
            Some((Shard::from_file_name(entry.file_name().to_str()?)?, entry.path()))
        });
        Ok(named.collect::<BTreeMap<_, _>>().into_iter().collect())
    }

    fn read<R: DeserializeOwned>(&self) -> Result<BTreeMap<usize, R>, Error> {
        let (mut done, fingerprint) = (BTreeMap::new(), self.manifest.fingerprint());
        for (_, path) in self.journals()? {
            done.extend(journal::read(&path, self.manifest.jobs, &fingerprint)?);
        }
        Ok(done)
    }
}

/// Creates the whole manifest or nothing, and leaves one that another process made first.
fn write_once(folder: &Path, path: &Path, manifest: &Manifest) -> io::Result<()> {
    match manifest.stage(folder)?.persist_noclobber(path) {
        Err(failed) if failed.error.kind() != ErrorKind::AlreadyExists => Err(failed.error),
        _ => Ok(()),
    }
}
