//! Theorem 2 and Lemma 2, against random, adaptive and all possible adversaries; and C6 and C7.

use std::collections::{BTreeMap, HashMap};

use affectance_testkit::prove;
use mbtf_protocol::{Action, Parameters, Protocol, Variant};
use proptest::collection::vec;
use proptest::prelude::*;

/// The protocol with queues and a clock around it.
#[derive(Clone)]
struct System {
    protocol: Protocol,
    queues: Vec<u64>,
    /// Slots until the next decision, and packets that the holder has yet to start.
    wait: u64,
    committed: u64,
}

struct Counts {
    slot: u64,
    injected: u64,
    delivered: u64,
}

impl System {
    fn new(parameters: &Parameters, variant: Variant) -> Self {
        let queues = vec![0; parameters.periods().len()];
        Self { protocol: Protocol::new(parameters.clone(), variant), queues, wait: 0, committed: 0 }
    }

    /// One slot. Gives the source that starts a packet in it.
    fn slot(&mut self, injection: Option<usize>) -> Option<usize> {
        injection.inspect(|&source| self.queues[source] += 1);
        let holder = self.protocol.holder();
        if self.wait == 0 {
            let step = self.protocol.decide(self.queues[holder]);
            self.wait = step.slots();
            self.committed = if let Action::Send(packets) = step.action() { packets } else { 0 };
        }
        let sends = self.committed > 0
            && self.wait.is_multiple_of(self.protocol.parameters().periods()[holder]);
        self.wait -= 1;
        self.committed -= u64::from(sends);
        self.queues[holder] -= u64::from(sends);
        sends.then_some(holder)
    }

    /// The counts at the end of each slot, to twenty times the horizon.
    fn run(&mut self, inject: impl Fn(u64, &Self) -> Option<usize>) -> Vec<Counts> {
        let parameters = self.protocol.parameters().clone();
        let (mut injected, mut starts) = (0, Vec::new());
        let counts = |slot: u64| {
            let injection = inject(slot, self);
            injected += u64::from(injection.is_some());
            starts.extend(self.slot(injection).map(|_| slot));
            let has_arrived = |start: &u64| start + parameters.schedule_length() - 1 <= slot;
            Counts { slot, injected, delivered: starts.partition_point(has_arrived) as u64 }
        };
        (1..=20 * parameters.horizon() as u64).map(counts).collect()
    }

    fn queued(&self) -> u64 {
        self.queues.iter().sum()
    }
}

#[derive(Debug, Clone)]
enum Adversary {
    /// Repeats a script of targets and pauses, holding each entry for some slots.
    Script(Vec<Option<usize>>, u64),
    /// Feeds the source that the token will reach last.
    BehindTheToken,
    /// Feeds the end of the list.
    LastOnTheList,
    /// Keeps as many sources as it can just short of big, and dumps the rest on the last.
    AlmostBig,
    /// Feeds one source only, so that all others cost silent rounds.
    Only(usize),
}

impl Adversary {
    fn inject(&self, slot: u64, system: &System) -> Option<usize> {
        let (list, count) = (system.protocol.list(), system.queues.len());
        let place = list.iter().position(|&source| source == system.protocol.holder()).unwrap();
        let roomy =
            |source: &usize| system.queues[*source] + 1 < system.protocol.parameters().big_queue();
        match self {
            Self::Script(script, hold) => {
                script[(slot / hold) as usize % script.len()].map(|source| source % count)
            }
            Self::BehindTheToken => Some(list[(place + count - 1) % count]),
            Self::LastOnTheList => list.last().copied(),
            Self::AlmostBig => list.iter().copied().find(roomy).or(list.last().copied()),
            Self::Only(source) => Some(source % count),
        }
    }
}

fn adversaries() -> impl Strategy<Value = Adversary> {
    prop_oneof![
        3 => (vec(prop::option::weighted(0.9, 0..8_usize), 1..200), 1..40_u64).prop_map(|(script, hold)| Adversary::Script(script, hold)),
        1 => Just(Adversary::BehindTheToken),
        1 => Just(Adversary::LastOnTheList),
        1 => Just(Adversary::AlmostBig),
        1 => (0..8_usize).prop_map(Adversary::Only),
    ]
}

fn parameters() -> impl Strategy<Value = Parameters> {
    (vec(1..5_u64, 1..7), 0..3_usize, 1..6_u64).prop_map(|(periods, others, length)| {
        Parameters::new(periods.len() + others, length, periods).unwrap()
    })
}

fn variants() -> impl Strategy<Value = Variant> {
    prop_oneof![Just(Variant::Mbtf), Just(Variant::Eager)]
}

const EVENTS: &[&str] = &["discovery", "silent round", "the list changes"];

fn note_events(system: &System, seen: &affectance_testkit::Seen) {
    seen.note("discovery", system.protocol.discoveries() > 0);
    seen.note("silent round", system.protocol.silent_rounds() > 0);
    seen.note("the list changes", !system.protocol.list().is_sorted());
}

