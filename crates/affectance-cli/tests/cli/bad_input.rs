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
