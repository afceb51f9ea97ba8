//! What can be done with a network. A plan crosses as the text of its file.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use affectance::bfs_metrics::BfsTree;
use affectance::labst::Labst;
use affectance::model::{NamedFrame, NamedRepairPlan, NamedSchedule};
use affectance::topology::{Addresses, NodeTable, read_frame, read_schedule, write_json};
use affectance::{
    Analysis, ExportKind, ExportOptions, Goal, Input, Link, Monitor, NodeId, PlanFile, Planning,
    ReplayOptions, Verdict, draw, files, page, verify, verify_frame,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::{Value, json};

use crate::callbacks::{self, Object};
use crate::failure::raised;
use crate::options::{Keywords, parse};
use crate::work::{Stop, interruptible};

type Options<'py> = Bound<'py, PyDict>;
/// A slot, a sender and a receiver each.
type Receptions = Vec<(u64, String, String)>;

#[pyclass(frozen, module = "affectance._native")]
pub struct Network(Arc<Input>);

impl From<Input> for Network {
    fn from(input: Input) -> Self {
        Self(Arc::new(input))
    }
}

impl Network {
    pub fn input(&self) -> &Input {
        &self.0
    }

    pub fn shared(&self) -> Arc<Input> {
        Arc::clone(&self.0)
    }

    /// [`interruptible`] work on this network, whose errors come with their ways out.
    pub fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Input, Monitor) -> affectance::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let input = Arc::clone(&self.0);
        interruptible(py, move |monitor| {
            work(&input, monitor).map_err(|error| input.explain(error))
        })
    }

    /// [`work`](Self::work) with the planning that `options` describe.
    fn plan<T: ToString>(
        &self,
        options: &Options<'_>,
        work: impl FnOnce(&Input, Planning) -> affectance::Result<T> + Send + 'static,
    ) -> PyResult<String> {
        let mut planning = Keywords::read(options, Keywords::planning)?;
        self.work(options.py(), |input, monitor| {
            planning.monitor = monitor;
            work(input, planning).map(|result| result.to_string())
        })
    }
}

#[pymethods]
impl Network {
    fn names(&self) -> Vec<&str> {
        self.0.graph().nodes().map(|node| self.0.graph().name(node)).collect()
    }

    /// Sender, receiver and delivery ratio.
    fn links(&self) -> Vec<(usize, usize, f64)> {
        let entry = |link: Link| {
            (link.sender().index(), link.receiver().index(), self.0.network().delivery_ratio(link))
        };
        self.0.graph().links().map(entry).collect()
    }

    fn link_count(&self) -> usize {
        self.0.graph().link_count()
    }

    fn positions(&self) -> Vec<Option<Vec<f64>>> {
        let graph = self.0.graph();
        graph
            .nodes()
            .map(|node| graph.position(node).map(|position| position.coordinates().to_vec()))
            .collect()
    }

    fn model(&self) -> String {
        self.0.network().kind().to_string()
    }

    fn account(&self) -> Vec<String> {
        self.0.account()
    }

    fn barred(&self) -> Vec<usize> {
        self.0.network().barred().iter().map(|node| node.index()).collect()
    }

    fn has_trace(&self) -> bool {
        self.0.network().trace().is_some()
    }

    fn affectance(&self, interferer: &str, sender: &str, receiver: &str) -> PyResult<f64> {
        let nodes = self.0.nodes([interferer, sender, receiver]).map_err(raised)?;
        let link = Link::new(nodes[1], nodes[2]);
        self.0.graph().check_link(link).map_err(raised)?;
        Ok(self.0.network().affectance(nodes[0], link))
    }

    fn file(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.work(py, |input, _| {
            let mut contents = Vec::new();
            write_json(&mut contents, input.network())?;
            Ok(contents)
        })
    }

