//! The nodes and links of a file as they come, with their repeats and loose ends.

use std::borrow::Cow;

use affectance_model::{Direction, Graph, GraphBuilder, Link, NodeId, Position, limits};
use unicode_normalization::UnicodeNormalization;

use super::cooja::UnitDisk;
use super::geo::{Projection, is_in_degrees, may_be_degrees};
use super::observations::{Observation, check_ratio};
use super::{Format, Notes};
use crate::Error;

/// One spelling for a name: no outer spaces, composed accents, plain inner spaces, and `7` for the
/// `7.0` or `7.0e+00` that a spreadsheet or NumPy makes of it. `7e3` may be hexadecimal, and stays.
pub(super) fn canonical(name: &str) -> Cow<'_, str> {
    let name = name.trim();
    let as_real = name
        .bytes()
        .skip(1)
        .any(|byte| byte == b'.' || byte == b'+')
        .then(|| name.parse::<f64>().ok())
        .flatten();
    match as_real.filter(|real| real.fract() == 0.0 && real.abs() < 9e15) {
        Some(whole) => (whole as i64).to_string().into(),
        None if name.is_ascii() => name.into(),
        None => name
            .nfc()
            .map(|letter| if letter == '\u{a0}' { ' ' } else { letter })
            .collect::<String>()
            .into(),
    }
}

/// Where a file puts a node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Place {
    /// x and y, or latitude and longitude.
    pub(super) pair: [f64; 2],
    pub(super) height: Option<f64>,
    pub(super) geographic: bool,
}

impl Place {
    /// From a node's numeric attributes, looked up by lower-case name. Latitude and longitude come
    /// first, because x and y beside them are mostly a drawing's.
    pub(super) fn from_attributes(number: impl Fn(&str) -> Option<f64>) -> Option<Self> {
        let any = |names: &[&str]| {
            names.iter().find_map(|name| number(name)).filter(|value| value.is_finite())
        };
        let geographic = any(&["latitude", "lat"]).zip(any(&["longitude", "lon", "lng", "long"]));
        let place = |(a, b): (f64, f64), height: Option<f64>, geographic: bool| Self {
            pair: [a, b],
            height,
            geographic,
        };
        let on_earth = geographic
            .map(|pair| place(pair, any(&["altitude", "alt"]), true))
            .filter(Self::is_possible);
        on_earth.or_else(|| Some(place(any(&["x"]).zip(any(&["y"]))?, any(&["z"]), false)))
    }

    pub(super) fn is_possible(&self) -> bool {
        !self.geographic || self.pair[0].abs() <= 90.0 && self.pair[1].abs() <= 360.0
    }
}

/// What a graph file's link says of itself, from its numeric attributes by lower-case name.
///
/// # Errors
/// A delivery ratio out of range.
pub(super) fn link_attributes(number: impl Fn(&str) -> Option<f64>) -> Result<Observation, String> {
    let any = |names: &[&str]| {
        names.iter().find_map(|name| number(name)).filter(|value| value.is_finite())
    };
    let ratio = any(&["pdr", "prr", "delivery_ratio", "deliveryratio", "delivery", "link_quality"]);
    // A positive number is a card's own scale, and 0 a placeholder.
    let dbm = any(&["rssi", "mean_rssi", "rssi_dbm", "rss", "signal"])
        .filter(|dbm| (-999.0..0.0).contains(dbm));
    Ok(Observation { dbm, ratio: ratio.map(check_ratio).transpose()?, ..Observation::default() })
}

/// A draft with its nodes numbered for good.
pub(super) struct Settled {
    pub(super) graph: Graph,
    pub(super) observations: Vec<Observation>,
    pub(super) noise: Vec<(NodeId, f64)>,
}

#[derive(Default)]
pub(super) struct Draft {
    builder: GraphBuilder,
    /// By node; may be shorter than the list of nodes.
    places: Vec<Option<Place>>,
    records: usize,
    repeated: usize,
    /// A node that two records put in different places.
    moved: Option<String>,
    /// Names from rows that give no link. They come last, so that such rows change no order.
    mentioned: GraphBuilder,
    links: Vec<(Link, Direction)>,
    self_links: usize,
    /// Each with whether its pair is still numbered as in `mentioned`.
    observations: Vec<(Observation, bool)>,
    noise: Vec<(NodeId, f64)>,
    /// The model that the file itself names.
    pub(super) unit_disk: Option<UnitDisk>,
    /// The chance that a transmission leaves its sender at all, if the file gives one.
    pub(super) transmit_ratio: Option<f64>,
    /// Whether the file says what its coordinates are.
    has_system: bool,
}

impl Draft {
    /// Puts a node somewhere, in place of any earlier position.
    pub(super) fn place(&mut self, name: &str, place: Place) -> Result<(), Error> {
        let node = self.node(name)?.index();
        self.places.resize(self.builder.node_count(), None);
        self.places[node] = Some(place);
        Ok(())
    }

