//! Losses as a connectivity trace recorded them.

use crate::models::{from_decibels, is_above};
use crate::{
    COLLISION_THRESHOLD, Direction, Error, Graph, Group, Link, Losses, Luck, NodeId, Rows,
};

/// One sender's frames on one channel at one time, and who heard them.
#[derive(Debug, Clone, PartialEq)]
pub struct Burst {
    sender: NodeId,
    channel: usize,
    time: f64,
    rows: Vec<(NodeId, f64, f64)>,
}

impl Burst {
    /// A burst that nobody has heard yet. Channels are numbered from 0, and `time` is in seconds.
    pub fn new(sender: NodeId, channel: usize, time: f64) -> Self {
        Self { sender, channel, time, rows: Vec::new() }
    }

    /// `receiver` got the share `ratio` of the frames, at this mean power.
    pub fn add(&mut self, receiver: NodeId, dbm: f64, ratio: f64) {
        self.rows.push((receiver, dbm, ratio));
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Heard {
    receiver: NodeId,
    ratio: f32,
    milliwatts: f64,
}

/// Each packet draws a moment of the trace, and each slot a channel. Every sender takes its latest
/// burst on that channel, or its first if none is earlier. A frame arrives if its power there is more
/// than beta times the noise and the other senders' powers, and a coin with its ratio comes up.
#[derive(Debug, Clone)]
pub struct Trace {
    graph: Graph,
    channels: usize,
    /// The first and the last burst's time.
    span: [f64; 2],
    /// The times of the bursts in order, by sender and then by channel.
    times: Rows<f64>,
    /// Who heard each of those bursts, by receiver.
    heard: Rows<Heard>,
    beta: f64,
    noise: f64,
    /// The power above which another sender takes the radio.
    lock_level: f64,
}

impl Trace {
    /// The trace of `bursts` among the nodes of `graph`.
    ///
    /// # Errors
    /// No bursts, an unknown or repeated node in one, a number out of range, or more than 200 million
    /// nodes times channels.
    pub fn new(
        graph: &Graph,
        mut bursts: Vec<Burst>,
        beta_db: f64,
        noise_dbm: f64,
    ) -> Result<Self, Error> {
        let linear = |name: &str, decibels: f64| {
            let holds = decibels.abs() <= 1000.0;
            Error::require(holds, || name.to_owned(), "between -1000 and 1000 dB", decibels)
                .map(from_decibels)
        };
        let last_channel = bursts.iter().map(|burst| burst.channel).max();
        let channels =
            last_channel.ok_or(Error::Mismatch("a trace needs a burst"))?.saturating_add(1);
        let lists = channels.saturating_mul(graph.node_count());
        crate::limits::check(
            "nodes times channels",
            lists as u64,
            crate::limits::INTERFERENCE_PAIRS,
        )?;
        bursts.sort_by(|one, other| {
            (one.sender, one.channel)
                .cmp(&(other.sender, other.channel))
                .then(one.time.total_cmp(&other.time))
        });

        let (mut heard, mut pairs) = (Rows::default(), Vec::new());
        for burst in &mut bursts {
            graph.check(burst.sender)?;
            Error::require(
                burst.time.is_finite(),
                || "a burst's time".into(),
                "finite",
                burst.time,
            )?;
            burst.rows.sort_by_key(|&(receiver, ..)| receiver);
            if burst.rows.windows(2).any(|rows| rows[0].0 == rows[1].0) {
                return Err(Error::Repeated("a receiver of one burst".into()));
            }
            for &(receiver, dbm, ratio) in &burst.rows {
                Error::require(
                    (0.0..=1.0).contains(&ratio),
                    || "a delivery ratio".into(),
                    "from 0 to 1",
                    ratio,
                )?;
                heard.push(Heard {
                    receiver,
                    ratio: ratio as f32,
                    milliwatts: linear("a received power", dbm)?,
                });
                pairs.push(Link::new(burst.sender, receiver));
            }
            heard.end_row();
        }
        let times = bursts
            .iter()
            .map(|burst| (burst.sender.index() * channels + burst.channel, burst.time));
        let extreme = |pick: fn(f64, f64) -> f64| {
            bursts.iter().map(|burst| burst.time).reduce(pick).unwrap_or(0.0)
        };
        Ok(Self {
            graph: graph.with_links(Direction::Directed, &pairs)?,
            channels,
            span: [extreme(f64::min), extreme(f64::max)],
            times: Rows::grouped(lists, times),
            heard,
            beta: linear("beta", beta_db)?,
            noise: linear("the noise", noise_dbm)?,
            lock_level: f64::INFINITY,
        })
    }

    /// The same trace for radios that [lock](crate::Network::with_lock).
    #[must_use]
    pub fn with_lock(self, decibels: f64) -> Self {
        Self { lock_level: self.noise * from_decibels(decibels), ..self }
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The trace among `kept` alone, numbered in that order. A burst that none of them heard stays.
    pub(crate) fn restricted_to(&self, kept: &[NodeId]) -> Result<Self, Error> {
        let (graph, renumbered) = self.graph.induced(kept)?;
        let (mut times, mut heard) = (Rows::default(), Rows::default());
        for list in kept
            .iter()
            .flat_map(|sender| sender.index() * self.channels..(sender.index() + 1) * self.channels)
        {
            times.push_row(self.times.row(list).iter().copied());
            for burst in self.times.range(list) {
                let rows = self.heard.row(burst).iter();
                rows.filter_map(|row| {
                    Some(Heard { receiver: renumbered[row.receiver.index()]?, ..*row })
                })
                .for_each(|row| heard.push(row));
                heard.end_row().sort_by_key(|row| row.receiver);
            }
        }
        Ok(Self { graph, times, heard, ..*self })
    }

    #[inline]
    fn row(&self, pair: Link, channel: usize, time: f64) -> Option<Heard> {
        let list = pair.sender().index() * self.channels + channel;
        let earlier = self.times.row(list).partition_point(|&start| start <= time);
        let rows = self.heard.row(self.times.range(list).nth(earlier.saturating_sub(1))?);
        rows.binary_search_by_key(&pair.receiver(), |row| row.receiver)
            .ok()
            .map(|place| rows[place])
    }
}

impl Losses for Trace {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool {
        let channel = (luck.of_slot() * self.channels as f64) as usize;
        let time = self.span[0] + luck.moment() * (self.span[1] - self.span[0]);
        let Some(own) =
            self.row(link, channel, time).filter(|row| luck.of_pair(link) < f64::from(row.ratio))
        else {
            return false;
        };
        let mut room = own.milliwatts / self.beta * COLLISION_THRESHOLD - self.noise;
        for &sender in senders.members() {
            let pair = Link::new(sender, link.receiver());
            if sender != link.sender() && self.graph.has_link(pair) {
                let power = self.row(pair, channel, time).map_or(0.0, |row| row.milliwatts);
                room = if is_above(power, self.lock_level) { 0.0 } else { room - power };
            }
        }
        room > 0.0
    }

    fn is_record(&self) -> bool {
        true
    }
}
