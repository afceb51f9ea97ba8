//! Refusing outputs that would destroy something, before any work is done.

use std::fs;
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::Error;

/// What a path stands for, however it is spelt.
#[derive(PartialEq)]
enum Identity {
    Existing(Handle),
    /// Under its folder's real path.
    New(PathBuf),
    Stream,
}

/// `None` for a device or a pipe, which holds nothing to lose, and may block if it is opened.
fn existing(path: &Path) -> Option<Identity> {
    fs::metadata(path)
        .ok()?
        .is_file()
        .then(|| Handle::from_path(path).ok())?
        .map(Identity::Existing)
}

fn of_input(path: &Path) -> Option<Identity> {
    if path.as_os_str() == "-" {
        Handle::stdin().ok().map(Identity::Existing)
    } else {
        existing(path)
    }
}

fn of_output(path: &Path) -> Result<Option<Identity>, String> {
    if path.as_os_str() == "-" {
        return Ok(Some(Identity::Stream));
    }
    if path.is_dir() || path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
        return Err("this is a folder, where a file is needed".into());
    }
    if path.exists() {
        return Ok(existing(path));
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    match (fs::canonicalize(folder), path.file_name()) {
        (Ok(real), Some(name)) if real.is_dir() => Ok(Some(Identity::New(real.join(name)))),
        _ => Err(format!("the folder {} does not exist", folder.display())),
    }
}

/// Checks that each of `outputs` is in a folder that exists, and is neither one of `inputs` nor
/// another output, under any spelling or link. `-` is standard input or output.
///
/// # Errors
/// [`Error::Output`].
///
/// ```
/// use std::path::Path;
///
/// let twice = [Path::new("table.csv"), Path::new("./table.csv")];
/// assert!(affectance_topology::check_outputs([], twice).is_err());
/// ```
pub fn check_outputs<'a>(
    inputs: impl IntoIterator<Item = &'a Path>,
    outputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Error> {
    let inputs: Vec<Identity> = inputs.into_iter().filter_map(of_input).collect();
    let mut earlier = Vec::new();
    for path in outputs {
        let refused = |reason: String| Error::Output { path: path.into(), reason };
        let Some(identity) = of_output(path).map_err(refused)? else { continue };
        if inputs.contains(&identity) {
            return Err(refused("this output is also an input, which it would overwrite".into()));
        }
        if earlier.contains(&identity) {
            return Err(refused("this is given for two outputs".into()));
        }
        earlier.push(identity);
    }
    Ok(())
}