    /// Gives all links so far this direction.
    pub(super) fn set_direction(&mut self, direction: Direction) {
        self.links.iter_mut().for_each(|(_, own)| *own = direction);
    }

    /// Takes the x and y so far as longitude and latitude, if `system` is one of degrees.
    pub(super) fn set_coordinate_system(
        &mut self,
        system: Option<&str>,
        notes: &mut Notes,
    ) -> Result<(), Error> {
        let Some(system) = system else { return Ok(()) };
        self.has_system = true;
        if !is_in_degrees(system) {
            notes.say("x and y are in the units of the file's projection");
            return Ok(());
        }
        for place in self.places.iter_mut().flatten().filter(|place| !place.geographic) {
            let [x, y] = place.pair;
            (place.pair, place.geographic) = ([y, x], true);
            if !place.is_possible() {
                return Err(Error::Unreadable(format!(
                    "x and y should be degrees, and {x}, {y} is no longitude and latitude"
                )));
            }
        }
        Ok(())
    }

    /// Refuses x and y that look like degrees, where the file does not say.
    pub(super) fn check_units(&self, format: Format, range: f64) -> Result<(), Error> {
        let places = self.places.iter().flatten();
        if self.has_system
            || places.clone().any(|place| place.geographic)
            || !may_be_degrees(places.map(|place| place.pair), range)
        {
            return Ok(());
        }
        let format = if format == Format::Graph { Format::Positions } else { format };
        Err(Error::Ambiguous(format!(
            "these coordinates look like latitude and longitude: give --format lat-lon, or --format {format} if they are not"
        )))
    }
    pub(super) fn node(&mut self, name: &str) -> Result<NodeId, Error> {
        Ok(self.builder.node(&canonical(name))?)
    }

    /// A new node under exactly this name.
    pub(super) fn add_node(&mut self, name: &str, place: Option<Place>) -> Result<NodeId, Error> {
        let node = self.builder.add_node(name)?;
        if place.is_some() {
            self.places.resize(node.index(), None);
            self.places.push(place);
        }
        Ok(node)
    }

    /// A link, or with no `direction` only a measurement, between nodes that were added.
    pub(super) fn add_pair(
        &mut self,
        direction: Option<Direction>,
        found: Observation,
    ) -> Result<(), Error> {
        let (sender, receiver) = (found.pair.sender(), found.pair.receiver());
        let last = sender.max(receiver).index();
        if last >= self.builder.node_count() {
            return Err(Error::Unreadable(format!(
                "a link ends at node {last}, which was not added"
            )));
        } else if sender == receiver {
            self.self_links += 1;
            return Ok(());
        }
        limits::check("links", self.links.len() as u64 + 1, limits::LINKS)?;
        self.links.extend(
            direction.filter(|_| found.ratio != Some(0.0)).map(|direction| (found.pair, direction)),
        );
        if found.dbm.is_some() || found.ratio.is_some() {
            self.observations.push((
                Observation { mutual: direction == Some(Direction::Undirected), ..found },
                false,
            ));
        }
        Ok(())
    }

    pub(super) fn mention(&mut self, name: &str) -> Result<(), Error> {
        self.mentioned.node(&canonical(name))?;
        Ok(())
    }

    /// A node's own record. Says whether it agrees with the earlier ones.
    pub(super) fn record(&mut self, name: &str, place: Option<Place>) -> Result<bool, Error> {
        let known = self.builder.node_count();
        let node = self.node(name)?.index();
        *(if node < known { &mut self.repeated } else { &mut self.records }) += 1;
        let Some(place) = place else { return Ok(true) };
        self.places.resize(self.builder.node_count(), None);
        let agrees = *self.places[node].get_or_insert(place) == place;
        if !agrees {
            self.moved = Some(name.to_owned());
        }
        Ok(agrees)
    }

    /// The pair of these names; `None` if they are the same node.
    fn pair(&mut self, from: &str, to: &str) -> Result<Option<Link>, Error> {
        let (sender, receiver) = (canonical(from), canonical(to));
        if sender == receiver {
            self.self_links += 1;
            return self.mention(from).map(|()| None);
        }
        Ok(Some(Link::new(self.builder.node(&sender)?, self.builder.node(&receiver)?)))
    }

    pub(super) fn link(&mut self, from: &str, to: &str, direction: Direction) -> Result<(), Error> {
        limits::check("links", self.links.len() as u64 + 1, limits::LINKS)?;
        let link = self.pair(from, to)?;
        self.links.extend(link.map(|link| (link, direction)));
        Ok(())
    }

