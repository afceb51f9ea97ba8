//! Losses as a connectivity trace recorded them.

mod play;

pub(super) use play::Scratch;

use crate::models::{Receiver, Threshold, from_decibels};
use crate::{Direction, Error, Graph, Link, NodeId, Rows};

/// One sender's transmissions on one channel at one time, and who heard them.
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

    /// `receiver` got the share `ratio` of the transmissions, at this mean power.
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

/// Measured links, played through time.
///
/// A slot's [moment](crate::Luck::moment) is a time of the trace, and its channel is entry t mod C of a
/// [hopping sequence](Self::with_hopping) of C channels, as in TSCH. Every sender takes its latest burst on
/// that channel, or its first if none is earlier. A transmission arrives if its power there is more than beta
/// times the noise and the other senders' powers, and a coin with its ratio comes up.
///
/// The trace goes on after its last burst for the median time between a sender's bursts on one channel, so
/// that this burst counts as much as the others.
#[derive(Debug, Clone)]
pub struct Trace {
    graph: Graph,
    /// The links, and the pairs that only interfere.
    audible: Graph,
    /// What the file calls each channel.
    channel_names: Vec<u32>,
    hopping: Vec<usize>,
    /// The first burst's time, and the end of the last.
    span: [f64; 2],
    /// The times of the bursts in order, by sender and then by channel.
    times: Rows<f64>,
    /// Who heard each of those bursts, by receiver.
    heard: Rows<Heard>,
    /// By sender: the receivers for which the opposite direction's rows stand in.
    mirrored: Rows<NodeId>,
    receiver: Receiver,
}

