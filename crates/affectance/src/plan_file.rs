//! The files that planning writes, read without knowing which kind they are.

use std::path::Path;

use affectance_model::{Frame, Graph, NodeId, RepairPlan, Schedule, Tsch};
use affectance_topology::{read_frame, read_repair_plan, read_schedule, read_text};

use crate::{Result, files};

/// A plan of any kind, which need not be valid.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum PlanFile {
    /// One source's schedule.
    Schedule(Schedule),
    /// A frame for flooding.
    Frame(Frame),
    /// A plan for the repair protocol.
    Repair(RepairPlan),
}

/// As much of a file as tells the kinds apart.
#[derive(serde::Deserialize)]
struct Kind {
    format: String,
}

impl PlanFile {
    /// Reads the plan at `path`, for the nodes of `graph`. `-` is standard input.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse), with the file's name.
    pub fn read(path: &Path, graph: &Graph) -> Result<Self> {
        files::open(path, |file| Self::parse(&read_text(file)?, graph))
    }

    /// [`read`](Self::read) for a file's text.
    ///
    /// # Errors
    /// A malformed file, an unknown node, or a limit.
    pub fn parse(text: &str, graph: &Graph) -> Result<Self> {
        let kind = serde_json::from_str(text).map_or(String::new(), |kind: Kind| kind.format);
        Ok(match kind.as_str() {
            "affectance-frame" => Self::Frame(read_frame(text.as_bytes(), graph)?),
            "affectance-repair" => Self::Repair(read_repair_plan(text.as_bytes(), graph)?),
            _ => Self::Schedule(read_schedule(text.as_bytes(), graph)?),
        })
    }

    /// The nodes at which its packets start.
    pub fn sources(&self) -> Vec<NodeId> {
        match self {
            Self::Schedule(schedule) => vec![schedule.source()],
            _ => self.frame().map_or_else(Vec::new, |frame| frame.sources().to_vec()),
        }
    }

    /// Its settings for TSCH, if it was made for that.
    pub fn tsch(&self) -> Option<&Tsch> {
        match self {
            Self::Schedule(schedule) => schedule.tsch(),
            _ => self.frame().and_then(Frame::tsch),
        }
    }

    pub(crate) fn with_tsch(self, tsch: Option<Tsch>) -> Result<Self, affectance_model::Error> {
        Ok(match self {
            Self::Schedule(schedule) => Self::Schedule(schedule.with_tsch(tsch)?),
            Self::Frame(frame) => Self::Frame(frame.with_tsch(tsch)),
            Self::Repair(plan) => Self::Repair(plan.with_tsch(tsch)),
        })
    }

    /// Its sources and phases, unless it is a schedule.
    pub fn frame(&self) -> Option<&Frame> {
        match self {
            Self::Schedule(_) => None,
            Self::Frame(frame) => Some(frame),
            Self::Repair(plan) => Some(plan.frame()),
        }
    }
}
