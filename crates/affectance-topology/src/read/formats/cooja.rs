//! Cooja's simulation files, `.csc`. Old ones list motes after their types and new ones inside them, and
//! their class names differ in all but the last part.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use affectance_model::limits::check;
use affectance_model::{Direction, Link, ModelKind, NodeId};
use roxmltree::Node;

use crate::Error;
use crate::read::claim::{Claim, NO_SIGNAL_DBM};
use crate::read::draft::Draft;
use crate::read::media::{Logistic, MOST_LINKS, MOST_PAIRS, Medium, UnitDisk, simulated};
use crate::read::observations::Observation;
use crate::read::place::Place;
use crate::read::syntax::xml::{child, is, line, text};
use crate::read::{Format, Notes, Parsed, ReadOptions};

fn parsed(element: Node<'_, '_>, what: &str, value: &str) -> Result<f64, Error> {
    let number = value.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| {
        Error::syntax(line(element), format!("{what} is {value:?}, which is not a number"))
    })
}

fn number(element: Node<'_, '_>, tag: &str) -> Result<Option<f64>, Error> {
    child(element, tag).map(|found| parsed(found, tag, text(found))).transpose()
}

fn position(mote: Node<'_, '_>) -> Result<Option<Place>, Error> {
    let Some(settings) = mote
        .children()
        .find(|&settings| settings.is_element() && text(settings).ends_with(".Position"))
    else {
        return Ok(None);
    };
    let coordinate = |axis: &str| match child(settings, "pos") {
        Some(packed) => packed.attribute(axis).map(|value| parsed(packed, axis, value)).transpose(),
        None => number(settings, axis),
    };
    let (pair, height) = (coordinate("x")?.zip(coordinate("y")?), coordinate("z")?);
    Ok(pair.map(|pair| Place {
        pair: pair.into(),
        height: height.filter(|&height| height != 0.0),
        geographic: false,
    }))
}

