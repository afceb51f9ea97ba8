//! A trial schedule in all scenarios at once, and the trimming that this makes cheap.
//!
//! Moving a transmission by whole periods changes nobody's interference, and dropping one only lessens
//! it. So each reception's arrivals are drawn once, and a trial is an AND and an OR for each.

use affectance_model::{Error, NodeId, Schedule, Transmission};

use super::routes::Routes;
use super::scenarios::{Bits, Scenarios, incomplete, receptions};
use crate::broadcast::prune::closed_up;
use crate::options::Options;

/// The words that trimming may look at, at the default effort, and the least effort that it takes.
const WORK: f64 = 1e10;
const LEAST_EFFORT: f64 = 0.1;
/// The shares of that work by which sending earlier, and then cutting off slots, must end.
const HASTE_ENDS: f64 = 0.6;
const CUTTING_ENDS: f64 = 0.8;
/// The part of the spare budget that may go to sending earlier. The rest is for cutting off the end.
const FOR_HASTE: f64 = 0.6;
/// What a single change may cost in each pass, in even shares of the budget. So the cheap ones come first.
const STEPS: [f64; 5] = [0.0, 0.25, 1.0, 4.0, 16.0];

struct Sending {
    sender: NodeId,
    /// `None` once it is dropped.
    slot: Option<u64>,
    /// Each receiver that hears it without losses, and the scenarios in which it arrives.
    receptions: Vec<(usize, Bits)>,
}

pub(super) struct Timeline {
    source: NodeId,
    period: Option<u64>,
    sendings: Vec<Sending>,
    has: Vec<Bits>,
    /// The slot in which each node hears the packet without losses, as of the last trial.
    heard_in: Vec<u64>,
    scenarios: f64,
    /// The words looked at so far.
    work: f64,
}

impl Timeline {
    pub(super) fn new(
        routes: &Routes<'_>,
        schedule: &Schedule,
        scenarios: &mut Scenarios<'_>,
    ) -> Self {
        let sending = |(sent, heard): (Transmission, Vec<(usize, f32)>)| {
            let drawn = heard.into_iter().map(|reception @ (way, _)| {
                let arrivals =
                    (0..scenarios.words).map(|word| scenarios.arrivals(reception, word, u64::MAX));
                (routes.table.ways()[way].receiver(), arrivals.collect())
            });
            Sending { sender: sent.sender(), slot: Some(sent.slot()), receptions: drawn.collect() }
        };
        Self {
            source: schedule.source(),
            period: schedule.period(),
            sendings: receptions(routes, schedule).map(sending).collect(),
            has: scenarios.start(),
            heard_in: vec![0; routes.node_count()],
            scenarios: scenarios.count(),
            work: 0.0,
        }
    }

