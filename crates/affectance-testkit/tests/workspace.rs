//! Rules for the workspace as a whole.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

/// Each of these may depend on those before it.
const LAYERS: [&str; 8] = [
    "affectance-model",
    "bfs-metrics",
    "labst",
    "contention",
    "mbtf-protocol",
    "flood-protocol",
    "repair-protocol",
    "sim-engine",
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn may_depend(package: &str, dependency: &str) -> bool {
    match package {
        "affectance-topology" | "affectance-testkit" => LAYERS[..1].contains(&dependency),
        "schedule-compiler" => LAYERS[..2].contains(&dependency),
        "affectance" => !["affectance-testkit", "affectance-cli"].contains(&dependency),
        "affectance-node" => dependency == "repair-protocol",
        "affectance-cli" => dependency == "affectance",
        "affectance-benches" => dependency != "affectance-testkit",
        _ => LAYERS
            .iter()
            .position(|&layer| layer == package)
            .is_some_and(|layer| LAYERS[..layer].contains(&dependency)),
    }
}

/// The dependencies among `packages`, tests aside, that break the layers or come from a registry.
fn breaches(packages: &[Value]) -> Vec<String> {
    let mut found = Vec::new();
    for package in packages {
        let siblings =
            package["dependencies"].as_array().unwrap().iter().filter(|dependency| {
                packages.iter().any(|other| other["name"] == dependency["name"])
            });
        for dependency in siblings {
            let [from, to] = [package, dependency].map(|entry| entry["name"].as_str().unwrap());
            if dependency["path"].is_null() || dependency["kind"] != "dev" && !may_depend(from, to)
            {
                found.push(format!("{from} -> {to}"));
            }
        }
    }
    found
}

#[test]
fn no_crate_depends_on_one_above_it() {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--format-version=1"])
        .current_dir(root())
        .output()
        .unwrap();
    let mut packages = serde_json::from_slice::<Value>(&output.stdout).unwrap()["packages"]
        .as_array()
        .unwrap()
        .clone();
    assert_eq!(breaches(&packages), [""; 0]);

    let labst = packages.iter_mut().find(|package| package["name"] == "labst").unwrap();
    labst["dependencies"]
        .as_array_mut()
        .unwrap()
        .push(json!({"name": "mbtf-protocol", "path": ".."}));
    assert_eq!(breaches(&packages), ["labst -> mbtf-protocol"]);
}

#[test]
fn the_map_of_claims_names_tests_that_exist() {
    let page = fs::read_to_string(root().join("docs/claims.md")).unwrap();
    let mut checked = 0;
    for section in page.split("\n## `").skip(1) {
        let tests = root().join(format!("crates/{}/tests", section.split('`').next().unwrap()));
        let files = match fs::read_dir(tests.join("proofs")) {
            Ok(parts) => parts.map(|part| part.unwrap().path()).collect(),
            Err(_) => vec![tests.join("proofs.rs")],
        };
        let suite: String = files.iter().map(|file| fs::read_to_string(file).unwrap()).collect();
        let cells = section.lines().filter_map(|line| line.strip_suffix(" |")?.rsplit('|').next());
        for name in cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)) {
            assert!(suite.contains(&format!("fn {name}()")), "{name}");
            checked += 1;
        }
    }
    assert!(checked > 40);
}
