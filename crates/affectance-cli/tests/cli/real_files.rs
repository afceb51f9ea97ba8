//! Other people's files, which are not part of this repository. To run these tests, put the files
//! that `docs/formats.md` lists in one folder, name it in `AFFECTANCE_REAL_FILES`, and pass
//! `--include-ignored`.

use std::path::Path;

use crate::{Desk, number};

fn real(file: &str) -> Vec<u8> {
    let folder =
        std::env::var("AFFECTANCE_REAL_FILES").expect("AFFECTANCE_REAL_FILES names the folder");
    std::fs::read(Path::new(&folder).join(file)).expect(file)
}

#[test]
#[ignore = "needs the folder named by AFFECTANCE_REAL_FILES"]
fn real_files_give_their_known_values_and_run_the_whole_way() {
    let desk = Desk::new();
    for (file, flags, source, counts, least_m) in [
        ("6tisch-grenoble.k7.gz", "", "0", &[50, 477, 6][..], Some(5.676240)),
        ("tossim-15-15-sparse-mica2-grid.txt", "", "0", &[225, 2840, 7], Some(1146.103167)),
        ("intel-lab-mote_locs.txt", "--range 8.2 --model radio", "1", &[54, 330, 6], Some(4.0)),
        ("freifunk-leipzig-stripped.json", "", "0", &[210, 826, 11], Some(6.0)),
        ("zoo-Cogentco.graphml", "", "0", &[197, 486, 24], Some(3.0)),
        ("iotlab-grenoble-positions.csv", "--range 2", "14-15-92-00-12-91-b2-ce", &[250], None),
    ] {
        desk.write(file, real(file));
        let found = desk.json(&format!("analyze {file} {flags} --source {source} --tree least-m"));
        counts
            .iter()
            .zip(["nodes", "links", "depth"])
            .for_each(|(&count, key)| assert_eq!(found[key], count, "{file}: {key}"));
        assert!(
            least_m.is_none_or(|m| (found["m"].as_f64().unwrap() - m).abs() < 1e-6),
            "{file}: {}",
            found["m"]
        );
        desk.runs_the_whole_way(&format!("{file} {flags}"));
    }
}

#[test]
#[ignore = "needs the folder named by AFFECTANCE_REAL_FILES"]
fn a_pipeline_compiled_on_half_of_a_trace_delivers_on_the_other_half() {
    let (desk, split) = (Desk::new(), "2018-01-12T16:12:21");
    desk.write("trace", real("6tisch-grenoble.k7.gz"));
    for (least, links) in [(0.5, 318), (0.9, 206)] {
        assert_eq!(
            desk.json(&format!("convert trace --min-pdr {least} -o n.json"))["links"],
            links
        );
    }
    assert!(number(&desk.json("schedule trace --pipeline -o s.json")["reliability"]) < 0.01);
    desk.refuses("schedule trace --reliability 0.99 -o s.json", &["\"7\"", "\"35\""]);
    let made = desk.json(&format!(
        "schedule trace --exclude 7,35 --until {split} --pipeline --reliability 0.99 -o s.json"
    ));
    let replayed = desk.json(&format!("replay trace s.json --exclude 7,35 --since {split}"));
    assert!(number(&made["period"]) <= 15.0 && number(&replayed["complete"]) >= 0.98, "{replayed}");
}

#[test]
#[ignore = "needs the folder named by AFFECTANCE_REAL_FILES"]
fn a_trace_without_channels_is_replayed_by_its_ratios() {
    let desk = Desk::new();
    desk.write("trace", real("peach.k7.gz"));
    desk.json("schedule trace --largest-component --reliability 0.99 -o s.json");
    let replayed = desk.json("replay trace s.json --largest-component --packets 1e5");
    assert!(
        replayed["losses"] == "delivery ratios" && number(&replayed["complete"]) >= 0.99,
        "{replayed}"
    );
}

/// The later half of the Grenoble trace, with every third node a source.
const UNSEEN: &str = "trace --exclude 7,35 --since 2018-01-12T16:12:21";
const SOURCES: &str = "--sources 0,3,6,10,13,16,19,22,25,28,31,34,38,41,44,47";

#[test]
#[ignore = "needs the folder named by AFFECTANCE_REAL_FILES"]
fn on_a_trace_mpl_completes_its_packets_and_flood_loses_most() {
    let desk = Desk::new();
    desk.write("trace", real("6tisch-grenoble.k7.gz"));
    let runs = desk.json(&format!(
        "simulate {UNSEEN} {SOURCES} --protocol flood,mpl --effort 0.1 --slots 1e5 --rate 0.05 --drain 2000"
    ));
    let [flood, mpl] = ["flood", "mpl"].map(|name| number(&runs[name]["competitive_throughput"]));
    assert!(flood < 0.5 && mpl >= 0.999, "{flood} and {mpl}");
}

#[test]
#[ignore = "needs the folder named by AFFECTANCE_REAL_FILES"]
fn repair_planned_on_half_of_a_trace_delivers_every_packet_on_the_other_half() {
    let desk = Desk::new();
    desk.write("trace", real("6tisch-grenoble.k7.gz"));
    let seen = UNSEEN.replace("since", "until");
    let plan = desk.json(&format!("frame {seen} {SOURCES} --protocol repair -o p.json"));
    assert!(number(&plan["memory_bytes"]) <= 24_000.0, "{plan}");
    let line =
        format!("simulate {UNSEEN} --protocol repair --frame p.json --slots 1e5 --drain 3000");
    crate::repairing::assert_complete(&desk.json(&format!("{line} --rate 0.18")));
    let light = desk.json(&format!("{line} --rate 0.02"));
    crate::repairing::assert_complete(&light);
    assert!(
        number(&light["latency_mean"]) <= 40.0 && number(&light["latency_p99"]) <= 150.0,
        "{light}"
    );
    assert!(number(&light["transmissions"]) <= 100.0 * number(&light["injected"]), "{light}");
}
