//! The names of packets.

const COUNT_BITS: u32 = 24;
const COUNT_MASK: u32 = (1 << COUNT_BITS) - 1;
const BOOT_BITS: u32 = u32::BITS - COUNT_BITS;

/// What tells a packet from all others: its source, that source's boot, and its count within that boot.
///
/// Both numbers wrap, and are compared as in RFC 1982. So two nodes understand each other as long as they are
/// fewer than 128 boots, and fewer than 8,388,608 packets of one source, apart.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct PacketId {
    pub(crate) source: u16,
    pub(crate) number: Number,
}

impl PacketId {
    /// The id with these parts. Only the low 24 bits of `count` are kept.
    pub fn new(source: u16, boot: u8, count: u32) -> Self {
        Self { source, number: Number::first_of(boot).plus(count) }
    }

    /// The source's place among the plan's sources.
    pub fn source(self) -> u16 {
        self.source
    }

    /// What the source was [started](crate::Node::new) with.
    pub fn boot(self) -> u8 {
        self.number.boot()
    }

    /// The source's packets before this one in that boot, modulo 2^24.
    pub fn count(self) -> u32 {
        self.number.count()
    }
}

/// A boot in the high byte, and a count below it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Number(pub(crate) u32);

/// Where one number stands from another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Offset {
    EarlierBoot,
    /// In the same boot, this many packets later.
    Packets(i32),
    LaterBoot,
}

impl Number {
    pub(crate) fn first_of(boot: u8) -> Self {
        Self(u32::from(boot) << COUNT_BITS)
    }

    #[inline]
    pub(crate) fn boot(self) -> u8 {
        (self.0 >> COUNT_BITS) as u8
    }

    #[inline]
    pub(crate) fn count(self) -> u32 {
        self.0 & COUNT_MASK
    }

    /// The count wraps within its boot.
    #[inline]
    pub(crate) fn plus(self, packets: u32) -> Self {
        Self(self.0 & !COUNT_MASK | self.0.wrapping_add(packets) & COUNT_MASK)
    }

    #[inline]
    pub(crate) fn offset_from(self, other: Self) -> Offset {
        match self.boot().wrapping_sub(other.boot()) as i8 {
            // Shifting up and back extends the sign of the 24-bit difference.
            0 => Offset::Packets((self.0.wrapping_sub(other.0) << BOOT_BITS) as i32 >> BOOT_BITS),
            1.. => Offset::LaterBoot,
            ..0 => Offset::EarlierBoot,
        }
    }
}
