//! The files that a release wrote still open, and its JSON keys are still there.

use std::collections::BTreeMap;

use crate::Desk;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.copy("release-1", "");
    desk
}

#[test]
fn released_networks_come_back_byte_for_byte_and_their_schedules_verify() {
    let desk = desk();
    for model in ["radio", "hop-decay", "sinr", "gain"] {
        desk.json(&format!("convert {model}.json -o again.json"));
        assert_eq!(desk.read("again.json"), desk.read(&format!("{model}.json")));
        for kind in ["single", "pipeline"] {
            let verdict = desk.json(&format!("verify {model}.json {model}.{kind}.json"));
            assert_eq!(verdict["period"].is_null(), kind == "single");
        }
    }
}

#[test]
fn released_keys_are_still_printed() {
    for release in ["release-1", "release-2"] {
        let desk = Desk::new();
        desk.copy(release, "");
        let commands: BTreeMap<String, Vec<String>> =
            serde_json::from_str(&desk.read("keys.json")).unwrap();
        for (line, keys) in commands {
            let result = desk.json(&line);
            keys.iter().for_each(|key| assert!(result.get(key).is_some(), "{line}: {key}"));
        }
    }
}

#[test]
fn released_lossy_networks_come_back_byte_for_byte_and_their_plans_verify_as_they_did() {
    let desk = Desk::new();
    desk.copy("release-2", "");
    for network in ["delivery", "interferers", "lock", "disk"] {
        desk.json(&format!("convert {network}.json -o again.json"));
        assert_eq!(desk.read("again.json"), desk.read(&format!("{network}.json")));
    }
    let commands: BTreeMap<String, BTreeMap<String, serde_json::Value>> =
        serde_json::from_str(&desk.read("values.json")).unwrap();
    for (line, values) in commands {
        let result = desk.json(&line);
        values
            .iter()
            .for_each(|(key, value)| assert_eq!(result.get(key), Some(value), "{line}: {key}"));
    }
}

#[test]
fn a_released_sweep_resumes_to_the_released_table() {
    let desk = desk();
    assert_eq!(desk.json("sweep sweep.toml -o half-swept")["runs_done_now"], 2);
    assert_eq!(desk.read("half-swept/runs.csv"), desk.read("sweep-runs.csv"));
}

#[test]
fn a_released_shard_of_another_sweep_is_not_merged() {
    for (old, new) in [
        ("slots = 1000", "slots = 5000"),
        ("slots = 1000", "slots = 1000\nseed = 2"),
        ("name", "sources = [1]\nname"),
    ] {
        let desk = desk();
        desk.write("other.toml", desk.read("sweep.toml").replace(old, new));
        desk.json("sweep other.toml -o other --shard 2/2");
        desk.copy("release-1/half-swept/parts", "other/parts");
        desk.refuses("merge other", &["different configuration"]);
    }
}
