//! Each command's results.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::{Desk, stderr};

#[test]
fn one_node_two_nodes_a_path_and_a_star_all_work() {
    let desk = Desk::new();
    desk.json("generate path --nodes 1 -o one.json");
    desk.write("two.txt", "a b\n")
        .write("path.txt", "a b\nb c\nc d\nd e\n")
        .write("star.txt", "h a\nh b\nh c\nh d\n");
    for network in ["one.json", "two.txt", "path.txt", "star.txt"] {
        desk.runs_the_whole_way(network);
        assert_eq!(
            desk.json(&format!("analyze {network} --tree exact --svg tree.svg"))["objective"],
            0.0
        );
        desk.json(&format!("schedule {network} --pipeline --svg slots.svg --table nodes.csv"));
        assert!(
            desk.json(&format!(
                "simulate {network} --slots 1e9 --rate 1 --method paper --engine round"
            ))["delivered"]
                .as_u64()
                > Some(0)
        );
    }
}

#[test]
fn analyze_has_the_published_keys() {
    let found = Desk::new().json("analyze @counterexamples/rank-bound.json");
    let expected = json!({
        "nodes": 5, "links": 8, "depth": 2, "k": 0.5, "k_layer": 0.5, "k_link": 1.0, "m": 1.0, "max_rank": 2, "h": 3,
        "parent": {"a": "s", "b": "s", "x": "a", "y": "b"}, "rank": {"s": 2, "a": 2, "b": 1, "x": 1, "y": 1},
        "objective": 1.0 / 5_f64.log2() + 0.5, "objective_lower_bound": 1.0 / 5_f64.log2() + 0.5,
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(&found[key], value, "{key}"));
}

#[test]
fn an_invalid_schedule_exits_with_1_and_its_reason() {
    let desk = Desk::new();
    desk.write("bad.json", r#"{"format":"affectance-schedule","version":1,"source":"s","period":null,"slots":[["s"],["a","b"]]}"#);
    let output = desk.run("verify @counterexamples/rank-bound.json bad.json --json");
    let verdict: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &verdict["valid"]), (Some(1), &json!(false)));
    assert!(verdict["reason"].as_str().unwrap().contains(r#"in slot 2 the link "a" -> "x""#));
    assert_eq!(verdict["violation"]["interferers"], json!([{"node": "b", "affectance": 1.0}]));
}

#[test]
fn headroom_is_kept_and_can_be_verified() {
    let desk = Desk::new();
    let margin = |line: &str| desk.json(line)["margin"].as_f64().unwrap();
    assert!(margin("schedule @networks/sinr-64.json --pipeline -o tight.json") > 0.6);
    assert!(margin("schedule @networks/sinr-64.json --pipeline --headroom 0.4 -o safe.json") < 0.6);
    assert!(margin("verify @networks/sinr-64.json safe.json --headroom 0.4") < 0.6);
    assert_eq!(
        desk.run("verify @networks/sinr-64.json tight.json --headroom 0.4").status.code(),
        Some(1)
    );
}

#[test]
fn the_same_seed_gives_the_same_bytes_on_any_number_of_threads() {
    let desk = Desk::new();
    for line in [
        "analyze @networks/sinr-400.json --json",
        "schedule @networks/disk-hop4-400.json --method labst --pipeline -o -",
        "simulate @networks/sinr-32.json --slots 2000 --trace -",
    ] {
        let [one, four] = ["1", "4"].map(|threads| {
            desk.command(line).env("RAYON_NUM_THREADS", threads).output().unwrap().stdout
        });
        assert!(one == four && !one.is_empty(), "{line}");
    }
    assert_ne!(
        desk.run("generate gnp --nodes 30 -o -").stdout,
        desk.run("generate gnp --nodes 30 -o - --seed 2").stdout
    );
}

/// A change here changes every published seeded result.
#[test]
fn seeded_results_are_pinned() {
    let desk = Desk::new();
    assert_eq!(desk.json("generate overlapped-trees --nodes 64 -o trees.json")["links"], 230);
    let counts = |engine: &str| {
        let run = desk.json(&format!(
            "simulate trees.json --method labst --tree first --slots 1e6 --engine {engine}"
        ));
        ["injected", "delivered", "schedule_length", "pipeline_delay"]
            .map(|key| run[key].as_u64().unwrap())
    };
    assert_eq!([counts("slot"), counts("round")], [[12543, 11451, 93, 80], [12787, 11715, 93, 80]]);
}

#[test]
fn a_recorded_trace_runs_on_both_engines_and_stuck_packets_are_explained() {
    let desk = Desk::new();
    desk.write("path.txt", "a b\nb c\nc d\n").write("injections.csv", "slot,source\n1,a\n");
    let line = "simulate path.txt --slots 6 --injections injections.csv";
    assert!(stderr(&desk.run(line)).contains("--protocol eager"));
    for rest in ["--engine round", "--trace trace.jsonl"] {
        assert_eq!(desk.json(&format!("{line} --protocol eager {rest}"))["delivered"], 1);
    }
    let trace: Vec<Value> =
        desk.read("trace.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        (&trace[1], &trace[3]),
        (&json!({"slot": 2, "sends": [["b", 0]]}), &json!({"slot": 4, "sends": [["a", "token"]]}))
    );
}

#[test]
fn names_stay_text_in_drawings() {
    let desk = Desk::new();
    desk.write("odd.csv", "from,to\n\"<b>&\"\"x\"\"\",=1+1\n=1+1,\u{7}\n");
    for command in ["analyze", "schedule"] {
        desk.json(&format!("{command} odd.csv --svg picture.svg"));
        let text = desk.read("picture.svg");
        let picture = roxmltree::Document::parse(&text).unwrap();
        assert!(
            picture.descendants().any(|element| element.text() == Some("<b>&\"x\""))
                && !picture.descendants().any(|element| element.has_tag_name("b"))
        );
    }
}

#[test]
fn standard_input_is_read_and_a_closed_pipe_ends_quietly() {
    let desk = Desk::new();
    desk.write("edges", "a b\n");
    let converted = desk
        .command("convert - -o - --to dot")
        .stdin(File::open(desk.path("edges")).unwrap())
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&converted.stdout).contains(r#""a" -- "b";"#));
    for line in ["generate path --nodes 100000 -o -", "simulate edges --slots 1e9 --trace -"] {
        let mut child =
            desk.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && !stderr(&output).contains("error"),
            "{}",
            stderr(&output)
        );
    }
}

#[test]
fn a_proof_settles_what_the_compiler_leaves_open() {
    let desk = Desk::new();
    let figures = |flags: &str| {
        let made = desk.json(&format!("schedule @networks/sinr-64.json {flags} -o s.json"));
        assert_eq!(desk.json("verify @networks/sinr-64.json s.json")["valid"], true);
        serde_json::json!([made["length"], made["lower_bound"], made["optimal"]])
    };
    assert_eq!(figures("--effort 0")[2], false);
    assert_eq!(figures("--effort 0 --prove"), serde_json::json!([8, 8, true]));
    assert_eq!(desk.json("schedule @networks/sinr-64.json --period 7")["period"], 7);
    desk.refuses("schedule @networks/sinr-64.json --period 2", &["must be from 3"]);
    desk.refuses("schedule @networks/sinr-64.json --prove --period 7", &["--prove"]);
}
