//! Times as traces write them.

use std::fmt;
use std::str::FromStr;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

use crate::Error;

/// A time in a trace. It parses from ISO 8601, such as `2018-01-12T16:12:21` or `2018-01-12`, also with
/// a space or `_` for the `T`; or from a number of seconds. A time without a zone is taken as UTC.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Time(f64);

impl Time {
    /// The time that is this many seconds after the start of 1970.
    pub fn from_seconds(seconds: f64) -> Self {
        Self(seconds)
    }

    /// The seconds since 1970.
    pub fn seconds(self) -> f64 {
        self.0
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        if let Ok(seconds) = text.parse::<f64>() {
            return seconds.is_finite().then_some(Self(seconds));
        }
        let text = text.trim().trim_end_matches(" UTC").trim_end_matches('Z');
        let text = text.replacen([' ', '_'], "T", 1).replace('/', "-");
        // The year must come first: 01-02-2018 could be either of two days.
        text.get(..4).filter(|year| year.bytes().all(|byte| byte.is_ascii_digit()))?;
        let naive = ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M", "%Y.%m.%d-%H.%M.%S%.f"]
            .iter()
            .find_map(|format| NaiveDateTime::parse_from_str(&text, format).ok())
            .or_else(|| {
                Some(DateTime::parse_from_str(&text, "%Y-%m-%dT%H:%M:%S%.f%#z").ok()?.naive_utc())
            })
            .or_else(|| {
                Some(NaiveDate::parse_from_str(&text, "%Y-%m-%d").ok()?.and_time(NaiveTime::MIN))
            })?;
        Some(Self(naive.and_utc().timestamp_micros() as f64 / 1e6))
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).ok_or_else(|| {
            Error::Options(format!("{text:?} is not a time such as 2018-01-12T16:12:21"))
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// A smaller number of seconds, about three years, counts from the start of an experiment.
        const DATED: f64 = 1e8;
        match DateTime::from_timestamp_micros((self.0 * 1e6).round() as i64)
            .filter(|_| self.0 >= DATED)
        {
            Some(time) => write!(f, "{:?}", time.naive_utc()),
            None => self.0.fmt(f),
        }
    }
}
