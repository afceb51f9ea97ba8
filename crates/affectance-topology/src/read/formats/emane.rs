//! EMANE's event logs, `.eel`: lines of a time, a node, a kind of event, and its values.

use std::collections::HashMap;

use crate::Error;
use crate::read::claim::NO_SIGNAL_DBM;
use crate::read::draft::Draft;
use crate::read::observations::Observation;
use crate::read::place::Place;
use crate::read::{Format, Notes, Parsed, ReadOptions};

/// The number of `nem:7`. EMANE has no other names.
fn node(word: &str) -> Option<&str> {
    let (kind, number) = word.split_once(':')?;
    (kind.eq_ignore_ascii_case("nem") && number.parse::<u64>().is_ok()).then_some(number)
}

struct Event<'a> {
    time: f64,
    node: &'a str,
    kind: &'a str,
    values: std::str::SplitWhitespace<'a>,
}

impl<'a> Event<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let mut words = line.split('#').next()?.split_whitespace();
        let time = words.next()?.parse().ok().filter(|time: &f64| !time.is_nan())?;
        let (node, kind) = (
            node(words.next()?)?,
            words.next().filter(|kind| kind.bytes().all(|byte| byte.is_ascii_alphabetic()))?,
        );
        Some(Self { time, node, kind, values: words })
    }
}

pub(super) fn is_event(line: &str) -> bool {
    Event::parse(line).is_some()
}

fn numbers<'a>(line: usize, cells: impl Iterator<Item = &'a str>) -> Result<Vec<f64>, Error> {
    let number = |cell: &str| cell.parse().ok().filter(|number: &f64| number.is_finite());
    cells
        .map(|cell| {
            number(cell).ok_or_else(|| Error::syntax(line, format!("{cell:?} is not a number")))
        })
        .collect()
}

pub(super) fn read(text: &str, options: &ReadOptions, notes: &mut Notes) -> Result<Parsed, Error> {
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty() && !line.trim_start().starts_with('#'));
    let start_of = |kind: &str| {
        let events = lines.clone().filter_map(|(_, line)| Event::parse(line));
        events
            .filter(|event| event.kind.eq_ignore_ascii_case(kind))
            .map(|event| event.time.max(0.0))
            .reduce(f64::min)
    };
    let (losses_start, places_start) = (start_of("pathloss"), start_of("location"));
    let mut draft = Draft::default();
    // Within the start, a later event takes the place of an earlier one.
    let (mut losses, mut order, mut places) = (HashMap::new(), Vec::new(), Vec::new());
    for (number, line) in lines {
        let mut event = Event::parse(line)
            .ok_or_else(|| Error::syntax(number, "expected `TIME nem:ID EVENT ...`"))?;
        draft.mention(event.node)?;
        match (event.kind.to_ascii_lowercase().as_str(), Some(event.time)) {
            ("pathloss", time) if time <= losses_start => {
                for entry in event.values {
                    let mut cells = entry.split(',');
                    let (Some(other), &[there, ref back @ ..]) =
                        (cells.next().and_then(node), &numbers(number, cells)?[..])
                    else {
                        return Err(Error::syntax(
                            number,
                            format!("{entry:?} is not `nem:ID,LOSS` or `nem:ID,LOSS,REVERSE`"),
                        ));
                    };
                    for (pair, loss) in [
                        ((event.node, other), there),
                        ((other, event.node), back.first().copied().unwrap_or(there)),
                    ] {
                        order.extend(losses.insert(pair, loss).is_none().then_some(pair));
                    }
                }
            }
            ("location", time) if time <= places_start => {
                let found =
                    numbers(number, event.values.nth(1).unwrap_or_default().split(',').take(3))?;
                let place = found.first_chunk().map(|&pair| Place {
                    pair,
                    height: found.get(2).copied(),
                    geographic: true,
                });
                let refusal =
                    || Error::syntax(number, "expected `gps LATITUDE,LONGITUDE,ALTITUDE`");
                places.push((event.node, place.filter(Place::is_possible).ok_or_else(refusal)?));
            }
            ("pathloss" | "location", _) => {
                notes.add("the scenario is read at its start; later events ignored", 1)
            }
            _ => notes.add("events of other kinds ignored", 1),
        }
    }
    let last: HashMap<&str, Place> = places.iter().copied().collect();
    for (from, to) in order {
        let dbm = Some(options.sent_dbm() - losses[&(from, to)]).filter(|&dbm| dbm > NO_SIGNAL_DBM);
        draft.add([from, to], Observation { dbm, ..Observation::default() }.into(), None)?;
    }
    for (name, _) in places {
        let node = draft.node(name)?;
        draft.place(node, last[name]);
    }
    match (losses_start, places_start.and(options.model.range)) {
        (Some(_), _) => Ok(draft.parsed_as(Format::Emane)),
        (None, Some(_)) => Ok(draft.parsed_as(Format::LatLon)),
        (None, None) if places_start.is_some() => Err(Error::Options(
            "this EMANE event log has locations and no path losses, so it needs --range".into(),
        )),
        _ => {
            Err(Error::Unreadable("this EMANE event log has no pathloss or location events".into()))
        }
    }
}
