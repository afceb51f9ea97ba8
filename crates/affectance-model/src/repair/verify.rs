//! The verifier of repair plans. It builds on that of frames, and like it knows nothing of losses.

use std::collections::BTreeMap;
use std::fmt;

use crate::frame::{Spread, heard_links};
use crate::{Collision, Error, HeardLink, Link, Network, NodeId, RepairPlan};

/// The evidence that a [`RepairPlan`] is valid.
#[derive(Debug, Clone, PartialEq)]
pub struct VerifiedRepair {
    hops: u64,
    margin: f64,
}

impl VerifiedRepair {
    /// The most hops from a source to a node, between neighbours that hear each other.
    pub fn hops(&self) -> u64 {
        self.hops
    }

    /// The largest load on a link between partners that hear each other, each in its least loaded phase.
    pub fn margin(&self) -> f64 {
        self.margin
    }
}

/// Why a repair plan is not valid. It displays as a sentence.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub struct RepairViolation {
    node: NodeId,
    collision: Option<Collision>,
    message: String,
}

impl fmt::Display for RepairViolation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl RepairViolation {
    /// A node that has no phase, or is cut off from a source, or relays though it is barred.
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// A reception that would join it to the rest and fails, if there is one. Its slot is the phase plus 1.
    pub fn collision(&self) -> Option<&Collision> {
        self.collision.as_ref()
    }

    /// `hops` says which nodes `source` reaches, and `heard` has the links that work.
    fn cut_off(
        network: &Network,
        plan: &RepairPlan,
        source: NodeId,
        hops: &[u32],
        heard: &BTreeMap<Link, HeardLink>,
    ) -> Self {
        let (graph, is_cut_off) = (network.graph(), |node: NodeId| hops[node.index()] == u32::MAX);
        let missed: Vec<NodeId> = graph.nodes().filter(|&node| is_cut_off(node)).collect();
        let failing = plan.chances().iter().find(|chance| {
            let link = chance.link();
            is_cut_off(link.sender()) != is_cut_off(link.receiver())
                && graph.has_link(link)
                && !heard.contains_key(&link)
                && plan.neighbors().binary_search(&link.min(link.reversed())).is_ok()
        });
        let collision = failing.and_then(|chance| {
            let senders = plan.frame().phases().nth(chance.phase())?;
            Some(Collision::new(network, chance.phase() as u64 + 1, chance.link(), senders))
        });
        let ends = failing
            .into_iter()
            .flat_map(|chance| [chance.link().sender(), chance.link().receiver()]);
        let node = ends.chain([missed[0]]).find(|&node| is_cut_off(node)).unwrap_or(missed[0]);
        let cause = collision.as_ref().map_or_else(
            || {
                "none of them and a relay among the rest are neighbours that hear each other"
                    .to_owned()
            },
            |collision| collision.describe(graph),
        );
        let (source, count) = (graph.name(source), missed.len());
        let message = format!(
            "{count} of the nodes, such as {:?}, are cut off from {source:?}: {cause}",
            graph.name(node)
        );
        Self { node, collision, message }
    }
}

/// Checks that every node has a phase, and that all nodes are joined by neighbours that hear each other: each
/// of the two listens to the other in some phase in which their link survives all senders.
///
/// # Errors
/// [`Error::InvalidRepair`], or a node that the network lacks.
pub fn verify_repair(network: &Network, plan: &RepairPlan) -> Result<VerifiedRepair, Error> {
    let (graph, frame) = (network.graph(), plan.frame());
    plan.check_nodes(graph)?;
    let invalid = |violation: RepairViolation| Err(Error::InvalidRepair(Box::new(violation)));
    let mut has_phase = vec![false; graph.node_count()];
    frame.phases().flatten().for_each(|node| has_phase[node.index()] = true);
    if let Some(node) = graph.nodes().find(|node| !has_phase[node.index()]) {
        let message =
            format!("node {:?} has no phase, so it cannot say what it lacks", graph.name(node));
        return invalid(RepairViolation { node, collision: None, message });
    }

    if let Some((node, message)) = frame.barred_relay(network) {
        return invalid(RepairViolation { node, collision: None, message });
    }

    let mut safest: BTreeMap<Link, HeardLink> = BTreeMap::new();
    for heard in heard_links(network, frame) {
        let key = (heard.phase(), heard.link());
        if plan
            .chances()
            .binary_search_by_key(&key, |chance| (chance.phase(), chance.link()))
            .is_ok()
        {
            let best = safest.entry(heard.link()).or_insert(heard);
            *best = if heard.load() < best.load() { heard } else { *best };
        }
    }
    let both_ways = |pairs: &[Link]| -> Vec<HeardLink> {
        let working = pairs
            .iter()
            .filter_map(|pair| Some([*safest.get(pair)?, *safest.get(&pair.reversed())?]));
        working.flatten().collect()
    };
    let (spread, mut farthest) =
        (Spread::new(graph.node_count(), frame, &both_ways(plan.neighbors())), 0);
    for &source in frame.sources() {
        let hops = spread.hops(source);
        farthest = hops.iter().copied().fold(farthest, u32::max);
        if farthest == u32::MAX {
            return invalid(RepairViolation::cut_off(network, plan, source, &hops, &safest));
        }
    }
    let margin = both_ways(plan.partners()).iter().map(HeardLink::load).fold(0.0, f64::max);
    Ok(VerifiedRepair { hops: farthest.into(), margin })
}