/// The median time from a burst to the next of its sender and channel, or 0 if none has a next.
fn usual_gap(times: &Rows<f64>) -> f64 {
    let lists = (0..times.row_count()).map(|list| times.row(list));
    let gaps = lists.flat_map(|times| times.windows(2).map(|pair| pair[1] - pair[0]));
    let mut gaps: Vec<f64> = gaps.filter(|&gap| gap > 0.0).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len() / 2).copied().unwrap_or(0.0)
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
        let (times, audible) =
            (Rows::grouped(lists, times), graph.with_links(Direction::Directed, &pairs)?);
        Ok(Self {
            graph: audible.clone(),
            audible,
            channel_names: (0..channels as u32).collect(),
            hopping: (0..channels).collect(),
            span: [extreme(f64::min), extreme(f64::max) + usual_gap(&times)],
            times,
            heard,
            mirrored: Rows::grouped(graph.node_count(), std::iter::empty()),
            receiver: Receiver {
                threshold: Threshold::new(linear("beta", beta_db)?, None),
                noise: linear("the noise", noise_dbm)?,
                lock_level: f64::INFINITY,
            },
        })
    }

    /// The same trace for radios that [lock](crate::Network::with_lock).
    #[must_use]
    pub fn with_lock(mut self, decibels: f64) -> Self {
        self.receiver.lock_level = self.receiver.noise * from_decibels(decibels);
        self
    }

    /// The same trace for radios with this [capture margin](crate::Network::with_capture).
    pub(crate) fn with_capture(mut self, decibels: f64) -> Self {
        self.receiver.threshold = Threshold::new(self.receiver.threshold.beta, Some(decibels));
        self
    }

    /// The same trace, with channel 0 called by the first of `names`, and so on.
    ///
    /// # Errors
    /// [`Error::Mismatch`] unless there is a name for each channel, and they ascend.
    pub fn with_channel_names(self, names: Vec<u32>) -> Result<Self, Error> {
        if names.len() != self.channels() || !names.is_sorted_by(|one, next| one < next) {
            return Err(Error::Mismatch(
                "a trace needs one name for each channel, in ascending order",
            ));
        }
        Ok(Self { channel_names: names, ..self })
    }

    /// The same trace for radios that hop over the channels of these names, in this order. By default they
    /// hop over all, in ascending order.
    ///
    /// # Errors
    /// [`Error::Hopping`] for an empty sequence, or a channel that the trace lacks.
    pub fn with_hopping(self, sequence: &[u32]) -> Result<Self, Error> {
        let known = sequence.iter().map(|name| self.channel_names.binary_search(name).ok());
        match known.collect::<Option<Vec<usize>>>().filter(|hopping| !hopping.is_empty()) {
            Some(hopping) => Ok(Self { hopping, ..self }),
            None => Err(Error::Hopping { given: sequence.to_vec(), known: self.channel_names }),
        }
    }

    /// The same trace, in which each of `pairs` that nobody ever heard takes the rows of its opposite
    /// direction.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn mirroring(self, pairs: impl IntoIterator<Item = Link>) -> Result<Self, Error> {
        let is_mirror =
            |pair: &Link| !self.audible.has_link(*pair) && self.audible.has_link(pair.reversed());
        let pairs: Vec<Link> = pairs.into_iter().collect();
        let added: Vec<Link> =
            self.graph.with_links(Direction::Directed, &pairs)?.links().filter(is_mirror).collect();
        let widened = |graph: &Graph| {
            let links: Vec<Link> = graph.links().chain(added.iter().copied()).collect();
            graph.with_links(Direction::Directed, &links)
        };
        let by_sender = self.mirrored.entries().map(|(sender, &receiver)| (sender, receiver));
        let by_sender =
            by_sender.chain(added.iter().map(|pair| (pair.sender().index(), pair.receiver())));
        Ok(Self {
            mirrored: Rows::grouped(self.graph.node_count(), by_sender),
            graph: widened(&self.graph)?,
            audible: widened(&self.audible)?,
            ..self
        })
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.channel_names.len()
    }

    /// The names of the channels of the hopping sequence, in its order.
    pub fn hopping(&self) -> impl ExactSizeIterator<Item = u32> {
        self.hopping.iter().map(|&channel| self.channel_names[channel])
    }

    /// How many entries of the hopping sequence a cell visits if it comes round every `period` slots.
    pub fn hops_of_a_cell(&self, period: u64) -> usize {
        crate::tsch::entries_visited(self.hopping.len(), period)
    }

    /// The least period from `period` on at which each cell visits every entry of the hopping sequence.
    pub fn next_hopping_period(&self, period: u64) -> u64 {
        (period..).find(|&next| self.hops_of_a_cell(next) == self.hopping.len()).unwrap_or(period)
    }

    /// The name of the channel of `slot`.
    pub fn channel_in(&self, slot: u64) -> u32 {
        self.channel_names[self.hop(slot)]
    }

    /// The time, in seconds, at the share `moment` of the trace.
    #[inline]
    pub fn time_at(&self, moment: f64) -> f64 {
        self.span[0] + moment * (self.span[1] - self.span[0])
    }

    #[inline]
    fn hop(&self, slot: u64) -> usize {
        self.hopping[(slot % self.hopping.len() as u64) as usize]
    }

    /// The same trace, in which the pairs that `keep` refuses only interfere.
    pub(crate) fn keeping_links(&self, keep: impl Fn(Link) -> bool) -> Result<Self, Error> {
        let kept: Vec<Link> = self.graph.links().filter(|&link| keep(link)).collect();
        Ok(Self { graph: self.graph.with_links(Direction::Directed, &kept)?, ..self.clone() })
    }

    /// The trace among `kept` alone, numbered in that order. A burst that none of them heard stays.
    pub(crate) fn restricted_to(&self, kept: &[NodeId]) -> Result<Self, Error> {
        let (graph, renumbered) = self.graph.induced(kept)?;
        let (mut times, mut heard, mut mirrored) =
            (Rows::default(), Rows::default(), Rows::default());
        for sender in kept.iter().map(|sender| sender.index()) {
            mirrored.push_row(
                self.mirrored.row(sender).iter().filter_map(|node| renumbered[node.index()]),
            );
            for list in sender * self.channels()..(sender + 1) * self.channels() {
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
        }
        let audible = self.audible.induced(kept)?.0;
        let (channel_names, hopping) = (self.channel_names.clone(), self.hopping.clone());
        Ok(Self { graph, audible, channel_names, hopping, times, heard, mirrored, ..*self })
    }
}