#[test]
fn theorem_2_queues_stay_below_the_bound() {
    prove(
        (parameters(), variants(), adversaries(), 0..300_u64),
        EVENTS,
        |(parameters, variant, adversary, backlog), seen| {
            let mut system = System::new(&parameters, variant);
            system.queues[0] = backlog;
            let end = 20 * parameters.horizon() as u64;
            prop_assert!(
                parameters.queue_bound(end, 0) < end as f64,
                "the bound is not vacuous by the end"
            );
            for slot in 1..=end {
                system.slot(adversary.inject(slot, &system));
                prop_assert!(
                    (system.queued() as f64) < parameters.queue_bound(slot, backlog),
                    "slot {}",
                    slot
                );
            }
            note_events(&system, seen);
            Ok(())
        },
    );
}

#[test]
fn lemma_2_corrected_deliveries_are_at_least_injections_less_the_queue_bound() {
    let must_see = [EVENTS, &["the bound is above 0 with idle slots"]].concat();
    prove(
        (parameters(), variants(), adversaries()),
        &must_see,
        |(parameters, variant, adversary), seen| {
            let mut system = System::new(&parameters, variant);
            for counts in system.run(|slot, system| adversary.inject(slot, system)) {
                let bound = parameters.delivery_bound(counts.slot, counts.injected);
                prop_assert!(counts.delivered as f64 >= bound, "slot {}", counts.slot);
                seen.note(
                    "the bound is above 0 with idle slots",
                    bound > 0.0 && counts.injected < counts.slot,
                );
            }
            note_events(&system, seen);
            Ok(())
        },
    );
}

#[test]
fn lemma_2_as_printed_holds_when_every_slot_gets_a_packet() {
    prove(
        (parameters(), variants(), adversaries()),
        EVENTS,
        |(parameters, variant, adversary), seen| {
            let mut system = System::new(&parameters, variant);
            let all = system.run(|slot, system| adversary.inject(slot, system).or(Some(0)));
            prop_assert!(
                parameters.throughput_bound(all.len() as u64) > 0.9 * parameters.limit_throughput()
            );
            for counts in all {
                let competitive = counts.delivered as f64 / counts.injected as f64;
                prop_assert!(
                    competitive >= parameters.throughput_bound(counts.slot),
                    "slot {}",
                    counts.slot
                );
            }
            note_events(&system, seen);
            Ok(())
        },
    );
}

/// Follows every injection sequence at once, merging those that reach the same state.
#[test]
fn theorem_2_and_the_corrected_lemma_2_hold_for_every_adversary_on_tiny_systems() {
    let tiny = [
        (1, 2, vec![2]),
        (2, 1, vec![1, 1]),
        (2, 2, vec![1, 1]),
        (2, 1, vec![2, 1]),
        (2, 1, vec![3, 3]),
        (3, 1, vec![1, 1, 1]),
    ];
    for ((nodes, length, periods), variant) in tiny
        .iter()
        .flat_map(|parameters| [(parameters, Variant::Mbtf), (parameters, Variant::Eager)])
    {
        let parameters = Parameters::new(*nodes, *length, periods.clone()).unwrap();
        let mut states = vec![System::new(&parameters, variant)];
        for slot in 1..=3 * parameters.horizon() as u64 / 2 {
            let mut next = HashMap::new();
            for (state, injection) in states
                .iter()
                .flat_map(|state| (0..=periods.len()).map(move |i| (state, i.checked_sub(1))))
            {
                let mut state = state.clone();
                state.slot(injection);
                // Counting the most that can be in flight as well gives the corrected Lemma 2.
                assert!(
                    ((state.queued() + length - 1) as f64) < parameters.queue_bound(slot, 0),
                    "{parameters:?}"
                );
                let machine = &state.protocol;
                let key = (
                    state.queues.clone(),
                    machine.list().to_vec(),
                    machine.holder(),
                    machine.holder_was_discovered(),
                );
                // A round is under way exactly if its holder has sent something.
                let mid_round = machine
                    .clone()
                    .decide(u64::from(machine.parameters().big_queue() > 1) * length)
                    .action()
                    == Action::PassToken;
                next.entry((key, mid_round, state.wait, state.committed)).or_insert(state);
            }
            states = next.into_values().collect();
        }
        assert!(states.iter().any(|state| state.protocol.discoveries() > 0), "{parameters:?}");
        assert!(
            periods.len() == 1 || states.iter().any(|state| state.protocol.list()[0] != 0),
            "{parameters:?}"
        );
    }
}

