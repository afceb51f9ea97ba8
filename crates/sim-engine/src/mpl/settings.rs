//! MPL's parameters.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::trickle::Rule;
use crate::Error;

const MOST_INTERVAL: u64 = 1_000_000_000;
/// A forwarder's bitmap of one source's packets is one word.
const MOST_BUFFERED: u32 = u64::BITS;

/// The parameters of RFC 7731, section 5.4, with times in slots. Start from the default and set fields.
///
/// The defaults are the best that the `mpl-sweep` program found on a measured trace at a load of 0.08
/// packets a slot, and not the RFC's. They
/// parse from a list such as `data_imin=4,control_k=2`, in which the others keep their defaults.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MplSettings {
    /// Whether a new packet is sent on without being asked for.
    pub proactive: bool,
    /// The least interval of a packet's timer.
    pub data_imin: u64,
    /// Its greatest interval. One below the least counts as the least.
    pub data_imax: u64,
    /// A node that hears a packet this often in an interval does not send it.
    pub data_k: u32,
    /// The intervals after which a packet's timer stops.
    pub data_expirations: u32,
    /// The least interval of the timer for control messages, which list the packets that a node has.
    pub control_imin: u64,
    /// Its greatest interval. One below the least counts as the least.
    pub control_imax: u64,
    /// A node that hears this many lists like its own in an interval does not send its own.
    pub control_k: u32,
    /// The intervals after which that timer stops. At 0 there are no control messages.
    pub control_expirations: u32,
    /// The packets of each source that a node keeps, up to 64.
    pub buffer: u32,
}

impl Default for MplSettings {
    fn default() -> Self {
        Self {
            proactive: true,
            data_imin: 2,
            data_imax: 2,
            data_k: 1,
            data_expirations: 2,
            control_imin: 6,
            control_imax: 256,
            control_k: 1,
            control_expirations: 10,
            buffer: 64,
        }
    }
}

impl MplSettings {
    /// Checks the values, as a run does first.
    ///
    /// # Errors
    /// [`Error::MplSettings`].
    pub fn check(&self) -> Result<(), Error> {
        let counts = u64::from(u32::MAX);
        let ranges = [
            ("data_imin", self.data_imin, MOST_INTERVAL),
            ("data_imax", self.data_imax, MOST_INTERVAL),
            ("data_k", self.data_k.into(), counts),
            ("data_expirations", self.data_expirations.into(), counts),
            ("control_imin", self.control_imin, MOST_INTERVAL),
            ("control_imax", self.control_imax, MOST_INTERVAL),
            ("control_k", self.control_k.into(), counts),
            ("buffer", self.buffer.into(), MOST_BUFFERED.into()),
        ];
        match ranges.into_iter().find(|&(_, value, most)| !(1..=most).contains(&value)) {
            Some((name, value, most)) => {
                Err(Error::MplSettings(format!("{name} must be from 1 to {most}, not {value}")))
            }
            None if !self.proactive && self.control_expirations == 0 => Err(Error::MplSettings(
                "without proactive forwarding and control messages, nothing is ever sent".into(),
            )),
            None => Ok(()),
        }
    }

    /// The rules of the timers for packets and for control messages.
    pub(super) fn rules(&self) -> [Rule; 2] {
        let rule = |least_interval: u64, most: u64, redundancy, expirations| Rule {
            least_interval,
            most_interval: most.max(least_interval),
            redundancy,
            expirations,
        };
        [
            rule(self.data_imin, self.data_imax, self.data_k, self.data_expirations),
            rule(self.control_imin, self.control_imax, self.control_k, self.control_expirations),
        ]
    }
}

impl FromStr for MplSettings {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut settings = serde_json::Map::new();
        for setting in text.split(',') {
            let parsed = setting.split_once('=').and_then(|(name, value)| {
                Some((name.trim().replace('-', "_"), serde_json::from_str(value).ok()?))
            });
            let malformed = || Error::MplSettings(format!("{setting:?} is not like data_imin=4"));
            let (name, value) = parsed.ok_or_else(malformed)?;
            if settings.insert(name, value).is_some() {
                return Err(Error::MplSettings(format!("{setting:?} sets a parameter again")));
            }
        }
        let settings = Self::deserialize(settings)
            .map_err(|cause| Error::MplSettings(format!("in {text:?}: {cause}")))?;
        settings.check().map(|()| settings)
    }
}
