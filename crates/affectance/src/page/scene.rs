//! What becomes of one slot's transmissions at each node.

use affectance_model::{Collision, Group, Link, Losses, Luck, Network, NodeId, SortedNodes};
use serde::Serialize;

use crate::KnownLosses;

/// What became of a transmission at one node. `film.js` has the same numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fate {
    /// It would have arrived if nobody else had sent.
    Collided = 0,
    Heard = 1,
    /// It would not have arrived even then.
    Lost = 2,
    /// The node's radio was off.
    Missed = 3,
}

/// The network that a page plays on, and its losses if it plays under them.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) network: &'a Network,
    pub(super) losses: Option<&'a KnownLosses>,
}

/// One slot on the air.
pub(super) struct OnAir<'a> {
    pub(super) senders: &'a SortedNodes,
    /// In the order of their receivers.
    pub(super) heard: &'a [Link],
    pub(super) listens: &'a dyn Fn(Link) -> bool,
    pub(super) luck: Option<Luck>,
}

impl Setting<'_> {
    /// In words, for the top of the page.
    pub(super) fn described(self) -> String {
        let losses = match self.losses {
            Some(known) => format!(". Losses: {known}"),
            None if self.network.has_delivery_ratios() => ", played without its losses".into(),
            None => String::new(),
        };
        format!(
            "{} nodes, {} model{losses}",
            self.network.graph().node_count(),
            self.network.kind()
        )
    }

    /// The share of a lone sender's transmissions that cross `link`, if losses are played and that is known.
    fn ratio(self, link: Link) -> Option<f64> {
        match self.losses? {
            KnownLosses::Trace(_) if self.network.graph().has_link(link) => {
                Some(self.network.delivery_ratio(link))
            }
            known => known.losses().chance_alone(link, 0.5),
        }
    }

    /// By receiver: each link that it hears, or else the one that came nearest to being heard.
    pub(super) fn fates(self, slot: &OnAir<'_>) -> Vec<(Link, Fate)> {
        let losses: Option<&dyn Losses> = self.losses.map(KnownLosses::losses);
        let graph = losses.map_or(self.network.graph(), Losses::graph);
        let out_of = |&sender: &NodeId| {
            graph.out_neighbors(sender).iter().map(move |&node| Link::new(sender, node))
        };
        let mut offered: Vec<Link> = slot.senders.members().iter().flat_map(out_of).collect();
        offered.retain(|link| !slot.senders.contains(link.receiver()));
        offered.sort_by_key(|link| link.receiver());

        let arrives_alone = |link: &&Link| {
            let alone = SortedNodes::from_iter([link.sender()]);
            losses.zip(slot.luck).is_none_or(|(losses, luck)| losses.delivers(**link, &alone, luck))
        };
        let mut fates = Vec::new();
        for links in offered.chunk_by(|link, next| link.receiver() == next.receiver()) {
            let start = slot.heard.partition_point(|link| link.receiver() < links[0].receiver());
            let heard = slot.heard[start..]
                .iter()
                .take_while(|link| link.receiver() == links[0].receiver());
            let weakness = |link: Link| {
                self.ratio(link)
                    .map_or_else(|| self.network.load(link, slot.senders), |ratio| -ratio)
            };
            let best = || least(links.iter(), weakness);
            if !links.iter().any(|&link| (slot.listens)(link)) {
                fates.extend(best().map(|link| (link, Fate::Missed)));
            } else if heard.clone().next().is_some() {
                fates.extend(heard.map(|&link| (link, Fate::Heard)));
            } else {
                let collided = least(links.iter().filter(arrives_alone), |link| {
                    self.network.load(link, slot.senders)
                });
                fates.extend(
                    collided
                        .map(|link| (link, Fate::Collided))
                        .or_else(|| Some((best()?, Fate::Lost))),
                );
            }
        }
        fates
    }
}

fn least<'a>(links: impl Iterator<Item = &'a Link>, key: impl Fn(Link) -> f64) -> Option<Link> {
    links
        .map(|&link| (link, key(link)))
        .min_by(|(_, one), (_, other)| one.total_cmp(other))
        .map(|(link, _)| link)
}

/// A set of senders with what became of their transmissions, which may recur in many slots.
#[derive(Debug, Serialize)]
pub(super) struct Scene {
    senders: Vec<usize>,
    attempts: Vec<Attempt>,
}

/// Receiver, sender, fate, the summed affectance, the chief interferers with theirs, and the delivery ratio.
#[derive(Debug, Serialize)]
struct Attempt(usize, usize, u8, f64, Vec<(usize, f64)>, Option<f64>);

/// Four digits, and finite, since JSON has no infinity.
fn shortened(value: f64) -> f64 {
    format!("{:.3e}", value.min(1e300)).parse().unwrap_or(value)
}

impl Scene {
    pub(super) fn new(setting: Setting<'_>, senders: &[NodeId], fates: &[(Link, Fate)]) -> Self {
        let on_air: SortedNodes = senders.iter().copied().collect();
        let attempt = |&(link, fate): &(Link, Fate)| {
            let would_collide =
                || setting.losses.is_none() && !setting.network.hears(link, &on_air);
            // A trace may have pairs that are too weak to be links on average, and those have no affectance.
            let has_account = setting.network.graph().has_link(link)
                && (matches!(fate, Fate::Heard | Fate::Collided) || would_collide());
            // A scene belongs to no one slot.
            let account =
                Collision::new(setting.network, 0, link, if has_account { senders } else { &[] });
            let load = match (setting.losses, shortened(account.load())) {
                // Rounding must not carry a load across the threshold.
                (None, load) if fate == Fate::Heard => load.min(0.9999),
                (None, load) if has_account => load.max(1.0),
                (_, load) => load,
            };
            let shares =
                account.interferers().iter().map(|&(node, share)| (node.index(), shortened(share)));
            let ratio = setting.ratio(link).map(shortened);
            Attempt(
                link.receiver().index(),
                link.sender().index(),
                fate as u8,
                load,
                shares.collect(),
                ratio,
            )
        };
        Self {
            senders: senders.iter().map(|sender| sender.index()).collect(),
            attempts: fates.iter().map(attempt).collect(),
        }
    }

    /// About how many numbers it adds to the page.
    pub(super) fn size(&self) -> usize {
        self.senders.len()
            + self.attempts.iter().map(|attempt| 6 + 2 * attempt.4.len()).sum::<usize>()
    }
}
