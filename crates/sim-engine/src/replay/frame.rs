//! Lone packets over a frame, under losses.

use affectance_model::{Frame, Graph, Group, Link, Losses, Luck, NodeId, NodeSet, Rows};

use super::{Replay, ReplayOptions, play_packets};
use crate::Error;

struct FramePlayback<'a> {
    losses: &'a dyn Losses,
    frame: &'a Frame,
    phases: Vec<&'a [NodeId]>,
    /// By phase: every link that may be overheard, in order. Its place among all is its number.
    attempts: Rows<Link>,
}

impl FramePlayback<'_> {
    fn graph(&self) -> &Graph {
        self.losses.graph()
    }

    /// As [`Playback::play`](affectance_model::Playback::play), for a packet of `source`.
    fn play(
        &self,
        source: NodeId,
        luck: Luck,
        heard_in: &mut Vec<u64>,
        tried: &mut dyn FnMut(usize, bool),
    ) -> usize {
        let period = self.phases.len() as u64;
        heard_in.clear();
        heard_in.resize(self.graph().node_count(), u64::MAX);
        heard_in[source.index()] = 0;
        let (mut missing, mut senders) = (heard_in.len() - 1, NodeSet::new(heard_in.len()));
        let (mut slot, mut last_news) = (0, 0);
        while missing > 0 && slot < last_news + period {
            slot += 1;
            let luck = luck.in_slot(slot);
            let phase = ((luck.slot() - 1) % period) as usize;
            // A node sends the packet once in each of its phases, so in the period after it has heard it.
            let is_fresh = |node: &NodeId| {
                (slot.saturating_sub(period)..slot).contains(&heard_in[node.index()])
                    && (*node == source || self.frame.may_relay(*node))
            };
            senders.assign(self.phases[phase].iter().copied().filter(is_fresh));
            let (links, first) = (self.attempts.row(phase), self.attempts.range(phase).start);
            for &sender in senders.members() {
                let start = links.partition_point(|link| link.sender() < sender);
                let own = links[start..].iter().take_while(|link| link.sender() == sender);
                for (attempt, &link) in (first + start..).zip(own) {
                    if heard_in[link.receiver().index()] == u64::MAX {
                        let arrives = self.losses.delivers(link, &senders, luck);
                        tried(attempt, arrives);
                        if arrives {
                            (heard_in[link.receiver().index()], last_news) = (slot, slot);
                            missing -= 1;
                        }
                    }
                }
            }
        }
        missing
    }
}

/// [`replay`](super::replay) for a frame. The packets come from its sources in turn, each in a random slot.
///
/// Each has the network to itself, so this is what [`run_frame`](crate::run_frame) gives at a light load. The
/// frame need not be valid.
///
/// # Errors
/// [`Error::Packets`], a node that the losses do not have, or [`ReplayOptions::receptions`].
pub fn replay_frame(
    losses: &dyn Losses,
    frame: &Frame,
    options: &ReplayOptions,
) -> Result<Replay, Error> {
    if options.receptions.is_some() {
        let reason =
            "a list of receptions is for a schedule: under a frame nodes take all that they hear";
        return Err(affectance_model::Error::Mismatch(reason).into());
    }
    let (graph, sources) = (losses.graph(), frame.sources());
    frame.check_nodes(graph)?;
    let attempts = Rows::grouped(frame.slotframe() as usize, frame.overhearing(graph));
    let playback = FramePlayback { losses, frame, phases: frame.slots().collect(), attempts };
    play_packets(
        graph.node_count(),
        playback.attempts.all(),
        options,
        &|packet, luck, heard_in, tried| {
            playback.play(sources[(packet % sources.len() as u64) as usize], luck, heard_in, tried)
        },
    )
}
