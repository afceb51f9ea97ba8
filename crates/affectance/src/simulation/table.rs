//! Outcomes as a table for people.

use crate::Outcome;
use crate::text::{Label, rounded, table};

const DELIVERY: &[Label] = &[
    ("protocol", "protocol"),
    ("latency_mean", "mean latency, in slots"),
    ("latency_p99", "  99th percentile"),
    ("latency_max", "  maximum"),
    ("injected", "injected"),
    ("delivered", "delivered"),
];

/// These follow where packets can get lost.
const LOSS: &[Label] = &[("lost", "lost"), ("coverage", "nodes that a packet reaches")];

const COST: &[Label] = &[("throughput", "delivered per slot"), ("transmissions", "transmissions")];

const RADIO: &[Label] =
    &[("payload_transmissions", "  with a packet"), ("radio_on", "slots with the radio on")];

/// These are for one protocol alone.
const DETAILS: &[Label] = &[
    ("token_transmissions", "transmissions of the token"),
    ("competitive_throughput", "competitive throughput"),
    ("limit_throughput", "promised per slot, in the limit"),
    ("queued", "queued"),
    ("in_flight", "in flight"),
    ("mean_queued", "mean queued"),
    ("peak_queued", "peak queued"),
    ("latency_median", "median latency"),
    ("latency_bound", "no latency can be above"),
    ("period", "period"),
    ("slotframe", "slotframe"),
    ("schedule_length", "schedule length (Delta)"),
    ("pipeline_delay", "pipeline delay (delta)"),
    ("horizon", "Theorem 2 is vacuous until slot"),
    ("rounds", "rounds"),
    ("silent_rounds", "silent rounds"),
    ("discoveries", "discoveries"),
    ("method", "method"),
    ("source_count", "sources"),
    ("slots", "slots"),
    ("rate", "rate"),
    ("policy", "policy"),
];

impl Outcome {
    /// What `affectance simulate` prints: a column of the main figures for each of `outcomes`, and for one
    /// alone all of its figures.
    pub fn table(outcomes: &[Self]) -> String {
        let can_lose = outcomes.iter().any(|outcome| outcome.can_lose);
        let sections = [
            (DELIVERY, true),
            (LOSS, can_lose),
            (COST, true),
            (RADIO, can_lose),
            (DETAILS, outcomes.len() == 1),
            (&[("losses", "losses")], can_lose),
            (&[("assumes", "assumes")], true),
        ];
        let shown = sections.into_iter().filter(|&(_, is_shown)| is_shown);
        let labels: Vec<Label> = shown.flat_map(|(labels, _)| labels.iter().copied()).collect();
        let columns = outcomes.iter().map(|outcome| serde_json::json!(outcome.summary()));
        table(&columns.collect::<Vec<_>>(), &labels, rounded)
    }
}
