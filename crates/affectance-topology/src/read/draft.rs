//! The nodes and links of a file as they come, with their repeats and loose ends.

use affectance_model::{Direction, Graph, GraphBuilder, Link, Network, NodeId, Position, limits};

use super::claim::{Attributes, Claim, Unscaled, Void};
use super::geo::{Projection, is_in_degrees, may_be_degrees};
use super::media::Medium;
use super::observations::Observation;
use super::place::Place;
use super::values::canonical;
use super::{Format, Notes, ReadOptions, Value, scale};
use crate::Error;

/// What a reader makes of a file.
pub(super) enum Parsed {
    Draft(Format, Box<Draft>),
    /// One of our own files.
    Network(Network),
}

/// A draft with its nodes numbered for good.
pub(super) struct Settled {
    pub(super) graph: Graph,
    pub(super) observations: Vec<Observation>,
    pub(super) noise: Vec<(NodeId, f64)>,
    pub(super) barred: Vec<NodeId>,
    /// What stands in the graph only as an announced range of addresses.
    pub(super) subnets: Vec<NodeId>,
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
    /// Links and measurements that wait for the end of the file, as for [`add_pair`](Self::add_pair).
    unscaled: Vec<(Claim, Option<Direction>)>,
    /// How many links are none because they are down, and because they were not measured.
    down: usize,
    unrated: usize,
    /// The receivers of links that announce a subnet.
    subnets: Vec<NodeId>,
    barred: Vec<NodeId>,
    /// The reader of the links' attributes.
    pub(super) attributes: Attributes,
    /// The model that the file itself names.
    pub(super) medium: Option<Medium>,
    /// The chance that a transmission leaves its sender at all, if the file gives one.
    pub(super) transmit_ratio: Option<f64>,
    /// Whether the file says what its coordinates are.
    has_system: bool,
}

impl Draft {
    /// Puts a node somewhere, in place of any earlier position.
    pub(super) fn place(&mut self, node: NodeId, place: Place) {
        self.places.resize(self.builder.node_count(), None);
        self.places[node.index()] = Some(place);
    }

    pub(super) fn parsed_as(self, format: Format) -> Parsed {
        Parsed::Draft(format, Box::new(self))
    }

    /// Takes what a node's `relay` attribute says.
    pub(super) fn set_relay(
        &mut self,
        node: NodeId,
        relay: Option<Value<'_>>,
    ) -> Result<(), String> {
        let Some(relay) = relay.filter(|relay| !relay.is_nothing()) else { return Ok(()) };
        let may_relay = relay
            .truth()
            .ok_or_else(|| format!("relay is {relay}, where true or false is needed"))?;
        self.barred.extend((!may_relay).then_some(node));
        Ok(())
    }

