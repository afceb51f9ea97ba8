//! TSCH-Sim's models of a link.

use serde_json::Value;

use crate::Error;
use crate::read::media::{Logistic, PisterHack, UnitDisk, simulated};
use crate::read::observations::Observation;
use crate::read::syntax::json::plain;

/// Under `UDGM` the power falls evenly between these two, counted from the transmission power.
const NEAR_AND_FAR_DB: [f64; 2] = [-10.0, -95.0];
const FIXED_DBM: f64 = -70.0;

/// The settings of a node: those of its type, and else those of the file.
#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub(super) file: &'a Value,
    pub(super) kind: &'a Value,
}

fn number(key: &str, value: &Value) -> Result<f64, Error> {
    let value = plain(value);
    let refusal = || Error::Unreadable(format!("{key} is {value}, which is not a number"));
    value.number().filter(|number| number.is_finite()).ok_or_else(refusal)
}

impl<'a> Settings<'a> {
    fn get(self, key: &str) -> Option<&'a Value> {
        self.kind.get(key).or(self.file.get(key)).filter(|value| !value.is_null())
    }

    pub(super) fn number(self, key: &str, default: f64) -> Result<f64, Error> {
        self.get(key).map_or(Ok(default), |value| number(key, value))
    }

    fn is_set(self, key: &str) -> bool {
        self.get(key).is_some_and(|flag| plain(flag).truth() == Some(true))
    }

    pub(super) fn sent_dbm(self) -> Result<f64, Error> {
        self.number("TX_POWER_DBM", 0.0)
    }

    pub(super) fn sensitivity_dbm(self) -> Result<f64, Error> {
        self.number("LOGLOSS_RX_SENSITIVITY_DBM", -100.0)
    }

    pub(super) fn logistic(self) -> Result<Logistic, Error> {
        // The simulator takes this one from the file, whatever a node's type says.
        let of_file = Self { kind: &Value::Null, ..self };
        Ok(Logistic {
            range: self.number("LOGLOSS_TRANSMIT_RANGE_M", 200.0)?,
            edge_dbm: self.sent_dbm()? + self.sensitivity_dbm()?,
            inflection_dbm: self.number("LOGLOSS_RSSI_INFLECTION_POINT_DBM", -96.0)?,
            exponent: of_file.number("LOGLOSS_PATH_LOSS_EXPONENT", 3.0)?,
            sigma_db: self.number("AWGN_GAUSSIAN_STD", 0.0)?,
        })
    }
}

pub(super) enum Model {
    Fixed { dbm: f64, ratio: f64 },
    Logistic { medium: Logistic, sensitivity_dbm: f64 },
    UnitDisk { medium: UnitDisk, sent_dbm: f64 },
    PisterHack { medium: PisterHack, least_dbm: f64 },
}

pub(super) fn is_fixed(link: &Value) -> bool {
    link.get("LINK_QUALITY").is_some()
        || link.get("LINK_MODEL").is_none_or(|model| model == "Fixed")
}

/// The value of `key`, or its mean if there is one for each channel.
fn over_channels(link: &Value, key: &str) -> Result<Option<f64>, Error> {
    match &link[key] {
        Value::Null => Ok(None),
        Value::Object(channels) if !channels.is_empty() => {
            let sum =
                channels.values().map(|value| number(key, value)).sum::<Result<f64, Error>>()?;
            Ok(Some(sum / channels.len() as f64))
        }
        value => number(key, value).map(Some),
    }
}

impl Model {
    /// That of the connection `link`, from a sender with these `settings`.
    pub(super) fn of(link: &Value, settings: Settings<'_>) -> Result<Self, Error> {
        let name = link["LINK_MODEL"].as_str();
        Ok(if is_fixed(link) {
            Self::Fixed {
                dbm: over_channels(link, "RSSI")?.filter(|&dbm| dbm != 0.0).unwrap_or(FIXED_DBM),
                ratio: over_channels(link, "LINK_QUALITY")?.unwrap_or(1.0).clamp(0.0, 1.0),
            }
        } else if name == Some("UDGM") {
            let range = settings.number("UDGM_TRANSMIT_RANGE_M", 50.0)?;
            let medium = UnitDisk {
                range,
                interference_range: range,
                sent: 1.0,
                received: settings.number("UDGM_RX_SUCCESS", 1.0)?.clamp(0.0, 1.0),
                is_constant: settings.is_set("UDGM_CONSTANT_LOSS"),
            };
            Self::UnitDisk { medium, sent_dbm: settings.sent_dbm()? }
        } else if name == Some("PisterHack")
            || name != Some("LogisticLoss") && settings.is_set("EMULATE_6TISCHSIM")
        {
            let shift_db = settings.number("PISTER_HACK_LOWER_SHIFT", 40.0)?;
            Self::PisterHack {
                medium: PisterHack { sent_dbm: settings.sent_dbm()?, shift_db },
                least_dbm: PisterHack::WEAKEST_DBM
                    + settings.number("PHY_CO_CHANNEL_REJECTION_DB", -3.0)?,
            }
        } else {
            Self::Logistic {
                medium: settings.logistic()?,
                sensitivity_dbm: settings.sensitivity_dbm()?,
            }
        })
    }

    /// What arrives over `distance`, if anything.
    pub(super) fn across(&self, distance: f64) -> Option<Observation> {
        let (dbm, ratio) = match *self {
            Self::Fixed { dbm, ratio } => (dbm, ratio),
            Self::Logistic { medium, sensitivity_dbm } => {
                let dbm = (distance < medium.range).then(|| medium.dbm(distance))?;
                (dbm, if dbm > sensitivity_dbm { medium.ratio(dbm) } else { 0.0 })
            }
            Self::UnitDisk { medium, sent_dbm } => {
                let (reach, [near, far]) =
                    (Some(distance / medium.range).filter(|&reach| reach <= 1.0)?, NEAR_AND_FAR_DB);
                (sent_dbm + near + reach * (far - near), medium.ratio(distance))
            }
            Self::PisterHack { medium, least_dbm } => {
                let dbm = Some(medium.dbm(distance)).filter(|&dbm| dbm > least_dbm)?;
                (dbm, medium.ratio(dbm))
            }
        };
        Some(simulated(Some(dbm), Some(ratio)))
    }
}
