//! The sources and their schedules.

use affectance_model::{
    Frame, Graph, Link, Network, NodeId, Reception, Schedule, Transmission, Verified, verify,
};
use mbtf_protocol::Parameters;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use crate::{Error, MOST_SLOTS};

/// The paper's choice of sources: each node with probability 1/3. If that leaves none, one node is
/// drawn. They come in node order.
pub fn random_sources(graph: &Graph, rng: &mut impl Rng) -> Vec<NodeId> {
    let sources: Vec<NodeId> = graph.nodes().filter(|_| rng.random_ratio(1, 3)).collect();
    if sources.is_empty() {
        vec![NodeId::new(rng.random_range(0..graph.node_count()))]
    } else {
        sources
    }
}

/// The times of each source's pipeline, which is all that the round engine needs.
///
/// Everywhere in this crate a source goes by its place in [`sources`](Self::sources), which is
/// also its place in the protocol's first list.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Timetable {
    parameters: Parameters,
    sources: Vec<NodeId>,
    /// The slots that each source's packets take, at least 1.
    pub(crate) lengths: Vec<u64>,
    slotframe: Option<u64>,
}

impl Timetable {
    /// The same Delta and delta for every source, as in the paper's simulations. They come from
    /// formulas, so they are real numbers, which are rounded up.
    ///
    /// # Errors
    /// No sources, an unknown or repeated one, or a time of 0 or past [`MOST_SLOTS`].
    pub fn uniform(
        graph: &Graph,
        sources: Vec<NodeId>,
        schedule_length: f64,
        pipeline_delay: f64,
    ) -> Result<Self, Error> {
        let each = |name: &'static str, value: f64| match value.ceil() as u64 {
            whole @ 0..=MOST_SLOTS => Ok(vec![whole; sources.len()]),
            _ => Err(Error::TooLarge(name)),
        };
        let (lengths, periods) =
            (each("schedule length", schedule_length)?, each("pipeline delay", pipeline_delay)?);
        Self::new(graph, sources, lengths, periods)
    }

    /// The sources of a protocol that has no plan. Delta and delta are 50, so that the rate 1/delta is a light
    /// load.
    ///
    /// # Errors
    /// No sources, or an unknown or repeated one.
    pub fn unplanned(graph: &Graph, sources: Vec<NodeId>) -> Result<Self, Error> {
        const SLOTS_A_PACKET: f64 = 50.0;
        Self::uniform(graph, sources, SLOTS_A_PACKET, SLOTS_A_PACKET)
    }

    /// The sources of `frame`, which need not be valid. Delta and delta are its slotframe.
    ///
    /// # Errors
    /// A node that `graph` lacks.
    pub fn of_frame(graph: &Graph, frame: &Frame) -> Result<Self, Error> {
        frame.check_nodes(graph)?;
        let slots = frame.slotframe() as f64;
        Ok(Self::uniform(graph, frame.sources().to_vec(), slots, slots)?.under(frame))
    }

    pub(crate) fn new(
        graph: &Graph,
        sources: Vec<NodeId>,
        lengths: Vec<u64>,
        periods: Vec<u64>,
    ) -> Result<Self, Error> {
        let mut taken = vec![false; graph.node_count()];
        for &source in &sources {
            graph.check(source)?;
            if std::mem::replace(&mut taken[source.index()], true) {
                return Err(affectance_model::Error::Repeated(format!(
                    "source {:?}",
                    graph.name(source)
                ))
                .into());
            }
        }
        let longest = lengths.iter().copied().max().unwrap_or(0);
        Ok(Self {
            parameters: Parameters::new(graph.node_count(), longest, periods)?,
            sources,
            lengths,
            slotframe: None,
        })
    }

    /// This timetable with the shared slots of `frame`, if that has any.
    pub(crate) fn under(self, frame: &Frame) -> Self {
        Self { slotframe: frame.tsch().map(|_| frame.slotframe()), ..self }
    }

    /// For plans that are made for TSCH: the slots from one shared slot to the next. Every radio is on in that slot.
    pub fn slotframe(&self) -> Option<u64> {
        self.slotframe
    }

    #[inline]
    pub(crate) fn is_shared(&self, slot: u64) -> bool {
        self.slotframe.is_some_and(|slotframe| slot.is_multiple_of(slotframe))
    }

    /// Checks that `graph` has as many nodes as this timetable's.
    pub(crate) fn check_graph(&self, graph: &Graph) -> Result<(), Error> {
        Error::check_node_count(self.parameters.node_count(), graph)
    }

    /// Checks that an adversary that was `made_for` these sources suits this timetable.
    pub(crate) fn check_sources(&self, made_for: &[NodeId]) -> Result<(), Error> {
        if made_for == self.sources {
            return Ok(());
        }
        let numbers = |nodes: &[NodeId]| nodes.iter().map(|node| node.index()).collect();
        Err(Error::OtherSources { made_for: numbers(made_for), found: numbers(&self.sources) })
    }

    /// n, Delta and the periods, with the bounds that follow from them.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The source nodes.
    pub fn sources(&self) -> &[NodeId] {
        &self.sources
    }
}

/// A source's schedule, and the receptions that it relies on.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub(crate) schedule: Schedule,
    pub(crate) receptions: Vec<Reception>,
    /// Each slot and link that is listened to under losses, in order.
    pub(crate) listened: Vec<(u64, Link)>,
}

