//! The engine for protocols that run at each node. It has four parts: the [`Nodes`] say who sends what, the
//! [`air`] who hears it, the adversary where packets come in, and the [`ledger`] gives every figure.

mod air;
mod ledger;
mod station;

use affectance_model::{Group, Link, Luck, NodeId, SeededRng, limits, seeded_rng};
use flood_protocol::Packet;
use mbtf_protocol::Protocol;

pub use air::Air;
pub(crate) use air::{Medium, OnAir};
use ledger::Ledger;
pub(crate) use station::Stations;
pub use station::{Act, Context, Station, run_stations};

use crate::observer::PROGRESS_EVERY;
use crate::report::Tally;
use crate::{
    Adversary, BusySlot, Counts, Error, Latency, Observer, Report, RunOptions, Timetable, View,
};

/// Each packet of a backlog is stored.
const MOST_BACKLOG: u64 = 20_000_000;
/// The largest moment, which is below 1.
const LAST_MOMENT: f64 = 1.0 - f64::EPSILON;

/// A protocol at all nodes together. [`Stations`] asks each node in each slot; a protocol that knows whose turn
/// it is can be quicker.
pub(crate) trait Nodes {
    type Message;

    fn inject(&mut self, node: NodeId, packet: Packet, world: &mut World);

    /// Says who sends and who listens. A node that has failed does neither.
    fn act(&mut self, on_air: &mut OnAir<Self::Message>, world: &mut World);

    fn hear(&mut self, link: Link, message: &Self::Message, world: &mut World);

    /// For [`Medium::Planned`]: lists the receptions of `messages` that bring a node something new.
    fn relied_on(&self, messages: &[Self::Message], links: &mut Vec<Link>) {
        let _ = (messages, links);
    }

    /// If there is a token: its protocol, and its holder at the start of `slot`.
    fn token(&self, slot: u64) -> Option<(&Protocol, usize)> {
        let _ = slot;
        None
    }
}

/// All of a run that is outside its nodes and its air.
pub(crate) struct World {
    pub(crate) slot: u64,
    pub(crate) ledger: Ledger,
    pub(crate) rng: SeededRng,
    fault: Option<Error>,
}

/// Plays slots, one at a time.
pub(crate) struct Engine<'a, N: Nodes> {
    pub(crate) nodes: &'a mut N,
    medium: Medium<'a>,
    pub(crate) world: World,
    pub(crate) on_air: OnAir<N::Message>,
    heard: Vec<Link>,
}

impl<'a, N: Nodes> Engine<'a, N> {
    /// An engine with no sources, for nodes that bring their own packet.
    pub(crate) fn bare(nodes: &'a mut N, medium: Medium<'a>, count: usize, rng: SeededRng) -> Self {
        let world = World { slot: 0, ledger: Ledger::new(count, &[], &[]), rng, fault: None };
        Self { nodes, medium, world, on_air: OnAir::new(count), heard: Vec::new() }
    }

    /// The transmissions and the receptions of the world's slot.
    #[inline]
    pub(crate) fn play(&mut self, luck: impl FnOnce() -> Luck) -> Result<(), Error> {
        let Self { nodes, medium, world, on_air, heard } = self;
        on_air.clear();
        nodes.act(on_air, world);
        if !on_air.sends.is_empty() {
            for (_, cargo) in &on_air.sends {
                cargo.packets().iter().for_each(|&packet| _ = world.ledger.launch(packet));
            }
            heard.clear();
            medium.resolve(world.slot, luck, *nodes, on_air, heard)?;
            heard.iter().for_each(|&link| nodes.hear(link, on_air.message(link.sender()), world));
        }
        if world.fault.is_some() { world.fault.take().map_or(Ok(()), Err) } else { Ok(()) }
    }

    fn inject(&mut self, source: usize, timetable: &Timetable) -> Result<(), Error> {
        let slot = self.world.slot;
        let unknown = Error::Injection { slot, reason: "there is no such source" };
        let &node = timetable.sources().get(source).ok_or(unknown)?;
        let packet = self.world.ledger.inject(slot, source);
        if !self.world.ledger.has_failed(node) {
            self.nodes.inject(node, packet, &mut self.world);
        }
        Ok(())
    }

