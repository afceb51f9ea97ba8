//! Which plans use which options, so that no option is dropped in silence.

use crate::{Error, Planning, Protocol, Result};

/// A kind of thing that is planned.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Plan {
    /// One source's schedule.
    Schedule,
    /// A pipeline from each source, for the token.
    Pipelines,
    Frame,
    Repair,
}

impl Plan {
    /// What `protocol` needs, if anything.
    pub(crate) fn of(protocol: Protocol) -> Option<Self> {
        match protocol {
            Protocol::Mbtf | Protocol::Eager => Some(Self::Pipelines),
            Protocol::Flood => Some(Self::Frame),
            Protocol::Repair => Some(Self::Repair),
            Protocol::Mpl | Protocol::Own => None,
        }
    }
}

/// Some options: their flags, the plans that use them, those in words, and how to give them their defaults.
type Group = (&'static str, &'static [Plan], &'static str, fn(&mut Planning, &Planning));

const SCHEDULES: &[Plan] = &[Plan::Schedule, Plan::Pipelines];
const ANY: &[Plan] = &[Plan::Schedule, Plan::Pipelines, Plan::Frame, Plan::Repair];
const FOR_SCHEDULES: &str = "a schedule or the token protocols";
const FOR_ANY: &str = "a protocol that has a plan";

const GROUPS: [Group; 12] = [
    (
        "--fewest-relays",
        &[Plan::Schedule, Plan::Frame, Plan::Repair],
        "a schedule, a frame or a repair plan",
        |own, plain| own.fewest_relays = plain.fewest_relays,
    ),
    ("--payload-bytes", &[Plan::Repair], "--protocol repair", |own, plain| {
        own.payload_bytes = plain.payload_bytes
    }),
    ("--prove", &[Plan::Schedule], "a single schedule", |own, plain| own.prove = plain.prove),
    ("--measures", &[Plan::Pipelines], "the token protocols", |own, plain| {
        own.measures = plain.measures
    }),
    ("--method", SCHEDULES, FOR_SCHEDULES, |own, plain| own.method = plain.method),
    ("--tree", SCHEDULES, FOR_SCHEDULES, |own, plain| own.tree = plain.tree),
    ("--contention", SCHEDULES, FOR_SCHEDULES, |own, plain| own.contention = plain.contention),
    ("--reliability", SCHEDULES, FOR_SCHEDULES, |own, plain| own.reliability = plain.reliability),
    ("--period", ANY, FOR_ANY, |own, plain| own.period = plain.period),
    ("--effort", ANY, FOR_ANY, |own, plain| own.effort = plain.effort),
    ("--headroom", ANY, FOR_ANY, |own, plain| own.headroom = plain.headroom),
    ("--fade-margin-db", ANY, FOR_ANY, |own, plain| own.fade_margin_db = plain.fade_margin_db),
];

fn unused_by(plans: &[Plan]) -> impl Iterator<Item = Group> {
    GROUPS.into_iter().filter(|(_, users, ..)| !plans.iter().any(|plan| users.contains(plan)))
}

impl Planning {
    /// Refuses an option that is set, and that none of `plans` uses.
    pub(crate) fn check_used(&self, plans: &[Plan]) -> Result<()> {
        self.check_effort()?;
        let is_set = |(.., reset): &Group| {
            let mut without = self.clone();
            reset(&mut without, &Self::default());
            without != *self
        };
        match unused_by(plans).find(is_set) {
            Some((flag, _, users, _)) => Err(Error::Options(format!("{flag} is for {users}"))),
            None => Ok(()),
        }
    }

    /// These options without those that none of `plans` uses, for one part of a larger job.
    #[cfg(feature = "draw")]
    pub(crate) fn only_for(mut self, plans: &[Plan]) -> Self {
        unused_by(plans).for_each(|(.., reset)| reset(&mut self, &Self::default()));
        self
    }
}
