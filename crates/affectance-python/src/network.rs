//! What can be done with a network. A schedule or a frame crosses as the text of its file.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use affectance::bfs_metrics::BfsTree;
use affectance::labst::Labst;
use affectance::model::{NamedFrame, NamedSchedule};
use affectance::topology::{NodeTable, read_frame, read_schedule, write_json};
use affectance::{
    Analysis, Goal, Input, Link, Monitor, NodeId, PlanFile, Planning, Protocol, ReplayOptions,
    Verdict, draw, files, page, verify, verify_frame,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::{Value, json};

use crate::failure::raised;
use crate::options::{Keywords, parse};
use crate::work::interruptible;

type Options<'py> = Bound<'py, PyDict>;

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

    /// [`interruptible`] work on this network, whose errors come with their ways out.
    fn work<T: Send + 'static>(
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
                if is_pipeline || planning.period.is_some() { Goal::Period } else { Goal::Length };
            let planned = planning.schedule(input.network(), input.node(&source)?, goal)?;
            let file = NamedSchedule::new(planned.schedule(), input.graph())?;
            with_table(
                json!([planned.summary(), file, {"warnings": planned.warnings()}]),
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
                json!([planned.summary(), file, {"warnings": planned.warnings()}]),
                planned.node_table(),
            )
        })
    }

    /// A file of a schedule or a frame, checked against this network's nodes.
    fn read_plan(&self, py: Python<'_>, path: PathBuf, is_frame: bool) -> PyResult<String> {
        self.work(py, move |input, _| {
            let graph = input.graph();
            let file = match is_frame {
                true => json!(NamedFrame::new(
                    &files::open(&path, |file| read_frame(file, graph))?,
                    graph
                )?),
                false => json!(NamedSchedule::new(
                    &files::open(&path, |file| read_schedule(file, graph))?,
                    graph
                )?),
            };
            Ok(json!([file]).to_string())
        })
    }

    fn verify(&self, plan: String, options: &Options<'_>) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            Ok(json!([Verdict::of_text(input.network(), &plan, &planning)?]))
        })
    }

    fn replay(&self, schedule: String, options: &Options<'_>) -> PyResult<String> {
        let mut replaying = ReplayOptions::default();
        let planning = Keywords::read(options, |keywords| {
            replaying.packets = keywords.count("packets")?;
            keywords.planning()
        })?;
        self.work(options.py(), move |input, monitor| {
            (replaying.seed, replaying.monitor) = (planning.seed, monitor);
            let plan = PlanFile::parse(&schedule, input.graph())?;
            Ok(json!([planning.replay(input.network(), &plan, &replaying)?])
                .to_string())
        })
    }

    /// A record for each protocol, and the page if it is wanted.
    fn simulate(
        &self,
        protocols: Vec<String>,
        with_page: bool,
        options: &Options<'_>,
    ) -> PyResult<(Vec<String>, Option<String>)> {
        let protocols: Vec<Protocol> =
            protocols.iter().map(|name| parse("protocol", name)).collect::<PyResult<_>>()?;
        let (mut planning, mut simulation, names, frame) = Keywords::read(options, |keywords| {
            let mut simulation = keywords.simulation()?;
            let at_node =
                |(slot, name): (u64, String)| Ok((slot, self.0.node(&name).map_err(raised)?));
            let recorded = keywords.take::<Vec<(u64, String)>>("injections")?;
            simulation.injections = recorded
                .map(|packets| packets.into_iter().map(at_node).collect::<PyResult<_>>())
                .transpose()?;
            let failing =
                keywords.take::<Vec<(u64, String)>>("fail")?.unwrap_or_default().into_iter();
            let failures = failing.map(|failure| at_node(failure).map(|(slot, node)| (node, slot)));
            simulation.failures = failures.collect::<PyResult<_>>()?;
            let names: Vec<String> = keywords.take("sources")?.unwrap_or_default();
            Ok((keywords.planning()?, simulation, names, keywords.take::<String>("frame")?))
        })?;
        self.work(options.py(), move |input, monitor| {
            (planning.monitor, simulation.monitor, simulation.seed) = (monitor.clone(), monitor, planning.seed);
            simulation.check_protocols(&protocols, planning.method)?;
            with_page.then(|| page::check_simulation(input.network(), &simulation)).transpose()?;
            let frame = frame.map(|text| read_frame(text.as_bytes(), input.graph())).transpose()?;
            let sources = input.sources_for(&names, &simulation, frame.as_ref())?;
            let system = planning.system_for(input.network(), &sources, &protocols, frame.as_ref())?;
            let (outcomes, html) = match with_page {
                true => page::simulation(&system, &simulation, &protocols).map(|played| (played.outcomes, Some(played.html)))?,
                false => (system.compare(&simulation, &protocols)?, None),
            };
            let records = outcomes.iter().map(|outcome| {
                json!([outcome.summary(), {"history": outcome.report().checkpoints(), "remarks": outcome.remarks()}]).to_string()
            });
            Ok((records.collect(), html))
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

    /// `receptions` are a slot, a sender and a receiver each.
    fn draw_schedule(
        &self,
        py: Python<'_>,
        schedule: String,
        receptions: Vec<(u64, String, String)>,
    ) -> PyResult<String> {
        self.work(py, move |input, _| {
            let (graph, schedule) =
                (input.graph(), read_schedule(schedule.as_bytes(), input.graph())?);
            let resolved = |(slot, from, to): &(u64, String, String)| {
                Ok((*slot, Link::new(input.node(from)?, input.node(to)?)))
            };
            let receptions =
                receptions.iter().map(resolved).collect::<affectance::Result<Vec<_>>>()?;
            let table = NodeTable::with_receptions(graph, &schedule, receptions)?;
            draw::node_table(graph, &table, &verify(input.network(), &schedule)?)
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

    fn play_schedule(&self, py: Python<'_>, schedule: String) -> PyResult<String> {
        self.work(py, move |input, _| {
            page::schedule(input.network(), &read_schedule(schedule.as_bytes(), input.graph())?)
        })
    }

    fn play_frame(&self, frame: String, options: &Options<'_>) -> PyResult<String> {
        self.plan(options, move |input, planning| {
            page::frame(input.network(), &read_frame(frame.as_bytes(), input.graph())?, &planning)
        })
    }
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
