//! Dropping every transmission that a schedule can do without.

use affectance_model::{Error, Link, Network, NodeId, Schedule, Transmission, verify};

use crate::air::board::Board;

struct Pruner<'a> {
    network: &'a Network,
    schedule: &'a Schedule,
    /// The phases in use, sorted; a round of `board` is a place in this list.
    phases: Vec<u64>,
    board: Board,
    /// For each node, the slots in which it still sends, and a transmission that it hears in time.
    slots: Vec<Vec<u64>>,
    witness: Vec<Option<Transmission>>,
}

/// A valid schedule that is no longer than `schedule`, ends at its length, and is invalid without
/// any one of its transmissions.
pub(crate) fn minimal(network: &Network, schedule: &Schedule) -> Result<Schedule, Error> {
    let verified = verify(network, schedule)?;
    let mut kept = schedule.clone().truncated(verified.length()).transmissions().to_vec();
    let mut phases: Vec<u64> = kept.iter().map(|sent| schedule.phase(sent.slot())).collect();
    phases.sort_unstable();
    phases.dedup();
    let count = network.graph().node_count();
    let board = Board::new(count, phases.len());
    let mut pruner = Pruner {
        network,
        schedule,
        phases,
        board,
        slots: vec![Vec::new(); count],
        witness: vec![None; count],
    };
    kept.iter().for_each(|&sent| pruner.add(sent));
    for heard in verified.first_receptions() {
        pruner.witness[heard.link().receiver().index()] =
            Some(Transmission::new(heard.slot(), heard.link().sender()));
    }
    // One drop can free a link that makes another possible, so go round until nothing changes.
    kept.reverse();
    let mut before = usize::MAX;
    while kept.len() < before {
        before = kept.len();
        kept.retain(|&sent| !pruner.try_drop(sent));
    }
    kept.reverse();

    closed_up(schedule.source(), schedule.period(), &kept)
}

/// The schedule of `kept`, which is in order of time. A single broadcast closes up its idle slots. A
/// pipeline can only lose those at its start.
pub(crate) fn closed_up(
    source: NodeId,
    period: Option<u64>,
    kept: &[Transmission],
) -> Result<Schedule, Error> {
    if period.is_none() {
        let slots = kept.chunk_by(|one, next| one.slot() == next.slot());
        return Schedule::from_slots(
            source,
            None,
            slots.map(|slot| slot.iter().map(|sent| sent.sender())),
        );
    }
    let idle = kept.first().map_or(0, |first| first.slot() - 1);
    Schedule::new(
        source,
        period,
        kept.iter().map(|sent| Transmission::new(sent.slot() - idle, sent.sender())),
    )
}

impl Pruner<'_> {
    fn round(&self, slot: u64) -> usize {
        self.phases.partition_point(|&phase| phase < self.schedule.phase(slot))
    }

    fn add(&mut self, sent: Transmission) {
        self.board.add(sent.sender(), self.round(sent.slot()));
        self.slots[sent.sender().index()].push(sent.slot());
    }

    /// Fewer senders never hurt, so only the nodes that rely on `sent` need another look.
    fn try_drop(&mut self, sent: Transmission) -> bool {
        self.board.remove(sent.sender(), self.round(sent.slot()));
        self.slots[sent.sender().index()].retain(|&slot| slot != sent.slot());
        let neighbors = self.network.graph().out_neighbors(sent.sender()).iter().copied();
        let reliant = neighbors.filter(|node| self.witness[node.index()] == Some(sent));
        let others: Option<Vec<(NodeId, Transmission)>> =
            reliant.map(|node| Some((node, self.heard_by(node)?))).collect();
        match &others {
            Some(others) => {
                others.iter().for_each(|&(node, other)| self.witness[node.index()] = Some(other))
            }
            None => self.add(sent),
        }
        others.is_some()
    }

    /// A transmission that `node` hears before it first sends.
    fn heard_by(&self, node: NodeId) -> Option<Transmission> {
        let deadline = self.slots[node.index()].iter().copied().min().unwrap_or(u64::MAX);
        let senders = self.network.graph().in_neighbors(node).iter();
        let mut sent = senders.flat_map(|&sender| {
            self.slots[sender.index()].iter().map(move |&slot| Transmission::new(slot, sender))
        });
        sent.find(|transmission| {
            transmission.slot() < deadline
                && self.network.hears(
                    Link::new(transmission.sender(), node),
                    &self.board.round(self.round(transmission.slot())),
                )
        })
    }
}