    fn analyze(&self, source: String, options: &Options<'_>) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            let found = Analysis::new(input.network(), input.node(&source)?, planning.tree)?;
            Ok(json!([found.measurements(), {"parent": found.parents(), "rank": found.ranks()}]))
        })
    }

    fn schedule(
        &self,
        source: String,
        is_pipeline: bool,
        options: &Options<'_>,
    ) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            let goal =
                if is_pipeline || planning.period.is_some() || planning.tsch { Goal::Period } else { Goal::Length };
            let planned = planning.schedule(input.network(), input.node(&source)?, goal)?;
            let file = NamedSchedule::new(planned.schedule(), input.graph())?;
            with_table(
                json!([planned.summary(), file, {"warnings": planned.warnings(), "seed": planning.seed}]),
                planned.node_table(),
            )
        })
    }

    fn frame(&self, sources: Vec<String>, options: &Options<'_>) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            let planned =
                planning.frame(input.network(), &input.sources(&sources, planning.seed)?)?;
            let file = NamedFrame::new(planned.frame(), input.graph())?;
            with_table(
                json!([planned.summary(), file, {"warnings": planned.warnings(), "seed": planning.seed}]),
                planned.node_table(),
            )
        })
    }

    fn repair(&self, sources: Vec<String>, options: &Options<'_>) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            let planned = planning.repair(input.network(), &input.sources(&sources, planning.seed)?)?;
            let file = NamedRepairPlan::new(planned.plan(), input.graph())?;
            with_table(
                json!([planned.summary(), file, {"warnings": planned.warnings(), "seed": planning.seed}]),
                planned.node_table(),
            )
        })
    }

    /// A plan's file, checked against this network's nodes.
    fn read_plan(&self, py: Python<'_>, path: PathBuf) -> PyResult<String> {
        self.work(py, move |input, _| {
            let graph = input.graph();
            let file = match PlanFile::read(&path, graph)? {
                PlanFile::Schedule(schedule) => json!(NamedSchedule::new(&schedule, graph)?),
                PlanFile::Frame(frame) => json!(NamedFrame::new(&frame, graph)?),
                PlanFile::Repair(plan) => json!(NamedRepairPlan::new(&plan, graph)?),
                _ => Value::Null,
            };
            Ok(json!([file]).to_string())
        })
    }

    /// `addresses` is the text of a table.
    fn export(
        &self,
        plan: String,
        kind: &str,
        coordinator: Option<String>,
        addresses: Option<Vec<u8>>,
        options: &Options<'_>,
    ) -> PyResult<String> {
        let kind: ExportKind = parse("to", kind)?;
        self.plan(options, move |input, planning| {
            let (graph, mut choices) = (input.graph(), ExportOptions::default());
            choices.coordinator = coordinator.map(|name| input.node(&name)).transpose()?;
            choices.addresses = addresses.map(|table| Addresses::read(&table[..], graph)).transpose()?;
            let exported = planning.export(input.network(), &PlanFile::parse(&plan, graph)?, kind, &choices)?;
            Ok(json!([exported.summary(), {"text": exported.text(), "warnings": exported.warnings()}]))
        })
    }

    fn verify(&self, plan: String, options: &Options<'_>) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            Ok(json!([Verdict::of_text(input.network(), &plan, &planning)?]))
        })
    }

    /// `losses` is as for [`callbacks::losses`].
    fn replay(
        &self,
        schedule: String,
        losses: Option<Object>,
        options: &Options<'_>,
    ) -> PyResult<String> {
        let (mut replaying, stop, input) =
            (ReplayOptions::default(), Stop::default(), self.shared());
        let planning = Keywords::read(options, |keywords| {
            replaying.packets = keywords.count("packets")?;
            keywords.planning()
        })?;
        let losses = losses.map(|chance| callbacks::losses(input.network(), chance, &stop));
        stop.run(options.py(), move |monitor| {
            (replaying.seed, replaying.monitor) = (planning.seed, monitor);
            let plan = PlanFile::parse(&schedule, input.graph())?;
            let replayed = match losses {
                Some(own) => own.replay_plan(&plan, &replaying)?,
                None => planning.replay(input.network(), &plan, &replaying)?,
            };
            Ok(json!([replayed, {"seed": planning.seed}]).to_string())
        })
    }

    /// `parents` has an entry for each node, and the source's own is the source.
    fn draw_tree(&self, py: Python<'_>, source: String, parents: Vec<String>) -> PyResult<String> {
        self.work(py, move |input, _| {
            let parents = input.nodes(parents)?;
            let parent = |child: NodeId| parents.get(child.index()).copied().unwrap_or(child);
            let tree = BfsTree::from_parents(input.graph(), input.node(&source)?, parent)?;
            draw::tree(&Labst::from_tree(input.network(), tree))
        })
    }

    fn draw_schedule(
        &self,
        schedule: String,
        receptions: Receptions,
        options: &Options<'_>,
    ) -> PyResult<String> {
        self.plan(options, move |input, mut planning| {
            // The drawing shows affectance on the radios that were planned for, without the margins.
            (planning.headroom, planning.fade_margin_db) = (0.0, 0.0);
            let (table, network) =
                (table_of(input, &schedule, receptions)?, planning.with_margins(input.network())?);
            draw::node_table(input.graph(), &table, &verify(&network, table.schedule())?)
        })
    }

    fn draw_frame(&self, frame: String, options: &Options<'_>) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            let frame = read_frame(frame.as_bytes(), input.graph())?;
            draw::phases(
                input.graph(),
                &verify_frame(&planning.with_margins(input.network())?, &frame)?,
            )
        })
    }

    fn play_schedule(
        &self,
        schedule: String,
        receptions: Receptions,
        options: &Options<'_>,
    ) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            page::node_table(input.network(), &table_of(input, &schedule, receptions)?, &planning)
        })
    }

    fn play(&self, plan: String, options: &Options<'_>) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            page::plan(input.network(), &PlanFile::parse(&plan, input.graph())?, &planning)
        })
    }
}

fn table_of(
    input: &Input,
    schedule: &str,
    receptions: Receptions,
) -> affectance::Result<NodeTable> {
    let resolved = |(slot, from, to): (u64, String, String)| {
        Ok((slot, Link::new(input.node(&from)?, input.node(&to)?)))
    };
    let receptions =
        receptions.into_iter().map(resolved).collect::<affectance::Result<Vec<_>>>()?;
    let schedule = read_schedule(schedule.as_bytes(), input.graph())?;
    Ok(NodeTable::with_receptions(input.graph(), &schedule, receptions)?)
}

/// `records` and the rows of `table`, whose columns would lose their order in a [`Value`].
fn with_table(records: Value, table: &NodeTable) -> affectance::Result<String> {
    let rows = BTreeMap::from([("node_table", table.rows().collect::<Vec<_>>())]);
    Ok(serde_json::to_string(&(&records[0], &records[1], &records[2], rows))
        .map_err(io::Error::from)?)
}

/// Writes a file whole or not at all.
#[pyfunction]
pub fn save(py: Python<'_>, path: PathBuf, contents: &[u8]) -> PyResult<()> {
    py.detach(|| files::save(&path, |output| output.write_all(contents))).map_err(raised)
}
