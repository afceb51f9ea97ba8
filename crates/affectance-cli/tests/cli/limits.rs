//! Input past a limit is refused under a cap on memory and processor time.

use std::io::Write;
use std::process::{Command, Output};

use crate::{BINARY, Desk, assert_refused, stderr};

/// Runs with `megabytes` of address space. The minute of processor time only stops a hang.
fn capped(desk: &Desk, megabytes: u64, line: &str) -> Output {
    let script = format!("ulimit -v {} -t 60; exec \"$0\" {line}", megabytes * 1024);
    let mut command = Command::new("bash");
    command
        .args(["-c", &script, BINARY])
        .env("RAYON_NUM_THREADS", "2")
        .current_dir(desk.path(""))
        .output()
        .unwrap()
}

#[test]
fn what_is_past_a_limit_is_refused_before_it_is_allocated() {
    let desk = Desk::new();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(&[b'a'; 1 << 20]).unwrap();
    desk.write("bomb.gz", packer.finish().unwrap().repeat(2048));
    std::fs::File::create(desk.path("huge")).unwrap().set_len(1 << 40).unwrap();
    desk.write(
        "crowd",
        (0..20_000).fold("x,y\n".to_owned(), |text, node| {
            text + &format!("{},{}\n", node % 200, node / 200)
        }),
    );
    desk.write("star", (1..30_000).map(|node| format!("0 {node}\n")).collect::<String>())
        .write("wide", "a,".repeat(100_000));
    desk.write("slow.json", r#"{"format":"affectance-schedule","version":1,"source":"0","period":1000000000000,"slots":[["0"]]}"#);
    for (line, cause) in [
        ("analyze bomb.gz", "after unpacking"),
        ("analyze huge", "bytes in a file"),
        ("analyze /dev/zero", "not a text file"),
        ("analyze wide", "cells in a row"),
        ("analyze crowd --range 1000", "links"),
        ("analyze star --model hop-decay --degradation-distance 3", "degradation distance"),
        ("verify star slow.json", "period"),
        ("generate path --nodes 1e12 -o x", "nodes"),
        ("generate gnp --nodes 1e6 --degree 1e4 -o x", "links"),
        ("simulate star --slots 9", "--sources"),
    ] {
        assert_refused(&capped(&desk, 256, line), &[cause]);
    }
}

#[test]
fn a_path_of_300_000_nodes_overflows_no_stack() {
    let desk = Desk::new();
    desk.write(
        "path",
        (1..300_000).map(|node| format!("{} {node}\n", node - 1)).collect::<String>(),
    );
    for line in [
        "analyze path --tree exact",
        "schedule path --method labst --pipeline -o s.json",
        "verify path s.json",
        "schedule path",
        "convert path --directed -o p.dot",
    ] {
        let output = capped(&desk, 2048, line);
        assert!(output.status.success(), "{line}: {}", stderr(&output));
    }
}
