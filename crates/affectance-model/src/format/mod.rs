//! The serde forms of networks, schedules, frames and repair plans.

mod frame;
mod read_network;
mod repair;
mod schedule;
mod visit;
mod write_network;

pub use frame::NamedFrame;
pub use repair::NamedRepairPlan;
pub use schedule::NamedSchedule;

/// The format version of every file that needs nothing newer.
pub const FORMAT_VERSION: u64 = 1;
/// The format version of a network with delivery ratios, a lock level, the disk model, or pairs that
/// only interfere: a release that reads only version 1 would take it for another network.
const LOSSY_NETWORK_VERSION: u64 = 2;
/// The newest format version of a network, which is that of one with a transmit ratio or barred nodes.
pub const NEWEST_NETWORK_VERSION: u64 = 3;
/// The newest format version of a schedule, a frame or a repair plan, which is that of one for [TSCH](crate::Tsch),
/// or one in which a barred node has a phase.
pub const NEWEST_PLAN_VERSION: u64 = 2;

const FRAME: &str = "affectance-frame";
const NETWORK: &str = "affectance-network";
const REPAIR: &str = "affectance-repair";
const SCHEDULE: &str = "affectance-schedule";

/// A `version` key. It fails as soon as it is read, before a newer file's other keys can confuse.
#[derive(serde::Deserialize)]
#[serde(try_from = "u64")]
struct Version<const NEWEST: u64>;

impl<const NEWEST: u64> TryFrom<u64> for Version<NEWEST> {
    type Error = crate::Error;

    fn try_from(version: u64) -> Result<Self, Self::Error> {
        if (FORMAT_VERSION..=NEWEST).contains(&version) {
            Ok(Self)
        } else {
            Err(crate::Error::Version(version))
        }
    }
}

fn plan_version(tsch: Option<&crate::Tsch>) -> u64 {
    if tsch.is_some() { NEWEST_PLAN_VERSION } else { FORMAT_VERSION }
}

fn check_format(found: &str, expected: &str) -> Result<(), crate::Error> {
    if found == expected {
        return Ok(());
    }
    Err(crate::Error::Format(format!("the format is {found:?} where {expected:?} is needed")))
}
