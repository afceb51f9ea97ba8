//! A network that is in memory, under the same rules and options as one in a file.

use affectance_model::{Direction, Link, NodeId, Position};

use super::claim::{Claim, NO_SIGNAL_DBM};
use super::draft::Draft;
use super::observations::Observation;
use super::place::Place;
use super::{Format, Loaded, Notes, ReadOptions, Value, finish};
use crate::Error;

/// Nodes and links with attributes, as another library holds them. The attributes that count are those of
/// graph files, such as `x`, `y`, `latitude`, `relay`, `pdr`, `rssi` and `status`. Names are taken exactly as they are.
///
/// ```
/// use affectance_topology::affectance_model::{Direction, Link};
/// use affectance_topology::{ReadOptions, Sketch};
///
/// let mut sketch = Sketch::new(Direction::Undirected);
/// let link = Link::new(sketch.node("a", &[("x", 0.0), ("y", 0.0)])?, sketch.node("b", &[("x", 3.0), ("y", 4.0)])?);
/// sketch.link(link, &[("PDR", 0.9)])?;
/// let loaded = sketch.finish(&ReadOptions::default(), &[""; 0])?;
/// assert_eq!(loaded.network().delivery_ratio(link.reversed()), 0.9);
/// # Ok::<(), affectance_topology::Error>(())
/// ```
pub struct Sketch {
    draft: Draft,
    direction: Direction,
    format: Format,
    coordinate_system: Option<String>,
    /// Of a matrix, row by row.
    gains: Vec<(Link, f64)>,
}

fn as_values(numbers: &[(impl AsRef<str>, f64)]) -> Vec<(&str, Value<'static>)> {
    numbers.iter().map(|(name, number)| (name.as_ref(), Value::Number(*number))).collect()
}

impl Sketch {
    /// No nodes yet. Links will have this direction.
    pub fn new(direction: Direction) -> Self {
        Self {
            draft: Draft::default(),
            direction,
            format: Format::Graph,
            coordinate_system: None,
            gains: Vec::new(),
        }
    }

    /// Nodes at points of 2 or 3 coordinates, given one after the other, which a range will link.
    ///
    /// # Errors
    /// A repeated or empty name, or not that many finite coordinates for each name.
    pub fn of_positions(names: &[impl AsRef<str>], coordinates: &[f64]) -> Result<Self, Error> {
        let Some(width) = [2, 3].into_iter().find(|width| width * names.len() == coordinates.len())
        else {
            return Err(Error::Unreadable(format!(
                "{} nodes need 2 or 3 coordinates each",
                names.len()
            )));
        };
        let mut sketch = Self { format: Format::Positions, ..Self::new(Direction::Undirected) };
        for (name, point) in names.iter().map(AsRef::as_ref).zip(coordinates.chunks(width)) {
            Position::new(point)
                .map_err(|cause| Error::Unreadable(format!("node {name:?}: {cause}")))?;
            let place = Place {
                pair: [point[0], point[1]],
                height: point.get(2).copied(),
                geographic: false,
            };
            sketch.draft.add_node(name, Some(place))?;
        }
        Ok(sketch)
    }

    /// A square matrix of gains in dB, row by row, in which a row sends to a column. The diagonal is ignored. As
    /// in files, NaN, 0, and -999 and below are no signal.
    ///
    /// # Errors
    /// A repeated or empty name, a matrix of another size, or a positive gain, which cannot be in dB.
    pub fn of_gains(names: &[impl AsRef<str>], gains_db: &[f64]) -> Result<Self, Error> {
        let count = names.len();
        if count.checked_mul(count) != Some(gains_db.len()) {
            return Err(Error::Unreadable(format!(
                "{count} nodes need a matrix of {count} by {count} gains"
            )));
        }
        let mut sketch = Self { format: Format::Gain, ..Self::new(Direction::Directed) };
        names.iter().try_for_each(|name| sketch.draft.add_node(name.as_ref(), None).map(drop))?;
        for (place, &gain) in
            gains_db.iter().enumerate().filter(|(place, _)| place / count != place % count)
        {
            let (row, column) = (place / count, place % count);
            if gain > 0.0 {
                return Err(Error::Unreadable(format!(
                    "the gain in row {row}, column {column} is {gain}, and gains in dB are negative: take 10 log10 of linear gains, or negate path losses"
                )));
            } else if gain < 0.0 && gain > NO_SIGNAL_DBM {
                sketch.gains.push((Link::new(NodeId::new(row), NodeId::new(column)), gain));
            }
        }
        if sketch.gains.is_empty() && count > 1 {
            return Err(Error::Unreadable(
                "this matrix has no signal between any two nodes".into(),
            ));
        }
        Ok(sketch)
    }

