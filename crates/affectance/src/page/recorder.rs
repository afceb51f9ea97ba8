//! Recording a run from where its traffic starts, for as long as a page has room.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use affectance_model::{Channel, Group, Link, LossyChannel, Luck, NodeId, SortedNodes};
use serde::Serialize;
use sim_engine::{BusySlot, Cargo, Observer};

use super::scene::{Fate, OnAir, Scene, Setting};

/// The numbers in a page's runs together, which come to about 14 MB.
pub(super) const ROOM: usize = 2_000_000;
const MOST_BUSY_SLOTS: usize = 10_000;
/// The busy slots before the first packet are left out if they are more than this.
const LONGEST_PRELUDE: usize = 100;

/// A packet's first transmission.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    pub(super) source: NodeId,
    pub(super) slot: u64,
}

/// Whether a packet of this origin is listened for in this slot, over this link.
pub(super) type Listens<'a> = Box<dyn Fn(Origin, u64, Link) -> bool + 'a>;

/// One run, under the keys that `film.js` describes.
#[derive(Debug, Default, Serialize)]
pub(super) struct Run {
    pub(super) name: String,
    pub(super) facts: String,
    pub(super) remarks: Vec<String>,
    first: u64,
    played: u64,
    pub(super) opening: Opening,
    is_lossy: bool,
    /// Whether nodes make up for what they miss, so that it matters which packets they lack.
    pub(super) repairs: bool,
    pub(super) failures: Vec<(usize, u64)>,
    scenes: Vec<Scene>,
    steps: Vec<Step>,
    pub(super) queues: Vec<[u64; 3]>,
}

/// What the page shows first.
#[derive(Debug, Default, Serialize)]
pub(super) struct Opening {
    pub(super) slot: Option<u64>,
    pub(super) node: Option<usize>,
    pub(super) packet: Option<u64>,
}

#[derive(Debug, Serialize)]
struct Step {
    slot: u64,
    scene: usize,
    cargo: Vec<Load>,
    news: Vec<(usize, u64)>,
}

