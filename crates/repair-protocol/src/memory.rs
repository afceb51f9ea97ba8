//! A node's whole state, laid out in words that the caller provides.

use bytemuck::{Pod, Zeroable};

use crate::id::Number;
use crate::timers::Time;
use crate::{LANES, Role, ones};

/// What a node has of one source: a window of consecutive numbers.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Stream {
    /// Bit i: the packet `floor` + i is here. The application has had it, or been told that it is missed, for
    /// every number below the window.
    pub(crate) held: u64,
    /// The held packets that some neighbour may still be worth sending to.
    pub(crate) offered: u64,
    pub(crate) floor: Number,
    /// How many numbers from the floor on are known to have been used.
    pub(crate) seen: u32,
    /// Since when it has known that a neighbour is past the first packet that it lacks.
    pub(crate) stuck_since: Time,
    /// The floor's place in the ring of packets.
    pub(crate) ring_start: u8,
    /// How much it wants to be in the next summary.
    pub(crate) urge: u8,
    /// One of the constants below.
    pub(crate) footing: u8,
    /// 1 if the last summary said that there is little room.
    pub(crate) was_tight: u8,
}

impl Stream {
    /// Nothing has been heard of the source.
    pub(crate) const UNKNOWN: u8 = 0;
    pub(crate) const IN_STEP: u8 = 1;
    /// [`stuck_since`](Self::stuck_since) is running.
    pub(crate) const STUCK: u8 = 2;
    /// It has jumped ahead, and has not got the first packet from there yet.
    pub(crate) const CATCHING_UP: u8 = 3;

    /// The offset of the first packet that is not here.
    #[inline]
    pub(crate) fn next(&self) -> u32 {
        self.held.trailing_ones()
    }
}

/// What one neighbour last said of one source, in offsets from this node's floor.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Report {
    /// The packets that it has confirmed: it has them, or wants them no more.
    pub(crate) confirmed: u64,
    /// The packets from the floor on that it has no room for.
    pub(crate) refused: u32,
    /// It can supply nothing below this offset.
    pub(crate) keeps_from: u8,
    /// One of the constants below.
    pub(crate) standing: u8,
    /// 1 if it wants a packet that is below the floor.
    pub(crate) is_stranded: u8,
    padding: u8,
}

impl Report {
    /// Packets are kept for it.
    pub(crate) const SERVED: u8 = 0;
    /// They are not, until it is heard again.
    pub(crate) const SILENT: u8 = 1;
    /// They are not, until it has caught up.
    pub(crate) const LAGGING: u8 = 2;

    #[inline]
    pub(crate) fn has_lapsed(&self) -> bool {
        self.standing != Self::SERVED
    }

    /// The packets that it has dropped, or has no room for.
    #[inline]
    pub(crate) fn out_of_reach(&self) -> u64 {
        ones(self.keeps_from.into()) | u64::from(self.refused) & !self.confirmed
    }

    /// Makes the offsets count from `by` packets later.
    #[inline]
    pub(crate) fn shift(&mut self, by: u32) {
        self.confirmed = self.confirmed.unbounded_shr(by);
        if self.refused != 0 {
            self.refused =
                !ones(self.refused.trailing_zeros() as i32 - by.min(u32::BITS) as i32) as u32;
        }
        self.keeps_from = u32::from(self.keeps_from).saturating_sub(by) as u8;
    }
}

/// A packet's place in a ring.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Place {
    pub(crate) arrived: Time,
    /// When it arrived, or was last sent.
    pub(crate) touched: Time,
    pub(crate) length: u32,
}

/// The questions to one neighbour.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Questions {
    pub(crate) last: Time,
    /// The source to start from when looking for the next.
    pub(crate) cursor: u16,
    /// Those since it was last heard.
    pub(crate) unanswered: u16,
    /// Those since it last confirmed something.
    pub(crate) fruitless: u16,
    /// Those since it last confirmed something, or said that it has no room.
    pub(crate) unexcused: u16,
}

/// The state that is of no source and no neighbour.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Common {
    pub(crate) last_sent: Time,
    /// When it last said what it lacks, and how often it has since it got a packet.
    pub(crate) last_complaint: Time,
    pub(crate) complaints: u32,
    /// When it last looked for questions to partners, and to all neighbours.
    pub(crate) last_review: [Time; 2],
    pub(crate) noise: u32,
    /// The gain from which a packet is worth a transmission.
    pub(crate) worthwhile: u32,
    /// The source whose turn it is to be mentioned in a summary.
    pub(crate) cursor: u32,
    /// 1 once the node has had a turn, from which the heartbeat counts.
    pub(crate) has_started: u32,
}

#[derive(Debug)]
pub(crate) struct Memory<'a> {
    pub(crate) common: &'a mut Common,
    /// By source.
    pub(crate) streams: &'a mut [Stream],
    /// By source, then by neighbour.
    pub(crate) reports: &'a mut [Report],
    /// By neighbour.
    pub(crate) questions: &'a mut [Questions],
    /// Each neighbour's best chance in any of this node's cells.
    pub(crate) best_chances: &'a mut [[u8; LANES]],
    /// By source, then by place in its ring. So are the next two, with several items for each place.
    pub(crate) places: &'a mut [Place],
    /// The chance that each neighbour lacks the packet.
    pub(crate) lacks: &'a mut [[u8; LANES]],
    pub(crate) payloads: &'a mut [u8],
}

/// The bytes of each part of [`Memory`], in order. They saturate, so that an absurd role is only refused.
const fn sizes(role: &Role<'_>) -> [usize; 8] {
    let (sources, neighbors) = (role.sources as usize, role.neighbors.len());
    let (places, row) = (sources * role.window as usize, role.blocks() * LANES);
    [
        size_of::<Common>(),
        sources * size_of::<Stream>(),
        (sources * size_of::<Report>()).saturating_mul(neighbors),
        neighbors.saturating_mul(size_of::<Questions>()),
        row,
        places * size_of::<Place>(),
        places.saturating_mul(row),
        places.saturating_mul(role.payload_bytes as usize),
    ]
}

pub(crate) const fn words(role: &Role<'_>) -> usize {
    let (sizes, mut words, mut part) = (sizes(role), 0_usize, 0);
    while part < sizes.len() {
        words = words.saturating_add(sizes[part].div_ceil(size_of::<u64>()));
        part += 1;
    }
    words
}

/// Takes `bytes` of items from the front of `words`. Each part starts on a word, which suits every alignment.
fn take<'a, T: Pod>(words: &mut &'a mut [u64], bytes: usize) -> Option<&'a mut [T]> {
    let part = words.split_off_mut(..bytes.div_ceil(size_of::<u64>()))?;
    bytemuck::try_cast_slice_mut(bytemuck::cast_slice_mut::<u64, u8>(part).get_mut(..bytes)?).ok()
}

impl<'a> Memory<'a> {
    /// `None` if there are too few `words`.
    pub(crate) fn within(mut words: &'a mut [u64], role: &Role<'_>) -> Option<Self> {
        let [common, streams, reports, questions, best, places, lacks, payloads] = sizes(role);
        let words = &mut words;
        Some(Self {
            common: take(words, common)?.first_mut()?,
            streams: take(words, streams)?,
            reports: take(words, reports)?,
            questions: take(words, questions)?,
            best_chances: take(words, best)?,
            places: take(words, places)?,
            lacks: take(words, lacks)?,
            payloads: take(words, payloads)?,
        })
    }
}
