//! The round engine.

use std::collections::VecDeque;

use mbtf_protocol::{Action, Protocol};

use crate::observer::PROGRESS_EVERY;
use crate::{Arrivals, BulkAdversary, Counts, Error, Observer, Report, RunOptions, Timetable};

/// Packets that one source starts a period apart, each taking `length` slots.
#[derive(Debug, Clone, Copy)]
struct Train {
    source: usize,
    start: u64,
    packets: u64,
    period: u64,
    length: u64,
    /// How many have been taken off the queue.
    left_queue: u64,
}

impl Train {
    fn started_by(&self, slot: u64) -> u64 {
        slot.checked_sub(self.start).map_or(0, |since| self.packets.min(since / self.period + 1))
    }

    fn delivered_by(&self, slot: u64) -> u64 {
        self.started_by((slot + 1).saturating_sub(self.length))
    }
}

struct Run<'a, A: ?Sized> {
    adversary: &'a mut A,
    protocol: Protocol,
    queues: Vec<u64>,
    /// Trains with a packet under way: at most one for each period in a schedule's length.
    trains: VecDeque<Train>,
    /// The last slot whose injection is done, and the packets injected and in finished trains.
    counts: Counts,
}

/// Runs the protocol from one decision to the next, drawing the injections between them in bulk.
///
/// On the same injections it gives the same [`Counts`] as [`run_slots`](crate::run_slots). While a
/// big source holds the token it jumps as far as that source must stay big, so such a round takes
/// a number of steps that is about the logarithm of its length. Only if packets reach the holder
/// at just the rate that it sends them is that the square root instead. Memory does not grow with
/// slots or rounds.
///
/// # Errors
/// [`Error::TooLarge`], [`Error::Injection`], [`Error::NeedsSlots`] or [`Error::OtherSources`].
///
/// ```
/// use sim_engine::affectance_model::{Direction, Graph, seeded_rng};
/// use sim_engine::{Policy, RandomInjector, Rate, RunOptions, Timetable, run_rounds};
///
/// // The paper's simulations: no schedules, only Delta = 2000 and delta = 500.
/// let graph = Graph::from_links(Direction::Undirected, [("a", "b"), ("b", "c")])?;
/// let timetable = Timetable::uniform(&graph, graph.nodes().collect(), 2000.0, 500.0)?;
/// let mut injector = RandomInjector::new(&timetable, Rate::Fixed(1.0), Policy::Uniform, seeded_rng(1, ""))?;
/// let report = run_rounds(&timetable, &RunOptions::new(100_000_000_000), &mut injector, &mut ())?;
/// assert!(report.counts().throughput() >= timetable.parameters().limit_throughput());
/// # Ok::<(), sim_engine::Error>(())
/// ```
pub fn run_rounds<A: BulkAdversary + ?Sized>(
    timetable: &Timetable,
    options: &RunOptions,
    adversary: &mut A,
    observer: &mut impl Observer,
) -> Result<Report, Error> {
    if options.drain > 0 || !options.failures.is_empty() {
        return Err(Error::NeedsSlots("a drain or a failure"));
    }
    adversary.check_bulk_timetable(timetable)?;
    let (mut due, mut checkpoints) = (options.checked()?, Vec::new());
    let protocol = Protocol::new(timetable.parameters().clone(), options.variant);
    let queues = vec![0; timetable.sources().len()];
    let mut run =
        Run { adversary, protocol, queues, trains: VecDeque::new(), counts: Counts::default() };
    (run.queues[0], run.counts.injected) = (options.backlog, options.backlog);
    for decision in 1_u64.. {
        let (now, holder) = (run.counts.slot + 1, run.protocol.holder());
        if now > options.slots {
            break;
        }
        run.advance(now, holder)?;
        let step = run.protocol.decide(run.queues[holder]);
        let mut last = options.slots.min(now.saturating_add(step.slots() - 1));
        if let Action::Send(mut packets) = step.action() {
            let period = timetable.parameters().periods()[holder];
            if period == 1
                && run.protocol.holder_was_discovered()
                && run.adversary.always_feeds(holder)
            {
                (packets, last) = (u64::MAX, options.slots);
            }
            let length = timetable.lengths[holder];
            run.trains.push_back(Train {
                source: holder,
                start: now,
                packets,
                period,
                length,
                left_queue: 0,
            });
        }
        while let Some(checkpoint) = due.pop_if(|next| *next <= last) {
            run.advance(checkpoint, holder)?;
            checkpoints.push(run.snapshot());
        }
        run.advance(last, holder)?;
        if decision.is_multiple_of(PROGRESS_EVERY) {
            observer.progress(last);
            options.monitor.report("simulating", last, options.slots)?;
        }
    }
    Ok(Report { counts: run.snapshot(), checkpoints, queues: run.queues, slot_statistics: None })
}

impl<A: BulkAdversary + ?Sized> Run<'_, A> {
    /// Injects up to `slot`, and moves the packets that start or arrive by then.
    fn advance(&mut self, slot: u64, holder: usize) -> Result<(), Error> {
        let first = self.counts.slot + 1;
        if first <= slot {
            let mut arrivals = Arrivals::new(&mut self.queues, slot - first + 1);
            self.adversary.inject_span(first..=slot, holder, &mut arrivals);
            self.counts.injected += arrivals.finish(first)?;
            self.counts.slot = slot;
        }
        if let Some(train) = self.trains.back_mut() {
            let started = train.started_by(slot);
            let rest = self.queues[train.source].checked_sub(started - train.left_queue);
            let reason = "the adversary promised a packet for every slot and gave fewer";
            self.queues[train.source] = rest.ok_or(Error::Injection { slot: first, reason })?;
            train.left_queue = started;
        }
        while let Some(train) =
            self.trains.pop_front_if(|train| train.delivered_by(slot) == train.packets)
        {
            self.counts.delivered += train.packets;
        }
        Ok(())
    }

    fn snapshot(&self) -> Counts {
        let mut counts = self.counts;
        for train in &self.trains {
            counts.delivered += train.delivered_by(counts.slot);
            counts.in_flight += train.started_by(counts.slot) - train.delivered_by(counts.slot);
        }
        counts.completed(&self.queues, &self.protocol)
    }
}
