//! Bad input exits with 2 and names its cause.

use crate::Desk;

#[test]
fn bad_flags_are_refused() {
    let desk = Desk::new();
    desk.write("net", "a b\nb c\n").write("late", "5,c\n");
    for (line, cause) in [
        ("analyze missing.json", "missing.json"),
        ("analyze net --source z", "unknown node \"z\""),
        ("analyze net --model hop-decay", "--degradation-distance"),
        ("analyze net --model sinr", "--range"),
        ("analyze net --format xls", "unknown format"),
        ("simulate net --slots 9 --rate 1.5", "from 0 to 1"),
        ("simulate net --slots 9 --rate -1", "from 0 to 1"),
        ("simulate net --slots 2.5", "whole number"),
        ("simulate net --slots 1e19 --engine round", "1e18"),
        ("simulate net --slots 1e11", "--engine round"),
        ("simulate net --slots 9 --method paper", "--engine round"),
        ("simulate net --slots 9 --engine round --trace t", "--engine slot"),
        ("simulate net --slots 9 --sources a,a", "twice"),
        ("simulate net --slots 9 --sources a --injections late", "not among --sources"),
        ("schedule net --headroom 1", "below 1"),
        ("schedule net --effort -1", "effort"),
        ("schedule net -o nowhere/s.json", "nowhere/s.json"),
        (
            "schedule @counterexamples/diluted-k.json --method labst --contention paper",
            "no progress",
        ),
        ("generate gnp --nodes 9 --model sinr -o x", "no positions"),
        ("generate path --nodes 0 -o x", "no nodes"),
    ] {
        desk.refuses(line, &[cause]);
    }
}

#[test]
fn a_disconnected_network_is_told_its_components_and_its_ways_out() {
    let desk = Desk::new();
    desk.write("apart", "id x y\na 0 0\nb 1 0\nc 5 0\nd 6 0\ne 7 0\n").write("out.json", "old");
    let causes =
        ["cannot reach 3", "\"c\"", "sizes 3, 2", "--largest-component", "--range 4.00001"];
    for command in ["analyze", "schedule -o out.json", "simulate --slots 9 --sources a"] {
        desk.refuses(&format!("{command} apart --range 1.5"), &causes);
    }
    assert_eq!(desk.read("out.json"), "old");
    desk.refuses("analyze apart --range 4", &["disconnected"]);
    assert_eq!(desk.json("analyze apart --range 4.00001")["nodes"], 5);
    assert_eq!(desk.json("analyze apart --range 1.5 --largest-component")["nodes"], 3);
}

#[test]
fn an_output_that_would_destroy_something_is_refused_before_any_work() {
    let desk = Desk::new();
    desk.write("x.csv", "a,b\nb,c\n").write("late", "5,c\n");
    std::fs::hard_link(desk.path("x.csv"), desk.path("alias")).unwrap();
    std::fs::create_dir(desk.path("sub")).unwrap();
    let commands = [
        "schedule x.csv -o",
        "schedule x.csv --table",
        "schedule x.csv --svg",
        "analyze x.csv --svg",
        "simulate x.csv --slots 9 --trace",
    ];
    for command in commands {
        for (output, cause) in [
            ("x.csv", "also an input"),
            ("sub/../x.csv", "also an input"),
            ("alias", "also an input"),
            ("nowhere/out", "folder nowhere does not exist"),
            ("sub", "is a folder"),
        ] {
            let refusal = desk.run(&format!("{command} {output}"));
            crate::assert_refused(&refusal, &[cause]);
            assert!(!crate::stderr(&refusal).contains("read edge list"));
        }
    }
    desk.refuses("simulate x.csv --slots 9 --injections late --trace late", &["also an input"]);
    desk.refuses("schedule x.csv -o new --table ./new", &["two outputs"]);
    desk.refuses("schedule x.csv -o - --table -", &["two outputs"]);
    desk.refuses("schedule x.csv --table new -o nowhere/s.json", &["nowhere"]);
    desk.refuses("convert x.csv -o x.csv --to json", &["also an input"]);
    let mut piped = desk.command("schedule - --table x.csv");
    piped.stdin(std::fs::File::open(desk.path("x.csv")).unwrap());
    crate::assert_refused(&piped.output().unwrap(), &["also an input"]);
    assert!(desk.read("x.csv") == "a,b\nb,c\n" && !desk.path("new").exists());

    desk.json("generate disk --nodes 9 --model sinr -o own.json");
    desk.json("convert own.json -o own.json");
    desk.refuses("convert own.json -o own.json --model radio", &["also an input"]);
}

#[test]
fn a_misspelt_key_or_a_damaged_injection_is_never_passed_over() {
    let desk = Desk::new();
    desk.refuses(
        "verify @faults/edges.csv @faults/schedule-misspelt-period.json",
        &["unknown field `Period`"],
    );
    let simulate = "simulate @faults/edges.csv --slots 9 --injections @faults/injections";
    desk.refuses(&format!("{simulate}-count.csv"), &["line 2", "\"count\""]);
    desk.refuses(&format!("{simulate}-error-cell.csv"), &["line 3", "#REF!"]);
    desk.json("convert @faults/edges.csv --directed -o net.json");
    desk.write("net.json", desk.read("net.json").replace("directed", "Directed"));
    desk.refuses("analyze net.json", &["unknown key \"Directed\""]);
}

#[test]
fn each_optional_key_of_a_network_is_known_and_is_refused_in_upper_case() {
    let network = r#"{"format": "affectance-network", "version": 3, "nodes": ["a", "b"],
        "links": [["a", "b"]], "directed": false, "model": {"kind": "radio"},
        "delivery": [["a", "b", 0.5], ["b", "a", 0.5]], "transmit_ratio": 0.9}"#;
    let desk = Desk::new();
    let output = desk.write("net.json", network).run("analyze net.json");
    let said = crate::stderr(&output);
    assert!(output.status.success() && !said.contains("unknown key"), "{said}");
    for key in ["links", "directed", "delivery", "transmit_ratio"] {
        desk.write("net.json", network.replace(key, &key.to_uppercase()))
            .refuses("analyze net.json", &["unknown key", &key.to_uppercase()]);
    }
}

#[test]
fn nodes_at_one_position_are_pointed_to_a_model_that_allows_it() {
    let (desk, line) = (Desk::new(), "convert @inputs/latlon-same-spot.csv --range 600 -o n.json");
    desk.refuses(line, &["same position", "--model radio"]);
    assert_eq!(desk.json(&format!("{line} --model radio"))["links"], 8);
}

#[test]
fn a_page_is_refused_before_any_work_if_it_cannot_be_shown() {
    let desk = Desk::new();
    desk.json("generate grid --nodes 5041 -o large.json");
    for command in ["schedule", "frame", "simulate --slots 9"] {
        desk.refuses(&format!("{command} large.json --html page.html"), &["nodes on a page"]);
        desk.refuses(&format!("{command} large.json --html large.json"), &["large.json", "input"]);
    }
    let by_rounds = "simulate @faults/edges.csv --slots 9 --engine round --html page.html";
    desk.refuses(by_rounds, &["--engine slot"]);
    assert!(!desk.path("page.html").exists());
}
