//! Thousands of packets at once, one to a bit, drawn from the odds.

use affectance_model::{SeededRng, seeded_rng};
use rand::Rng;

use super::odds::Odds;

/// The incomplete packets that the scenarios would have at just the budget.
const EXPECTED_LOSSES: f64 = 400.0;
/// The most words for all ways together, which bounds time and memory.
const MOST_WORDS: usize = 1 << 21;

/// A bit for each scenario. The scenarios of one moment are a run of whole words.
pub(super) type Bits = Vec<u64>;

pub(super) struct Scenarios<'a> {
    odds: &'a Odds<'a>,
    pub(super) words: usize,
    /// By way, the scenarios in which no surprise takes it down. Empty if there are no surprises.
    up: Vec<Bits>,
    rng: SeededRng,
}

/// A word whose bits are each set with probability `chance`. Each bit compares a random binary fraction
/// of its own with `chance`, digit by digit, and is settled at the first digit that differs.
fn coins(chance: f64, rng: &mut SeededRng) -> u64 {
    if chance >= 1.0 {
        return u64::MAX;
    }
    let (mut digits, mut unsettled, mut below) = ((chance * 2_f64.powi(64)) as u64, u64::MAX, 0);
    while unsettled != 0 && digits != 0 {
        let differs = unsettled & rng.next_u64();
        if digits >> 63 == 1 {
            below |= differs;
        }
        (unsettled, digits) = (unsettled & !differs, digits << 1);
    }
    below
}

impl<'a> Scenarios<'a> {
    /// Enough scenarios to tell a loss of `budget` from one that is a tenth more.
    pub(super) fn new(odds: &'a Odds<'a>, budget: f64, seed: u64) -> Self {
        let wanted = (EXPECTED_LOSSES / budget / 64.0) as usize;
        let words = wanted
            .min(MOST_WORDS / odds.ways().len().max(1))
            .max(64)
            .next_multiple_of(odds.moments);
        let mut rng = seeded_rng(seed, "scenarios");
        let surprised = odds.ways().iter().filter(|_| odds.has_surprises);
        let up = surprised
            .map(|way| (0..words).map(|_| !coins(way.surprise.into(), &mut rng)).collect())
            .collect();
        let mut scenarios = Self { odds, words, up, rng };
        scenarios.spare_the_hopeless();
        scenarios
    }

    /// No schedule can help where surprises cut a node off, so such a scenario gets none.
    fn spare_the_hopeless(&mut self) {
        if self.up.is_empty() {
            return;
        }
        let mut reached = vec![vec![0; self.words]; self.odds.node_count()];
        reached[self.odds.source.index()].fill(u64::MAX);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for receiver in self.odds.tree.iter().map(|link| link.receiver().index()) {
                for number in self.odds.ways_into(receiver) {
                    let way = &self.odds.ways()[number];
                    for (word, up) in self.up[number].iter().enumerate() {
                        let is_usable = way.alone[word * self.odds.moments / self.words] >= USABLE;
                        let is_only_way = self.odds.is_tree_link(way.link);
                        let more = if is_usable || is_only_way {
                            reached[way.link.sender().index()][word] & up
                        } else {
                            0
                        };
                        changed |= more & !reached[receiver][word] != 0;
                        reached[receiver][word] |= more;
                    }
                }
            }
        }
        for word in 0..self.words {
            let hopeless = !reached.iter().fold(u64::MAX, |all, node| all & node[word]);
            self.up.iter_mut().for_each(|up| up[word] |= hopeless);
        }
    }

    pub(super) fn count(&self) -> f64 {
        64.0 * self.words as f64
    }

    /// The scenarios in which one more frame crosses the way numbered `number`, if this share of its
    /// chance survives the load.
    pub(super) fn arrivals(&mut self, number: usize, surviving: f32) -> Bits {
        let (way, per_moment) = (&self.odds.ways()[number], self.words / self.odds.moments);
        let word = |word: usize| {
            let up = self.up.get(number).map_or(u64::MAX, |up| up[word]);
            up & coins(f64::from(way.alone[word / per_moment] * surviving), &mut self.rng)
        };
        (0..self.words).map(word).collect()
    }

    /// The expected number of scenarios in which a lone frame over that way would be news.
    pub(super) fn news(&self, number: usize, sender_has: &Bits, receiver_has: &Bits) -> f64 {
        let (way, per_moment) = (&self.odds.ways()[number], self.words / self.odds.moments);
        let needed = |word: usize| {
            let up = self.up.get(number).map_or(u64::MAX, |up| up[word]);
            (sender_has[word] & !receiver_has[word] & up).count_ones()
        };
        let at = |(moment, &chance): (usize, &f32)| {
            f64::from(chance)
                * f64::from(
                    (moment * per_moment..(moment + 1) * per_moment).map(needed).sum::<u32>(),
                )
        };
        way.alone.iter().enumerate().map(at).sum()
    }
}

/// A link whose chance is below this would take too many repeats to be a way round a surprise.
const USABLE: f32 = 0.5;

/// The scenarios in which some node lacks the packet.
pub(super) fn incomplete(has: &[Bits]) -> u64 {
    let mut all = has[0].clone();
    has.iter().for_each(|node| all.iter_mut().zip(node).for_each(|(all, word)| *all &= word));
    all.iter().map(|word| u64::from(word.count_zeros())).sum()
}

/// `receiver` gets the packet wherever `sender` has it and the frame `arrives`.
pub(super) fn pass_on(has: &mut [Bits], sender: usize, receiver: usize, arrives: &Bits) {
    let Ok([from, to]) = has.get_disjoint_mut([sender, receiver]) else { return };
    to.iter_mut()
        .zip(from.iter().zip(arrives))
        .for_each(|(to, (from, arrives))| *to |= from & arrives);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coins_come_up_with_their_chance_and_independently() {
        let rng = &mut seeded_rng(1, "coins");
        for chance in [0.0, 1e-3, 0.25, 0.3, 0.999, 1.0] {
            let words: Vec<u64> = (0..50_000).map(|_| coins(chance, rng)).collect();
            let share = |bits: fn(u64) -> u64| {
                words.iter().map(|&word| f64::from(bits(word).count_ones())).sum::<f64>() / 3.2e6
            };
            let (single, paired) = (share(|word| word), share(|word| word & word.rotate_left(1)));
            assert!(
                (single - chance).abs() <= 4.0 * (chance * (1.0 - chance) / 3.2e6).sqrt(),
                "{chance}: {single}"
            );
            assert!((paired - chance * chance).abs() < 2e-3, "{chance}: {paired}");
        }
    }
}