/// The paper's rules, one packet at a time. Gives the source of the packet started in each slot.
fn by_the_text(
    parameters: &Parameters,
    variant: Variant,
    injections: &[Option<usize>],
) -> BTreeMap<usize, usize> {
    let (batch, big) = (
        parameters.schedule_length(),
        parameters.schedule_length() * parameters.node_count() as u64,
    );
    let mut list: Vec<usize> = (0..parameters.periods().len()).collect();
    let (mut started, mut holder, mut t) = (BTreeMap::new(), 0, 0);
    while t < injections.len() {
        let queue = |t: usize, started: &BTreeMap<usize, usize>| {
            let arrived =
                injections.iter().take(t + 1).filter(|&&source| source == Some(holder)).count();
            (arrived - started.values().filter(|&&source| source == holder).count()) as u64
        };
        let at_start = queue(t, &started);
        if at_start >= big {
            list.retain(|&source| source != holder);
            list.insert(0, holder);
        }
        let least =
            if at_start >= batch || variant == Variant::Eager { at_start.min(batch) } else { 0 };
        let mut sent = 0;
        while sent < least || at_start >= big && queue(t, &started) >= big {
            started.insert(t, holder);
            (sent, t) = (sent + 1, t + parameters.periods()[holder] as usize);
        }
        t += batch as usize;
        holder = list[(list.iter().position(|&source| source == holder).unwrap() + 1) % list.len()];
    }
    started.retain(|&t, _| t < injections.len());
    started
}

#[test]
fn the_state_machine_follows_the_papers_rules_packet_by_packet() {
    prove(
        (parameters(), variants(), adversaries()),
        EVENTS,
        |(parameters, variant, adversary), seen| {
            let (mut system, mut injections, mut started) =
                (System::new(&parameters, variant), Vec::new(), BTreeMap::new());
            for t in 0..600 {
                injections.push(adversary.inject(t as u64, &system));
                started.extend(system.slot(injections[t]).map(|source| (t, source)));
            }
            prop_assert_eq!(started, by_the_text(&parameters, variant, &injections));
            note_events(&system, seen);
            Ok(())
        },
    );
}

#[test]
fn a_worked_example_gives_its_steps_and_its_counts() {
    // Delta = 2 and n = 3, so 6 packets are big.
    let mut protocol = Protocol::new(Parameters::new(3, 2, vec![1, 1, 3]).unwrap(), Variant::Mbtf);
    let (pass, send) = (Action::PassToken, Action::Send);
    // The holder's queue; then who acts, how, and whether it is sending on while big.
    let steps = [
        (1, 0, pass, false),
        (5, 1, send(2), false),
        (9, 1, pass, false),
        (6, 2, send(2), true),
        (8, 2, send(3), true),
        (5, 2, pass, false),
        (0, 0, pass, false),
        (0, 1, pass, false),
        (6, 2, send(2), true),
    ];
    for (queue, source, action, discovered) in steps {
        let step = protocol.decide(queue);
        assert_eq!(
            (step.source(), step.action(), protocol.holder_was_discovered()),
            (source, action, discovered)
        );
    }
    assert_eq!((protocol.rounds(), protocol.silent_rounds(), protocol.discoveries()), (6, 3, 2));
    assert_eq!(protocol.list(), [2, 0, 1]);
}

#[test]
fn c6_eager_sends_every_packet_once_injection_stops() {
    prove(
        (parameters(), adversaries(), 1..300_u64),
        &["mbtf leaves packets behind"],
        |(parameters, adversary, stop), seen| {
            // Even if each packet took a whole tour of the token, this would be enough.
            let tour = parameters.periods().len() as u64 * parameters.schedule_length()
                + parameters.pipeline_delay();
            let left = |variant| {
                let mut system = System::new(&parameters, variant);
                for slot in 1..=stop + (stop + 1) * tour {
                    system.slot(adversary.inject(slot, &system).filter(|_| slot <= stop));
                }
                system.queued()
            };
            prop_assert_eq!(left(Variant::Eager), 0);
            seen.note("mbtf leaves packets behind", left(Variant::Mbtf) > 0);
            Ok(())
        },
    );
}

#[test]
fn c6_the_papers_rule_never_sends_a_lone_packet() {
    let parameters = Parameters::new(3, 2, vec![2]).unwrap();
    assert_eq!(System::new(&parameters, Variant::Eager).slot(Some(0)), Some(0));
    // After one tour of the token, all that a decision depends on is as it was: so for ever.
    let mut system = System::new(&parameters, Variant::Mbtf);
    let state = |system: &System| (system.queues.clone(), system.wait, system.protocol.holder());
    assert_eq!([system.slot(Some(0)), system.slot(None)], [None; 2]);
    let before = state(&system);
    assert_eq!([system.slot(None), system.slot(None)], [None; 2]);
    assert_eq!((state(&system), system.protocol.silent_rounds()), (before, 2));
}

#[test]
fn the_bounds_give_values_worked_out_separately() {
    let parameters = Parameters::new(4, 5, vec![2, 3]).unwrap();
    assert_eq!(
        (parameters.horizon(), parameters.queue_bound(1000, 7)),
        (640.0, 750.0 + 160.0 + 7.0)
    );
    assert_eq!((parameters.throughput_bound(640), parameters.throughput_bound(1280)), (0.0, 0.125));
    for (nodes, length, periods) in
        [(1, 1, vec![]), (1, 1, vec![1, 1]), (1, 0, vec![1]), (1, 1, vec![0])]
    {
        assert!(Parameters::new(nodes, length, periods).is_err());
    }
}
