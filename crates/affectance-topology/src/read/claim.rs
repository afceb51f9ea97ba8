//! What a link says about itself. Tables, graph files and sketches all come through here.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use affectance_model::Direction;

use super::observations::{Observation, check_ratio};
use super::synonyms::{Role, role_of, says_percent};
use super::{Notes, Value};

/// A power at or below this, in dBm, stands for no signal.
pub(super) const NO_SIGNAL_DBM: f64 = -999.0;
/// The roles that qualify a link, whatever else is measured on it.
pub(super) const QUALIFYING: [Role; 10] = [
    Role::LostShare,
    Role::Loss,
    Role::Quality,
    Role::State,
    Role::Up,
    Role::Down,
    Role::BothWays,
    Role::OneWay,
    Role::Direction,
    Role::Kind,
];
const WORKING: &str =
    "up ok active online enabled connected established alive true yes on sym symmetric reachable";
const BROKEN: &str =
    "down dead lost failed broken inactive offline disabled disconnected unreachable false no off";
/// A file may have any number of attributes. This many are remembered.
const MOST_NAMES: usize = 4096;

/// Why something that is listed as a link is none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Void {
    Down,
    /// Its receiver is a range of addresses that its sender announces, as OLSR's HNA are.
    Subnet,
}

/// One row of a table, or one link of a graph.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Claim {
    pub(super) found: Observation,
    /// Whether it has a place for a delivery ratio, and nothing there.
    pub(super) is_unrated: bool,
    pub(super) void: Option<Void>,
    /// In place of the file's.
    pub(super) direction: Option<Direction>,
    pub(super) is_reversed: bool,
    pub(super) unscaled: Unscaled,
}

/// Figures whose meaning depends on the options, or on the other links of the file.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Unscaled {
    pub(super) gain_db: Option<f64>,
    pub(super) snr_db: Option<f64>,
    /// A share or a percentage. If `may_be_decibels`, also a path loss.
    pub(super) loss: Option<f64>,
    pub(super) may_be_decibels: bool,
    pub(super) quality: Option<f64>,
}

impl From<Observation> for Claim {
    fn from(found: Observation) -> Self {
        Self { found, ..Self::default() }
    }
}

/// What became of an attribute.
#[derive(PartialEq)]
enum Taken {
    Used,
    Unused,
    /// It should say whether or which way the link works, and its value is no known word.
    Unclear,
}

/// Puts `value` in `place`, unless a more telling attribute has filled that.
fn fill(place: &mut Option<f64>, value: Option<f64>) -> Taken {
    match value.filter(|value| value.is_finite() && place.is_none()) {
        Some(value) => {
            *place = Some(value);
            Taken::Used
        }
        None => Taken::Unused,
    }
}

impl Claim {
    /// Takes the delivery ratio `ratio`, which was read from `value`.
    pub(super) fn rate(&mut self, ratio: Option<f64>, value: &Value<'_>) -> Result<(), String> {
        self.found.ratio = ratio.map(check_ratio).transpose()?;
        (self.found.is_share, self.is_unrated) = (value.is_percent(), ratio.is_none());
        Ok(())
    }

    fn take(&mut self, role: Role, name: &str, value: &Value<'_>) -> Result<Taken, String> {
        let number =
            || value.number().ok_or_else(|| format!("{name} is {value}, which is not a number"));
        let has_power = self.found.dbm.is_some() || self.unscaled.gain_db.is_some();
        Ok(match role {
            Role::Pdr if self.found.ratio.is_some() => Taken::Unused,
            Role::Pdr => {
                self.rate((!value.is_nothing()).then(number).transpose()?, value)?;
                Taken::Used
            }
            // To Graphviz, this word is a direction.
            Role::Direction if value.is_any("none") => self.go(Some(Direction::Undirected)),
            _ if value.is_nothing() => Taken::Used,
            // A positive number is a card's own scale, and 0 a placeholder.
            Role::Rssi => fill(
                &mut self.found.dbm,
                value.number().filter(|dbm| (NO_SIGNAL_DBM..0.0).contains(dbm)),
            ),
            Role::Gain | Role::PathLoss | Role::Snr if has_power => Taken::Unused,
            Role::Gain => {
                fill(&mut self.unscaled.gain_db, value.number().filter(|&gain| gain < 0.0))
            }
            Role::PathLoss => fill(
                &mut self.unscaled.gain_db,
                value.number().filter(|&loss| loss > 0.0).map(|loss| -loss),
            ),
            Role::Snr => fill(&mut self.unscaled.snr_db, value.number()),
            Role::LostShare | Role::Loss | Role::Quality if self.found.ratio.is_some() => {
                Taken::Unused
            }
            Role::LostShare | Role::Loss => self.take_loss(role, name, value)?,
            Role::Quality => {
                // Zigbee2MQTT gives one score under two names.
                let is_repeat = self.unscaled.quality == value.number();
                let taken = fill(&mut self.unscaled.quality, value.number());
                if is_repeat && value.number().is_some() { Taken::Used } else { taken }
            }
            Role::State if value.is_any("asym asymmetric") => self.go(Some(Direction::Directed)),
            Role::State | Role::Up => {
                let by_word =
                    (value.is_any(WORKING) || value.is_any(BROKEN)).then(|| value.is_any(WORKING));
                // As a status, 0 is a failure to some and a success to others.
                self.work(by_word.or(value.truth().filter(|&works| works || role == Role::Up)))
            }
            Role::Down => self.work(value.truth().map(|is_down| !is_down)),
            Role::BothWays | Role::OneWay => {
                let is_mutual = value.truth().map(|truth| truth == (role == Role::BothWays));
                self.go(is_mutual.map(|is_mutual| {
                    if is_mutual { Direction::Undirected } else { Direction::Directed }
                }))
            }
            Role::Direction if value.is_any("both bidirectional bidir undirected <->") => {
                self.go(Some(Direction::Undirected))
            }
            Role::Direction => {
                self.is_reversed = value.is_any("back backward reverse <-");
                let is_forward = value.is_any("forward oneway one-way unidirectional directed ->");
                self.go((self.is_reversed || is_forward).then_some(Direction::Directed))
            }
            // These are OLSR's labels.
            Role::Kind | Role::Name if value.is_any("hna") => {
                self.void = Some(Void::Subnet);
                Taken::Used
            }
            Role::Kind | Role::Name if value.is_any("infinite down") => self.work(Some(false)),
            _ => Taken::Unused,
        })
    }

