//! A sweep's TOML file.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::PathBuf;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use sim_engine::{MplSettings, Policy, Rate};

use super::reading::{FileKeys, ModelKeys};
use crate::planning::uses::Plan;
use crate::{
    Contention, Engine, Error, Measures, Method, OwnProtocol, Planning, Protocol, Result,
    Simulation, TreeRule, text,
};

const MOST_CHECKPOINTS: u64 = 100_000;

/// A value that may be written as a number or as text, and is read from its text.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number or a string")]
pub enum Scalar {
    Whole(i64),
    Real(f64),
    Text(String),
}

impl Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(value) => value.fmt(f),
            Self::Real(value) => value.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Scalar {
    pub fn count(&self, key: &str) -> Result<u64> {
        text::count(&self.to_string()).map_err(|cause| Error::Options(cause).within(key))
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number or a list of numbers")]
pub enum Several {
    One(Scalar),
    Many(Vec<Scalar>),
}

impl Several {
    pub fn counts(&self, key: &str) -> Result<Vec<u64>> {
        match self {
            Self::One(only) => Ok(vec![only.count(key)?]),
            Self::Many(all) => {
                distinct(key, all.iter().map(|number| number.count(key)).collect::<Result<_>>()?)
            }
        }
    }
}

/// Keys that no field took. Serde cannot refuse them itself next to a flattened struct.
type Unknown = BTreeMap<String, IgnoredAny>;

#[derive(Debug, Serialize, Deserialize)]
pub struct NetworkEntry {
    pub file: Option<PathBuf>,
    pub family: Option<String>,
    pub nodes: Option<Several>,
    pub degree: Option<f64>,
    pub name: Option<String>,
    pub seeds: Option<Several>,
    #[serde(default)]
    pub sources: Vec<Scalar>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fail: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub no_relay: Vec<Scalar>,
    /// Plans see a trace up to this time, and runs the rest of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unseen_from: Option<Scalar>,
    #[serde(flatten)]
    pub model: ModelKeys,
    #[serde(flatten)]
    pub flags: FileKeys,
    #[serde(flatten, skip_serializing)]
    unknown: Unknown,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Config {
    seed: Option<u64>,
    pub networks: Vec<NetworkEntry>,
    pub methods: Vec<Method>,
    /// A name that no built-in protocol has is that of one of your own.
    pub protocols: Vec<String>,
    rates: Vec<Scalar>,
    policies: Vec<String>,
    pub repetitions: u64,
    slots: Option<Scalar>,
    horizons: Option<f64>,
    backlog: Scalar,
    pub engine: Engine,
    pub measures: Measures,
    pub checkpoints: u64,
    pub tree: TreeRule,
    pub contention: Contention,
    pub effort: f64,
    pub headroom: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    fade_margin_db: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reliability: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    lossy: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    tsch: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    fading_db: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hopping: Option<Vec<u32>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    drain: Option<Scalar>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mpl: Option<MplSettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    payload_bytes: Option<u64>,
    #[serde(flatten, skip_serializing)]
    unknown: Unknown,
}

impl Default for Config {
    fn default() -> Self {
        let Planning { tree, contention, effort, headroom, .. } = Planning::default();
        Self {
            seed: None,
            networks: Vec::new(),
            methods: vec![Method::default()],
            protocols: vec![Protocol::default().to_string()],
            rates: vec![Scalar::Text(Rate::InverseDelay.to_string())],
            policies: vec![Policy::default().to_string()],
            repetitions: 1,
            slots: None,
            horizons: None,
            backlog: Scalar::Whole(0),
            engine: Engine::Round,
            measures: Measures::default(),
            checkpoints: 0,
            fade_margin_db: None,
            period: None,
            reliability: None,
            lossy: false,
            tsch: false,
            fading_db: None,
            hopping: None,
            drain: None,
            mpl: None,
            payload_bytes: None,
            tree,
            contention,
            effort,
            headroom,
            unknown: Unknown::new(),
        }
    }
}

/// Checks that a list has entries, and none twice, which would double its rows.
pub fn distinct<T: PartialEq>(key: &str, list: Vec<T>) -> Result<Vec<T>> {
    match (1..list.len()).find(|&index| list[..index].contains(&list[index])) {
        _ if list.is_empty() => Err(Error::Options(format!("{key}: at least one is needed"))),
        Some(index) => {
            Err(Error::Options(format!("{key}: entry {} repeats an earlier one", index + 1)))
        }
        None => Ok(list),
    }
}

impl Config {
    /// `seed` is for a file that has none of its own.
    pub fn parse(text: &str, seed: u64, own: &[OwnProtocol]) -> Result<Self> {
        let mut config: Self =
            toml::from_str(text).map_err(|cause| Error::Options(cause.to_string()))?;
        config.seed.get_or_insert(seed);
        if let Some(key) = config.unknown.keys().next() {
            return Err(Error::Options(format!("unknown key {key:?}")));
        }
        if let Some((number, key)) = (1..)
            .zip(&config.networks)
            .find_map(|(number, table)| Some((number, table.unknown.keys().next()?)))
        {
            return Err(Error::Options(format!("unknown key {key:?} in network {number}")));
        }
        let keys = text.parse::<toml::Table>().unwrap_or_default();
        let mut entries =
            keys.get("networks").and_then(toml::Value::as_array).into_iter().flatten();
        if entries.any(|entry| {
            entry.get("sources").and_then(toml::Value::as_array).is_some_and(Vec::is_empty)
        }) {
            return Err(Error::Options(
                "sources: at least one is needed; without the key they are drawn".into(),
            ));
        }
        let needs_slots = config.can_lose() || config.kinds().any(|protocol| !protocol.has_token());
        if needs_slots && !keys.contains_key("engine") {
            config.engine = Engine::Slot;
        }
        config.check_runs(own)?;
        if config.networks.is_empty() {
            return Err(Error::Options("networks: at least one is needed".into()));
        }
        config.backlog(1, 1)?;
        affectance_model::limits::check("checkpoints", config.checkpoints, MOST_CHECKPOINTS)?;
        if config.repetitions == 0 {
            return Err(Error::Options("repetitions: at least one is needed".into()));
        }
        Ok(config)
    }

    /// Refuses protocols, methods and settings that do not go together.
    fn check_runs(&self, own: &[OwnProtocol]) -> Result<()> {
        let methods = distinct("methods", self.methods.clone())?;
        if let Some(taken) = own.iter().find(|own| own.name().parse::<Protocol>().is_ok()) {
            return Err(Error::Options(format!(
                "{:?} is the name of a built-in protocol",
                taken.name()
            )));
        }
        for name in distinct("protocols", self.protocols.clone())? {
            let simulation = self.simulation(&name, own, self.slots(0.0)?)?;
            let methods =
                if simulation.runs().has_token() { &methods[..] } else { &[Method::Compiled] };
            methods.iter().try_for_each(|&method| simulation.check(method))?;
        }
        if self.mpl.is_some() && !self.kinds().any(|protocol| protocol == Protocol::Mpl) {
            return Err(Error::Options("mpl: `protocols` does not have it".into()));
        } else if self.can_lose() && self.engine == Engine::Round {
            return Err(Error::Options(
                "losses, drains and failures need engine = \"slot\"".into(),
            ));
        }
        self.planning().check_used(&self.kinds().filter_map(Plan::of).collect::<Vec<_>>())
    }

    /// The protocols, with [`Protocol::Own`] for each of your own.
    pub fn kinds(&self) -> impl Iterator<Item = Protocol> + Clone {
        self.protocols.iter().map(|name| name.parse().unwrap_or(Protocol::Own))
    }

    /// Whether any setting belongs to runs in which packets can get lost.
    pub fn can_lose(&self) -> bool {
        let is_troubled =
            |entry: &NetworkEntry| !entry.fail.is_empty() || entry.unseen_from.is_some();
        self.planning().asks_for_losses()
            || self.tsch
            || self.drain.is_some()
            || self.kinds().any(Protocol::expects_losses)
            || self.networks.iter().any(is_troubled)
    }

    /// `slots` slots under the protocol called `name`, with the settings that all networks share.
    pub fn simulation(&self, name: &str, own: &[OwnProtocol], slots: u64) -> Result<Simulation> {
        let own = own.iter().find(|own| own.name() == name).cloned();
        let protocol = match own {
            Some(_) => Protocol::Own,
            None => name.parse().map_err(|cause: Error| cause.within("protocols"))?,
        };
        let mpl = self.mpl.filter(|_| protocol == Protocol::Mpl);
        Ok(Simulation {
            protocol,
            own,
            mpl,
            engine: self.engine,
            drain: self.drain()?,
            ..Simulation::new(slots)
        })
    }

    pub fn drain(&self) -> Result<u64> {
        self.drain.as_ref().map_or(Ok(0), |drain| drain.count("drain"))
    }

    /// The settings that all methods and networks share.
    pub fn planning(&self) -> Planning {
        let Self { tree, contention, measures, effort, headroom, .. } = *self;
        let fade_margin_db = self.fade_margin_db.unwrap_or(0.0);
        Planning {
            tree,
            contention,
            measures,
            effort,
            headroom,
            fade_margin_db,
            period: self.period,
            reliability: self.reliability,
            lossy: self.lossy,
            tsch: self.tsch,
            payload_bytes: self.payload_bytes,
            fading_db: self.fading_db,
            hopping: self.hopping.clone(),
            ..Planning::default()
        }
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_default()
    }

    pub fn rates(&self) -> Result<Vec<Rate>> {
        distinct(
            "rates",
            self.rates.iter().map(|rate| Ok(rate.to_string().parse()?)).collect::<Result<_>>()?,
        )
    }

    pub fn policies(&self) -> Result<Vec<Policy>> {
        distinct(
            "policies",
            self.policies.iter().map(|policy| Ok(policy.parse()?)).collect::<Result<_>>()?,
        )
    }

    /// The length of a run whose Theorem 2 is vacuous until `horizon`.
    pub fn slots(&self, horizon: f64) -> Result<u64> {
        match (&self.slots, self.horizons) {
            (Some(slots), None) => slots.count("slots"),
            (None, Some(times)) if times > 0.0 => Ok((times * horizon).ceil() as u64),
            _ => Err(Error::Options("give either `slots` or a positive `horizons`".into())),
        }
    }

    pub fn backlog(&self, schedule_length: u64, pipeline_delay: u64) -> Result<u64> {
        match &self.backlog {
            Scalar::Text(text) if text == "paper" => {
                Ok(schedule_length.saturating_mul(pipeline_delay).saturating_mul(2))
            }
            count => count.count("backlog"),
        }
    }
}