    /// A link that may come with measurements. One that delivers nothing is no link.
    pub(super) fn measured_link(
        &mut self,
        from: &str,
        to: &str,
        direction: Direction,
        found: Observation,
    ) -> Result<(), Error> {
        if found.ratio != Some(0.0) {
            self.link(from, to, direction)?;
        }
        if found.dbm.is_some() || found.ratio.is_some() {
            self.observe(
                from,
                to,
                Observation { mutual: direction == Direction::Undirected, ..found },
            )?;
        }
        Ok(())
    }

    /// A measurement from `from` to `to`, which is no link yet.
    pub(super) fn observe(
        &mut self,
        from: &str,
        to: &str,
        found: Observation,
    ) -> Result<(), Error> {
        let (sender, receiver) = (canonical(from), canonical(to));
        let is_silent = found.dbm.is_none() && found.ratio.is_none_or(|ratio| ratio == 0.0);
        if sender == receiver {
            self.self_links += usize::from(!is_silent && self.links.is_empty());
            return self.mention(from);
        }
        let names = if is_silent { &mut self.mentioned } else { &mut self.builder };
        let pair = Link::new(names.node(&sender)?, names.node(&receiver)?);
        self.observations.push((Observation { pair, ..found }, is_silent));
        Ok(())
    }

    pub(super) fn set_noise(&mut self, name: &str, dbm: f64) -> Result<(), Error> {
        let node = self.node(name)?;
        self.noise.push((node, dbm));
        Ok(())
    }

    /// The graph, with `direction` in place of the links' own if it is given.
    pub(super) fn settle(
        mut self,
        direction: Option<Direction>,
        notes: &mut Notes,
    ) -> Result<Settled, Error> {
        let mut late: Vec<NodeId> = Vec::new();
        if self.mentioned.node_count() > 0 {
            let mentioned = std::mem::take(&mut self.mentioned).build(Direction::Undirected)?;
            late = mentioned
                .nodes()
                .map(|node| self.builder.node(mentioned.name(node)))
                .collect::<Result<_, _>>()?;
        }
        let numbered = |(found, is_late): (Observation, bool)| match is_late {
            true => Observation {
                pair: Link::new(
                    late[found.pair.sender().index()],
                    late[found.pair.receiver().index()],
                ),
                ..found
            },
            false => found,
        };
        let observations =
            std::mem::take(&mut self.observations).into_iter().map(numbered).collect();
        self.settle_places(notes)?;
        notes.add("repeated node records merged", self.repeated);
        notes.add(
            "nodes found only in links",
            if self.records > 0 { self.builder.node_count() - self.records } else { 0 },
        );
        notes.add("self-links dropped", self.self_links);

        let one_way = self
            .links
            .iter()
            .any(|&(_, own)| own == Direction::Directed)
            .then_some(Direction::Directed);
        let whole = direction.or(one_way).unwrap_or(Direction::Undirected);
        let mut links: Vec<Link> = self.links.iter().map(|&(link, _)| link).collect();
        if direction.is_none() && one_way.is_some() {
            links.extend(
                self.links
                    .iter()
                    .filter(|&&(_, own)| own == Direction::Undirected)
                    .map(|(link, _)| link.reversed()),
            );
        }
        let graph = self.builder.build(whole)?.with_links(whole, &links)?;
        notes.add("parallel links merged", links.len() - graph.edges().count());
        Ok(Settled { graph, observations, noise: self.noise })
    }

    fn settle_places(&mut self, notes: &mut Notes) -> Result<(), Error> {
        let on_earth =
            self.places.iter().flatten().filter(|place| place.geographic).map(|place| place.pair);
        let projection = on_earth.clone().next().map(|_| Projection::around(on_earth));
        if projection.is_some() {
            notes.say("latitude and longitude projected to metres");
        }
        for (index, place) in self.places.iter().enumerate() {
            // Next to real coordinates, plain ones are in an unknown unit.
            let Some(place) = place.filter(|place| place.geographic == projection.is_some()) else {
                continue;
            };
            let [x, y] =
                projection.as_ref().map_or(place.pair, |projection| projection.project(place.pair));
            let coordinates = [x, y, place.height.unwrap_or(0.0)];
            self.builder.place(
                NodeId::new(index),
                Position::new(&coordinates[..2 + usize::from(place.height.is_some())])?,
            )?;
        }
        Ok(())
    }

    /// Checks that the nodes' positions can decide the links, as they do under `--range`.
    pub(super) fn check_positions(&self, format: Format, notes: &mut Notes) -> Result<(), Error> {
        if self.places.is_empty() {
            return Err(Error::Options(format!(
                "--range needs positions, and this {} has none",
                format.description()
            )));
        }
        if let Some(name) = &self.moved {
            return Err(Error::Unreadable(format!("node {name:?} has two different positions")));
        }
        notes.add("listed links replaced by those within --range", self.links.len());
        Ok(())
    }
}
