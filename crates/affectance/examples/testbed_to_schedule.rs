//! From a testbed's file to each node's programme. Give a path to use a file of your own.
#![allow(clippy::print_stdout, reason = "an example shows its results")]

use affectance::{Goal, Input, NodeId, Planning, ReadOptions, verify};

/// Invented measurements of six nodes.
const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/testbed.csv");

fn main() -> Result<(), affectance::Error> {
    let path = std::env::args().nth(1).unwrap_or(SAMPLE.to_owned());
    let input = Input::read(path, &ReadOptions::default())?;
    input.account().iter().for_each(|line| println!("{line}"));

    let planned = Planning::default()
        .schedule(input.network(), NodeId::new(0), Goal::Period)
        .map_err(|error| input.explain(error))?;
    assert_eq!(&verify(input.network(), planned.schedule())?, planned.verified());

    println!(
        "a packet every {} slots, and no period is below {}",
        planned.value(),
        planned.lower_bound()
    );
    planned.write_node_table(std::io::stdout())
}
