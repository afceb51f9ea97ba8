//! Thousands of packets at once, one to a bit, drawn from the odds.

use affectance_model::{Group, NodeId, Schedule, SeededRng, SortedNodes, Transmission, seeded_rng};
use rand::Rng;

use super::routes::Routes;

/// The incomplete packets that a sample should have at just the budget, to tell that from a tenth more.
pub(super) const EXPECTED_LOSSES: f64 = 400.0;
/// The most words for all ways together, which bounds time and memory, and the fewest for one.
const MOST_WORDS: usize = 1 << 21;
const LEAST_WORDS: usize = 64;
/// A way whose chance is below this would take too many repeats to be a way round a surprise.
const USABLE: f32 = 0.5;

/// A bit for each scenario. The scenarios of one moment are a run of whole words.
pub(super) type Bits = Vec<u64>;

pub(super) struct Scenarios<'a> {
    routes: &'a Routes<'a>,
    pub(super) words: usize,
    /// By way, the scenarios in which no surprise takes it down. Empty if there are no surprises.
    up: Vec<Bits>,
    rng: SeededRng,
}

/// Each of the bits `among`, with probability `chance`. Each bit compares a random binary fraction of its own with
/// `chance`, digit by digit, and is settled at the first digit that differs.
#[inline]
pub(super) fn coins(among: u64, chance: f64, rng: &mut SeededRng) -> u64 {
    if chance >= 1.0 {
        return among;
    }
    let (mut digits, mut unsettled, mut below) = ((chance * 2_f64.powi(64)) as u64, among, 0);
    while unsettled != 0 && digits != 0 {
        let differs = unsettled & rng.next_u64();
        if digits >> 63 == 1 {
            below |= differs;
        }
        (unsettled, digits) = (unsettled & !differs, digits << 1);
    }
    below
}

/// Each transmission of `schedule`, with the number of each way on which it is heard without losses, and the share of
/// that way's chance that survives.
pub(super) fn receptions<'a>(
    routes: &'a Routes<'_>,
    schedule: &'a Schedule,
) -> impl Iterator<Item = (Transmission, Vec<(usize, f32)>)> {
    let mut by_phase = std::collections::BTreeMap::<u64, Vec<NodeId>>::new();
    schedule.transmissions().iter().for_each(|sent| {
        by_phase.entry(schedule.phase(sent.slot())).or_default().push(sent.sender())
    });
    let on_air: std::collections::BTreeMap<u64, SortedNodes> = by_phase
        .into_iter()
        .map(|(phase, senders)| (phase, senders.into_iter().collect()))
        .collect();
    schedule.transmissions().iter().map(move |&sent| {
        let senders = &on_air[&schedule.phase(sent.slot())];
        let heard = routes.table.ways_from(sent.sender().index()).filter_map(|way| {
            let link = routes.table.ways()[way].link;
            let surviving = routes.odds[way].surviving(routes.network.load(link, senders));
            (surviving > 0.0 && !senders.contains(link.receiver())).then_some((way, surviving))
        });
        (sent, heard.collect())
    })
}

impl<'a> Scenarios<'a> {
    /// Enough scenarios to tell a loss of `budget` from one that is a tenth more, as far as those can be afforded.
    pub(super) fn new(routes: &'a Routes<'a>, budget: f64, seed: u64) -> Self {
        let wanted = (EXPECTED_LOSSES / budget / f64::from(u64::BITS)) as usize;
        let words = wanted
            .min(MOST_WORDS / routes.odds.len().max(1))
            .max(LEAST_WORDS)
            .next_multiple_of(routes.moments);
        let mut rng = seeded_rng(seed, "scenarios");
        let surprised = routes.odds.iter().filter(|_| routes.has_surprises);
        let up = surprised
            .map(|odds| {
                (0..words).map(|_| !coins(u64::MAX, odds.surprise.into(), &mut rng)).collect()
            })
            .collect();
        let mut scenarios = Self { routes, words, up, rng };
        scenarios.spare_the_hopeless();
        scenarios
    }