    /// The numbers of the transmissions that are left, in order of time.
    fn in_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> =
            (0..self.sendings.len()).filter(|&index| self.sendings[index].slot.is_some()).collect();
        order.sort_by_key(|&index| self.sendings[index].slot);
        order
    }

    /// The share of scenarios in which some node misses the packet; `None` if that is so without losses,
    /// or a node sends without it.
    fn loss(&mut self) -> Option<f64> {
        let order = self.in_order();
        self.heard_in.fill(u64::MAX);
        self.heard_in[self.source.index()] = 0;
        for sending in order.iter().map(|&index| &self.sendings[index]) {
            let slot = sending.slot.filter(|&slot| slot > self.heard_in[sending.sender.index()])?;
            sending.receptions.iter().for_each(|&(receiver, _)| {
                self.heard_in[receiver] = self.heard_in[receiver].min(slot)
            });
        }
        if self.heard_in.contains(&u64::MAX) {
            return None;
        }
        self.has.iter_mut().for_each(|bits| bits.fill(0));
        self.has[self.source.index()].fill(u64::MAX);
        for sending in order.iter().map(|&index| &self.sendings[index]) {
            for (receiver, arrives) in &sending.receptions {
                if let Ok([from, to]) =
                    self.has.get_disjoint_mut([sending.sender.index(), *receiver])
                {
                    to.iter_mut()
                        .zip(from.iter().zip(arrives))
                        .for_each(|(to, (from, arrives))| *to |= from & arrives);
                }
                self.work += arrives.len() as f64;
            }
        }
        Some(incomplete(&self.has) as f64 / self.scenarios)
    }

    /// Gives `indices` the slot `slot`, if the loss is then at most `most`. Says what it is then.
    fn try_slot(&mut self, indices: &[usize], slot: Option<u64>, most: f64) -> Option<f64> {
        let before: Vec<Option<u64>> = indices
            .iter()
            .map(|&index| std::mem::replace(&mut self.sendings[index].slot, slot))
            .collect();
        let loss = self.loss().filter(|&loss| loss <= most);
        if loss.is_none() {
            indices.iter().zip(before).for_each(|(&index, slot)| self.sendings[index].slot = slot);
        }
        loss
    }

    /// The schedule, shorter and then sparser, as far as a loss of `spendable` allows.
    pub(super) fn trimmed(mut self, spendable: f64, options: &Options) -> Result<Schedule, Error> {
        let Some(mut loss) = self.loss() else { return self.schedule() };
        let (spendable, work) = (spendable.max(loss), WORK * options.effort.max(LEAST_EFFORT));
        let steps = STEPS.map(|step| step / self.sendings.len() as f64);
        let hasty = loss + FOR_HASTE * (spendable - loss);
        for step in steps {
            for index in self.in_order() {
                options.monitor.check()?;
                if self.work < HASTE_ENDS * work {
                    loss = self.hasten(index, (loss + step * spendable).min(hasty)).unwrap_or(loss);
                }
            }
        }
        let order = self.in_order();
        let slots: Vec<&[usize]> = order
            .chunk_by(|&one, &other| self.sendings[one].slot == self.sendings[other].slot)
            .collect();
        for slot in slots.into_iter().rev() {
            match self.try_slot(slot, None, spendable) {
                Some(after) => loss = after,
                // A single broadcast closes up over any slot that it loses, and a pipeline only at its end.
                None if self.period.is_some() || self.work > CUTTING_ENDS * work => break,
                None => {}
            }
        }
        for step in steps {
            for index in self.in_order().into_iter().rev() {
                options.monitor.check()?;
                if self.work < work {
                    loss = self
                        .try_slot(&[index], None, (loss + step * spendable).min(spendable))
                        .unwrap_or(loss);
                }
            }
        }
        self.schedule()
    }

    /// Moves a transmission of a pipeline to the earliest slot of its phase at which the loss is at most
    /// `most`, if there is one. Says what the loss is then.
    fn hasten(&mut self, index: usize, most: f64) -> Option<f64> {
        let (period, Sending { sender, slot, .. }) = (self.period?, &self.sendings[index]);
        let (slot, heard) = ((*slot)?, self.first_chance(*sender));
        let waited = slot.saturating_sub(heard + 1) / period;
        // It tries to wait for 0, 1, 2, 4, ... periods.
        let waits = std::iter::successors(Some(0), |&wait: &u64| Some((2 * wait).max(1)));
        waits
            .take_while(|&wait| wait < waited)
            .find_map(|wait| self.try_slot(&[index], Some(slot - (waited - wait) * period), most))
    }

    /// The first slot in which `node` could hear the packet.
    fn first_chance(&self, node: NodeId) -> u64 {
        let reaches = |sending: &&Sending| {
            sending.receptions.iter().any(|&(receiver, _)| receiver == node.index())
        };
        self.sendings.iter().filter(reaches).filter_map(|sending| sending.slot).min().unwrap_or(0)
    }

    fn schedule(&self) -> Result<Schedule, Error> {
        let sent = self.in_order().into_iter().filter_map(|index| {
            Some(Transmission::new(self.sendings[index].slot?, self.sendings[index].sender))
        });
        closed_up(self.source, self.period, &sent.collect::<Vec<_>>())
    }
}
