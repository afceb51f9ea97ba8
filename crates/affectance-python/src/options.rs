//! Python's keywords as the library's options. A keyword that is absent or `None` keeps its default.

use std::fmt::Display;
use std::str::FromStr;

use affectance::model::Direction;
use affectance::topology::ModelOptions;
use affectance::{Input, NodeId, Planning, ReadOptions, Simulation, TreeRule};
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Deserialize;
use serde::de::value::{self, StrDeserializer};

use crate::failure::{Error, keywords, raised};

/// Those that are taken are removed, so that a misspelt one is left over.
pub struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    /// Lets `take` have the keywords of `given`, and refuses any that it leaves.
    pub fn read<T>(
        given: &Bound<'py, PyDict>,
        take: impl FnOnce(&Self) -> PyResult<T>,
    ) -> PyResult<T> {
        let keywords = Self(given.copy()?);
        let taken = take(&keywords)?;
        match keywords.0.iter().next() {
            Some((name, _)) => {
                Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")))
            }
            None => Ok(taken),
        }
    }

    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let value = self.0.call_method1("pop", (name, self.0.py().None()))?;
        if value.is_none() {
            return Ok(None);
        }
        value.extract::<T>().map(Some).map_err(|cause| {
            let (cause, py): (PyErr, _) = (cause.into(), value.py());
            match cause.is_instance_of::<PyOverflowError>(py) {
                true => Error::new_err(format!("{name}: {value} is out of range")),
                false => PyTypeError::new_err(format!("{name}: {}", cause.value(py))),
            }
        })
    }

    fn set<T: FromPyObjectOwned<'py>>(&self, name: &str, field: &mut T) -> PyResult<()> {
        self.take(name).map(|taken| taken.into_iter().for_each(|value| *field = value))
    }

    fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        self.take::<String>(name)?.map(|text| parse(name, &text)).transpose()
    }

    pub fn model(&self) -> PyResult<ModelOptions> {
        let mut options = ModelOptions::default();
        if let Some(name) = self.take::<String>("model")? {
            options.set_kind(&name).map_err(raised)?;
        }
        options.degradation_distance = self.take("degradation_distance")?;
        options.range = self.take("range")?;
        options.path_loss = self.take("path_loss")?;
        options.beta_db = self.take("beta_db")?;
        options.interference_range = self.take("interference_range")?;
        options.lock_db = self.take("lock_db")?;
        options.capture_db = self.take("capture_db")?;
        Ok(options)
    }

    /// The options, and the names to exclude.
    pub fn reading(&self) -> PyResult<(ReadOptions, Vec<String>)> {
        let mut options = ReadOptions::default();
        options.format = self.parsed("format")?;
        options.model = self.model()?;
        options.direction = self.take("directed")?.map(direction);
        options.noise_dbm = self.take("noise_dbm")?;
        options.tx_dbm = self.take("tx_dbm")?;
        options.min_pdr = self.take("min_pdr")?;
        self.set("largest_component", &mut options.largest_component)?;
        (options.since, options.until) = (self.parsed("since")?, self.parsed("until")?);
        Ok((options, self.take("exclude")?.unwrap_or_default()))
    }

    pub fn planning(&self) -> PyResult<Planning> {
        let mut planning = Planning::default();
        planning.method = self.parsed("method")?.unwrap_or(planning.method);
        planning.contention = self.parsed("contention")?.unwrap_or(planning.contention);
        planning.measures = self.parsed("measures")?.unwrap_or(planning.measures);
        if let Some(name) = self.take::<String>("tree")? {
            planning.tree = TreeRule::deserialize(StrDeserializer::<value::Error>::new(&name))
                .map_err(|cause| Error::new_err(format!("tree: {cause}")))?;
        }
        self.set("effort", &mut planning.effort)?;
        self.set("headroom", &mut planning.headroom)?;
        self.set("fade_margin_db", &mut planning.fade_margin_db)?;
        self.set("seed", &mut planning.seed)?;
        planning.period = self.take("period")?;
        planning.prove = self.take("budget")?;
        planning.reliability = self.take("reliability")?;
        planning.fading_db = self.take("fading_db")?;
        planning.hopping = self.take("hopping")?;
        planning.payload_bytes = self.take("payload_bytes")?;
        self.set("lossy", &mut planning.lossy)?;
        self.set("tsch", &mut planning.tsch)?;
        self.set("no_relay", &mut planning.no_relay)?;
        self.set("fewest_relays", &mut planning.fewest_relays)?;
        Ok(planning)
    }

    /// Each slot and node of the list under `name`.
    fn events(&self, name: &str, input: &Input) -> PyResult<Option<Vec<(u64, NodeId)>>> {
        let at_node = |(slot, name): (u64, String)| Ok((slot, input.node(&name).map_err(raised)?));
        self.take::<Vec<(u64, String)>>(name)?
            .map(|events| events.into_iter().map(at_node).collect())
            .transpose()
    }

    /// All but the protocols, the adversary and the seed.
    pub fn simulation(&self, input: &Input) -> PyResult<Simulation> {
        let mut simulation = Simulation::new(self.count("slots")?);
        simulation.backlog = self.count("backlog")?;
        simulation.drain = self.count("drain")?;
        simulation.mpl = self.parsed("mpl")?;
        simulation.engine = self.parsed("engine")?.unwrap_or(simulation.engine);
        simulation.rate = self.parsed("rate")?.unwrap_or(simulation.rate);
        simulation.policy = self.parsed("policy")?.unwrap_or(simulation.policy);
        self.set("checkpoints", &mut simulation.checkpoints)?;
        simulation.injections = self.events("injections", input)?;
        let failures = self.events("fail", input)?.unwrap_or_default().into_iter();
        simulation.failures = failures.map(|(slot, node)| (node, slot)).collect();
        Ok(simulation)
    }

    /// A whole number that may be a float, such as `1e6`.
    pub fn count(&self, name: &str) -> PyResult<u64> {
        let text =
            self.take::<Bound<'py, PyAny>>(name)?.map_or("0".into(), |value| value.to_string());
        affectance::text::count(&text).map_err(|cause| Error::new_err(format!("{name}: {cause}")))
    }
}

pub fn parse<T: FromStr<Err: Display>>(keyword: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|cause| Error::new_err(keywords(&format!("{keyword}: {cause}"))))
}

pub fn direction(is_directed: bool) -> Direction {
    if is_directed { Direction::Directed } else { Direction::Undirected }
}