pub(super) fn read(
    root: Node<'_, '_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Parsed, Error> {
    let simulation = child(root, "simulation").unwrap_or(root);
    let (mut draft, mut names, mut places) = (Draft::default(), HashMap::new(), Vec::new());
    for mote in simulation
        .descendants()
        .filter(|&mote| is(&mote, "mote") && child(mote, "interface_config").is_some())
    {
        let id = mote.children().find_map(|settings| child(settings, "id"));
        notes.add("motes without an id named by their place", usize::from(id.is_none()));
        let name = id.map_or((names.len() + 1).to_string(), |id| text(id).to_owned());
        places.push(position(mote)?);
        let (node, _) =
            draft.record(&name, places[names.len()]).map_err(|error| error.at(|| line(mote)))?;
        if node.index() < names.len() {
            return Err(Error::syntax(line(mote), "this mote has the id of an earlier one"));
        }
        names.insert(name, node);
    }
    let Some(medium) = child(simulation, "radiomedium").filter(|_| !names.is_empty()) else {
        return Err(Error::Unreadable(
            "this Cooja simulation has no motes, or no radio medium".into(),
        ));
    };
    // Each default below is Cooja's own.
    let setting = |tag: &str, default: f64| Ok::<_, Error>(number(medium, tag)?.unwrap_or(default));
    let sent = setting("success_ratio_tx", setting("success_ratio", 1.0)?)?;
    // At 0 there is no link left to share it.
    draft.transmit_ratio = Some(sent).filter(|&sent| sent > 0.0);
    let wants_distances =
        matches!(options.model.asked_kind(), Some(ModelKind::Sinr | ModelKind::Disk));
    match text(medium).rsplit('.').next().unwrap_or_default() {
        kind @ ("UDGM" | "UDGMConstantLoss") => {
            draft.medium = Some(Medium::UnitDisk(UnitDisk {
                range: setting("transmitting_range", 50.0)?,
                interference_range: setting("interference_range", 100.0)?,
                sent,
                received: setting("success_ratio_rx", 1.0)?,
                is_constant: kind != "UDGM",
            }));
        }
        "LogisticLoss" if !wants_distances => {
            let logistic = Logistic {
                range: options.model.range.unwrap_or(setting("transmitting_range", 20.0)?),
                edge_dbm: setting("rx_sensitivity", -100.0)?,
                inflection_dbm: setting("rssi_inflection_point", -92.0)?,
                exponent: setting("path_loss_exponent", 3.0)?,
                sigma_db: setting("awgn_sigma", 3.0)?,
            };
            if child(medium, "enable_time_variation").is_some_and(|flag| text(flag) == "true") {
                notes
                    .warn("this medium's path losses change with time, and are read as they start");
            }
            let places: Option<Vec<Place>> = places.into_iter().collect();
            let places = places.ok_or_else(|| {
                Error::syntax(line(medium), "this medium needs a position for each mote")
            })?;
            link_by_distance(&mut draft, &places, logistic, sent)?;
        }
        "DirectedGraphMedium" => read_edges(medium, &names, &mut draft, notes)?,
        "SilentRadioMedium" if options.model.range.is_none() => {
            return Err(Error::Options(
                "in this simulation's silent medium no mote hears another: give --range to link them by distance".into(),
            ));
        }
        other if options.model.range.is_some() => notes.warn(format!(
            "--range replaces the radio medium {other:?}, so the links have none of its losses"
        )),
        other => {
            return Err(Error::Options(format!(
                "the links of Cooja's radio medium {other:?} cannot be worked out here: give --range to link the motes by distance, without its losses"
            )));
        }
    }
    Ok(draft.parsed_as(Format::Cooja))
}

fn link_by_distance(
    draft: &mut Draft,
    places: &[Place],
    medium: Logistic,
    sent: f64,
) -> Result<(), Error> {
    check("pairs under a radio medium", (places.len() as u64).pow(2), MOST_PAIRS)?;
    draft.medium = Some(Medium::Powers);
    let mut count = 0;
    for (later, here) in places.iter().enumerate() {
        let distances = places[..later].iter().map(|there| here.distance(there)).enumerate();
        for (earlier, distance) in distances.filter(|&(_, distance)| distance < medium.range) {
            count += 2;
            check("links under a radio medium", count, MOST_LINKS)?;
            let (pair, dbm) =
                (Link::new(NodeId::new(earlier), NodeId::new(later)), medium.dbm(distance));
            let found = simulated(Some(dbm), Some(sent * medium.ratio(dbm)));
            for pair in [pair, pair.reversed()] {
                draft.add_pair(Observation { pair, ..found }.into(), None)?;
            }
        }
    }
    Ok(())
}

/// An edge of the directed graph medium.
struct Edge {
    pair: Link,
    ratio: Option<f64>,
    dbm: Option<f64>,
    /// The only channel on which it works.
    channel: Option<u32>,
}

impl Edge {
    fn read(edge: Node<'_, '_>, motes: &HashMap<String, NodeId>) -> Result<Self, Error> {
        let destination = child(edge, "dest").unwrap_or(edge);
        // The oldest files name a mote as in "Sky 3".
        let mote = |end: Option<Node<'_, '_>>| {
            let known = end.and_then(|end| motes.get(text(end).rsplit(' ').next()?).copied());
            known.ok_or_else(|| {
                Error::syntax(line(edge), "an end of this edge is none of the motes")
            })
        };
        let from = mote(child(edge, "source").or(child(edge, "src")))?;
        let ratio = number(destination, "ratio")?.or(number(edge, "ratio")?);
        if let Some(ratio) = ratio.filter(|&ratio| ratio < 0.0) {
            return Err(Error::syntax(
                line(edge),
                format!("the delivery ratio {ratio} is below 0"),
            ));
        }
        Ok(Self {
            pair: Link::new(from, mote(child(destination, "radio").or(Some(destination)))?),
            ratio: ratio.map(|ratio| ratio.min(1.0)),
            dbm: number(destination, "signal")?.filter(|dbm| (NO_SIGNAL_DBM..0.0).contains(dbm)),
            channel: number(destination, "channel")?
                .filter(|&channel| channel >= 0.0)
                .map(|channel| channel as u32),
        })
    }
}

fn read_edges(
    medium: Node<'_, '_>,
    motes: &HashMap<String, NodeId>,
    draft: &mut Draft,
    notes: &mut Notes,
) -> Result<(), Error> {
    let (mut by_pair, mut channels) = (BTreeMap::<Link, Vec<Edge>>::new(), BTreeSet::new());
    for element in medium.children().filter(|edge| is(edge, "edge")) {
        let edge = Edge::read(element, motes)?;
        channels.extend(edge.channel);
        by_pair.entry(edge.pair).or_default().push(edge);
    }
    if channels.len() > 1 {
        notes.warn(format!(
            "edges are tied to {} different channels, so each link's ratio is its mean for a radio that hops over those",
            channels.len()
        ));
    }
    let has = |tag: &&str| medium.descendants().any(|inner| is(&inner, tag));
    notes.ignore(
        "link attributes",
        ["delay", "lqi"].into_iter().filter(has).map(|tag| format!("{tag:?}")),
    );
    for (pair, edges) in by_pair {
        let own: Option<BTreeSet<u32>> = edges.iter().map(|edge| edge.channel).collect();
        let coverage = own.map_or(1.0, |own| own.len() as f64 / channels.len() as f64);
        for edge in edges {
            let ratio =
                edge.ratio.or((coverage < 1.0).then_some(1.0)).map(|ratio| ratio * coverage);
            let found = Observation { pair, ..simulated(edge.dbm, ratio) };
            draft.add_pair(Claim::from(found), Some(Direction::Directed))?;
        }
    }
    Ok(())
}
