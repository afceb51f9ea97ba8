//! The script for TSCH-Sim.

use affectance_topology::Address;
use serde_json::{Value, json};

use super::{Mote, Slotframe};
use crate::{Error, PlanFile, Result};

const INSTALL: &str = include_str!("../../page/tsch-sim/install.js");

pub(super) fn script(
    Slotframe { plan, slots, hopping, motes, depth }: &Slotframe<'_>,
) -> Result<String> {
    let id = |mote: &Mote<'_>| match mote.address {
        Address::Number(number) => Ok(*number),
        _ => Err(Error::Options(
            "TSCH-Sim knows nodes by number: give numbers with --addresses".into(),
        )),
    };
    let ids = motes.iter().map(id).collect::<Result<Vec<u16>>>()?;
    let entry = |(mote, id): (&Mote<'_>, &u16)| json!({"name": mote.name, "id": id, "timeSource": ids[mote.time_source.index()], "relays": mote.relays, "cells": mote.cells});
    let data = json!({
        "isPipeline": matches!(plan, PlanFile::Schedule(_)),
        "slotframe": slots,
        "hopping": hopping,
        "depth": depth,
        "sources": plan.sources().iter().map(|source| ids[source.index()]).collect::<Vec<u16>>(),
        "motes": motes.iter().zip(&ids).map(entry).collect::<Vec<Value>>(),
    });
    // JSON is JavaScript, but for two line ends that older engines do not allow in a string.
    let data = data.to_string().replace('\u{2028}', "\\u2028").replace('\u{2029}', "\\u2029");
    Ok(format!("{INSTALL}\nreturn installPlan(state, {data});\n"))
}
