//! Cooja's simulation files, `.csc`. Old ones list motes after their types and new ones inside them, and
//! their class names differ in all but the last part.

use std::collections::HashSet;

use affectance_model::{Direction, Link, ModelKind, Network};
use roxmltree::Node;

use super::draft::{Draft, Place, link_attributes};
use super::xml::{child, is, line, text};
use super::{Format, Notes, Parsed, ReadOptions};
use crate::{Error, ModelOptions};

/// Cooja's unit-disk medium.
#[derive(Debug, Clone, Copy)]
pub(super) struct UnitDisk {
    range: f64,
    interference_range: f64,
    /// The chance that a frame is sent at all, and that it is received at the edge of the range.
    sent: f64,
    received: f64,
    /// Whether that second chance holds at every distance.
    is_constant: bool,
}

impl UnitDisk {
    /// `given`, with this medium for whatever it leaves open.
    pub(super) fn completing(self, given: ModelOptions) -> ModelOptions {
        let (kind, range) = (given.kind_or(ModelKind::Disk), given.range.unwrap_or(self.range));
        // In Cooja a sender within range disturbs too, whatever the interference range says.
        let own = (kind == ModelKind::Disk).then_some(self.interference_range.max(range));
        ModelOptions {
            kind: Some(kind),
            range: Some(range),
            interference_range: given.interference_range.or(own),
            ..given
        }
    }

    /// `network` with the medium's losses, which grow with the square of the distance.
    pub(super) fn with_losses(self, network: Network, range: f64) -> Result<Network, Error> {
        if self.sent == 1.0 && self.received == 1.0 {
            return Ok(network);
        }
        let graph = network.graph();
        let ratio = |link: Link| {
            let distance =
                graph.position(link.sender())?.distance(&graph.position(link.receiver())?);
            let reach = if self.is_constant { 1.0 } else { (distance / range).powi(2).min(1.0) };
            Some((link, self.sent * (1.0 - reach * (1.0 - self.received))))
        };
        Ok(network.with_delivery_ratios(graph.links().filter_map(ratio))?)
    }
}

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
    let (mut draft, mut names) = (Draft::default(), HashSet::new());
    for mote in simulation
        .descendants()
        .filter(|&mote| is(&mote, "mote") && child(mote, "interface_config").is_some())
    {
        let id = mote.children().find_map(|settings| child(settings, "id"));
        notes.add("motes without an id named by their place", usize::from(id.is_none()));
        let name = id.map_or((names.len() + 1).to_string(), |id| text(id).to_owned());
        draft.record(&name, position(mote)?).map_err(|error| error.at(|| line(mote)))?;
        if !names.insert(name) {
            return Err(Error::syntax(line(mote), "this mote has the id of an earlier one"));
        }
    }
    let Some(medium) = child(simulation, "radiomedium").filter(|_| !names.is_empty()) else {
        return Err(Error::Unreadable(
            "this Cooja simulation has no motes, or no radio medium".into(),
        ));
    };
    match text(medium).rsplit('.').next().unwrap_or_default() {
        kind @ ("UDGM" | "UDGMConstantLoss") => {
            // These are Cooja's own defaults.
            draft.unit_disk = Some(UnitDisk {
                range: number(medium, "transmitting_range")?.unwrap_or(50.0),
                interference_range: number(medium, "interference_range")?.unwrap_or(100.0),
                sent: number(medium, "success_ratio_tx")?
                    .or(number(medium, "success_ratio")?)
                    .unwrap_or(1.0),
                received: number(medium, "success_ratio_rx")?.unwrap_or(1.0),
                is_constant: kind != "UDGM",
            });
            // At 0 there is no link left to share it.
            draft.transmit_ratio =
                draft.unit_disk.map(|medium| medium.sent).filter(|&sent| sent > 0.0);
        }
        "DirectedGraphMedium" => {
            for edge in medium.children().filter(|edge| is(edge, "edge")) {
                read_edge(edge, &names, &mut draft)?;
            }
        }
        other if options.model.range.is_some() => {
            notes.say(format!("the radio medium {other:?} replaced by --range"))
        }
        other => {
            return Err(Error::Options(format!(
                "Cooja's radio medium {other:?} is not known here: give --range to link the motes by distance"
            )));
        }
    }
    Ok(draft.parsed_as(Format::Cooja))
}

fn read_edge(edge: Node<'_, '_>, motes: &HashSet<String>, draft: &mut Draft) -> Result<(), Error> {
    let destination = child(edge, "dest").unwrap_or(edge);
    // The oldest files name a mote as in "Sky 3".
    let mote = |end: Option<Node<'_, '_>>| {
        let known = end.and_then(|end| motes.get(text(end).rsplit(' ').next()?));
        known.ok_or_else(|| Error::syntax(line(edge), "an end of this edge is none of the motes"))
    };
    let (from, to) = (
        mote(child(edge, "source").or(child(edge, "src")))?,
        mote(child(destination, "radio").or(Some(destination)))?,
    );
    let (ratio, signal) =
        (number(destination, "ratio")?.or(number(edge, "ratio")?), number(destination, "signal")?);
    let found = link_attributes(|key| match key {
        "pdr" => ratio,
        "rssi" => signal,
        _ => None,
    });
    draft.measured_link(
        from,
        to,
        Direction::Directed,
        found.map_err(|cause| Error::syntax(line(edge), cause))?,
    )
}
