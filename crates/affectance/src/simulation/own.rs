//! A protocol or an adversary of your own, in the form that simulations and comparisons take.

use std::fmt;
use std::sync::Arc;

use affectance_model::{Network, NodeId};
use sim_engine::{Adversary, Air, Observer, Report, RunOptions, Station, Timetable, run_stations};

/// All that a protocol needs for one run.
pub(super) struct Run<'a> {
    pub(super) network: &'a Network,
    pub(super) air: Air<'a>,
    pub(super) timetable: &'a Timetable,
    pub(super) options: &'a RunOptions,
    pub(super) adversary: &'a mut dyn Adversary,
    pub(super) observer: &'a mut dyn Observer,
}

impl Run<'_> {
    pub(super) fn with<S: Station>(
        self,
        mut stations: Vec<S>,
    ) -> Result<Report, sim_engine::Error> {
        run_stations(
            self.air,
            self.timetable,
            &mut stations,
            self.options,
            self.adversary,
            self.observer,
        )
    }
}

type Runner = dyn Fn(Run<'_>) -> Result<Report, sim_engine::Error> + Send + Sync;

/// A [`Station`] of your own, with a name. The `own_protocol` example runs one beside the built-in protocols.
#[derive(Clone)]
pub struct OwnProtocol {
    name: String,
    pub(super) run: Arc<Runner>,
}

impl OwnProtocol {
    /// `station` makes the station of one node of a network. It is called for each node before each run.
    pub fn new<S: Station>(
        name: impl Into<String>,
        station: impl Fn(&Network, NodeId) -> S + Send + Sync + 'static,
    ) -> Self {
        let run = move |run: Run<'_>| {
            let stations =
                run.network.graph().nodes().map(|node| station(run.network, node)).collect();
            run.with(stations)
        };
        Self { name: name.into(), run: Arc::new(run) }
    }

    /// What results and a sweep's configuration call it.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Debug for OwnProtocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnProtocol").field(&self.name).finish()
    }
}

/// Only clones are equal.
impl PartialEq for OwnProtocol {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.run, &other.run)
    }
}

// A panic in a run drops its stations, and leaves only the function that makes them. So `Simulation` keeps
// these traits.
impl std::panic::UnwindSafe for OwnProtocol {}
impl std::panic::RefUnwindSafe for OwnProtocol {}

/// An [`Adversary`] of your own, for a [simulation](crate::Simulation::adversary). Each run gets a new one, so in a
/// comparison it adapts to each protocol by itself.
#[derive(Clone)]
pub struct OwnAdversary(pub(super) Arc<dyn Fn() -> Box<dyn Adversary> + Send + Sync>);

impl OwnAdversary {
    /// `adversary` is called before each run.
    pub fn new<A: Adversary + 'static>(adversary: impl Fn() -> A + Send + Sync + 'static) -> Self {
        Self(Arc::new(move || Box::new(adversary())))
    }
}

impl fmt::Debug for OwnAdversary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("OwnAdversary")
    }
}

/// Only clones are equal.
impl PartialEq for OwnAdversary {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::panic::UnwindSafe for OwnAdversary {}
impl std::panic::RefUnwindSafe for OwnAdversary {}