    /// Shows a busy slot to `observer`, and says whether that asks to stop.
    fn show(&self, observer: &mut dyn Observer, luck: impl FnOnce() -> Luck) -> bool {
        let (slot, sends) = (self.world.slot, &self.on_air.sends[..]);
        match &self.medium {
            _ if sends.is_empty() => false,
            Medium::Planned(_) => observer.busy_slot(slot, sends).is_break(),
            medium => {
                let (luck, listeners) = (luck(), self.on_air.listeners.members());
                let setting = medium
                    .trace()
                    .map(|trace| (trace.channel_in(slot), trace.time_at(luck.moment())));
                let (heard, news) = (&self.heard, &self.world.ledger.news);
                observer
                    .played(&BusySlot { slot, sends, listeners, heard, news, setting, luck })
                    .is_break()
            }
        }
    }

    fn counts(&self) -> Counts {
        let Ledger { counts, queues, .. } = &self.world.ledger;
        let counts = Counts { slot: self.world.slot, ..*counts };
        self.nodes
            .token(self.world.slot)
            .map_or(counts, |(token, _)| counts.completed(queues, token))
    }
}

/// Runs `nodes` on `medium`, which must have the nodes of `timetable`.
pub(crate) fn run<N: Nodes>(
    nodes: &mut N,
    medium: Medium<'_>,
    timetable: &Timetable,
    options: &RunOptions,
    adversary: &mut dyn Adversary,
    observer: &mut dyn Observer,
) -> Result<Report, Error> {
    let count = timetable.parameters().node_count();
    adversary.check_timetable(timetable)?;
    let (mut due, mut checkpoints) = (options.checked()?, Vec::new());
    let mut failures = options.checked_failures(count)?;
    limits::check("packets in a backlog that is stored", options.backlog, MOST_BACKLOG)?;

    let doomed: Vec<NodeId> = failures.iter().map(|&(node, _)| node).collect();
    let mut engine = Engine::bare(nodes, medium, count, seeded_rng(options.seed, "protocol"));
    engine.world.ledger = Ledger::new(count, timetable.sources(), &doomed);
    let luck = Luck::draw(&mut seeded_rng(options.seed, "losses")).after_slot(0);
    let moment = |slot: u64| (slot as f64 / options.slots.max(1) as f64).min(LAST_MOMENT);
    // An adversary may ask for the token's protocol in any run.
    let unused_token = Protocol::new(timetable.parameters().clone(), options.variant);
    let mut tally = Tally::default();

    engine.world.slot = 1;
    (0..options.backlog).try_for_each(|_| engine.inject(0, timetable))?;
    engine.world.slot = 0;
    for slot in 1..=options.last_slot() {
        engine.world.slot = slot;
        while let Some((node, _)) = failures.pop_if(|&mut (_, from)| from == slot) {
            engine.world.ledger.fail(node);
        }
        if slot <= options.slots {
            let ledger = &engine.world.ledger;
            let (protocol, holder) =
                engine.nodes.token(slot).unwrap_or_else(|| (&unused_token, ledger.holder()));
            if let Some(source) =
                adversary.inject(&View { slot, holder, queues: &ledger.queues, protocol })
            {
                engine.inject(source, timetable)?;
            }
        }
        let luck = || luck.at_moment(moment(slot)).in_slot(slot);
        engine.play(luck)?;
        let stopped = engine.show(observer, luck);
        if stopped && !options.report_when_stopped {
            return Err(Error::Stopped(slot));
        }
        let ledger = &mut engine.world.ledger;
        ledger.end_slot(slot);
        ledger.just_delivered.drain(..).for_each(|packet| observer.delivered(slot, packet));
        let radios_on = match timetable.is_shared(slot) {
            true => (count - doomed.len() + failures.len()) as u64,
            false => engine.on_air.radios_on(),
        };
        tally.add_slot(&engine.on_air.sends, radios_on, ledger.counts.queued);
        if due.pop_if(|next| *next == slot).is_some() {
            checkpoints.push(engine.counts());
        }
        if slot.is_multiple_of(PROGRESS_EVERY) {
            observer.progress(slot);
            options.monitor.report("simulating", slot, options.last_slot())?;
        }
        if stopped {
            break;
        }
    }
    let (counts, ledger) = (engine.counts(), engine.world.ledger);
    let nodes = (0..count)
        .map(|node| (ledger.own[node], ledger.received[node], ledger.survives(NodeId::new(node))));
    let statistics = tally.finish(&counts, Latency::of_counts(&ledger.latencies), nodes);
    Ok(Report { counts, checkpoints, queues: ledger.queues, slot_statistics: Some(statistics) })
}
