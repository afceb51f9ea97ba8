//! Recording the start of a run, for as long as a page has room.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use affectance_model::{Link, Network, NodeId};
use serde::Serialize;
use sim_engine::{Cargo, Observer};

use super::scene::Scene;

/// The numbers in a page's runs together, which come to about 14 MB.
pub(super) const ROOM: usize = 2_000_000;
const MOST_BUSY_SLOTS: usize = 10_000;

/// A packet's first transmission.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    pub(super) source: NodeId,
    pub(super) slot: u64,
}

/// Whether a packet of this origin is taken when it is heard in this slot, over this link.
pub(super) type Listens<'a> = Box<dyn Fn(Origin, u64, Link) -> bool + 'a>;

/// One run, under the keys that `film.js` describes.
#[derive(Debug, Default, Serialize)]
pub(super) struct Run {
    pub(super) name: String,
    pub(super) facts: String,
    pub(super) remarks: Vec<String>,
    played: u64,
    scenes: Vec<Scene>,
    steps: Vec<Step>,
    pub(super) queues: Vec<[u64; 3]>,
}

#[derive(Debug, Serialize)]
struct Step {
    slot: u64,
    scene: usize,
    cargo: Vec<i64>,
    news: Vec<usize>,
}

/// It never stops a run: once full, it only stops recording.
pub(super) struct Recorder<'a> {
    network: &'a Network,
    listens: Listens<'a>,
    run: Run,
    scene_of: HashMap<Vec<NodeId>, usize>,
    /// By packet: where it began, and the nodes that have it.
    packets: HashMap<u64, (Origin, HashSet<NodeId>)>,
    room: usize,
    /// The first busy slot that was left out.
    cut_at: Option<u64>,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(network: &'a Network, listens: Listens<'a>, room: usize) -> Self {
        let (scene_of, packets) = (HashMap::new(), HashMap::new());
        Self { network, listens, run: Run::default(), scene_of, packets, room, cut_at: None }
    }

    pub(super) fn is_full(&self) -> bool {
        self.cut_at.is_some()
    }

    pub(super) fn record(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) {
        if self.room == 0 || self.run.steps.len() == MOST_BUSY_SLOTS {
            self.cut_at.get_or_insert(slot);
            return;
        }
        let mut sends = sends.to_vec();
        sends.sort_by_key(|&(sender, _)| sender);
        let senders: Vec<NodeId> = sends.iter().map(|&(sender, _)| sender).collect();
        let scene = *self.scene_of.entry(senders.clone()).or_insert_with(|| {
            let scene = Scene::new(self.network, &senders);
            self.room = self.room.saturating_sub(scene.size());
            self.run.scenes.push(scene);
            self.run.scenes.len() - 1
        });
        let number = |cargo: Cargo| match cargo {
            Cargo::Packet(number) => Some(number),
            _ => None,
        };
        for (source, packet) in
            sends.iter().filter_map(|&(sender, cargo)| Some((sender, number(cargo)?)))
        {
            self.packets
                .entry(packet)
                .or_insert_with(|| (Origin { source, slot }, HashSet::from([source])));
        }
        let mut news = Vec::new();
        for (place, attempt) in self.run.scenes[scene].attempts.iter().enumerate() {
            let link = attempt.account.link();
            let (_, cargo) = sends[senders.partition_point(|&sender| sender < link.sender())];
            if let Some((origin, holders)) =
                number(cargo).and_then(|packet| self.packets.get_mut(&packet))
                && attempt.is_heard
                && (self.listens)(*origin, slot, link)
                && holders.insert(link.receiver())
            {
                news.push(place);
            }
        }
        // The page knows the token as -1. A step's keys take the room of some numbers too.
        let cargo: Vec<i64> = sends
            .iter()
            .map(|&(_, cargo)| number(cargo).map_or(-1, |packet| packet as i64))
            .collect();
        self.room = self.room.saturating_sub(8 + cargo.len() + news.len());
        self.run.steps.push(Step { slot, scene, cargo, news });
    }

    /// The recording of a run of `slots` slots, or with `None` of one that ends with its last transmission.
    pub(super) fn finish(self, slots: Option<u64>) -> Run {
        let mut run = self.run;
        let last_busy = run.steps.last().map(|step| step.slot);
        run.played = self.cut_at.map(|slot| slot - 1).or(slots).or(last_busy).unwrap_or(1).max(1);
        if self.cut_at.is_some() {
            let whole = slots.map_or(String::new(), |slots| format!(" of {slots}"));
            run.remarks.push(format!(
                "Only the first {}{whole} slots play here: the page has no room for the rest.",
                run.played
            ));
        }
        run
    }
}

impl Observer for Recorder<'_> {
    fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        self.record(slot, sends);
        ControlFlow::Continue(())
    }
}
