//! The networks under `fixtures/`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use affectance_model::Network;

/// The path of a bundled file, such as `networks/trees-64.json`.
pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

/// A bundled network. Its first node is the source.
pub fn network(name: &str) -> Network {
    serde_json::from_str(&fs::read_to_string(path(name)).expect(name)).expect(name)
}

/// Every bundled network and counterexample, by name.
pub fn all() -> BTreeMap<String, Network> {
    let mut found = BTreeMap::new();
    for folder in ["networks", "counterexamples"] {
        for entry in fs::read_dir(path(folder)).expect(folder).flatten() {
            let name = format!("{folder}/{}", entry.file_name().to_string_lossy());
            if name.ends_with(".json") {
                found.insert(name.clone(), network(&name));
            }
        }
    }
    found
}

/// The rows of a bundled CSV file, each by column name.
pub fn table(name: &str) -> Vec<BTreeMap<String, String>> {
    let text = fs::read_to_string(path(name)).expect(name);
    let mut rows = text.lines().map(|line| line.split(',').map(str::to_owned));
    let header = rows.next().expect("a header");
    rows.map(|row| header.clone().zip(row).collect()).collect()
}