    /// Whether any pair has a power, or delivers anything.
    pub(super) fn has_signal(&self) -> bool {
        !self.unscaled.is_empty() || self.observations.iter().any(|(_, is_silent)| !is_silent)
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

    /// A link that the file lists with the direction `listed`, or with none only a measurement. Its ends are those of
    /// the claim's observation, and were added.
    pub(super) fn add_pair(
        &mut self,
        mut claim: Claim,
        listed: Option<Direction>,
    ) -> Result<(), Error> {
        let pair = claim.found.pair;
        let last = pair.sender().max(pair.receiver()).index();
        if last >= self.builder.node_count() {
            return Err(Error::Unreadable(format!(
                "a link ends at node {last}, which was not added"
            )));
        } else if pair.sender() == pair.receiver() {
            self.self_links += 1;
            return Ok(());
        }
        if std::mem::take(&mut claim.is_reversed) {
            claim.found.pair = pair.reversed();
        }
        limits::check("links", (self.links.len() + self.unscaled.len()) as u64 + 1, limits::LINKS)?;
        if claim.unscaled == Unscaled::default() {
            self.keep(claim, listed);
        } else {
            self.unscaled.push((claim, listed));
        }
        Ok(())
    }

    fn keep(
        &mut self,
        Claim { found, void, is_unrated, direction, .. }: Claim,
        listed: Option<Direction>,
    ) {
        let is_measured = found.dbm.is_some() || found.ratio.is_some();
        match void {
            Some(Void::Down) => self.down += 1,
            Some(Void::Subnet) => self.subnets.push(found.pair.receiver()),
            None if is_unrated && !is_measured => self.unrated += 1,
            None => {
                let is_heard = found.ratio != Some(0.0) || found.always_interferes;
                let own = listed.map(|listed| direction.unwrap_or(listed));
                self.links.extend(own.filter(|_| is_heard).map(|own| (found.pair, own)));
                let mutual = own.or(direction) == Some(Direction::Undirected);
                self.observations
                    .extend(is_measured.then_some((Observation { mutual, ..found }, false)));
            }
        }
    }

    /// [`add_pair`](Self::add_pair) for the nodes of these names, which it adds.
    pub(super) fn add(
        &mut self,
        ends: [&str; 2],
        mut claim: Claim,
        listed: Option<Direction>,
    ) -> Result<(), Error> {
        let ([from, to], found) = (ends.map(canonical), claim.found);
        let is_silent = found.dbm.is_none()
            && found.ratio.map_or(listed.is_none(), |ratio| ratio == 0.0)
            && !found.always_interferes
            && claim.unscaled == Unscaled::default();
        if from == to {
            self.self_links += usize::from(!is_silent);
            return self.mention(&from);
        }
        let names = if is_silent { &mut self.mentioned } else { &mut self.builder };
        claim.found.pair = Link::new(names.node(&from)?, names.node(&to)?);
        if !is_silent {
            return self.add_pair(claim, listed);
        }
        let mutual = claim.direction.or(listed) == Some(Direction::Undirected);
        let pair = if claim.is_reversed { claim.found.pair.reversed() } else { claim.found.pair };
        self.observations.push((Observation { pair, mutual, ..found }, true));
        Ok(())
    }

    pub(super) fn mention(&mut self, name: &str) -> Result<(), Error> {
        self.mentioned.node(&canonical(name))?;
        Ok(())
    }

    /// A node's own record. Gives the node, and whether the record agrees with the earlier ones.
    pub(super) fn record(
        &mut self,
        name: &str,
        place: Option<Place>,
    ) -> Result<(NodeId, bool), Error> {
        let known = self.builder.node_count();
        let node = self.node(name)?;
        *(if node.index() < known { &mut self.repeated } else { &mut self.records }) += 1;
        let Some(place) = place else { return Ok((node, true)) };
        self.places.resize(self.builder.node_count(), None);
        let agrees = *self.places[node.index()].get_or_insert(place) == place;
        if !agrees {
            self.moved = Some(name.to_owned());
        }
        Ok((node, agrees))
    }

    pub(super) fn set_noise(&mut self, name: &str, dbm: f64) -> Result<(), Error> {
        let node = self.node(name)?;
        self.noise.push((node, dbm));
        Ok(())
    }

    /// The graph, with the direction of `options` in place of the links' own if there is one.
    pub(super) fn settle(
        mut self,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Settled, Error> {
        let (direction, mut waiting) = (options.direction, std::mem::take(&mut self.unscaled));
        scale::settle(
            &mut Vec::from_iter(waiting.iter_mut().map(|(claim, _)| claim)),
            options,
            notes,
        );
        waiting.into_iter().for_each(|(claim, listed)| self.keep(claim, listed));
        self.attributes.report(notes);
        notes.add("links that are down or have a quality of 0 dropped", self.down);
        notes.add("links whose delivery ratio was not measured dropped", self.unrated);
        notes.add("announced subnets (HNA) dropped", self.subnets.len());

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
        let is_alone = |&node: &NodeId| {
            graph.in_neighbors(node).is_empty() && graph.out_neighbors(node).is_empty()
        };
        let subnets = self.subnets.into_iter().filter(is_alone).collect();
        Ok(Settled { graph, observations, noise: self.noise, barred: self.barred, subnets })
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
