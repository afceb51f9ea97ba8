//! The `affectance-schedule` format.

use serde::de::Error as _;
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::visit::{Absorb, Absorbed, Listed, Name};
use super::{NEWEST_PLAN_VERSION, SCHEDULE, Version, check_format, plan_version};
use crate::graph::Names;
use crate::{Error, Graph, NodeId, Schedule, Transmission, Tsch, limits};

/// A [`Schedule`] with node names in place of ids: the form that serde reads and writes.
///
/// ```
/// use affectance_model::{Direction, Graph, NamedSchedule, NodeId, Schedule};
///
/// let graph = Graph::from_links(Direction::Undirected, [("a", "b")])?;
/// let schedule = Schedule::from_slots(NodeId::new(0), Some(1), [[NodeId::new(0)]])?;
/// let text = serde_json::to_string(&NamedSchedule::new(&schedule, &graph)?)?;
/// assert_eq!(serde_json::from_str::<NamedSchedule>(&text)?.resolve(&graph)?, schedule);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct NamedSchedule {
    names: Names,
    /// Its ids are places in `names`.
    schedule: Schedule,
}

fn renumber(
    schedule: &Schedule,
    mut id: impl FnMut(NodeId) -> Result<NodeId, Error>,
) -> Result<Schedule, Error> {
    let source = id(schedule.source())?;
    let sent = schedule
        .transmissions()
        .iter()
        .map(|sent| Ok(Transmission::new(sent.slot(), id(sent.sender())?)));
    Schedule::new(source, schedule.period(), sent.collect::<Result<Vec<_>, Error>>()?)?
        .with_tsch(schedule.tsch().cloned())
}

impl NamedSchedule {
    /// Names the nodes of `schedule` from `graph`.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn new(schedule: &Schedule, graph: &Graph) -> Result<Self, Error> {
        let mut names = Names::default();
        let schedule = renumber(schedule, |node| {
            graph.check(node).and_then(|()| names.intern(graph.name(node)))
        })?;
        Ok(Self { names, schedule })
    }

    /// Finds the named nodes in `graph`.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn resolve(&self, graph: &Graph) -> Result<Schedule, Error> {
        renumber(&self.schedule, |node| graph.node(self.names.get(node)))
    }
}

impl Serialize for NamedSchedule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let slots =
            (1..=self.schedule.last_slot()).scan(self.schedule.transmissions(), |rest, slot| {
                let (now, later) =
                    rest.split_at(rest.iter().take_while(|sent| sent.slot() == slot).count());
                *rest = later;
                Some(Listed(now.iter().map(|sent| self.names.get(sent.sender()))))
            });
        let tsch = self.schedule.tsch();
        let mut file = serializer.serialize_map(Some(5 + usize::from(tsch.is_some())))?;
        file.serialize_entry("format", SCHEDULE)?;
        file.serialize_entry("version", &plan_version(tsch))?;
        tsch.iter().try_for_each(|tsch| file.serialize_entry("tsch", tsch))?;
        file.serialize_entry("source", self.names.get(self.schedule.source()))?;
        file.serialize_entry("period", &self.schedule.period())?;
        file.serialize_entry("slots", &Listed(slots))?;
        file.end()
    }
}

/// A misspelt `period` would turn a pipeline into a single broadcast, so no key is passed over.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScheduleFile<'a> {
    format: String,
    #[serde(rename = "version")]
    _version: Version<NEWEST_PLAN_VERSION>,
    tsch: Option<Tsch>,
    #[serde(borrow)]
    source: Name<'a>,
    period: Option<u64>,
    slots: Absorbed<Slots>,
}

#[derive(Default)]
struct Slots {
    names: Names,
    count: u64,
    transmissions: Vec<Transmission>,
}

impl<'de> Absorb<'de> for Slots {
    type Item = Vec<Name<'de>>;

    fn absorb(&mut self, senders: Self::Item) -> Result<(), Error> {
        self.count += 1;
        limits::check("slots in a schedule", self.count, limits::SCHEDULE_LENGTH)?;
        for sender in senders {
            self.transmissions.push(Transmission::new(self.count, self.names.intern(&sender.0)?));
        }
        Ok(())
    }
}

impl ScheduleFile<'_> {
    fn build(self) -> Result<NamedSchedule, Error> {
        check_format(&self.format, SCHEDULE)?;
        let Slots { mut names, transmissions, .. } = self.slots.0;
        let schedule = Schedule::new(names.intern(&self.source.0)?, self.period, transmissions)?
            .with_tsch(self.tsch)?;
        Ok(NamedSchedule { names, schedule })
    }
}

impl<'de> Deserialize<'de> for NamedSchedule {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        ScheduleFile::deserialize(deserializer)?.build().map_err(D::Error::custom)
    }
}
