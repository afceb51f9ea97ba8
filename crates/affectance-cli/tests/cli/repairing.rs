//! Plans for the repair protocol, and runs on them.

use serde_json::{Value, json};

use crate::lossy_runs::desk;
use crate::{Desk, number};

const PLAN: &str = "frame diamond.csv --protocol repair --sources s,c --effort 0.02";
const RUN: &str = "simulate diamond.csv --protocol repair --frame plan.json --slots 2e4";

#[track_caller]
pub fn assert_complete(run: &Value) {
    assert!(number(&run["injected"]) > 0.0 && run["delivered"] == run["injected"], "{run}");
}

#[test]
fn a_plan_verifies_and_carries_the_rate_that_it_states() {
    let desk = desk();
    let made = desk.json(&format!("{PLAN} -o plan.json --table t.csv"));
    let checked = desk.json("verify diamond.csv plan.json");
    assert!(checked["valid"] == true && number(&checked["period"]) == number(&made["period"]));
    assert!(number(&made["rate"]) > 0.1 && number(&made["memory_bytes"]) <= 24_000.0, "{made}");
    assert!(desk.read("t.csv").contains("listen"));
    let run = desk.json(&format!("{RUN} --rate {} --drain 1000", made["rate"]));
    assert_complete(&run);
    assert!(run["losses"] == "delivery ratios" && number(&run["peak_queued"]) < 100.0, "{run}");
}

#[test]
fn a_plan_is_the_same_on_any_number_of_threads() {
    let desk = desk();
    let plans = ["1", "3"].map(|threads| {
        desk.command(&format!("{PLAN} -o -"))
            .env("RAYON_NUM_THREADS", threads)
            .output()
            .unwrap()
            .stdout
    });
    assert!(plans[0].len() > 100 && plans[0] == plans[1]);
}

#[test]
fn overload_waits_at_the_sources_and_a_dead_relay_is_bypassed() {
    let desk = desk();
    let rate = number(&desk.json(&format!("{PLAN} -o plan.json"))["rate"]);
    let run = desk.json(&format!("{RUN} --rate 1"));
    assert!(
        run["lost"] == 0 && number(&run["queued"]) > 5e3 && number(&run["throughput"]) > rate,
        "{run}"
    );
    for relay in ["a", "b"] {
        assert_complete(&desk.json(&format!("{RUN} --rate 0.02 --drain 3000 --fail {relay}@5000")));
    }
}

#[test]
fn a_period_and_a_payload_that_are_asked_for_are_kept_or_refused() {
    let desk = desk();
    let made = desk.json(&format!("{PLAN} --period 7 --payload-bytes 20 -o plan.json"));
    assert!(made["period"] == 7 && made["payload_bytes"] == 20, "{made}");
    desk.refuses(&format!("{PLAN} --period 1 -o p.json"), &["period"]);
    desk.refuses(&format!("{PLAN} --payload-bytes 88 -o p.json"), &["87"]);
    desk.refuses("frame diamond.csv --payload-bytes 20 -o p.json", &["--payload-bytes"]);
    desk.refuses("simulate diamond.csv --protocol flood --frame plan.json --slots 9", &["repair"]);
}

#[test]
fn a_node_that_cannot_answer_is_named() {
    let desk = Desk::new();
    desk.write("n.csv", "src,dst,pdr\na,b,0.9\nb,a,0.9\nb,mute,0.9\n");
    desk.refuses("frame n.csv --protocol repair --sources a -o p.json", &["\"mute\""]);
}

#[test]
fn a_plan_in_version_1_runs_and_each_fault_in_it_is_named() {
    let desk = Desk::new();
    desk.write("path.txt", "a b\nb c\n");
    let plan = json!({
        "format": "affectance-repair", "version": 1, "sources": ["a", "c"], "window": 4, "payload_bytes": 8,
        "rate": 0.1, "phases": [["a"], ["b"], ["c"]], "partners": [["a", "b"], ["b", "c"]], "neighbors": [],
        "chances": [[0, "a", "b", 1], [1, "b", "a", 1], [1, "b", "c", 1], [2, "c", "b", 1]],
    });
    desk.write("p.json", plan.to_string());
    assert_eq!(desk.json("verify path.txt p.json")["hops"], 2);
    assert_complete(
        &desk.json("simulate path.txt --protocol repair --frame p.json --slots 999 --drain 99"),
    );
    let with = |key: &str, value: Value| {
        let mut changed = plan.clone();
        changed[key] = value;
        desk.write("p.json", changed.to_string())
    };
    for (key, value, cause) in [
        ("phases", json!([["a", "c"], ["b"], ["c"]]), "cut off"),
        ("partners", json!([["a", "b"]]), "cut off"),
        ("chances", json!([[0, "a", "b", 1], [1, "b", "a", 1], [1, "b", "c", 1]]), "cut off"),
    ] {
        let verdict = with(key, value).run("verify path.txt p.json");
        assert!(
            verdict.status.code() == Some(1)
                && String::from_utf8_lossy(&verdict.stdout).contains(cause),
            "{key}"
        );
    }
    for (key, value, cause) in [
        ("version", json!(3), "version"),
        ("window", json!(0), "window"),
        ("chances", json!([[0, "b", "a", 1]]), "phase 0"),
        ("chances", json!([[0, "a", "b", 1.5]]), "at most 1"),
        ("partners", json!([["a", "x"]]), "\"x\""),
        ("colour", json!(1), "colour"),
    ] {
        with(key, value).refuses("verify path.txt p.json", &[cause]);
    }
}
