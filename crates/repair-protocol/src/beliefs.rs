//! The chance that each neighbour lacks each packet, and what a transmission would do about that.
//!
//! Chances are bytes. Beliefs only choose what to send. What may be dropped goes by what neighbours have
//! confirmed.

use crate::LANES;
use crate::wire::MOST_PACKETS;

/// The belief that a neighbour surely lacks a packet.
pub(crate) const CERTAIN: u8 = u8::MAX - 1;
/// In place of a belief: the packet is outside the neighbour's window. It does not want the packet, and cannot
/// undo an XOR with it either.
pub(crate) const OUT_OF_REACH: u8 = u8::MAX;

type Block = [u8; LANES];

/// Each of `chances`, times the chance that the same lane of `lacks` does not come true.
#[inline]
fn unless(chances: Block, lacks: Block) -> Block {
    core::array::from_fn(|lane| {
        ((u16::from(chances[lane]) * (256 - u16::from(lacks[lane]))) >> 8) as u8
    })
}

/// The expected number of lanes in which a chance comes true and the packet is wanted.
#[inline]
fn wanted(chances: Block, lacks: Block) -> u32 {
    let wants = lacks.map(|lacks| if lacks == OUT_OF_REACH { 0 } else { lacks });
    chances
        .iter()
        .zip(wants)
        .map(|(&chance, wants)| u32::from(u16::from(chance) * u16::from(wants)))
        .sum()
}

/// The beliefs about the packets of one transmission, and the chance that each neighbour hears it.
pub(crate) struct Sending<'a> {
    pub(crate) chances: &'a [Block],
    /// The places of its packets.
    pub(crate) places: &'a [usize],
}

impl Sending<'_> {
    /// The chances that the neighbours of one block hear it, and have all its packets but that at `place`.
    #[inline]
    fn decodable(&self, lacks: &[Block], place: usize, block: usize) -> Block {
        let others = self.places.iter().filter(|&&other| other != place);
        others.fold(self.chances[block], |chances, other| {
            unless(chances, lacks[other * self.chances.len() + block])
        })
    }

    /// The neighbours that are expected to get the packet at `place` from it, on which 255² is one.
    #[inline]
    pub(crate) fn gain(&self, lacks: &[Block], place: usize) -> u32 {
        let blocks = self.chances.len();
        let of_block = |block: usize| {
            wanted(self.decodable(lacks, place, block), lacks[place * blocks + block])
        };
        (0..blocks).map(of_block).fold(0, u32::saturating_add)
    }

    /// Updates the beliefs, once it has been on the air.
    #[inline]
    pub(crate) fn happen(&self, lacks: &mut [Block]) {
        for block in 0..self.chances.len() {
            let mut gets = [[0; LANES]; MOST_PACKETS];
            for (gets, &place) in gets.iter_mut().zip(self.places) {
                *gets = self.decodable(lacks, place, block);
            }
            for (gets, &place) in gets.into_iter().zip(self.places) {
                let lacks = &mut lacks[place * self.chances.len() + block];
                let after = unless(*lacks, gets);
                *lacks = core::array::from_fn(|lane| {
                    if lacks[lane] == OUT_OF_REACH { OUT_OF_REACH } else { after[lane] }
                });
            }
        }
    }
}

/// [`Sending::gain`] for a packet that is sent alone.
#[inline]
pub(crate) fn gain_alone(chances: &[Block], lacks: &[Block], place: usize) -> u32 {
    let own = &lacks[place * chances.len()..][..chances.len()];
    chances
        .iter()
        .zip(own)
        .map(|(&chances, &lacks)| wanted(chances, lacks))
        .fold(0, u32::saturating_add)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn gains_and_updates_are_those_of_exact_chances_up_to_rounding() {
        let cases = (any::<Block>(), any::<[Block; MOST_PACKETS]>(), 1..=MOST_PACKETS);
        affectance_testkit::prove(cases, &["out of reach"], |(chances, before, count), seen| {
            let sending = Sending { chances: &[chances], places: &[0, 1, 2][..count] };
            let (share, mut after) = (|byte: u8| f64::from(byte) / 255.0, before);
            sending.happen(&mut after);
            for place in 0..count {
                let mut gain = 0.0;
                for lane in 0..LANES {
                    let others = (0..count).filter(|&other| other != place);
                    let gets = others.fold(share(chances[lane]), |gets, other| {
                        gets * (1.0 - share(before[other][lane]))
                    });
                    let (lacks, is_wanted) =
                        (share(before[place][lane]), before[place][lane] != OUT_OF_REACH);
                    seen.note("out of reach", !is_wanted);
                    gain += if is_wanted { gets * lacks } else { 0.0 };
                    let expected = if is_wanted { lacks * (1.0 - gets) } else { 1.0 };
                    prop_assert!((share(after[place][lane]) - expected).abs() < 0.02);
                }
                prop_assert!(
                    (f64::from(sending.gain(&before, place)) / (255.0 * 255.0) - gain).abs() < 0.1
                );
            }
            prop_assert!(
                count > 1 || gain_alone(&[chances], &before, 0) == sending.gain(&before, 0)
            );
            Ok(())
        });
    }
}