impl Plan {
    /// The same plan, with the shared slots of TSCH as an idle phase.
    fn in_elapsed_slots(mut self) -> Result<Self, Error> {
        let Self { schedule, receptions, listened } = &mut self;
        if schedule.tsch().is_some() {
            receptions
                .iter_mut()
                .for_each(|heard| *heard = heard.in_slot(schedule.elapsed(heard.slot())));
            listened.iter_mut().for_each(|(slot, _)| *slot = schedule.elapsed(*slot));
            let later = |sent: &Transmission| {
                Transmission::new(schedule.elapsed(sent.slot()), sent.sender())
            };
            *schedule = Schedule::new(
                schedule.source(),
                schedule.slotframe(),
                schedule.transmissions().iter().map(later),
            )?;
        }
        Ok(self)
    }
}

/// A verified pipeline from each source, however it was made.
#[derive(Debug, Clone)]
pub struct Deployment {
    timetable: Timetable,
    pub(crate) plans: Vec<Plan>,
}

impl Deployment {
    /// Verifies one pipeline for each source.
    ///
    /// Each node relies on its [safest reception](Verified::safest_receptions), as in the node table.
    /// So a run succeeds under any headroom with which the pipelines verify. Transmissions after
    /// the last such reception could disturb the next source, and are not used.
    ///
    /// # Errors
    /// An invalid schedule, [`Error::NotAPipeline`], no schedules, or two from one source.
    pub fn new(network: &Network, schedules: Vec<Schedule>) -> Result<Self, Error> {
        let checked: Vec<_> = schedules
            .into_par_iter()
            .map(|schedule| verify(network, &schedule).map(|verified| (schedule, verified)))
            .collect();
        Self::from_verified(network.graph(), checked.into_iter().collect::<Result<_, _>>()?)
    }

    /// [`new`](Self::new) for schedules that have just been verified on a network of `graph`.
    #[doc(hidden)]
    pub fn from_verified(
        graph: &Graph,
        pipelines: Vec<(Schedule, Verified)>,
    ) -> Result<Self, Error> {
        let table = |(schedule, verified): (Schedule, Verified)| {
            let safest = verified.safest_receptions().iter();
            let listened: Vec<(u64, Link)> =
                safest.map(|heard| (heard.slot(), heard.link())).collect();
            (schedule.truncated(listened.last().map_or(0, |&(slot, _)| slot)), verified, listened)
        };
        Self::of_parts(graph, pipelines.into_iter().map(table))
    }

    /// Verifies one pipeline for each source, and keeps all of it. Each comes with the (slot, link) receptions
    /// of its node table, which are what nodes listen to in [`run_pipelines`](crate::run_pipelines).
    ///
    /// # Errors
    /// As for [`new`](Self::new), or a reception at a node that `network` lacks.
    pub fn from_tables(
        network: &Network,
        tables: impl IntoIterator<Item = (Schedule, Vec<(u64, Link)>)>,
    ) -> Result<Self, Error> {
        let verified = |(schedule, listened): (Schedule, Vec<(u64, Link)>)| {
            listened.iter().try_for_each(|(_, link)| network.graph().check(link.receiver()))?;
            let verified = verify(network, &schedule)?;
            Ok((schedule, verified, listened))
        };
        let parts: Vec<_> = tables.into_iter().map(verified).collect::<Result<_, Error>>()?;
        Self::of_parts(network.graph(), parts.into_iter())
    }

    fn of_parts(
        graph: &Graph,
        parts: impl Iterator<Item = (Schedule, Verified, Vec<(u64, Link)>)>,
    ) -> Result<Self, Error> {
        let mut has_shared_slots = false;
        let plan = |(schedule, verified, mut listened): (Schedule, Verified, Vec<(u64, Link)>)| {
            if schedule.period().is_none() {
                return Err(Error::NotAPipeline(graph.name(schedule.source()).to_owned()));
            }
            listened.sort_unstable();
            has_shared_slots |= schedule.tsch().is_some();
            Plan { schedule, receptions: verified.safest_receptions().to_vec(), listened }
                .in_elapsed_slots()
        };
        let plans: Vec<Plan> = parts.map(plan).collect::<Result<_, _>>()?;
        let schedules = plans.iter().map(|plan| &plan.schedule);
        let timetable = Timetable::new(
            graph,
            schedules.clone().map(Schedule::source).collect(),
            schedules.clone().map(|schedule| schedule.last_slot().max(1)).collect(),
            schedules.filter_map(Schedule::period).collect(),
        )?;
        let slotframe = has_shared_slots.then(|| timetable.parameters.pipeline_delay());
        Ok(Self { timetable: Timetable { slotframe, ..timetable }, plans })
    }

    /// Each source's pipeline as it is run, in the order of the timetable's sources.
    pub fn schedules(&self) -> impl ExactSizeIterator<Item = &Schedule> + Clone {
        self.plans.iter().map(|plan| &plan.schedule)
    }

    /// Checks that `graph` has every node and link that the plans use.
    pub(crate) fn check_channel(&self, graph: &Graph) -> Result<(), Error> {
        self.timetable.check_graph(graph)?;
        Ok(self
            .plans
            .iter()
            .flat_map(|plan| &plan.receptions)
            .try_for_each(|reception| graph.check_link(reception.link()))?)
    }

    /// The sources and their times.
    pub fn timetable(&self) -> &Timetable {
        &self.timetable
    }
}