/// What a sender has on the air.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
enum Load {
    Packets(Vec<u64>),
    Other(&'static str),
}

impl From<Cargo> for Load {
    fn from(cargo: Cargo) -> Self {
        match cargo.packets() {
            [] if cargo == Cargo::Token => Self::Other("token"),
            [] => Self::Other("summary"),
            packets => Self::Packets(packets.to_vec()),
        }
    }
}

/// The senders, and the fates of their transmissions.
type SceneKey = (Vec<NodeId>, Vec<(Link, Fate)>);

/// It never stops a run: once full, it only stops recording.
pub(super) struct Recorder<'a> {
    setting: Setting<'a>,
    channel: Channel<'a>,
    listens: Listens<'a>,
    run: Run,
    scene_of: HashMap<SceneKey, usize>,
    /// For slots that are [planned](Self::plan), by packet: where it began, and the nodes that have it.
    packets: HashMap<u64, (Origin, HashSet<NodeId>)>,
    whole_room: usize,
    room: usize,
    /// The first busy slot that was left out for lack of room.
    cut_at: Option<u64>,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(setting: Setting<'a>, listens: Listens<'a>, room: usize) -> Self {
        let (scene_of, packets, channel) =
            (HashMap::new(), HashMap::new(), Channel::new(setting.network));
        let run = Run { first: 1, is_lossy: setting.losses.is_some(), ..Run::default() };
        Self {
            setting,
            channel,
            listens,
            run,
            scene_of,
            packets,
            whole_room: room,
            room,
            cut_at: None,
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.cut_at.is_some()
    }

    /// Gives `packet` to its source.
    pub(super) fn start(&mut self, packet: u64, origin: Origin) {
        self.packets.entry(packet).or_insert_with(|| (origin, HashSet::from([origin.source])));
    }

    /// The nodes that have `packet`, which was [started](Self::start).
    pub(super) fn holders(&self, packet: u64) -> &HashSet<NodeId> {
        &self.packets[&packet].1
    }

    /// Says whether there is room for `slot`.
    fn admits(&mut self, slot: u64, has_packet: bool) -> bool {
        if has_packet && self.run.opening.slot.is_none() {
            self.run.opening.slot = Some(slot);
            if self.run.steps.len() > LONGEST_PRELUDE || self.is_full() {
                (self.run.scenes, self.run.steps, self.run.first) = (Vec::new(), Vec::new(), slot);
                (self.scene_of, self.room, self.cut_at) = (HashMap::new(), self.whole_room, None);
            }
        }
        if self.room == 0 || self.run.steps.len() == MOST_BUSY_SLOTS {
            self.cut_at.get_or_insert(slot);
        }
        !self.is_full()
    }

    /// Works out and records a slot in which nodes listen as planned. A sender without cargo is on the air with
    /// nothing to give. `luck` is for the losses, if there are any.
    pub(super) fn plan(
        &mut self,
        slot: u64,
        sends: &[(NodeId, Option<Cargo>)],
        luck: Option<Luck>,
    ) {
        let packet_in = |cargo: &Option<Cargo>| cargo.as_ref()?.packets().first().copied();
        if sends.is_empty()
            || !self.admits(slot, sends.iter().any(|(_, cargo)| packet_in(cargo).is_some()))
        {
            return;
        }
        let mut packet_of = HashMap::new();
        for &(source, cargo) in sends {
            packet_in(&cargo).inspect(|&packet| self.start(packet, Origin { source, slot }));
            packet_of.entry(source).or_insert(packet_in(&cargo));
        }
        let senders: SortedNodes = packet_of.keys().copied().collect();
        let mut heard = match self.setting.losses.zip(luck) {
            Some((known, luck)) => {
                LossyChannel::new(known.losses()).resolve(&senders, |_| true, luck).to_vec()
            }
            None => self.channel.resolve(senders.members()).to_vec(),
        };
        heard.sort_by_key(|link| link.reversed());
        // Everyone listens for the token.
        let listens = |link: Link| {
            packet_of[&link.sender()]
                .is_none_or(|packet| (self.listens)(self.packets[&packet].0, slot, link))
        };
        let fates = self.setting.fates(&OnAir {
            senders: &senders,
            heard: &heard,
            listens: &listens,
            luck,
        });
        heard.retain(|&link| listens(link));
        let mut news: Vec<(NodeId, u64)> = heard
            .iter()
            .filter_map(|link| Some((link.receiver(), packet_of[&link.sender()]?)))
            .collect();
        news.retain(|(node, packet)| {
            self.packets.get_mut(packet).is_some_and(|(_, holders)| holders.insert(*node))
        });
        let loads = sends
            .iter()
            .map(|&(sender, cargo)| (sender, cargo.map_or(Load::Other("nothing"), Load::from)));
        self.record(slot, loads.collect(), fates, &news);
    }

    fn record(
        &mut self,
        slot: u64,
        mut sends: Vec<(NodeId, Load)>,
        fates: Vec<(Link, Fate)>,
        news: &[(NodeId, u64)],
    ) {
        sends.sort_by_key(|&(sender, _)| sender);
        // An invalid schedule may have a node send twice at once.
        sends.dedup_by_key(|&mut (sender, _)| sender);
        let (senders, cargo): (Vec<NodeId>, Vec<Load>) = sends.into_iter().unzip();
        let scene =
            *self.scene_of.entry((senders, fates)).or_insert_with_key(|(senders, fates)| {
                let scene = Scene::new(self.setting, senders, fates);
                self.room = self.room.saturating_sub(scene.size());
                self.run.scenes.push(scene);
                self.run.scenes.len() - 1
            });
        // A step's keys take the room of some numbers too.
        self.room = self.room.saturating_sub(8 + cargo.len() + 2 * news.len());
        let news = news.iter().map(|&(node, packet)| (node.index(), packet)).collect();
        self.run.steps.push(Step { slot, scene, cargo, news });
    }

    /// The recording of a run of `slots` slots, or with `None` of one that ends with its last transmission.
    pub(super) fn finish(self, slots: Option<u64>) -> Run {
        let mut run = self.run;
        let last_busy = run.steps.last().map(|step| step.slot);
        run.played =
            self.cut_at.map(|slot| slot - 1).or(slots).or(last_busy).unwrap_or(1).max(run.first);
        let whole = slots.map_or(String::new(), |slots| format!(" of {slots}"));
        run.remarks.extend(match (run.first, self.cut_at) {
            (1, None) => None,
            (1, Some(_)) => Some(format!(
                "Only the first {}{whole} slots play here: the page has no room for the rest.",
                run.played
            )),
            (first, _) => Some(format!(
                "Slots {first} to {}{whole} play here. No packet is sent before them.",
                run.played
            )),
        });
        if run.opening.slot.is_none() && !run.steps.is_empty() {
            run.remarks.push("No packet is sent in this run.".into());
        }
        run
    }
}

impl Observer for Recorder<'_> {
    fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        if self.admits(slot, sends.iter().any(|(_, cargo)| !cargo.packets().is_empty())) {
            self.plan(
                slot,
                &Vec::from_iter(sends.iter().map(|&(sender, cargo)| (sender, Some(cargo)))),
                None,
            );
        }
        ControlFlow::Continue(())
    }

    fn played(&mut self, slot: &BusySlot<'_>) -> ControlFlow<()> {
        let sends = slot.sends();
        if self.admits(slot.slot(), sends.iter().any(|(_, cargo)| !cargo.packets().is_empty())) {
            let senders: SortedNodes = sends.iter().map(|&(sender, _)| sender).collect();
            let listeners: SortedNodes = slot.listeners().iter().copied().collect();
            let (mut heard, luck) = (slot.heard().to_vec(), Some(slot.luck()));
            heard.sort_by_key(|link| link.reversed());
            let listens = |link: Link| listeners.contains(link.receiver());
            let fates = self.setting.fates(&OnAir {
                senders: &senders,
                heard: &heard,
                listens: &listens,
                luck,
            });
            let loads = sends.iter().map(|&(sender, cargo)| (sender, Load::from(cargo)));
            self.record(slot.slot(), loads.collect(), fates, slot.news());
        }
        ControlFlow::Continue(())
    }
}
