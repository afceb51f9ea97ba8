//! The serde forms of networks and schedules.

mod read_network;
mod schedule;
mod visit;
mod write_network;

pub use schedule::NamedSchedule;

/// The version of the network and schedule formats that this release writes.
pub const FORMAT_VERSION: u64 = 1;

const NETWORK: &str = "affectance-network";
const SCHEDULE: &str = "affectance-schedule";

/// A `version` key. It fails as soon as it is read, before a newer file's other keys can confuse.
#[derive(serde::Deserialize)]
#[serde(try_from = "u64")]
struct Version;

impl TryFrom<u64> for Version {
    type Error = crate::Error;

    fn try_from(version: u64) -> Result<Self, Self::Error> {
        if version == FORMAT_VERSION { Ok(Self) } else { Err(crate::Error::Version(version)) }
    }
}

fn check_format(found: &str, expected: &str) -> Result<(), crate::Error> {
    if found == expected {
        return Ok(());
    }
    Err(crate::Error::Format(format!("the format is {found:?} where {expected:?} is needed")))
}
