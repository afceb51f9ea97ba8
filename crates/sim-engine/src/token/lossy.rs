//! The token protocols in the engine, where packets get lost.

use std::collections::VecDeque;

use affectance_model::{Link, NodeId, Transmission};
use flood_protocol::Packet;
use mbtf_protocol::Protocol;

use super::{Start, Token};
use crate::deployment::Plan;
use crate::engine::{self, Medium, Nodes, OnAir, World};
use crate::{Adversary, Air, Cargo, Deployment, Error, Observer, Report, RunOptions};

/// A packet or the token, and the part of its source's node table that is still to come.
struct Flight<'a> {
    cargo: Cargo,
    plan: &'a Plan,
    /// The slot before its first.
    origin: u64,
    sends: &'a [Transmission],
    receptions: &'a [(u64, Link)],
}

struct Pipelines<'a> {
    deployment: &'a Deployment,
    token: Token,
    /// By source: the numbers of its packets, oldest first.
    queues: Vec<VecDeque<u64>>,
    flights: Vec<Flight<'a>>,
    /// The links that are listened to in this slot.
    listened: Vec<Link>,
}

impl Pipelines<'_> {
    fn start(&mut self, world: &World) {
        let (sources, queues) = (self.deployment.timetable().sources(), &mut self.queues);
        let has_failed = |source: usize| world.ledger.has_failed(sources[source]);
        let queue =
            |source: usize| if has_failed(source) { 0 } else { queues[source].len() as u64 };
        let cargo = match self.token.act(world.slot, queue) {
            Some(Start::Token) => Some(Cargo::Token),
            Some(Start::Packet) if !has_failed(self.token.holder) => {
                queues[self.token.holder].pop_front().map(Cargo::Packet)
            }
            _ => None,
        };
        let plan = &self.deployment.plans[self.token.holder];
        let (sends, receptions) = (plan.schedule.transmissions(), &plan.listened[..]);
        let origin = world.slot - 1;
        self.flights.extend(cargo.map(|cargo| Flight { cargo, plan, origin, sends, receptions }));
    }
}

impl Nodes for Pipelines<'_> {
    type Message = Cargo;

    fn inject(&mut self, _: NodeId, packet: Packet, _: &mut World) {
        self.queues[packet.source()].push_back(packet.stamp());
    }

    fn act(&mut self, on_air: &mut OnAir<Cargo>, world: &mut World) {
        let slot = world.slot;
        // A packet that is still missing somewhere at the end of its pipeline is lost.
        let has_landed =
            |flight: &mut Flight<'_>| flight.sends.is_empty() && flight.origin + 1 < slot;
        for Flight { cargo, plan, .. } in self.flights.extract_if(.., has_landed) {
            let receivers = plan.listened.iter().map(|(_, link)| link.receiver());
            for node in receivers.chain([plan.schedule.source()]) {
                cargo.packets().iter().for_each(|&packet| world.ledger.release(node, packet));
            }
        }
        self.start(world);
        let ledger = &mut world.ledger;
        for flight in &mut self.flights {
            flight.cargo.packets().iter().for_each(|&packet| _ = ledger.launch(packet));
            let due = flight.sends.partition_point(|sent| flight.origin + sent.slot() <= slot);
            for sender in flight.sends[..due].iter().map(|sent| sent.sender()) {
                let has_it =
                    flight.cargo.packets().iter().all(|&packet| ledger.has(sender, packet));
                if has_it && !ledger.has_failed(sender) {
                    on_air.send(sender, flight.cargo, flight.cargo);
                }
            }
            flight.sends = &flight.sends[due..];
        }
        self.listened.clear();
        for flight in &mut self.flights {
            let due = flight.receptions.partition_point(|&(own, _)| flight.origin + own <= slot);
            for &(_, link) in &flight.receptions[..due] {
                let (node, packets) = (link.receiver(), flight.cargo.packets());
                if !ledger.has_failed(node)
                    && !packets.iter().any(|&packet| ledger.has(node, packet))
                {
                    on_air.listen(node);
                    self.listened.push(link);
                }
            }
            flight.receptions = &flight.receptions[due..];
        }
        self.listened.sort_unstable();
    }

    fn hear(&mut self, link: Link, cargo: &Cargo, world: &mut World) {
        if let (&Cargo::Packet(packet), Ok(_)) = (cargo, self.listened.binary_search(&link)) {
            world.ledger.deliver(link.receiver(), packet);
        }
    }

    fn token(&self, slot: u64) -> Option<(&Protocol, usize)> {
        Some((&self.token.protocol, self.token.holder_in(slot)))
    }
}

/// [`run_slots`](crate::run_slots) on any air, where packets can get lost and nodes fail.
///
/// A node forwards only what it has received, and takes a packet only in the receptions of its
/// [table](Deployment::from_tables). Nobody repairs a loss. **The token is taken never to be lost:** it is on the
/// air as always, and it moves on whether or not it is heard. Packets are numbered in the order of injection.
///
/// # Errors
/// As for [`run_stations`](crate::run_stations).
pub fn run_pipelines(
    air: Air<'_>,
    deployment: &Deployment,
    options: &RunOptions,
    adversary: &mut dyn Adversary,
    observer: &mut dyn Observer,
) -> Result<Report, Error> {
    let timetable = deployment.timetable();
    timetable.check_graph(air.graph())?;
    let mut nodes = Pipelines {
        deployment,
        token: Token::new(timetable, options.variant),
        queues: vec![VecDeque::new(); deployment.plans.len()],
        flights: Vec::new(),
        listened: Vec::new(),
    };
    engine::run(&mut nodes, Medium::of(air), timetable, options, adversary, observer)
}
