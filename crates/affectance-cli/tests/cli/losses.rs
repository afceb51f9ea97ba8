//! Lossy links, from a file to a replay.

use crate::{Desk, number, stderr};

const LADDER: &str =
    "src,dst,pdr\ns,a,0.7\ns,b,0.7\na,c,0.6\nb,c,0.6\nc,d,0.8\nd,c,0.9\nc,a,1\na,s,1\nb,s,1\n";

#[test]
fn a_plain_schedule_says_that_it_is_poor_and_a_reliable_one_delivers() {
    let desk = Desk::new();
    desk.write("lossy.csv", LADDER);
    assert!(
        stderr(&desk.run("schedule lossy.csv --pipeline -o plain.json")).contains("--reliability")
    );
    let plain = desk.json("schedule lossy.csv --pipeline -o plain.json");
    assert!((plain["reliability"].as_f64().unwrap() - 0.7 * 0.7 * 0.6 * 0.8).abs() < 0.02);

    desk.json("convert lossy.csv -o lossy.json");
    desk.json(
        "schedule lossy.json --pipeline --reliability 0.95 --effort 0.1 -o s.json --table t.csv",
    );
    assert_eq!(desk.json("verify lossy.csv s.json")["valid"], true);
    let replayed = desk.json("replay lossy.csv s.json --packets 1e5 --seed 5");
    let [complete, coverage] = ["complete", "coverage"].map(|key| replayed[key].as_f64().unwrap());
    assert!(0.95 < complete && complete < coverage && replayed["nodes"]["s"] == 1.0, "{replayed}");
    let table = desk.read("t.csv");
    assert!(
        table.lines().filter(|row| row.starts_with("d,") && row.contains("listen")).count() > 1,
        "{table}"
    );
    let at_period = desk.json("schedule lossy.csv --period 17 --reliability 0.95 --effort 0.1");
    assert!(at_period["period"] == 17 && number(&at_period["reliability"]) > 0.95, "{at_period}");
    assert!(stderr(&desk.run("simulate lossy.csv --slots 100 --sources s")).contains("lossless"));
}

#[test]
fn a_fade_margin_holds_where_headroom_does_not() {
    let (desk, network) = (Desk::new(), "line.csv --range 10");
    let rows: String =
        (0..9).map(|node| format!("n{node},{},0\n", 4.99 * f64::from(node))).collect();
    desk.write("line.csv", format!("name,x,y\n{rows}"));
    for (flag, holds) in [("--headroom 0.9", false), ("--fade-margin-db 3", true)] {
        desk.json(&format!("schedule {network} {flag} -o s.json"));
        let checked = desk.run(&format!("verify {network} s.json --fade-margin-db 3"));
        assert_eq!(checked.status.code(), Some(i32::from(!holds)), "{flag}");
    }
    desk.refuses(
        &format!("schedule {network} --fade-margin-db 10 -o s.json"),
        &["--fade-margin-db"],
    );
}

#[test]
fn locking_radios_and_the_disk_model_run_the_whole_way() {
    let desk = Desk::new();
    desk.runs_the_whole_way("@networks/sinr-32.json --lock-db -5");
    let rows: String =
        (0..16).map(|node| format!("n{node},{},{}\n", node % 4 * 50, node / 4 * 50)).collect();
    desk.write("grid.csv", format!("name,x,y\n{rows}"));
    desk.runs_the_whole_way("grid.csv --model disk --range 50 --interference-range 100");
}

#[test]
fn what_cannot_be_done_under_losses_is_refused_with_its_cause() {
    let desk = Desk::new();
    desk.write("lossy.csv", LADDER).write("plain.txt", "a b\nb c\n");
    desk.json("schedule lossy.csv -o s.json");
    for (line, cause) in [
        ("schedule plain.txt --reliability 0.9 -o x.json", "no delivery ratios"),
        ("schedule lossy.csv --reliability 1 -o x.json", "0.99999"),
        ("schedule lossy.csv --reliability 0.9 --method labst -o x.json", "compiled"),
        ("replay lossy.csv s.json --fading-db 4", "fading"),
        ("replay lossy.csv s.json --packets 0", "packets"),
        ("replay lossy.csv s.json --exclude c", "\"c\""),
        ("analyze plain.txt --lock-db -5", "lock"),
    ] {
        desk.refuses(line, &[cause]);
    }
}
