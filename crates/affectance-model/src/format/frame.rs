//! The `affectance-frame` format.

use serde::{Deserialize, Serialize};

use super::{FRAME, NEWEST_PLAN_VERSION, Version, check_format, plan_version};
use crate::{Error, Frame, Graph, NodeId, Tsch};

/// A [`Frame`] with node names in place of ids: the form that serde reads and writes.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NamedFrame {
    format: String,
    #[serde(deserialize_with = "known_version")]
    pub(super) version: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tsch: Option<Tsch>,
    pub(super) sources: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) no_relay: Vec<String>,
    pub(super) phases: Vec<Vec<String>>,
}

pub(super) fn known_version<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<u64, D::Error> {
    let version = u64::deserialize(deserializer)?;
    Version::<NEWEST_PLAN_VERSION>::try_from(version)
        .map(|_| version)
        .map_err(serde::de::Error::custom)
}

impl NamedFrame {
    /// Names the nodes of `frame` from `graph`.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn new(frame: &Frame, graph: &Graph) -> Result<Self, Error> {
        let name = |&node: &NodeId| graph.check(node).map(|()| graph.name(node).to_owned());
        let names =
            |nodes: &[NodeId]| nodes.iter().map(name).collect::<Result<Vec<String>, Error>>();
        Ok(Self {
            format: FRAME.into(),
            version: if frame.barred().is_empty() {
                plan_version(frame.tsch())
            } else {
                NEWEST_PLAN_VERSION
            },
            no_relay: names(frame.barred())?,
            tsch: frame.tsch().cloned(),
            sources: names(frame.sources())?,
            phases: frame.phases().map(names).collect::<Result<_, _>>()?,
        })
    }

    /// Finds the named nodes in `graph`.
    ///
    /// # Errors
    /// Another format, [`Error::UnknownNode`], or as for [`Frame::new`].
    pub fn resolve(&self, graph: &Graph) -> Result<Frame, Error> {
        check_format(&self.format, FRAME)?;
        Ok(resolve(&self.sources, &self.no_relay, &self.phases, graph)?
            .with_tsch(self.tsch.clone()))
    }
}

pub(super) fn resolve(
    sources: &[String],
    barred: &[String],
    phases: &[Vec<String>],
    graph: &Graph,
) -> Result<Frame, Error> {
    let nodes = |names: &[String]| {
        names.iter().map(|name| graph.node(name)).collect::<Result<Vec<NodeId>, Error>>()
    };
    let phases = phases.iter().map(|senders| nodes(senders)).collect::<Result<Vec<_>, _>>()?;
    Ok(Frame::new(nodes(sources)?, phases)?.with_barred(nodes(barred)?))
}
