//! Protocols, adversaries and losses that are written in Python, as the engine's traits. `_own.py` wraps the
//! user's objects, so that only numbers and messages cross here.

use std::sync::Arc;

use affectance::flood_protocol::Packet;
use affectance::model::rand::RngExt;
use affectance::model::{Group, Luck};
use affectance::sim_engine::{Act, Cargo, Context, Station, View};
use affectance::{Graph, KnownLosses, Link, Losses, Network, NodeId, OwnAdversary, OwnProtocol};
use pyo3::prelude::*;

use crate::work::Stop;

pub type Object = Py<PyAny>;

/// What a station's call comes to: its result, and the packets that it delivered and released.
type Done<T> = (T, Vec<u64>, Vec<u64>);
/// Whether the radio is on, and the packets and the message if it sends.
type Action = (bool, Option<(Vec<u64>, Object)>);

struct PythonStation {
    /// Makes the driver from the node's name, its neighbours' names and a seed.
    factory: Arc<Object>,
    graph: Graph,
    driver: Option<Object>,
    stop: Stop,
}

impl PythonStation {
    fn call<T>(
        &mut self,
        context: &mut Context<'_>,
        call: impl FnOnce(&Bound<'_, PyAny>, u64) -> PyResult<Done<T>>,
    ) -> Option<T> {
        let Self { factory, graph, driver, stop } = self;
        let done = stop.call(|py| {
            // It is made at its first call, since its seed comes from the run.
            let driver = match driver {
                Some(made) => made,
                None => {
                    let (node, seed) = (context.node(), context.rng().random::<u64>());
                    let neighbors: Vec<&str> =
                        graph.out_neighbors(node).iter().map(|&near| graph.name(near)).collect();
                    driver.insert(factory.call1(py, (graph.name(node), neighbors, seed))?)
                }
            };
            call(driver.bind(py), context.slot())
        });
        let Some((result, delivered, released)) = done else {
            context.abort("it was stopped".into());
            return None;
        };
        delivered.into_iter().for_each(|packet| _ = context.deliver(packet));
        released.into_iter().for_each(|packet| context.release(packet));
        Some(result)
    }
}

impl Station for PythonStation {
    type Message = Object;

    fn inject(&mut self, packet: Packet, context: &mut Context<'_>) {
        self.call::<bool>(context, |driver, slot| {
            driver.call_method1("inject", (slot, packet.stamp()))?.extract()
        });
    }

    fn act(&mut self, context: &mut Context<'_>) -> Act<Object> {
        let action = self
            .call::<Action>(context, |driver, slot| driver.call_method1("act", (slot,))?.extract());
        match action {
            Some((_, Some((packets, message)))) => {
                let cargo = match packets[..] {
                    [only] => Cargo::Packet(only),
                    [one, other] => Cargo::Pair([one, other]),
                    [first, second, third] => Cargo::Triple([first, second, third]),
                    _ => Cargo::Summary,
                };
                Act::Send(cargo, message)
            }
            Some((true, None)) => Act::Listen,
            _ => Act::Sleep,
        }
    }

    fn hear(&mut self, sender: NodeId, message: &Object, context: &mut Context<'_>) {
        let graph = self.graph.clone();
        self.call::<bool>(context, |driver, slot| {
            driver.call_method1("hear", (slot, graph.name(sender), message))?.extract()
        });
    }
}

/// `factories` has each protocol's name, and what makes its drivers.
pub fn protocols(factories: Vec<(String, Object)>, stop: &Stop) -> Vec<OwnProtocol> {
    let protocol = |(name, factory): (String, Object)| {
        let (factory, stop) = (Arc::new(factory), stop.clone());
        OwnProtocol::new(name, move |network, _| PythonStation {
            factory: Arc::clone(&factory),
            graph: network.graph().clone(),
            driver: None,
            stop: stop.clone(),
        })
    };
    factories.into_iter().map(protocol).collect()
}

/// `factory` makes, for each run, a function from the slot, the holder and the queues to a source's place.
pub fn adversary(factory: Object, stop: &Stop) -> OwnAdversary {
    let stop = stop.clone();
    OwnAdversary::new(move || {
        let (inject, stop) = (stop.call(|py| factory.call0(py)), stop.clone());
        move |view: &View<'_>| {
            let inject = inject.as_ref()?;
            stop.call(|py| {
                inject.call1(py, (view.slot(), view.holder(), view.queues()))?.extract(py)
            })?
        }
    })
}

struct PythonLosses {
    network: Network,
    chance: Object,
    stop: Stop,
}

impl Losses for PythonLosses {
    fn graph(&self) -> &Graph {
        self.network.graph()
    }

    fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool {
        let asked = (link.sender().index(), link.receiver().index(), luck.slot());
        let chance = || self.stop.call(|py| self.chance.call1(py, asked)?.extract::<f64>(py));
        self.network.hears(link, &senders)
            && chance().is_some_and(|chance| luck.of_pair(link) < chance)
    }
}

/// `chance` gives, for a sender's and a receiver's places and a slot, the chance that a transmission arrives if it
/// survives the interference of `network`.
pub fn losses(network: &Network, chance: Object, stop: &Stop) -> KnownLosses {
    KnownLosses::Own(Arc::new(PythonLosses {
        network: network.clone(),
        chance,
        stop: stop.clone(),
    }))
}
