//! Each printed figure is that of the file that was read, and of the plan that is written.

use crate::{Desk, number, stderr};

fn stdout(desk: &Desk, line: &str) -> String {
    String::from_utf8(desk.run(line).stdout).unwrap()
}

#[test]
fn coojas_one_draw_for_all_receivers_is_kept_in_every_format() {
    let desk = Desk::new();
    // Node 1 sends twice, and then each of its three neighbours three times.
    let slots = [1, 1, 2, 3, 4, 2, 3, 4, 2, 3, 4].map(|node| [node.to_string()]);
    let schedule = serde_json::json!({"format": "affectance-schedule", "version": 1, "source": "1", "period": null, "slots": slots});
    desk.write("s.json", schedule.to_string());
    for file in ["n.json", "n.graphml", "n.dot"] {
        desk.json(&format!("convert @faults/cooja-tx-ratio.csc -o {file}"));
    }
    for file in
        ["@faults/cooja-tx-ratio.csc", "n.json", "n.graphml", "n.dot", "n.json --model radio"]
    {
        let complete = number(&desk.json(&format!("replay {file} s.json"))["complete"]);
        assert!((complete - 0.96).abs() < 0.008, "{file}: {complete}");
    }
    assert!(desk.read("n.json").contains("\"version\":3"));
    desk.json("schedule n.json --reliability 0.99 --effort 0.1 -o s.json");
    assert!(desk.read("s.json").matches("[\"1\"]").count() >= 3);
}

#[test]
fn a_traces_last_burst_counts_as_much_as_the_others() {
    let made = Desk::new().json("schedule @faults/k7-last-burst.k7");
    assert!((number(&made["reliability"]) - 0.55).abs() < 0.02, "{made}");
}

#[test]
fn a_trace_is_replayed_as_its_flags_read_it() {
    let desk = Desk::new();
    let reaches = |node: &str, line: &str| {
        number(&desk.json(&format!("replay {line} @faults/once.json"))["nodes"][node])
    };
    assert!((reaches("c", "@faults/k7-min-pdr.k7") - 0.4).abs() < 0.02);
    assert_eq!(reaches("c", "@faults/k7-min-pdr.k7 --min-pdr 0.5"), 0.0);
    assert_eq!(reaches("b", "@faults/k7-oneway.k7"), 0.0);
    assert!((reaches("b", "@faults/k7-oneway.k7 --undirected") - 0.9).abs() < 0.02);
    assert!((reaches("c", "@faults/k7-weak.k7 --hopping 11") - 0.05).abs() < 0.01);
    assert_eq!(reaches("c", "@faults/k7-weak.k7 --hopping 12,13"), 0.0);
    let remodelled = desk.json("replay @faults/k7-min-pdr.k7 @faults/once.json --model radio");
    assert_eq!(remodelled["losses"], "delivery ratios");
}

#[test]
fn a_weak_link_is_not_called_hopeless() {
    let desk = Desk::new();
    // 512 tries give 0.8 here, and about 600 give 0.85.
    let made = desk.json("schedule @faults/k7-weak.k7 --reliability 0.85 --effort 0.001");
    assert!(number(&made["length"]) > 512.0 && number(&made["reliability"]) > 0.85, "{made}");
    desk.refuses(
        "schedule @faults/k7-weak.k7 --reliability 0.85 --hopping 12",
        &["however often", "\"c\" gets 0.0000"],
    );
}

#[test]
fn a_share_with_losses_never_prints_as_1() {
    let desk = Desk::new();
    desk.write("good.csv", "src,dst,pdr\na,b,0.99998\nb,a,1\n");
    let replayed = stdout(&desk, "replay good.csv @faults/once.json --packets 4e5");
    assert!(replayed.contains("every node  0.9999") && !replayed.contains("1.0000"), "{replayed}");
    let run = stdout(
        &desk,
        "simulate good.csv --protocol flood --lossy --sources a --rate 1 --slots 4e5",
    );
    assert!(
        run.lines().any(|line| line.starts_with("competitive") && line.contains("0.9999")),
        "{run}"
    );
}

#[test]
fn a_length_covers_every_slot_that_the_table_listens_in() {
    let desk = Desk::new();
    for line in [
        "@faults/table-vs-figure.csv --reliability 0.9995 --effort 0.1",
        "@faults/length-below-bound.csv --range 10 --fade-margin-db 3 --prove",
        "@faults/length-below-bound.csv --range 10 --fade-margin-db 3",
    ] {
        let output = desk.run(&format!("schedule {line} --table t.csv"));
        assert!(output.status.success(), "{}", stderr(&output));
        let (made, table) = (desk.json(&format!("schedule {line}")), desk.read("t.csv"));
        let slots =
            table.lines().skip(1).map(|row| row.split(',').nth(1).unwrap().parse::<u64>().unwrap());
        assert_eq!(made["length"], slots.max().unwrap(), "{line}");
        assert!(number(&made["lower_bound"]) <= number(&made["length"]));
    }
}
