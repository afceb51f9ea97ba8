//! What a plan allows for on a TSCH stack.

use serde::{Deserialize, Serialize};

use crate::Error;

const MOST_CHANNELS: usize = 255;

/// The settings of a plan for TSCH, the slotted and channel-hopping mode of IEEE 802.15.4.
///
/// There a *shared slot* follows each period, in which nodes join and keep their clocks in step. The period and
/// that slot together are the *slotframe*. Slots take their channels from the *hopping sequence* in turn.
///
/// ```
/// use affectance_model::Tsch;
///
/// let tsch = Tsch::new(Tsch::USUAL_HOPPING, None)?;
/// // With period 7, a slotframe of 8 would keep each cell on one of the four channels.
/// assert_eq!((tsch.channels_of_a_cell(7), tsch.next_period(7)), (1, 8));
/// # Ok::<(), affectance_model::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Tsch {
    hopping: Vec<u32>,
    lock_db: Option<f64>,
}

// The lock level is never NaN.
impl Eq for Tsch {}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    hopping: Vec<u32>,
    lock_db: Option<f64>,
}

impl TryFrom<Unchecked> for Tsch {
    type Error = Error;

    fn try_from(file: Unchecked) -> Result<Self, Error> {
        Self::new(file.hopping, file.lock_db)
    }
}

/// How many entries of a sequence of `length` a cell visits if it comes round every `slots` slots.
pub(crate) fn entries_visited(length: usize, slots: u64) -> usize {
    let length = length as u64;
    let returns = |rounds: &u64| (rounds * (slots % length)).is_multiple_of(length);
    (1..length).find(returns).unwrap_or(length) as usize
}

impl Tsch {
    /// The hopping sequence that Contiki-NG has by default.
    pub const USUAL_HOPPING: [u32; 4] = [15, 25, 26, 20];
    /// The [lock level](crate::Network::with_lock) that suits IEEE 802.15.4 radios, in dB.
    pub const USUAL_LOCK_DB: f64 = -5.0;

    /// The settings for this sequence of channels, and for radios that lock at `lock_db` if that is given.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless there are from 1 to 255 channels, each at most 255, and the level is between
    /// -1000 and 1000 dB.
    pub fn new(hopping: impl Into<Vec<u32>>, lock_db: Option<f64>) -> Result<Self, Error> {
        let (hopping, level) = (hopping.into(), lock_db.unwrap_or(0.0));
        let (count, highest) = (hopping.len(), hopping.iter().copied().max().unwrap_or(0));
        let holds = (1..=MOST_CHANNELS).contains(&count);
        Error::require(
            holds,
            || "the length of a hopping sequence".into(),
            "from 1 to 255",
            count as f64,
        )?;
        Error::require(
            highest <= u8::MAX.into(),
            || "a channel".into(),
            "at most 255",
            highest.into(),
        )?;
        Error::require(
            level.abs() <= 1000.0,
            || "the lock level".into(),
            "between -1000 and 1000 dB",
            level,
        )?;
        Ok(Self { hopping, lock_db })
    }

    /// The sequence of channels.
    pub fn hopping(&self) -> &[u32] {
        &self.hopping
    }

    /// The level at which radios lock, if the network had powers.
    pub fn lock_db(&self) -> Option<f64> {
        self.lock_db
    }

    /// How many entries of the hopping sequence each cell of a plan of this `period` visits.
    pub fn channels_of_a_cell(&self, period: u64) -> usize {
        entries_visited(self.hopping.len(), period.saturating_add(1))
    }

    /// The least period from `period` on at which each cell visits every entry.
    pub fn next_period(&self, period: u64) -> u64 {
        let hops_well = |&next: &u64| self.channels_of_a_cell(next) == self.hopping.len();
        (period..=u64::MAX).find(hops_well).unwrap_or(period)
    }
}