    fn take_loss(&mut self, role: Role, name: &str, value: &Value<'_>) -> Result<Taken, String> {
        let is_percent = says_percent(name);
        let may_be_decibels = role == Role::Loss && !is_percent && !value.is_percent();
        let Some(loss) =
            value.number().filter(|&loss| loss >= 0.0 && (loss <= 100.0 || may_be_decibels))
        else {
            return match role {
                Role::Loss => Ok(Taken::Unclear),
                _ => Err(format!(
                    "{name} is {value}, which is not from 0 to 1, or to 100 in percent"
                )),
            };
        };
        if value.is_percent() || is_percent {
            let share = if value.is_percent() { loss } else { loss / 100.0 };
            (self.found.ratio, self.found.is_share) = (Some((1.0 - share).max(0.0)), true);
            return Ok(Taken::Used);
        }
        self.unscaled.may_be_decibels |= may_be_decibels && self.unscaled.loss.is_none();
        Ok(fill(&mut self.unscaled.loss, Some(loss)))
    }

    fn work(&mut self, works: Option<bool>) -> Taken {
        self.void = self.void.or((works == Some(false)).then_some(Void::Down));
        if works.is_some() { Taken::Used } else { Taken::Unclear }
    }

    fn go(&mut self, direction: Option<Direction>) -> Taken {
        self.direction = self.direction.or(direction);
        if direction.is_some() { Taken::Used } else { Taken::Unclear }
    }
}

/// Reads the attributes of one file's links, and remembers those that it could not use.
#[derive(Default)]
pub(super) struct Attributes {
    roles: HashMap<String, Option<(Role, usize)>>,
    unused: BTreeSet<String>,
    /// By attribute, the first value that was not understood.
    unclear: BTreeMap<String, String>,
}

impl Attributes {
    /// The role of an attribute of a graph file's link. One without a role is noted as unused.
    pub(super) fn role(&mut self, name: &str) -> Option<(Role, usize)> {
        if let Some(&known) = self.roles.get(name) {
            return known;
        }
        // With the line this is TSCH-Sim's delivery ratio, and without it Zigbee's score.
        let role = if name.eq_ignore_ascii_case("link_quality") {
            Some((Role::Pdr, usize::MAX))
        } else {
            role_of(name)
        };
        if self.roles.len() < MOST_NAMES {
            self.roles.insert(name.to_owned(), role);
        }
        if role.is_none() {
            self.pass_over(name);
        }
        role
    }

    fn pass_over(&mut self, name: &str) {
        if !self.unused.contains(name) && self.unused.len() < MOST_NAMES {
            self.unused.insert(name.to_owned());
        }
    }

    /// Adds one attribute to `claim`.
    pub(super) fn take(
        &mut self,
        claim: &mut Claim,
        role: Role,
        name: &str,
        value: &Value<'_>,
    ) -> Result<(), String> {
        match claim.take(role, name, value)? {
            Taken::Used => {}
            Taken::Unclear
                if self.unclear.len() < MOST_NAMES && !self.unclear.contains_key(name) =>
            {
                self.unclear.insert(name.to_owned(), value.to_string());
            }
            Taken::Unclear => {}
            Taken::Unused => self.pass_over(name),
        }
        Ok(())
    }

    /// What a link with these attributes says. Of two that say the same thing, the more telling name counts.
    ///
    /// # Errors
    /// A delivery ratio or a loss that is no number, or is out of range.
    pub(super) fn claim<'a>(
        &mut self,
        attributes: impl IntoIterator<Item = (&'a str, Value<'a>)>,
    ) -> Result<Claim, String> {
        let mut known: Vec<_> = attributes
            .into_iter()
            .filter_map(|(name, value)| Some((self.role(name)?, name, value)))
            .collect();
        known.sort_by_key(|&((role, rank), ..)| (role as u8, rank));
        let mut claim = Claim::default();
        known
            .iter()
            .try_for_each(|((role, _), name, value)| self.take(&mut claim, *role, name, value))?;
        Ok(claim)
    }

    pub(super) fn report(&self, notes: &mut Notes) {
        notes.ignore("link attributes", self.unused.iter().map(|name| format!("{name:?}")));
        for (name, value) in self.unclear.iter().take(8) {
            notes.warn(format!(
                "a link's {name:?} is {value}, which is not understood, so it was ignored"
            ));
        }
    }
}
