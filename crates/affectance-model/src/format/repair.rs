//! The `affectance-repair` format.

use serde::{Deserialize, Serialize};

use super::frame::known_version;
use super::{NamedFrame, REPAIR, check_format};
use crate::{Chance, Error, Graph, Link, RepairPlan, Tsch};

/// A [`RepairPlan`] with node names in place of ids: the form that serde reads and writes.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NamedRepairPlan {
    format: String,
    #[serde(deserialize_with = "known_version")]
    version: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tsch: Option<Tsch>,
    sources: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    no_relay: Vec<String>,
    window: u64,
    payload_bytes: u64,
    rate: Option<f64>,
    phases: Vec<Vec<String>>,
    partners: Vec<[String; 2]>,
    /// Those that are no partners.
    neighbors: Vec<[String; 2]>,
    /// Phase, sender, receiver and chance.
    chances: Vec<(usize, String, String, f64)>,
}

impl NamedRepairPlan {
    /// Names the nodes of `plan` from `graph`.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn new(plan: &RepairPlan, graph: &Graph) -> Result<Self, Error> {
        plan.check_nodes(graph)?;
        let NamedFrame { version, sources, no_relay, phases, .. } =
            NamedFrame::new(plan.frame(), graph)?;
        let names = |&pair: &Link| graph.end_names(pair).into();
        let others =
            plan.neighbors().iter().filter(|pair| plan.partners().binary_search(pair).is_err());
        let chance = |chance: &Chance| {
            let (sender, receiver) = graph.end_names(chance.link());
            (chance.phase(), sender, receiver, chance.value())
        };
        Ok(Self {
            format: REPAIR.into(),
            version,
            no_relay,
            tsch: plan.frame().tsch().cloned(),
            sources,
            window: plan.window().into(),
            payload_bytes: plan.payload_bytes().into(),
            rate: plan.rate(),
            phases,
            partners: plan.partners().iter().map(names).collect(),
            neighbors: others.map(names).collect(),
            chances: plan.chances().iter().map(chance).collect(),
        })
    }

    /// Finds the named nodes in `graph`.
    ///
    /// # Errors
    /// Another format, [`Error::UnknownNode`], or as for the constructors of [`RepairPlan`].
    pub fn resolve(&self, graph: &Graph) -> Result<RepairPlan, Error> {
        check_format(&self.format, REPAIR)?;
        let link = |from: &str, to: &str| Ok(Link::new(graph.node(from)?, graph.node(to)?));
        let pairs = |pairs: &[[String; 2]]| {
            pairs.iter().map(|[one, other]| link(one, other)).collect::<Result<Vec<Link>, Error>>()
        };
        let chances = self
            .chances
            .iter()
            .map(|(phase, from, to, value)| Ok(Chance::new(*phase, link(from, to)?, *value)));
        let plan = RepairPlan::new(
            super::frame::resolve(&self.sources, &self.no_relay, &self.phases, graph)?
                .with_tsch(self.tsch.clone()),
            chances.collect::<Result<Vec<Chance>, Error>>()?,
            pairs(&self.partners)?,
            pairs(&self.neighbors)?,
        )?;
        self.rate
            .into_iter()
            .try_fold(plan.with_buffers(self.window, self.payload_bytes)?, RepairPlan::with_rate)
    }
}
