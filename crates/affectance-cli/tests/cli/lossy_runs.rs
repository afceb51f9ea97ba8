//! Simulations under losses and failures.

use serde_json::{Value, json};

use crate::{Desk, number};

const DIAMOND: &str =
    "src,dst,pdr\ns,a,0.8\na,s,0.8\ns,b,0.8\nb,s,0.8\na,c,0.8\nc,a,0.8\nb,c,0.8\nc,b,0.8\n";
const RUN: &str = "simulate diamond.csv --sources s,c --slots 2e4 --rate 0.01 --drain 3000";

pub fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("diamond.csv", DIAMOND);
    desk
}

#[test]
fn mpl_puts_a_whole_comparison_under_the_losses_and_alone_loses_nothing() {
    let desk = desk();
    let all = desk.json(&format!("{RUN} --protocol flood,eager,mpl"));
    for name in ["eager", "flood", "mpl"] {
        let [injected, delivered, lost] =
            ["injected", "delivered", "lost"].map(|key| number(&all[name][key]));
        assert!(
            injected > 150.0 && delivered + lost == injected && (lost == 0.0) == (name == "mpl"),
            "{all}"
        );
        assert!(all[name]["losses"] == "delivery ratios" && all[name]["slots"] == 23_000);
        assert!(number(&all[name]["payload_transmissions"]) <= number(&all[name]["transmissions"]));
    }
    assert_eq!(all["flood"], desk.json(&format!("{RUN} --protocol flood --lossy")));
    let lossless = desk.json(&format!("{RUN} --protocol flood"));
    assert!(lossless["lost"] == 0 && lossless["losses"] == "none" && lossless["nodes"]["b"] == 1.0);
}

#[test]
fn the_token_runs_on_reliable_pipelines_and_delivers_their_share() {
    let run = desk().json(&format!("{RUN} --protocol eager --reliability 0.98 --effort 0.1"));
    assert!(
        number(&run["competitive_throughput"]) > 0.95 && run["assumes"] == "token never lost",
        "{run}"
    );
}

#[test]
fn a_failed_node_is_set_aside_and_cuts_off_those_behind_it() {
    let desk = desk();
    let spared = desk.json(&format!("{RUN} --protocol mpl --fail a@1e4"));
    assert!(number(&spared["delivered"]) == number(&spared["injected"]), "{spared}");
    assert!((0.4..0.6).contains(&number(&spared["nodes"]["a"])));
    desk.write("path.txt", "a b\nb c\n");
    for protocol in ["eager", "flood"] {
        let line = format!(
            "simulate path.txt --sources a --slots 2e4 --rate 0.02 --drain 99 --protocol {protocol}"
        );
        let cut = desk.json(&format!("{line} --fail b@1e4"));
        assert!((0.4..0.6).contains(&(number(&cut["lost"]) / number(&cut["injected"]))), "{cut}");
    }
}

#[test]
fn a_line_of_a_trace_has_its_channel_its_time_and_who_heard() {
    let desk = Desk::new();
    let frame =
        json!({"format": "affectance-frame", "version": 1, "sources": ["a"], "phases": [["a"]]});
    desk.write("f.json", frame.to_string());
    desk.json("simulate @faults/k7-weak.k7 --protocol flood --frame f.json --rate 1 --slots 4 --hopping 15,25,26 --trace t.jsonl");
    let lines: Vec<Value> =
        desk.read("t.jsonl").lines().map(|line| line.parse().unwrap()).collect();
    let first = json!({"slot": 1, "channel": 25, "time": "2020-01-01T00:30:00", "sends": [["a", 0]], "heard": [["a", "b"]]});
    assert_eq!((&lines[0], &lines[2]["channel"], lines.len()), (&first, &json!(15), 4));
    desk.json(
        "simulate @faults/k7-min-pdr.k7 --protocol mpl --sources a --slots 999 --trace t.jsonl",
    );
    assert!(desk.read("t.jsonl").contains("\"summary\"]"));
}

#[test]
fn a_frame_replays_as_it_says_and_its_table_listens_to_what_it_may_overhear() {
    let desk = desk();
    let made = desk.json("frame diamond.csv --sources s,c -o f.json --table t.csv");
    let replayed = desk.json("replay diamond.csv f.json");
    let simulated = desk.json(&format!("{RUN} --protocol flood --lossy --frame f.json"));
    assert!(number(&made["reliability"]) == number(&replayed["complete"]));
    assert!(
        (number(&made["reliability"]) - number(&simulated["competitive_throughput"])).abs() < 0.12
    );
    assert_eq!(
        desk.read("t.csv").matches(",listen,").count() as f64,
        2.0 * number(&made["transmissions"])
    );
}

#[test]
fn a_sweep_plans_on_one_part_of_a_trace_and_runs_on_the_other() {
    let desk = Desk::new();
    let settings = "protocols = ['flood', 'mpl']\nslots = 2e4\nrates = [0.02]\ndrain = 500\n[mpl]\ncontrol_expirations = 0\n";
    desk.write(
        "t.k7",
        std::fs::read(affectance_testkit::fixtures::path("faults/k7-last-burst.k7")).unwrap(),
    );
    let network =
        "[[networks]]\nfile = 't.k7'\nsources = ['a']\nunseen_from = '2020-01-01T00:30:00'\n";
    desk.write("sweep.toml", format!("{settings}{network}")).json("sweep sweep.toml -o out");
    let runs = desk.read("out/runs.csv");
    let mut rows = runs.lines().map(|line| line.split(',').collect::<Vec<&str>>());
    let column = rows.next().unwrap().iter().position(|&name| name == "coverage").unwrap();
    // The link has 1 in the first part, and 0.1 in the second.
    let coverage: Vec<f64> = rows.map(|row| row[column].parse().unwrap()).collect();
    assert!(
        coverage.len() == 2 && coverage.iter().all(|share| (0.04..0.4).contains(share)),
        "{runs}"
    );
}

#[test]
fn an_option_that_a_run_would_not_use_is_refused() {
    let desk = desk();
    desk.write("plain.txt", "a b\n");
    desk.write("empty.toml", "slots = 9\n[[networks]]\nfile = 'plain.txt'\nsources = []\n");
    desk.refuses("sweep empty.toml -o out", &["sources"]);
    desk.refuses("simulate plain.txt --slots 9 --lossy", &["--lossy needs losses"]);
    desk.refuses("replay @faults/k7-weak.k7 @faults/once.json --hopping 11,27", &["27"]);
    for (flags, cause) in [
        ("--hopping 11", "needs a trace"),
        ("--protocol flood --reliability 0.9", "--reliability is for"),
        ("--protocol mpl --period 9", "--period is for"),
        ("--protocol flood --tree first", "--tree is for"),
        ("--mpl data_k=2", "--protocol mpl"),
        ("--protocol mpl --mpl data_k=0", "data_k must be"),
        ("--protocol mpl --mpl k=1", "unknown field"),
        ("--lossy --engine round", "--engine slot"),
        ("--drain 5 --engine round", "--engine slot"),
        ("--fail a", "NODE@SLOT"),
        ("--fail z@3", "\"z\""),
        ("--fail a@10", "no such slot"),
        ("--fail a@1 --fail a@2", "twice"),
    ] {
        desk.refuses(&format!("simulate diamond.csv --slots 9 {flags}"), &[cause]);
    }
}
