//! The packets and the token on their way, and what becomes of them in a slot.

use affectance_model::{Network, NodeId, NodeSet, Reception, Transmission};

use crate::deployment::Plan;
use crate::{Cargo, Error};

/// Who sends what in a slot.
type Sends = [(NodeId, Cargo)];

/// One packet or token, and the part of its source's plan that is still to come.
#[derive(Debug)]
pub(super) struct Flight<'a> {
    pub(super) cargo: Cargo,
    pub(super) injected: u64,
    /// The slot before its first.
    origin: u64,
    sends: &'a [Transmission],
    receptions: &'a [Reception],
}

pub(super) struct Flights<'a> {
    network: &'a Network,
    flights: Vec<Flight<'a>>,
    senders: NodeSet,
    sends: Vec<(NodeId, Cargo)>,
}

impl<'a> Flights<'a> {
    pub(super) fn new(network: &'a Network, plans: &[Plan]) -> Self {
        let count = network.graph().node_count();
        let at_once = plans
            .iter()
            .map(|plan| plan.schedule.last_slot() / plan.schedule.period().unwrap_or(1) + 1)
            .max();
        let flights = Vec::with_capacity(at_once.unwrap_or(0) as usize);
        Self { network, flights, senders: NodeSet::new(count), sends: Vec::with_capacity(count) }
    }

    pub(super) fn launch(&mut self, plan: &'a Plan, cargo: Cargo, injected: u64, slot: u64) {
        let (sends, receptions) = (plan.schedule.transmissions(), &plan.receptions[..]);
        self.flights.push(Flight { cargo, injected, origin: slot - 1, sends, receptions });
    }

    /// Makes the transmissions of `slot`, and checks each reception that is due against all of them.
    /// Gives them, and the number of those receptions.
    #[inline]
    pub(super) fn transmit(&mut self, slot: u64) -> Result<(&Sends, u64), Error> {
        let mut receptions = 0;
        self.senders.clear();
        self.sends.clear();
        for flight in &mut self.flights {
            while let [sent, later @ ..] = flight.sends
                && flight.origin + sent.slot() == slot
            {
                self.senders.insert(sent.sender());
                self.sends.push((sent.sender(), flight.cargo));
                flight.sends = later;
            }
        }
        for flight in self.flights.iter_mut().filter(|_| !self.sends.is_empty()) {
            while let [due, later @ ..] = flight.receptions
                && flight.origin + due.slot() == slot
            {
                if !self.network.hears(due.link(), &self.senders) {
                    return Err(Error::failed_reception(
                        self.network,
                        slot,
                        due.link(),
                        &self.senders,
                    ));
                }
                (flight.receptions, receptions) = (later, receptions + 1);
            }
        }
        Ok((&self.sends, receptions))
    }

    /// Takes the oldest flight out of the air, if every node has heard it. Flights that overlap
    /// are of one source, so they land in order.
    pub(super) fn land(&mut self) -> Option<Flight<'a>> {
        self.flights.first()?.receptions.is_empty().then(|| self.flights.remove(0))
    }

    /// Each node, once for each packet on its way that it has yet to hear.
    pub(super) fn awaiting(&self) -> impl Iterator<Item = NodeId> {
        let packets = self.flights.iter().filter(|flight| flight.cargo != Cargo::Token);
        packets.flat_map(|flight| flight.receptions).map(|due| due.link().receiver())
    }

    pub(super) fn packets(&self) -> u64 {
        self.flights.iter().filter(|flight| flight.cargo != Cargo::Token).count() as u64
    }
}
