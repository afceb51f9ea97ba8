//! `sweep`, `merge` and `reproduce`.

use std::collections::BTreeMap;
use std::process::Stdio;

use crate::{Desk, number};

const CONFIG: &str = r#"
methods = ["labst", "compiled"]
protocols = ["mbtf", "eager"]
rates = [0.05, "1/delta"]
repetitions = 5
slots = 1e4
engine = "slot"
checkpoints = 3
effort = 0.1

[[networks]]
family = "disk"
nodes = [8, 12]
model = "sinr"

[[networks]]
file = "ring.csv"
range = 1.2
sources = ["a", 3]
"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("sweep.toml", CONFIG).write("ring.csv", "id,x,y\na,0,0\nb,1,0\n3,1,1\nd,0,1\n");
    desk
}

fn tables(desk: &Desk, folder: &str) -> [String; 3] {
    ["runs", "summary", "series"].map(|name| desk.read(&format!("{folder}/{name}.csv")))
}

fn rows(table: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn shards_and_a_killed_sweep_give_the_same_bytes_as_one_process() {
    let desk = desk();
    assert_eq!(desk.json("sweep sweep.toml -o whole")["runs"], 120);
    let whole = tables(&desk, "whole");

    desk.json("sweep sweep.toml -o split --shard 3/3");
    desk.json("sweep sweep.toml -o split --shard 1/3");
    desk.refuses("merge split", &["2/3"]);
    desk.json("sweep sweep.toml -o split --shard 2/3");
    desk.json("merge split");
    assert!(tables(&desk, "split") == whole);

    let mut child = desk
        .command("sweep sweep.toml -o killed")
        .stderr(Stdio::null())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while child.try_wait().unwrap().is_none()
        && std::fs::metadata(desk.path("killed/parts/shard-1-of-1.jsonl"))
            .map_or(0, |journal| journal.len())
            < 5000
    {
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(number(&desk.json("sweep sweep.toml -o killed")["runs_done_now"]) < 120.0);
    assert!(tables(&desk, "killed") == whole);

    // The first line of the summary, from its five runs, with t = 2.7764 for four degrees of freedom.
    let number = |row: &BTreeMap<String, String>, key: &str| row[key].parse::<f64>().unwrap();
    let samples: Vec<f64> =
        rows(&whole[0])[..5].iter().map(|row| number(row, "competitive_throughput")).collect();
    let mean = samples.iter().sum::<f64>() / 5.0;
    let half = 2.776445
        * (samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / 20.0).sqrt();
    let summary = &rows(&whole[1])[0];
    assert!(
        half > 0.0
            && (number(summary, "mean") - mean).abs() < 1e-12
            && (number(summary, "ci95_high") - mean - half).abs() < 1e-6 * half
    );
}

#[test]
fn bad_configurations_and_foreign_folders_are_refused() {
    let desk = desk();
    desk.json("sweep sweep.toml -o out --shard 1/100");
    for (old, new, cause) in [
        ("repetitions = 5", "repetitions = 6", "different configuration"),
        ("repetitions", "repetition", "unknown key \"repetition\""),
        ("range", "ranges", "unknown key \"ranges\" in network 2"),
        ("0.05", "1.05", "from 0 to 1"),
        ("\"eager\"", "\"mbtf\"", "repeats"),
        ("\"labst\"", "\"paper\"", "round"),
        ("slots = 1e4", "", "`slots`"),
        ("\"a\", 3", "\"z\"", "unknown node"),
    ] {
        desk.write("other.toml", CONFIG.replace(old, new))
            .refuses("sweep other.toml -o out", &[cause]);
    }
    desk.write("ring.csv", "id,x,y\na,0,0\n3,1,0\n")
        .refuses("sweep sweep.toml -o out", &["different configuration"]);
    desk.refuses("sweep sweep.toml -o out --shard 0/2", &["from 1 to N"]);
}

#[test]
fn reproduce_runs_the_papers_grid_past_ten_horizons() {
    let desk = Desk::new();
    assert_eq!(desk.json("reproduce -o out")["figures"], 13);
    let runs = rows(&desk.read("out/runs.csv"));
    let papers: Vec<_> =
        runs.iter().filter(|row| row["method"] == "paper" && row["repetition"] == "1").collect();
    assert_eq!(papers.len(), 3 * 3 * 3 * 4);
    for row in papers {
        let [n, length, delay, slots, backlog] =
            ["nodes", "schedule_length", "pipeline_delay", "slots", "backlog"]
                .map(|key| row[key].parse::<u64>().unwrap());
        assert_eq!((slots, backlog), (20 * length * n * n * (1 + delay), 2 * length * delay));
    }
    let figure = desk.read("out/overlapped-trees-n64.svg");
    assert_eq!(
        roxmltree::Document::parse(&figure)
            .unwrap()
            .descendants()
            .filter(|element| element.is_text() && element.text().unwrap().contains("rate 1"))
            .count(),
        12
    );
    assert!(desk.read("out/summary.md").contains("does not hold"));
}

/// The bundled folder is in version 1 of the format. It must merge in every later release.
#[test]
fn a_folder_of_format_version_1_merges() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("parts")).unwrap();
    for name in ["sweep.json", "parts/shard-1-of-1.jsonl"] {
        desk.write(
            name,
            std::fs::read(affectance_testkit::fixtures::path(&format!("sweep-v1/{name}"))).unwrap(),
        );
    }
    desk.json("merge .");
    let runs = rows(&desk.read("runs.csv"));
    assert_eq!((runs.len(), &*runs[1]["network"], &*runs[1]["injected"]), (2, "path-4", "100"));
}

