//! Playing a schedule, and showing where a plan of any kind fails.

use std::collections::{BTreeMap, HashSet};

use affectance_model::{
    Collision, Error, Frame, Link, Luck, NodeId, Schedule, Violation, seeded_rng,
};
use affectance_topology::NodeTable;
use sim_engine::Cargo;

use super::recorder::{Listens, Opening, Origin, ROOM, Recorder, Run};
use super::scene::Setting;

/// A pipeline plays at least this many packets, and any schedule this many under losses.
const LEAST_PACKETS: u64 = 3;
const LOSSY_PACKETS: u64 = 20;
const AS_VERIFIED: &str = "As in the verifier, every node sends in each of its slots, with the packet or without, and only collisions lose transmissions.";

/// The slots from the start of one packet to that of the next.
fn spacing(schedule: &Schedule) -> u64 {
    schedule.period().unwrap_or(schedule.last_slot()).max(1)
}

/// The packets that a full pipeline has on the air at once.
fn depth(schedule: &Schedule) -> u64 {
    schedule.period().map_or(0, |period| schedule.last_slot().div_ceil(period))
}

/// Starts `packets` packets, one after the other. `play` gets each busy slot on the stack's clock, with the nodes
/// that are due to send in it and their packets. Says how many packets were started.
fn unroll(
    recorder: &mut Recorder<'_>,
    schedule: &Schedule,
    packets: u64,
    mut play: impl FnMut(&mut Recorder<'_>, u64, Vec<(NodeId, u64)>),
) -> u64 {
    let mut due: BTreeMap<u64, Vec<(NodeId, u64)>> = BTreeMap::new();
    for packet in 0..packets {
        let start = packet * spacing(schedule);
        recorder
            .start(packet, Origin { source: schedule.source(), slot: schedule.elapsed(start + 1) });
        for sent in schedule.transmissions() {
            due.entry(start + sent.slot()).or_default().push((sent.sender(), packet));
        }
        // No later packet has a part in the slots before the next one starts.
        let settled = if packet + 1 < packets { start + spacing(schedule) } else { u64::MAX };
        while let Some(entry) = due.first_entry().filter(|entry| *entry.key() <= settled) {
            let (slot, sends) = entry.remove_entry();
            play(recorder, schedule.elapsed(slot), sends);
        }
        if recorder.is_full() {
            return packet + 1;
        }
    }
    packets
}

/// The cargo of a `sender` that is due to send `packet`.
fn cargo(recorder: &Recorder<'_>, (sender, packet): (NodeId, u64)) -> (NodeId, Option<Cargo>) {
    (sender, recorder.holders(packet).contains(&sender).then_some(Cargo::Packet(packet)))
}

/// Plays the schedule of `table`, in which nodes listen as it says and send only what they have.
pub(super) fn by_table(setting: Setting<'_>, table: &NodeTable, seed: u64) -> Run {
    let schedule = table.schedule();
    let receptions: HashSet<(u64, Link)> =
        table.receptions().map(|(slot, link)| (schedule.elapsed(slot), link)).collect();
    let listens: Listens<'_> =
        Box::new(move |origin, slot, link| receptions.contains(&(slot + 1 - origin.slot, link)));
    let least = schedule.period().map_or(1, |_| LEAST_PACKETS);
    let packets = (depth(schedule) + 1).max(setting.losses.map_or(least, |_| LOSSY_PACKETS));
    let (luck, end) = (
        Luck::draw(&mut seeded_rng(seed, "losses")).after_slot(0),
        schedule.elapsed(packets * spacing(schedule) + schedule.last_slot()),
    );

    let mut recorder = Recorder::new(setting, listens, ROOM);
    let started = unroll(&mut recorder, schedule, packets, |recorder, slot, due| {
        let mut sends: Vec<_> = due.into_iter().map(|due| cargo(recorder, due)).collect();
        sends.retain(|(_, cargo)| cargo.is_some());
        recorder.plan(slot, &sends, Some(luck.at_moment(slot as f64 / end as f64).in_slot(slot)));
    });
    let everyone = setting.network.graph().node_count();
    let complete =
        (0..started).filter(|&packet| recorder.holders(packet).len() == everyone).count();
    let outcome = match setting.losses {
        Some(_) if !recorder.is_full() => {
            format!(" Here {complete} of {started} packets reach every node.")
        }
        _ => String::new(),
    };
    let timing = schedule.period().map_or(String::new(), |period| format!(", period {period}"));
    let (last, count) = (schedule.elapsed(schedule.last_slot()), schedule.transmissions().len());
    let mut run = recorder.finish(None);
    run.facts = format!(
        "{}. A packet takes {last} slots and {count} transmissions{timing}.{outcome}",
        setting.described()
    );
    run
}

fn failed(recorder: Recorder<'_>, setting: Setting<'_>, reason: String, opening: Opening) -> Run {
    let mut run = recorder.finish(None);
    run.facts = format!("{}. {AS_VERIFIED}", setting.described());
    run.remarks.insert(0, format!("Invalid: {reason}."));
    run.opening = opening;
    run
}

/// Plays an invalid `schedule`, and opens at the failure of a packet that has the whole pipeline around it.
pub(super) fn violated(setting: Setting<'_>, schedule: &Schedule, violation: &Violation) -> Run {
    let (packet, mut recorder) =
        (depth(schedule), Recorder::new(setting, Box::new(|_, _, _| true), ROOM));
    unroll(&mut recorder, schedule, 2 * packet + 1, |recorder, slot, due| {
        recorder.plan(slot, &Vec::from_iter(due.into_iter().map(|due| cargo(recorder, due))), None);
    });
    let slot = violation
        .collision()
        .map(Collision::slot)
        .or(violation.slot())
        .unwrap_or(schedule.last_slot());
    let slot = Some(schedule.elapsed(packet * spacing(schedule) + slot));
    let opening = Opening { slot, node: Some(violation.node().index()), packet: Some(packet) };
    let mut run = failed(recorder, setting, violation.to_string(), opening);
    run.remarks
        .extend((packet > 0).then(|| {
            format!("Those are a packet's own slots. The page opens on packet {packet}.")
        }));
    run
}

/// Plays one packet over the phases of an invalid frame or repair plan until it gets no further, and opens where it is
/// stuck. `None` if `error` is no verifier's.
pub(super) fn stuck(setting: Setting<'_>, frame: &Frame, error: &Error) -> Option<Run> {
    let (source, node, collision, reason) = match error {
        Error::InvalidFrame(found) => {
            (found.origin(), found.node(), found.collision(), found.to_string())
        }
        Error::InvalidRepair(found) => {
            (frame.sources()[0], found.node(), found.collision(), found.to_string())
        }
        _ => return None,
    };
    let mut recorder = Recorder::new(setting, Box::new(|_, _, _| true), ROOM);
    recorder.start(0, Origin { source, slot: 1 });
    let (mut start, mut reached) = (0, 0);
    while reached < recorder.holders(0).len() && !recorder.is_full() {
        reached = recorder.holders(0).len();
        for (slot, senders) in (start + 1..).zip(frame.slots()) {
            let send = |&sender: &NodeId| match sender == source || frame.may_relay(sender) {
                true => cargo(&recorder, (sender, 0)),
                false => (sender, None),
            };
            recorder.plan(slot, &Vec::from_iter(senders.iter().map(send)), None);
        }
        start += frame.slotframe();
    }
    let slot = start - frame.slotframe() + collision.map_or(1, Collision::slot);
    let node = collision.map_or(node, |collision| collision.link().receiver());
    Some(failed(
        recorder,
        setting,
        reason,
        Opening { slot: Some(slot), node: Some(node.index()), packet: Some(0) },
    ))
}
