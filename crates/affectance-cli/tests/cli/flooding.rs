//! Frames, and flooding over them.

use serde_json::json;

use crate::{Desk, number};

const NETWORK: &str = "@networks/sinr-32.json --effort 0.05";

#[test]
fn a_frame_is_written_verified_drawn_and_run() {
    let desk = Desk::new();
    let made = desk.json(&format!("frame {NETWORK} --sources 0,9,20 --fade-margin-db 0.1 --lock-db -5 -o f.json --table t.csv --svg f.svg"));
    let checked =
        desk.json("verify @networks/sinr-32.json f.json --fade-margin-db 0.1 --lock-db -5");
    assert!(
        ["period", "hops", "lone_latency"]
            .iter()
            .all(|&key| number(&checked[key]) == number(&made[key])),
        "{checked}"
    );
    assert!(
        desk.read("t.csv").contains("listen") && desk.read("f.svg").contains("Frame for 3 sources")
    );
    let run = desk.json(
        "simulate @networks/sinr-32.json --protocol flood --frame f.json --slots 2e4 --rate 0.02",
    );
    assert_eq!((&run["sources"], &run["period"]), (&json!(["0", "9", "20"]), &made["period"]));
    assert!(
        number(&run["latency_max"]) <= number(&run["latency_bound"]) && run.get("rounds").is_none()
    );
    assert_eq!(desk.json(&format!("frame {NETWORK} --period 12"))["period"], 12);
}

#[test]
fn an_own_frame_is_traced_in_the_order_of_injection_or_its_fault_explained() {
    let desk = Desk::new();
    let frame = |phases| {
        json!({"format": "affectance-frame", "version": 1, "sources": ["a", "c"], "phases": phases})
            .to_string()
    };
    desk.write("path.txt", "a b\nb c\n").write("in.csv", "slot,source\n2,a\n3,c\n");
    desk.write("good.json", frame(json!([["a"], ["b"], ["c"]])))
        .write("bad.json", frame(json!([["a", "c"], ["b"]])));
    desk.json("simulate path.txt --protocol flood --frame good.json --injections in.csv --slots 5 --trace t.jsonl");
    let expected = "{\"slot\": 3, \"sends\": [[\"c\", 1]]}\n{\"slot\": 4, \"sends\": [[\"a\", 0]]}\n{\"slot\": 5, \"sends\": [[\"b\", 0]]}\n";
    assert_eq!(desk.read("t.jsonl"), expected);

    let verdict = desk.run("verify path.txt bad.json --json");
    let reason =
        serde_json::from_slice::<serde_json::Value>(&verdict.stdout).unwrap()["reason"].to_string();
    assert!(
        verdict.status.code() == Some(1) && reason.contains("chiefly from \\\"c\\\""),
        "{reason}"
    );
    desk.write("later.json", frame(json!([["a"]])).replace("\"version\":1", "\"version\":3"));
    for (line, cause) in [
        ("simulate path.txt --slots 9 --protocol flood --frame bad.json", "miss 2 of the nodes"),
        ("simulate path.txt --slots 9 --frame good.json", "--protocol flood"),
        ("simulate path.txt --slots 9 --protocol flood --engine round", "--engine slot"),
        ("simulate path.txt --slots 9 --protocol flood,flood", "each once"),
        ("simulate path.txt --slots 9 --protocol flood --backlog 1e18", "backlog"),
        ("frame path.txt --sources a,c --period 2", "proven bound"),
        ("frame path.txt --sources a,c --directed", "source \"c\" cannot reach"),
        ("verify path.txt later.json", "version 3"),
    ] {
        desk.refuses(line, &[cause]);
    }
}

#[test]
fn protocols_side_by_side_get_the_same_injections() {
    let desk = Desk::new();
    let line = format!("simulate {NETWORK} --slots 3e4 --rate 0.03 --policy next");
    let all = desk.json(&format!("{line} --protocol mbtf,eager,flood"));
    assert_eq!(all["mbtf"], desk.json(&line));
    assert!(
        number(&all["eager"]["injected"]) == number(&all["mbtf"]["injected"])
            && number(&all["flood"]["injected"]) == number(&all["mbtf"]["injected"])
    );
    let latency =
        ["flood", "eager", "mbtf"].map(|name| all[name]["latency_mean"].as_f64().unwrap());
    assert!(latency.is_sorted(), "{latency:?}");
}

#[test]
fn a_sweep_floods_once_whatever_its_methods() {
    let desk = Desk::new();
    let sweep = "protocols = ['eager', 'flood']\nmethods = ['labst', 'compiled']\nslots = 2000\neffort = 0.05\n[[networks]]\nfamily = 'grid'\nnodes = [9, 16]\n";
    desk.write("sweep.toml", sweep).json("sweep sweep.toml -o out");
    let runs = desk.read("out/runs.csv");
    assert_eq!(
        [",compiled,flood,", ",eager,"].map(|setting| runs.matches(setting).count()),
        [2, 4],
        "{runs}"
    );
}