    /// Adds a node.
    ///
    /// # Errors
    /// A repeated or empty name, or the limit.
    pub fn node(
        &mut self,
        name: &str,
        attributes: &[(impl AsRef<str>, f64)],
    ) -> Result<NodeId, Error> {
        self.node_with(name, &as_values(attributes))
    }

    /// [`node`](Self::node), with attributes that may be text.
    ///
    /// # Errors
    /// As for [`node`](Self::node), or a `relay` that is neither true nor false.
    pub fn node_with(
        &mut self,
        name: &str,
        attributes: &[(impl AsRef<str>, Value<'_>)],
    ) -> Result<NodeId, Error> {
        let value = |wanted: &str| {
            let found =
                attributes.iter().find(|(name, _)| name.as_ref().eq_ignore_ascii_case(wanted));
            found.map(|(_, value)| value)
        };
        let node = self.draft.add_node(name, Place::from_attributes(|key| value(key)?.number()))?;
        let refusal = |cause| Error::Unreadable(format!("node {name:?}: {cause}"));
        self.draft.set_relay(node, value("relay").cloned()).map_err(refusal)?;
        Ok(node)
    }

    /// Adds a link. Parallel links merge, and a self-link is dropped, with a note.
    ///
    /// # Errors
    /// An end that was not added, a delivery ratio out of range, or the limit.
    pub fn link(&mut self, link: Link, attributes: &[(impl AsRef<str>, f64)]) -> Result<(), Error> {
        self.link_with(link, &as_values(attributes))
    }

    /// [`link`](Self::link), with attributes that may be text.
    ///
    /// # Errors
    /// As for [`link`](Self::link), or a delivery ratio that is no number.
    pub fn link_with(
        &mut self,
        link: Link,
        attributes: &[(impl AsRef<str>, Value<'_>)],
    ) -> Result<(), Error> {
        let attributes = attributes.iter().map(|(name, value)| (name.as_ref(), value.clone()));
        let mut claim = self.draft.attributes.claim(attributes).map_err(Error::Unreadable)?;
        claim.found.pair = link;
        self.draft.add_pair(claim, Some(self.direction))
    }

    /// Names the system of x and y, such as `EPSG:4326`. Degrees are projected to metres.
    pub fn set_coordinate_system(&mut self, name: &str) {
        self.coordinate_system = Some(name.to_owned());
    }

    /// The network, without the nodes that `excluded` names.
    ///
    /// # Errors
    /// As for [`read_network_without`](crate::read_network_without).
    pub fn finish(
        mut self,
        options: &ReadOptions,
        excluded: &[impl AsRef<str>],
    ) -> Result<Loaded, Error> {
        let (notes, mut options) = (&mut Notes::default(), *options);
        self.draft.set_coordinate_system(self.coordinate_system.as_deref(), notes)?;
        for (pair, gain) in self.gains {
            let dbm = Some(options.sent_dbm() + gain);
            self.draft
                .add_pair(Claim::from(Observation { pair, dbm, ..Observation::default() }), None)?;
        }
        if self.format == Format::Positions {
            options.model.range.ok_or_else(|| {
                Error::Options("positions need --range: a link is a distance below it".into())
            })?;
            // They were given as plain coordinates, whatever they look like.
            options.format = Some(Format::Positions);
        }
        finish(self.draft.parsed_as(self.format), &options, excluded, notes)
    }
}

impl std::fmt::Debug for Sketch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sketch").field("format", &self.format).finish_non_exhaustive()
    }
}
