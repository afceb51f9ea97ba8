//! `affectance verify`.

use std::path::PathBuf;

use affectance_model::{Graph, NodeId, Violation, verify};
use affectance_topology::read_schedule;
use clap::Args;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::input::{NetworkFile, open};
use crate::output::Results;
use crate::{Common, progress};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    file: NetworkFile,
    /// The schedule, as JSON; - for standard input
    #[arg(help_heading = None)]
    schedule: PathBuf,
    /// Count a reception only if its affectance is below 1 - X
    #[arg(long, value_name = "X", default_value_t, help_heading = None)]
    headroom: f64,
}

pub fn run(arguments: &Arguments, common: Common) -> Result<()> {
    let input = arguments.file.load()?;
    let schedule = open(&arguments.schedule, |file| read_schedule(file, input.graph()))?;
    input.layers(schedule.source())?;
    let network = input.network.with_headroom(arguments.headroom)?;
    let mut results = Results::default();
    match progress::during("verifying", || verify(&network, &schedule)) {
        Ok(verified) => results
            .row("valid", "valid", true)
            .row("length", "length", verified.length())
            .row("period", "period", schedule.period())
            .row("margin", "margin", verified.margin() * (1.0 - arguments.headroom))
            .print(common, &[]),
        Err(affectance_model::Error::InvalidSchedule(violation)) => {
            results.row("valid", "valid", false).detail("length", Value::Null).row(
                "reason",
                "reason",
                violation.to_string(),
            );
            // The verdict stands even if nobody reads the reason.
            match results.detail("violation", fields(input.graph(), &violation)).print(common, &[])
            {
                Ok(()) | Err(Error::ClosedPipe) => Err(Error::InvalidSchedule),
                failure => failure,
            }
        }
        Err(other) => Err(other.into()),
    }
}

fn fields(graph: &Graph, violation: &Violation) -> Value {
    let collision = violation.collision();
    let interferer = |&(node, affectance): &(NodeId, f64)| json!({"node": graph.name(node), "affectance": affectance});
    json!({
        "node": graph.name(violation.node()),
        "slot": violation.slot(),
        "link": collision.map(|it| [graph.name(it.link().sender()), graph.name(it.link().receiver())]),
        "link_slot": collision.map(|it| it.slot()),
        "affectance": collision.map(|it| it.load()),
        "interferers": collision.iter().flat_map(|it| it.interferers()).map(interferer).collect::<Value>(),
    })
}
