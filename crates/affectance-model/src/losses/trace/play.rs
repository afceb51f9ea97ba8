//! What a trace says of one slot.

use super::{Heard, Trace};
use crate::models::Interference;
use crate::{Graph, Group, Link, Losses, Luck, NodeId};

/// The memory of [`Trace::resolve`].
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    /// Each sender, with a row for each listener at which it arrives.
    arrivals: Vec<(NodeId, Heard)>,
    /// By listener: all that arrives. It is empty between slots.
    totals: Vec<Interference>,
}

/// Where in a trace a slot falls.
#[derive(Clone, Copy)]
struct Setting {
    channel: usize,
    time: f64,
}

impl Trace {
    #[inline]
    fn setting(&self, luck: Luck) -> Setting {
        Setting { channel: self.hop(luck.slot()), time: self.time_at(luck.moment()) }
    }

    /// The rows of the burst that stands for `sender`.
    #[inline]
    fn burst(&self, sender: NodeId, Setting { channel, time }: Setting) -> &[Heard] {
        let list = sender.index() * self.channel_names.len() + channel;
        let earlier = self.times.row(list).partition_point(|&start| start <= time);
        let burst = self.times.range(list).nth(earlier.saturating_sub(1));
        burst.map_or(&[], |burst| self.heard.row(burst))
    }

    #[inline]
    fn row(&self, pair: Link, setting: Setting) -> Option<Heard> {
        let is_mirrored = self.mirrored.row(pair.sender().index()).contains(&pair.receiver());
        let measured = if is_mirrored { pair.reversed() } else { pair };
        let rows = self.burst(measured.sender(), setting);
        let place = rows.binary_search_by_key(&measured.receiver(), |row| row.receiver).ok()?;
        Some(Heard { receiver: pair.receiver(), ..rows[place] })
    }

    /// Adds to `heard` what [`delivers`](Losses::delivers) would allow, with one look at each sender's
    /// burst in place of one for each link and interferer.
    pub(crate) fn resolve(
        &self,
        senders: &[NodeId],
        can_hear: impl Fn(NodeId) -> bool,
        luck: Luck,
        Scratch { arrivals, totals }: &mut Scratch,
        heard: &mut Vec<Link>,
    ) {
        let setting = self.setting(luck);
        totals.resize(self.graph.node_count(), Interference::default());
        arrivals.clear();
        for &sender in senders {
            let mut arrive = |row: Heard| {
                if can_hear(row.receiver) {
                    let total = &mut totals[row.receiver.index()];
                    *total = self.receiver.adding(*total, row.milliwatts);
                    arrivals.push((sender, row));
                }
            };
            self.burst(sender, setting).iter().copied().for_each(&mut arrive);
            let mirrored = self.mirrored.row(sender.index()).iter();
            mirrored
                .filter_map(|&node| self.row(Link::new(sender, node), setting))
                .for_each(arrive);
        }
        let has_only_links = self.graph.is_clone_of(&self.audible);
        for &(sender, row) in arrivals.iter() {
            let link = Link::new(sender, row.receiver);
            let others = self.receiver.removing(totals[row.receiver.index()], row.milliwatts);
            if self.receiver.hears(row.milliwatts, others)
                && luck.of_pair(link) < f64::from(row.ratio)
                && (has_only_links || self.graph.has_link(link))
            {
                heard.push(link);
            }
        }
        arrivals.iter().for_each(|(_, row)| totals[row.receiver.index()] = Interference::default());
    }
}

impl Losses for Trace {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool {
        let setting = self.setting(luck);
        let is_lucky = |row: &Heard| luck.of_pair(link) < f64::from(row.ratio);
        let Some(own) = self.row(link, setting).filter(is_lucky) else { return false };
        let others = senders
            .members()
            .iter()
            .map(|&sender| Link::new(sender, link.receiver()))
            .filter(|&pair| pair != link && self.audible.has_link(pair))
            .filter_map(|pair| self.row(pair, setting))
            .fold(Interference::default(), |sum, row| self.receiver.adding(sum, row.milliwatts));
        self.receiver.hears(own.milliwatts, others)
    }

    fn chance_alone(&self, link: Link, moment: f64) -> Option<f64> {
        let time = self.time_at(moment);
        let rows =
            self.hopping.iter().filter_map(|&channel| self.row(link, Setting { channel, time }));
        let loud = rows.filter(|row| self.receiver.hears(row.milliwatts, Interference::default()));
        Some(loud.map(|row| f64::from(row.ratio)).sum::<f64>() / self.hopping.len() as f64)
    }

    fn is_record(&self) -> bool {
        true
    }

    fn as_trace(&self) -> Option<&Trace> {
        Some(self)
    }
}
