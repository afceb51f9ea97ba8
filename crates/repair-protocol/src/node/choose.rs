//! Which packets to send in a turn.

use super::Node;
use super::window::Held;
use crate::beliefs::{CERTAIN, Sending, gain_alone};
use crate::bits;
use crate::ranking::Ranking;
use crate::timers::Time;
use crate::wire::MOST_PACKETS;

/// A packet is worth a transmission if it would reach the weakest partner when that lacks it with one chance in
/// this many. So a poor link that everything must cross is still used.
const DOUBT: u32 = 3;
/// In a message that goes out anyway, one part in this many of that gain will do.
const RIDE: u32 = 8;
/// A packet's weight is its age plus this many periods. So an old one wins in the end, however few need it.
const HEAD_START: u32 = 4;
/// Past this age a weight grows no more, so that scores fit 64 bits.
const OLDEST: u32 = 1 << 22;
/// Weights vary by up to one part in this many, so that two relays do not keep choosing alike.
const NOISE: u32 = 4;
/// The best packets that are tried together.
const SHORTLIST: usize = 8;

/// Up to three packets, whose XOR is sent.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Chosen {
    packets: [Held; MOST_PACKETS],
    count: usize,
}

impl Chosen {
    pub(super) fn alone(packet: Held) -> Self {
        Self { packets: [packet; MOST_PACKETS], count: 1 }
    }

    pub(super) fn packets(&self) -> &[Held] {
        &self.packets[..self.count]
    }
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    packet: Held,
    weight: u64,
    gain: u32,
}

impl Node<'_> {
    /// The gain from which a packet is worth a transmission, once the best chances are known.
    pub(super) fn worthwhile_gain(&self) -> u32 {
        let chances = self.role.neighbors.iter().zip(self.memory.best_chances.as_flattened());
        let weakest =
            chances.filter(|(other, _)| other.is_partner()).map(|(_, &chance)| chance).min();
        (u32::from(weakest.unwrap_or(CERTAIN)) * u32::from(CERTAIN) / DOUBT).max(RIDE)
    }

    /// A byte from a linear congruential generator.
    #[inline]
    fn noise(&mut self) -> u32 {
        let state = &mut self.memory.common.noise;
        *state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        *state >> 24
    }

    /// The packets of highest score in `cell`, the best first. A score is a gain times a weight.
    ///
    /// The same neighbours tend to lack all packets of one source, and then their XOR serves nobody. So each source
    /// has only its share of the list.
    #[inline]
    fn shortlist(&mut self, cell: usize, now: Time) -> Ranking<Candidate, SHORTLIST> {
        let (role, mut best) = (self.role, Ranking::new(SHORTLIST));
        let (chances, worth_a_ride) = (role.chances_of(cell), self.memory.common.worthwhile / RIDE);
        let mut of_source: Ranking<Candidate, SHORTLIST> =
            Ranking::new(SHORTLIST.div_ceil(role.sources.into()));
        for source in 0..self.memory.streams.len() {
            let offered = self.memory.streams[source].offered;
            if offered == 0 || !role.sends(source) {
                continue;
            }
            for offset in bits(offered) {
                let packet = self.held(source, offset);
                let gain = gain_alone(chances, self.memory.lacks, packet.place);
                if gain >= worth_a_ride {
                    let age = now.since(self.memory.places[packet.place].arrived).min(OLDEST);
                    let weight = u64::from(age + self.slots(HEAD_START))
                        * u64::from(256 * NOISE + self.noise())
                        / 256;
                    of_source.offer(weight * u64::from(gain), Candidate { packet, weight, gain });
                } else if gain_alone(self.memory.best_chances, self.memory.lacks, packet.place)
                    < worth_a_ride
                {
                    self.memory.streams[source].offered &= !(1 << offset);
                }
            }
            of_source.best().iter().for_each(|&(score, candidate)| best.offer(score, candidate));
            of_source.clear();
        }
        best
    }

    /// The best packet, with more up to `most` in all if their XOR scores higher. A neighbour that lacks just one of them
    /// gets that.
    #[inline]
    pub(super) fn choose(
        &mut self,
        cell: usize,
        now: Time,
        most: usize,
        sends_anyway: bool,
    ) -> Chosen {
        let shortlist = self.shortlist(cell, now);
        let shortlist = shortlist.best();
        let Some(&(mut score, first)) = shortlist.first() else { return Chosen::default() };
        let (mut chosen, mut gain) = (Chosen::alone(first.packet), first.gain);
        let (mut places, mut weights) =
            ([first.packet.place; MOST_PACKETS], [first.weight; MOST_PACKETS]);
        for (_, candidate) in &shortlist[1..] {
            let count = chosen.count + 1;
            if count > most {
                break;
            }
            (places[count - 1], weights[count - 1]) = (candidate.packet.place, candidate.weight);
            let together =
                Sending { chances: self.role.chances_of(cell), places: &places[..count] };
            let (mut new_score, mut new_gain) = (0_u64, 0_u32);
            for (&place, weight) in together.places.iter().zip(weights) {
                let own = together.gain(self.memory.lacks, place);
                (new_score, new_gain) =
                    (new_score + weight * u64::from(own), new_gain.saturating_add(own));
            }
            if new_score > score {
                chosen.packets[chosen.count] = candidate.packet;
                (chosen.count, score, gain) = (count, new_score, new_gain);
            }
        }
        let worthwhile = self.memory.common.worthwhile;
        let is_worth_it = |(_, candidate): &(u64, Candidate)| candidate.gain >= worthwhile;
        if sends_anyway || gain >= worthwhile || shortlist.iter().any(is_worth_it) {
            chosen
        } else {
            Chosen::default()
        }
    }
}
