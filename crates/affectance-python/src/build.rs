//! The ways to get a network.

use std::path::PathBuf;

use affectance::model::limits;
use affectance::topology::{GenerateOptions, Sketch, Value};
use affectance::{Input, Link, NodeId, ReadOptions};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyString};

use crate::failure::{Error, raised};
use crate::network::Network;
use crate::options::{self, Keywords, direction};
use crate::work::interruptible;

type Options<'py> = Bound<'py, PyDict>;

fn built(
    options: &Options<'_>,
    build: impl FnOnce(&ReadOptions, &[String]) -> affectance::Result<Input> + Send + 'static,
) -> PyResult<Network> {
    let (reading, excluded) = Keywords::read(options, Keywords::reading)?;
    interruptible(options.py(), move |_| build(&reading, &excluded)).map(Network::from)
}

#[pyfunction]
pub fn read(path: PathBuf, options: &Options<'_>) -> PyResult<Network> {
    built(options, |reading, excluded| Input::read_without(path, reading, excluded))
}

#[pyfunction]
pub fn parse(contents: &[u8], options: &Options<'_>) -> PyResult<Network> {
    let contents = contents.to_vec();
    built(options, move |reading, excluded| Input::parse(&contents, reading, excluded))
}

/// The bytes of an array of doubles.
fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_ne_bytes(chunk)).collect()
}

#[pyfunction]
pub fn of_positions(names: Vec<String>, values: &[u8], options: &Options<'_>) -> PyResult<Network> {
    let values = doubles(values);
    built(options, move |reading, excluded| {
        Input::of_sketch(Sketch::of_positions(&names, &values)?, reading, excluded)
    })
}

#[pyfunction]
pub fn of_gains(names: Vec<String>, values: &[u8], options: &Options<'_>) -> PyResult<Network> {
    let values = doubles(values);
    built(options, move |reading, excluded| {
        Input::of_sketch(Sketch::of_gains(&names, &values)?, reading, excluded)
    })
}

/// The attributes as a graph file would have them. `pos` becomes x, y and z.
fn values(attributes: &Bound<'_, PyAny>) -> PyResult<Vec<(String, Value<'static>)>> {
    let mut found = Vec::new();
    for (key, value) in items(attributes)?.iter() {
        let key = key.str()?.to_string();
        if key == "pos" && !value.is_instance_of::<PyFloat>() && !value.is_instance_of::<PyInt>() {
            let point = value.extract::<Vec<f64>>().unwrap_or_default();
            found.extend(
                ["x", "y", "z"]
                    .map(String::from)
                    .into_iter()
                    .zip(point.into_iter().map(Value::Number)),
            );
        } else if let Ok(text) = value.cast::<PyString>() {
            found.push((key, Value::Text(text.to_string().into())));
        } else if let Ok(number) = value.extract() {
            found.push((key, Value::Number(number)));
        } else {
            // `None` and pandas' `NA` are not measured. Anything else may be large, so its kind stands for it.
            let kind = value.get_type().name()?.to_string();
            let text = if ["NoneType", "NAType"].contains(&&*kind) {
                String::new()
            } else {
                format!("a {kind}")
            };
            found.push((key, Value::Text(text.into())));
        }
    }
    Ok(found)
}

/// The items of a mapping. NetworkX's views are no dictionaries.
fn items<'py>(mapping: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    mapping
        .cast::<PyDict>()
        .cloned()
        .or_else(|_| PyDict::from_sequence(&mapping.call_method0("items")?))
}