#[test]
fn shards_of_different_sweeps_are_not_merged() {
    let desk = Desk::new();
    desk.json("sweep @faults/sweep-a.toml -o a --shard 1/2");
    desk.json("sweep @faults/sweep-b.toml -o b --shard 2/2");
    desk.write("a/parts/shard-2-of-2.jsonl", desk.read("b/parts/shard-2-of-2.jsonl"));
    desk.refuses("merge a", &["shard-2-of-2.jsonl", "different configuration"]);
}

#[test]
fn a_configuration_that_fails_before_any_run_leaves_its_folder_free() {
    let good = "slots = 100\nmethods = ['labst']\n[[networks]]\nfamily = 'path'\nnodes = [5, 50]\n";
    for (bad, cause) in [
        ("slots = 100\neffort = -1", "effort"),
        ("slots = 100\neffort = nan", "effort"),
        ("slots = 100\nheadroom = 1", "headroom"),
        // Only the larger network is past the limit, and only planning shows it.
        ("horizons = 1e3\nengine = 'slot'", "2e9"),
    ] {
        let desk = Desk::new();
        desk.write("bad.toml", good.replace("slots = 100", bad)).write("good.toml", good);
        desk.refuses("sweep bad.toml -o out", &[cause]);
        assert_eq!(desk.json("sweep good.toml -o out")["runs"], 2);
    }
}

#[test]
fn no_table_or_configuration_replaces_a_users_file() {
    let desk = Desk::new();
    desk.write("runs.csv", "a,b\n")
        .write("sweep.toml", "slots = 9\n[[networks]]\nfile = 'runs.csv'\n");
    desk.refuses("sweep sweep.toml -o .", &["runs.csv", "also an input"]);
    desk.write("paper.toml", "# mine\n").refuses("reproduce -o .", &["paper.toml", "edited"]);
    assert_eq!([desk.read("runs.csv"), desk.read("paper.toml")], ["a,b\n", "# mine\n"]);
}

#[cfg(unix)]
#[test]
fn the_slurm_script_covers_every_shard_of_any_unbroken_array() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/cluster/sweep.sbatch");
    let run_array = |tasks: &[u32]| {
        let desk = Desk::new();
        desk.copy("faults", "");
        let command = || {
            let mut command = std::process::Command::new("bash");
            command
                .args([script, "sweep-a.toml", "out"])
                .env("AFFECTANCE", crate::BINARY)
                .current_dir(desk.path(""));
            command
        };
        let succeeds = |&task: &u32| {
            let (least, most) = (tasks[0], tasks[tasks.len() - 1]);
            let array =
                [("ID", task), ("MIN", least), ("MAX", most), ("COUNT", tasks.len() as u32)];
            let array =
                array.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value.to_string()));
            command().envs(array).output().unwrap().status.success()
        };
        (tasks.iter().all(succeeds), command().output().unwrap().status.success())
    };
    for tasks in [&[0, 1, 2, 3][..], &[1, 2, 3, 4], &[5, 6, 7], &[0]] {
        assert_eq!(run_array(tasks), (true, true), "{tasks:?}");
    }
    assert_eq!(run_array(&[0, 2, 4]), (false, false));
}
