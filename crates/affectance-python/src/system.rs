//! Plans that are compiled once, and the runs on them.

use std::path::PathBuf;
use std::sync::Arc;

use affectance::{
    Error, Input, KnownLosses, Outcome, PlanFile, Planning, Protocol, Simulation, TraceWriter,
    files, page,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::callbacks::{self, Object};
use crate::failure::raised;
use crate::network::Network;
use crate::options::{Keywords, parse};
use crate::work::Stop;

#[pyclass(frozen, module = "affectance._native")]
pub struct System {
    input: Arc<Input>,
    planning: Planning,
    system: Arc<affectance::System>,
}

fn parsed(names: &[String]) -> PyResult<Vec<Protocol>> {
    names.iter().map(|name| parse("protocol", name)).collect()
}

impl System {
    /// The losses of another measurement of our nodes, which may list them in another order.
    fn losses_of(&self, other: &Input) -> affectance::Result<KnownLosses> {
        let graph = self.input.graph();
        let ours = other
            .nodes(graph.nodes().map(|node| graph.name(node)))
            .map_err(|cause| cause.within("losses"))?;
        self.planning.losses(&other.network().restricted_to(&ours)?)
    }
}

#[pymethods]
impl System {
    /// Plans for the built-in `protocols`, and with `has_own` for some of the user's. `injected` has the nodes of
    /// recorded injections, which may be the sources.
    #[new]
    fn new(
        network: &Network,
        protocols: Vec<String>,
        has_own: bool,
        injected: Vec<String>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let mut protocols = parsed(&protocols)?;
        protocols.extend(has_own.then_some(Protocol::Own));
        let (planning, names, own) = Keywords::read(options, |keywords| {
            let names: Vec<String> = keywords.take("sources")?.unwrap_or_default();
            Ok((keywords.planning()?, names, keywords.take::<String>("frame")?))
        })?;
        let mut compiling = planning.clone();
        let system = network.work(options.py(), move |input, monitor| {
            let (mut simulation, own) = (
                Simulation::new(0),
                own.map(|text| PlanFile::parse(&text, input.graph())).transpose()?,
            );
            simulation.injections =
                Some(input.nodes(injected)?.into_iter().map(|node| (1, node)).collect());
            (simulation.seed, compiling.monitor) = (compiling.seed, monitor);
            let sources =
                input.sources_for(&names, &simulation, own.as_ref().and_then(PlanFile::frame))?;
            compiling.system_with(input.network(), &sources, &protocols, own.as_ref())
        })?;
        Ok(Self { input: network.shared(), planning, system: Arc::new(system) })
    }

    fn sources(&self) -> Vec<&str> {
        self.system
            .timetable()
            .sources()
            .iter()
            .map(|&source| self.input.graph().name(source))
            .collect()
    }

    fn seed(&self) -> u64 {
        self.planning.seed
    }

    /// A record for each of `protocols` and then each of the user's `own`, and the page if it is wanted.
    fn run(
        &self,
        protocols: Vec<String>,
        own: Vec<(String, Object)>,
        with_page: bool,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<(Vec<String>, Option<String>)> {
        let (protocols, stop) = (parsed(&protocols)?, Stop::default());
        let (own, mut system) = (callbacks::protocols(own, &stop), Arc::clone(&self.system));
        let (mut simulation, losses, trace) = Keywords::read(options, |keywords| {
            let mut simulation = keywords.simulation(&self.input)?;
            simulation.seed = keywords.take("seed")?.unwrap_or(self.planning.seed);
            simulation.adversary =
                keywords.take("adversary")?.map(|factory| callbacks::adversary(factory, &stop));
            Ok((
                simulation,
                keywords.take::<Bound<'_, PyAny>>("losses")?,
                keywords.take::<PathBuf>("trace")?,
            ))
        })?;
        if let Some(losses) = losses {
            let known = match losses.cast::<Network>() {
                Ok(other) => self.losses_of(other.get().input()).map_err(raised)?,
                Err(_) => callbacks::losses(system.network(), losses.unbind(), &stop),
            };
            system = Arc::new(system.under(known).map_err(raised)?);
        }
        let plan_seed = self.planning.seed;
        stop.run(options.py(), move |monitor| {
            simulation.monitor = monitor;
            let (outcomes, html) = match trace {
                Some(_) if with_page || protocols.len() + own.len() != 1 => {
                    return Err(Error::Options("--trace takes one protocol, and no --html".into()));
                }
                Some(path) => {
                    (simulation.protocol, simulation.own) = (protocols.first().copied().unwrap_or_default(), own.first().cloned());
                    let traced = files::save(&path, |output| {
                        let mut writer = TraceWriter::new(system.network().graph(), output);
                        let outcome = system.simulate(&simulation, &mut writer)?;
                        writer.finish()?;
                        simulation.monitor.report("simulating", 1, 1)?;
                        Ok::<_, Error>(outcome)
                    });
                    (vec![traced?], None)
                }
                None if with_page => {
                    let played = page::simulation_with(&system, &simulation, &protocols, &own)?;
                    (played.outcomes, Some(played.html))
                }
                None => (system.compare_with(&simulation, &protocols, &own)?, None),
            };
            let record = |outcome: &Outcome| {
                let (history, remarks) = (outcome.report().checkpoints(), outcome.remarks());
                let more = json!({"history": history, "remarks": remarks, "seed": simulation.seed, "plan_seed": plan_seed});
                json!([outcome.summary(), more]).to_string()
            };
            Ok((outcomes.iter().map(record).collect(), html))
        })
    }
}
