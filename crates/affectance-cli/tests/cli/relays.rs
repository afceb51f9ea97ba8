//! `--no-relay` and `--fewest-relays`.

use serde_json::{Value, json};

use crate::repairing::assert_complete;
use crate::{Desk, number};

/// A ring, in which `battery` is the short way from `s` to `t`.
fn desk() -> Desk {
    let desk = Desk::new();
    let pairs = [("s", "battery"), ("battery", "t"), ("t", "b"), ("b", "a"), ("a", "s")];
    let rows: String = pairs
        .iter()
        .map(|(one, other)| format!("{one},{other},0.9\n{other},{one},0.9\n"))
        .collect();
    desk.write("ring.csv", format!("from,to,pdr\n{rows}"));
    desk
}

/// How many packets `battery` sends in the trace.
fn sent_by_battery(desk: &Desk) -> usize {
    let lines = desk.read("t.jsonl");
    let slots = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let count = |slot: Value| {
        slot["sends"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|send| send[0] == "battery" && !send[1].is_string())
            .count()
    };
    slots.map(count).sum()
}

#[test]
fn under_every_protocol_a_barred_source_sends_its_own_packets_and_no_others() {
    let desk = desk();
    for protocol in ["eager", "flood", "flood --lossy", "mpl", "repair --effort 0.02"] {
        for (origin, is_own) in [("s", false), ("battery", true)] {
            desk.write(
                "injections.csv",
                (1..20).map(|packet| format!("{},{origin}\n", 100 * packet)).collect::<String>(),
            );
            let run = desk.json(&format!(
                "simulate ring.csv --protocol {protocol} --sources s,battery --no-relay battery --injections injections.csv --slots 6000 --trace t.jsonl"
            ));
            assert_eq!(sent_by_battery(&desk) > 0, is_own, "{protocol}");
            if protocol == "flood --lossy" {
                assert!(number(&run["delivered"]) + number(&run["lost"]) == 19.0, "{run}");
            } else {
                assert_complete(&run);
            }
        }
    }
}

#[test]
fn verify_refuses_each_kind_of_plan_in_which_a_barred_node_relays() {
    let desk = desk();
    for command in [
        "schedule --source s",
        "schedule --source s --method labst",
        "frame --sources s,battery",
        "frame --sources s,t --protocol repair --effort 0.02",
    ] {
        let made = desk.json(&format!("{command} ring.csv --no-relay battery -o p.json"));
        assert!(!made["relays"].as_array().unwrap().contains(&json!("battery")), "{made}");
        assert_eq!(desk.json("verify ring.csv p.json --no-relay battery")["valid"], true);
        let verdict = desk.run("verify ring.csv p.json --no-relay a");
        assert!(
            verdict.status.code() == Some(1)
                && String::from_utf8_lossy(&verdict.stdout).contains("\"a\" must not relay"),
            "{command}"
        );
        desk.refuses(
            &format!("{command} ring.csv --no-relay battery,a -o p.json"),
            &["\"t\"", "would mend"],
        );
        desk.refuses(
            &format!("{command} ring.csv --no-relay nobody -o p.json"),
            &["--no-relay", "\"nobody\""],
        );
    }
    desk.refuses(
        "simulate ring.csv --protocol repair --frame p.json --slots 9 --no-relay a",
        &["\"a\" must not relay"],
    );
}

#[test]
fn a_file_can_bar_a_node_and_convert_keeps_that() {
    let desk = Desk::new();
    desk.write(
        "n.dot",
        "graph { s -- battery -- t -- b -- a -- s; battery [relay=false]; a [relay=yes] }",
    );
    for file in ["n.json", "n.graphml", "again.dot"] {
        desk.json(&format!("convert n.dot -o {file}"));
        assert_eq!(
            desk.json(&format!("schedule {file} --source s -o p.json"))["relays"],
            json!(["b", "a"]),
            "{file}"
        );
    }
    desk.write("places.csv", "name,x,y,relay\ns,0,0,1\nbattery,1,0,0\nt,2,0,1\n");
    desk.refuses(
        "schedule places.csv --range 1.5 -o p.json",
        &["node \"battery\" relay would mend"],
    );
    desk.write("odd.dot", "graph { s -- t; t [relay=perhaps] }")
        .refuses("analyze odd.dot", &["relay", "perhaps"]);
}

#[test]
fn the_fewest_relays_still_meet_the_other_demands() {
    let desk = Desk::new();
    // The hub alone would do, over links that need many repeats.
    desk.write(
        "n.csv",
        "from,to,pdr\ns,hub,0.9\ns,a,1\ns,b,1\nhub,x,0.2\nhub,y,0.2\na,x,1\nb,y,1\n",
    );
    let plan = |flags: &str| {
        desk.json(&format!(
            "schedule n.csv --pipeline --reliability 0.9 --effort 0.1 {flags} -o p.json"
        ))
    };
    let fewest = plan("--fewest-relays");
    assert!(
        fewest["relays"] == json!(["hub"])
            && number(&fewest["reliability"]) >= 0.9
            && number(&fewest["period"]) > 10.0,
        "{fewest}"
    );
    assert_eq!(plan("--fewest-relays --period 4")["relays"], json!(["a", "b"]));
    assert_eq!(plan("--fewest-relays --no-relay hub")["relays"], json!(["a", "b"]));
    desk.refuses("schedule n.csv --fewest-relays --prove -o p.json", &["--fewest-relays"]);

    let ring = self::desk();
    let made = ring.json(
        "frame ring.csv --protocol repair --sources s,t --effort 0.02 --fewest-relays -o p.json",
    );
    assert_eq!(made["relays"].as_array().unwrap().len(), 3, "{made}");
    assert_complete(&ring.json(
        "simulate ring.csv --protocol repair --frame p.json --slots 2e4 --rate 0.05 --drain 2000",
    ));
}
