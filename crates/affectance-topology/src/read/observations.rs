//! What a file measured on its pairs, row by row, and what that comes to for each pair.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use affectance_model::{Direction, Link, NodeId};

use super::{Notes, ReadOptions, Time};
use crate::Error;

/// A burst ends this many seconds after its start.
const LONGEST_BURST: f64 = 60.0;

/// Channels that a file does not call by a number get one from here on, in the order of their appearance.
pub(super) const FIRST_UNNUMBERED_CHANNEL: u32 = 4_000_000_001;

/// One row, or one link of a graph file.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Observation {
    pub(super) pair: Link,
    /// Whether it stands in for the reverse direction, if that has no row.
    pub(super) mutual: bool,
    pub(super) dbm: Option<f64>,
    /// As the file has it, which may be in percent.
    pub(super) ratio: Option<f64>,
    /// Whether the ratio is known to be a share, whatever the other rows have.
    pub(super) is_share: bool,
    /// Whether the pair interferes even with a ratio of 0. Otherwise its power is then a placeholder.
    pub(super) always_interferes: bool,
    pub(super) time: Option<Time>,
    pub(super) channel: Option<u32>,
}

/// Checks a delivery ratio before its unit is known.
pub(super) fn check_ratio(ratio: f64) -> Result<f64, String> {
    if (0.0..=100.0).contains(&ratio) {
        return Ok(ratio);
    }
    Err(format!("the delivery ratio {ratio} is not from 0 to 1, or to 100 in percent"))
}

/// What is known of one pair.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Quality {
    pub(super) dbm: Option<f64>,
    pub(super) ratio: Option<f64>,
    /// Whether these are the figures of the opposite direction.
    pub(super) stands_in: bool,
}

/// The rows of one burst, which are one sender's on one channel.
pub(super) type BurstRows = Vec<Observation>;

pub(super) struct Summary {
    pub(super) pairs: BTreeMap<Link, Quality>,
    /// Empty unless the burst rule applies.
    pub(super) bursts: Vec<BurstRows>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: usize,
}

impl Mean {
    fn add(&mut self, value: Option<f64>) {
        *self = value.map_or(*self, |value| Self { sum: self.sum + value, count: self.count + 1 });
    }

    fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

/// Sums `rows` up by pair. In a trace with channels (`is_trace`), a pair's ratio is over all bursts of its
/// sender, since a receiver that heard nothing has no row. Otherwise it is the mean of its own rows.
pub(super) fn summarize(
    mut rows: Vec<Observation>,
    is_trace: bool,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Summary, Error> {
    settle_ratios(&mut rows, notes);
    let mut bursts = Vec::new();
    if is_trace && rows.iter().any(|row| row.channel.is_some()) {
        bursts = within_window(into_bursts(&rows), |burst| burst[0].time, options)?;
        rows = bursts.concat();
    } else {
        rows = within_window(rows, |row| row.time, options)?;
    }
    let mut bursts_of: HashMap<NodeId, usize> = HashMap::new();
    bursts.iter().for_each(|burst| *bursts_of.entry(burst[0].pair.sender()).or_default() += 1);

    let is_mutual = |row: &Observation| {
        options.direction.map_or(row.mutual, |given| given == Direction::Undirected)
    };
    // The sorts are stable: a pair's rows stay in the file's order, and its own quality before a stand-in.
    let mut in_order: Vec<(Link, usize)> = rows.iter().map(|row| row.pair).zip(0..).collect();
    in_order.sort_by_key(|&(pair, _)| pair);
    let (mut qualities, mut stand_ins, mut repeats) = (Vec::new(), Vec::new(), 0);
    for places in in_order.chunk_by(|(pair, _), (next, _)| pair == next) {
        let (pair, own_rows) = (places[0].0, places.iter().map(|&(_, place)| &rows[place]));
        let [mut dbm, mut ratio] = [Mean::default(); 2];
        for row in own_rows.clone() {
            dbm.add(row.dbm);
            // In a burst, a row with a signal and no ratio says at least that something arrived.
            ratio.add(if bursts.is_empty() { row.ratio } else { Some(ratio_in_burst(row)) });
        }
        repeats += dbm.count.saturating_sub(1);
        let count = bursts_of.get(&pair.sender()).copied().unwrap_or(ratio.count);
        let quality =
            Quality { dbm: dbm.get(), ratio: Mean { count, ..ratio }.get(), stands_in: false };
        qualities.push((pair, quality));
        let stand_in = (pair.reversed(), Quality { stands_in: true, ..quality });
        stand_ins.extend(own_rows.clone().any(is_mutual).then_some(stand_in));
    }
    notes.add("repeated measurements averaged in", repeats);
    qualities.append(&mut stand_ins);
    qualities.sort_by_key(|&(pair, _)| pair);
    let first_known = |choices: &[(Link, Quality)]| {
        *choices
            .iter()
            .find(|(_, quality)| quality.dbm.or(quality.ratio).is_some())
            .unwrap_or(&choices[0])
    };
    let pairs = qualities.chunk_by(|(pair, _), (next, _)| pair == next).map(first_known).collect();
    Ok(Summary { pairs, bursts })
}

pub(super) fn ratio_in_burst(row: &Observation) -> f64 {
    row.ratio.unwrap_or(f64::from(row.dbm.is_some()))
}

/// Turns percent into shares, and drops the placeholder powers of rows that delivered nothing.
fn settle_ratios(rows: &mut [Observation], notes: &mut Notes) {
    // Duplicate packets can lift a share a little above 1, and no network's best link delivers 2%.
    let in_percent = rows.iter().any(|row| !row.is_share && row.ratio > Some(2.0));
    if in_percent {
        notes.say("delivery ratios taken as percent");
    }
    notes
        .add("rows that deliver nothing", rows.iter().filter(|row| row.ratio == Some(0.0)).count());
    for row in rows {
        let Some(ratio) = &mut row.ratio else { continue };
        if in_percent && !row.is_share {
            *ratio /= 100.0;
        } else if *ratio > 1.0 {
            notes.add("delivery ratios above 1 taken as 1", 1);
            *ratio = 1.0;
        }
        row.dbm = row.dbm.filter(|_| *ratio > 0.0 || row.always_interferes);
    }
}

/// A burst is one sender's rows on one channel, ended by a repeated receiver or by [`LONGEST_BURST`].
/// They come in the order in which they start.
fn into_bursts(rows: &[Observation]) -> Vec<BurstRows> {
    let seconds = |row: &Observation| row.time.map_or(0.0, Time::seconds);
    let mut in_order: Vec<&Observation> = rows.iter().collect();
    in_order.sort_by(|one, other| seconds(one).total_cmp(&seconds(other)));
    let mut bursts: Vec<BurstRows> = Vec::new();
    let mut open: HashMap<(NodeId, Option<u32>), (usize, BTreeSet<NodeId>)> = HashMap::new();
    for row in in_order {
        let (place, receivers) = open.entry((row.pair.sender(), row.channel)).or_default();
        let goes_on = !receivers.is_empty()
            && !receivers.contains(&row.pair.receiver())
            && seconds(row) - seconds(&bursts[*place][0]) < LONGEST_BURST;
        if !goes_on {
            (*place, *receivers) = (bursts.len(), BTreeSet::new());
            bursts.push(Vec::new());
        }
        receivers.insert(row.pair.receiver());
        bursts[*place].push(*row);
    }
    bursts
}

/// The rows or bursts that start from `--since` on, and before `--until`.
fn within_window<T>(
    mut items: Vec<T>,
    start: impl Fn(&T) -> Option<Time>,
    options: &ReadOptions,
) -> Result<Vec<T>, Error> {
    if options.since.is_none() && options.until.is_none() {
        return Ok(items);
    }
    let times: Option<Vec<Time>> = items.iter().map(&start).collect();
    let Some(times) = times.filter(|times| !times.is_empty()) else {
        return Err(Error::Options(
            "--since and --until need a table of measurements with a time in each row".into(),
        ));
    };
    items.retain(|item| {
        start(item) >= options.since && options.until.is_none_or(|until| start(item) < Some(until))
    });
    if items.is_empty() {
        let first =
            times.iter().fold(times[0], |first, &time| if time < first { time } else { first });
        let last = times.iter().fold(times[0], |last, &time| if time > last { time } else { last });
        return Err(Error::Options(format!(
            "--since and --until leave no row: the file runs from {first} to {last}"
        )));
    }
    Ok(items)
}