    /// By node: the scenarios in which it has the packet at the start.
    pub(super) fn start(&self) -> Vec<Bits> {
        let mut has = vec![vec![0; self.words]; self.routes.node_count()];
        has[self.routes.source.index()].fill(u64::MAX);
        has
    }

    /// No schedule can help where surprises cut a node off, so such a scenario gets none.
    fn spare_the_hopeless(&mut self) {
        if self.up.is_empty() {
            return;
        }
        let (routes, mut reached, mut changed) = (self.routes, self.start(), true);
        while std::mem::take(&mut changed) {
            for number in
                routes.tree.iter().flat_map(|link| routes.table.ways_into(link.receiver().index()))
            {
                let way = routes.table.ways()[number];
                let is_vital = routes.parent[way.receiver()] == way.link.sender();
                for (word, up) in self.up[number].iter().enumerate() {
                    if is_vital
                        || routes.odds[number].alone[word * routes.moments / self.words] >= USABLE
                    {
                        let more =
                            reached[way.sender()][word] & up & !reached[way.receiver()][word];
                        changed |= more != 0;
                        reached[way.receiver()][word] |= more;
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
        f64::from(u64::BITS) * self.words as f64
    }

    /// Those of the scenarios `among` in this `word` in which one more transmission crosses `way`, if this share of its
    /// chance survives the load.
    #[inline]
    pub(super) fn arrivals(
        &mut self,
        (way, surviving): (usize, f32),
        word: usize,
        among: u64,
    ) -> u64 {
        let chance =
            self.routes.odds[way].alone[word * self.routes.moments / self.words] * surviving;
        coins(
            among & self.up.get(way).map_or(u64::MAX, |up| up[word]),
            chance.into(),
            &mut self.rng,
        )
    }

    /// Plays one more transmission over a way, and says whether it was news in any scenario.
    pub(super) fn pass_on(&mut self, has: &mut [Bits], reception @ (way, _): (usize, f32)) -> bool {
        let (way, mut is_news) = (self.routes.table.ways()[way], false);
        let Ok([from, to]) = has.get_disjoint_mut([way.sender(), way.receiver()]) else {
            return false;
        };
        for (word, (from, to)) in
            from.iter().zip(to).enumerate().filter(|(_, (from, to))| *from & !**to != 0)
        {
            let news = self.arrivals(reception, word, from & !*to);
            (*to, is_news) = (*to | news, is_news || news != 0);
        }
        is_news
    }

    /// The expected number of scenarios in which a lone transmission over `way` would be news.
    pub(super) fn news(&self, has: &[Bits], way: usize) -> f64 {
        let (ends, a_moment) = (self.routes.table.ways()[way], self.words / self.routes.moments);
        let needed = |word: usize| {
            let up = self.up.get(way).map_or(u64::MAX, |up| up[word]);
            (has[ends.sender()][word] & !has[ends.receiver()][word] & up).count_ones()
        };
        let at = |(moment, &chance): (usize, &f32)| {
            f64::from(chance)
                * f64::from((moment * a_moment..(moment + 1) * a_moment).map(needed).sum::<u32>())
        };
        self.routes.odds[way].alone.iter().enumerate().map(at).sum()
    }

    /// The share of scenarios in which some node misses the packet of `schedule`.
    pub(super) fn loss(&mut self, schedule: &Schedule) -> f64 {
        let mut has = self.start();
        receptions(self.routes, schedule)
            .flat_map(|(_, heard)| heard)
            .for_each(|reception| _ = self.pass_on(&mut has, reception));
        incomplete(&has) as f64 / self.count()
    }
}

/// The scenarios in which some node lacks the packet.
pub(super) fn incomplete(has: &[Bits]) -> u64 {
    let mut all = has[0].clone();
    has.iter().for_each(|node| all.iter_mut().zip(node).for_each(|(all, word)| *all &= word));
    all.iter().map(|word| u64::from(word.count_zeros())).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coins_come_up_with_their_chance_and_independently() {
        let rng = &mut seeded_rng(1, "coins");
        for chance in [0.0, 1e-3, 0.25, 0.3, 0.999, 1.0] {
            let words: Vec<u64> = (0..50_000).map(|_| coins(u64::MAX, chance, rng)).collect();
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
