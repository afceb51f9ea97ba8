//! Who hears whom in one slot under losses.

use super::trace::Scratch;
use crate::{Group, Link, Losses, Luck, NodeId};

/// What [`Channel`](crate::Channel) is to a network, for any [`Losses`]. It reuses its memory from slot to
/// slot.
///
/// ```
/// use affectance_model::{DeliveryRatios, Direction, Graph, Link, LossyChannel, Luck, Network, NodeId, NodeSet};
///
/// let network = Network::radio(Graph::from_links(Direction::Undirected, [("a", "b"), ("a", "c")])?);
/// let (losses, [a, b, c]) = (DeliveryRatios::new(&network), [0, 1, 2].map(NodeId::new));
/// let (mut senders, luck) = (NodeSet::new(3), Luck::draw(&mut affectance_model::seeded_rng(1, "")));
/// senders.insert(a);
/// // c is asleep.
/// assert_eq!(LossyChannel::new(&losses).resolve(&senders, |node| node != c, luck), [Link::new(a, b)]);
/// # Ok::<(), affectance_model::Error>(())
/// ```
pub struct LossyChannel<'a> {
    losses: &'a dyn Losses,
    scratch: Scratch,
    heard: Vec<Link>,
}

impl std::fmt::Debug for LossyChannel<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LossyChannel").finish_non_exhaustive()
    }
}

impl<'a> LossyChannel<'a> {
    /// A channel that loses what `losses` say.
    pub fn new(losses: &'a dyn Losses) -> Self {
        Self { losses, scratch: Scratch::default(), heard: Vec::new() }
    }

    /// Every link that [delivers](Losses::delivers) in a slot with this `luck`, from one of `senders` to a
    /// silent node that `listens`. They come in the order of the senders.
    ///
    /// # Panics
    /// If a sender is not a node of the losses.
    pub fn resolve(
        &mut self,
        senders: &impl Group,
        listens: impl Fn(NodeId) -> bool,
        luck: Luck,
    ) -> &[Link] {
        self.heard.clear();
        let can_hear = |node: NodeId| listens(node) && !senders.contains(node);
        if let Some(trace) = self.losses.as_trace() {
            trace.resolve(senders.members(), can_hear, luck, &mut self.scratch, &mut self.heard);
            return &self.heard;
        }
        for &sender in senders.members() {
            let neighbors = self.losses.graph().out_neighbors(sender).iter();
            let links =
                neighbors.filter(|&&node| can_hear(node)).map(|&node| Link::new(sender, node));
            self.heard.extend(links.filter(|&link| self.losses.delivers(link, senders, luck)));
        }
        &self.heard
    }
}