/// A NetworkX graph, with a name for each node. It goes by the adjacency, which is far faster than the edges.
#[pyfunction]
pub fn of_graph<'py>(
    graph: &Bound<'py, PyAny>,
    names: Vec<PyBackedStr>,
    crs: Option<&str>,
    options: &Options<'py>,
) -> PyResult<Network> {
    let is_directed: bool = graph.call_method0("is_directed")?.extract()?;
    let is_multigraph: bool = graph.call_method0("is_multigraph")?.extract()?;
    let (mut sketch, places) = (Sketch::new(direction(is_directed)), PyDict::new(graph.py()));
    crs.inspect(|name| sketch.set_coordinate_system(name));
    for (name, (key, attributes)) in names.iter().zip(items(&graph.getattr("nodes")?)?.iter()) {
        places.set_item(
            key,
            sketch.node_with(name, &values(&attributes)?).map_err(raised)?.index(),
        )?;
    }
    let place = |key: &Bound<'py, PyAny>| places.as_any().get_item(key)?.extract().map(NodeId::new);
    for row in graph.call_method0("adjacency")?.try_iter()? {
        let (from, neighbors): (Bound<'py, PyAny>, Bound<'py, PyAny>) = row?.extract()?;
        let sender = place(&from)?;
        for (to, edge) in items(&neighbors)?.iter() {
            let link = Link::new(sender, place(&to)?);
            let mut add = |attributes: &Bound<'py, PyAny>| {
                let added = sketch.link_with(link, &values(attributes)?);
                added.map_err(|cause| {
                    Error::new_err(format!("the edge from {from:?} to {to:?}: {cause}"))
                })
            };
            match is_directed || sender <= link.receiver() {
                true if is_multigraph => {
                    items(&edge)?.iter().try_for_each(|(_, parallel)| add(&parallel))?
                }
                true => add(&edge)?,
                false => {}
            }
        }
        graph.py().check_signals()?;
    }
    built(options, |reading, excluded| Input::of_sketch(sketch, reading, excluded))
}

#[pyfunction]
pub fn generate(family: &str, options: &Options<'_>) -> PyResult<Network> {
    let (family, mut generating) = (options::parse("family", family)?, GenerateOptions::default());
    let count = Keywords::read(options, |keywords| {
        generating.seed = keywords.take("seed")?.unwrap_or(generating.seed);
        (generating.degree, generating.model) = (keywords.take("degree")?, keywords.model()?);
        keywords.count("nodes")
    })?;
    let count = usize::try_from(count).unwrap_or(usize::MAX);
    let network = interruptible(options.py(), move |_| {
        Ok(affectance::topology::generate(family, count, &generating)?)
    })?;
    Ok(Input::from(network).into())
}

/// `network` under the model `affectance(interferer, sender, receiver)`, which is asked once for each entry.
/// Later work then needs no GIL, and the network pickles. `near` has, by receiver, the nodes to ask about.
#[pyfunction]
pub fn tabulate(
    network: &Network,
    keys: &Bound<'_, PyList>,
    affectance: &Bound<'_, PyAny>,
    near: Option<Vec<Vec<String>>>,
) -> PyResult<Network> {
    let (input, graph) = (network.input(), network.input().graph());
    let everyone: Vec<NodeId> = graph.nodes().collect();
    let distinct = |names: Vec<String>| {
        let mut nodes = input.nodes(names).map_err(raised)?;
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    };
    let near: Vec<Vec<NodeId>> =
        near.into_iter().flatten().map(distinct).collect::<PyResult<_>>()?;
    let asked = |link: Link| near.get(link.receiver().index()).unwrap_or(&everyone);
    let calls = graph.links().map(|link| asked(link).len() as u64).sum();
    limits::check(
        "calls of a model (audible_at makes them fewer)",
        calls,
        limits::INTERFERENCE_PAIRS,
    )
    .map_err(raised)?;

    let (key, mut entries) = (|node: NodeId| keys.get_item(node.index()), Vec::new());
    for link in graph.links() {
        // As in the built-in models, a node that sends hears nothing.
        entries.push((link.receiver(), link, 1.0));
        for &node in
            asked(link).iter().filter(|&&node| node != link.sender() && node != link.receiver())
        {
            let value: f64 = affectance
                .call1((key(node)?, key(link.sender())?, key(link.receiver())?))?
                .extract()?;
            // Infinity becomes the largest value that a file can hold. NaN stays, to be refused.
            entries.extend((value != 0.0).then_some((
                node,
                link,
                if value > limits::AFFECTANCE { limits::AFFECTANCE } else { value },
            )));
        }
        keys.py().check_signals()?;
    }
    let base = input.network().clone();
    interruptible(keys.py(), move |_| {
        let modelled = affectance::Network::matrix(base.graph().clone(), entries)?
            .with_barred(base.barred().iter().copied())?;
        let lossy = base.has_delivery_ratios().then(|| {
            modelled
                .with_delivery_ratios(base.delivery_ratios())?
                .with_transmit_ratio(base.transmit_ratio())
        });
        Ok(Input::from(lossy.unwrap_or(Ok(modelled))?).into())
    })
}
