//! The Trickle timer of RFC 6206 on slots, with MPL's count of expirations.

use affectance_model::SeededRng;
use rand::RngExt;

/// A timer's constants.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rule {
    pub(super) least_interval: u64,
    pub(super) most_interval: u64,
    pub(super) redundancy: u32,
    pub(super) expirations: u32,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Trickle {
    interval: u64,
    /// The first slot of the next interval.
    end: u64,
    /// The slot from which it wants to send in this interval, until it has or is suppressed.
    sends_from: Option<u64>,
    consistent: u32,
    expirations: u32,
}

impl Trickle {
    /// A timer whose first interval starts in `slot`.
    pub(super) fn start(rule: &Rule, slot: u64, rng: &mut SeededRng) -> Self {
        Self::with_interval(rule.least_interval, 0, slot, rng)
    }

    fn with_interval(interval: u64, expirations: u32, slot: u64, rng: &mut SeededRng) -> Self {
        let sends_from = Some(slot + rng.random_range(interval / 2..interval));
        Self { interval, end: slot + interval, sends_from, consistent: 0, expirations }
    }

    pub(super) fn hear_consistent(&mut self) {
        self.consistent = self.consistent.saturating_add(1);
    }

    /// An inconsistency or an event. An interval that is already the least goes on.
    pub(super) fn reset(&mut self, rule: &Rule, slot: u64, rng: &mut SeededRng) {
        self.expirations = 0;
        if self.interval > rule.least_interval {
            *self = Self::start(rule, slot, rng);
        }
    }

    /// Brings the timer up to `slot`, and says whether it still runs. A radio sends once in a slot, so an
    /// interval whose transmission is still waiting lasts until that is sent or suppressed.
    pub(super) fn advance(&mut self, rule: &Rule, slot: u64, rng: &mut SeededRng) -> bool {
        if self.consistent >= rule.redundancy {
            self.sends_from = None;
        }
        if self.sends_from.is_none() && slot >= self.end {
            let interval = (2 * self.interval).min(rule.most_interval);
            *self = Self::with_interval(interval, self.expirations + 1, slot, rng);
        }
        self.expirations < rule.expirations
    }

    /// The slot since which it has wanted to send, if it does in `slot`.
    pub(super) fn due(&self, slot: u64) -> Option<u64> {
        self.sends_from.filter(|&from| from <= slot)
    }

    pub(super) fn sent(&mut self) {
        self.sends_from = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RULE: Rule = Rule { least_interval: 4, most_interval: 16, redundancy: 2, expirations: 4 };

    /// The slots in which a timer from slot 0 sends, with `event` after each slot.
    fn sends(seed: u64, mut event: impl FnMut(u64, &mut Trickle, &mut SeededRng)) -> Vec<u64> {
        let rng = &mut affectance_model::seeded_rng(seed, "trickle");
        let (mut timer, mut sent) = (Trickle::start(&RULE, 0, rng), Vec::new());
        for slot in 0.. {
            if !timer.advance(&RULE, slot, rng) {
                break;
            } else if timer.due(slot).is_some() {
                timer.sent();
                sent.push(slot);
            }
            event(slot, &mut timer, rng);
        }
        sent
    }

    fn fall_into(sent: &[u64], spans: &[std::ops::Range<u64>]) -> bool {
        sent.len() == spans.len() && sent.iter().zip(spans).all(|(slot, span)| span.contains(slot))
    }

    #[test]
    fn it_sends_in_the_second_half_of_each_doubling_interval_until_it_expires() {
        for seed in 0..50 {
            let sent = sends(seed, |_, _, _| ());
            assert!(fall_into(&sent, &[2..4, 8..12, 20..28, 36..44]), "{sent:?}");
        }
    }

    #[test]
    fn k_consistent_messages_suppress_one_interval_and_fewer_do_not() {
        let sent = sends(1, |slot, timer, _| {
            if [0, 4, 5].contains(&slot) {
                timer.hear_consistent();
            }
        });
        assert!(fall_into(&sent, &[2..4, 20..28, 36..44]), "{sent:?}");
    }

    #[test]
    fn a_reset_starts_again_from_the_least_interval_unless_it_is_there() {
        let sent = sends(1, |slot, timer, rng| {
            if [1, 13].contains(&slot) {
                timer.reset(&RULE, slot + 1, rng);
            }
        });
        assert!(fall_into(&sent, &[2..4, 8..12, 16..18, 22..26, 34..42, 50..58]), "{sent:?}");
    }
}
