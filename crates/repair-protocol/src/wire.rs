//! The bytes on the air, version 1. Numbers are big-endian.
//!
//! A message is a header of at most 40 bytes, and then a payload if it names any packets.
//!
//! | Bytes | Field |
//! |---|---|
//! | 1 | From the high bit: the version (4 bits), *wide* (1), *asks* (1), and the number of packets (2) |
//! | 1 | The number of entries |
//! | 2 | The sender's node number |
//! | 2, if *asks* | The node that is asked to answer with its own entry for the source of the first entry |
//! | 5 or 6 each | The packets: a *source* field with no flags, and a *number* |
//! | 1, if several packets | The XOR of their lengths |
//! | 5 to 12 each | The entries, which together are the summary |
//! | The rest | The XOR of the packets' payloads, each padded with zeros to the longest |
//!
//! A *source* field is one byte, or two if *wide*. Its low 3 bits are flags, and the rest is the source's place
//! among the sources. A *number* is a boot (1 byte) and a count (3 bytes), as in [`PacketId`].
//!
//! An entry says what the sender has of one source:
//!
//! | Bytes | Field |
//! |---|---|
//! | 1 or 2 | A *source* field. Flag 4 is *limits*, and the low 2 bits give the bitmap's size. |
//! | 4 | The *number* of the first packet that the sender lacks. It wants none before that. |
//! | 0, 1, 2 or 4 | A bitmap. Bit i, from the lowest, is set if it has the packet i + 1 places later. |
//! | 2, if *limits* | How many packets before that number it can still supply, and for how many from that number on it has room. Without them, both are taken to be the window. |
//!
//! A message has no checksum and no protection of its own: the link layer must provide those.

use crate::id::Number;
use crate::{Error, PacketId};

/// The version that this crate writes, and the only one that it reads.
pub const VERSION: u8 = 1;
/// The most bytes in a message, which is the most that an IEEE 802.15.4 radio sends at once.
pub const MOST_BYTES: usize = 127;
/// The most bytes in a header, whatever the number of sources.
pub const MOST_HEADER: usize = 40;
/// The most bytes in a payload.
pub const MOST_PAYLOAD: usize = MOST_BYTES - MOST_HEADER;
/// The most packets in one XOR.
pub const MOST_PACKETS: usize = 3;
/// The most sources in a network.
pub const MOST_SOURCES: u16 = 1 << (u16::BITS - FLAG_BITS);

const FIXED_BYTES: usize = 4;
const SMALLEST_ENTRY: usize = 5;
pub(crate) const MOST_ENTRIES: usize = (MOST_HEADER - FIXED_BYTES) / SMALLEST_ENTRY;

const VERSION_SHIFT: u32 = 4;
const WIDE: u8 = 1 << 3;
const ASKS: u8 = 1 << 2;
const PACKET_COUNT: u8 = 0b11;
const FLAG_BITS: u32 = 3;
const FLAGS: u8 = (1 << FLAG_BITS) - 1;
const LIMITS: u8 = 1 << 2;
const BITMAP_SIZE: u8 = 0b11;
const BITMAP_BYTES: [usize; 4] = [0, 1, 2, 4];

/// How far back a node can supply a source's packets, and how far ahead it can take them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Limits {
    pub(crate) kept: u8,
    pub(crate) room: u8,
}

/// What a sender has of one source.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Entry {
    pub(crate) next: PacketId,
    pub(crate) later: u32,
    pub(crate) limits: Option<Limits>,
}

impl Entry {
    /// The first packet that the sender lacks. It may not exist yet.
    pub fn next(&self) -> PacketId {
        self.next
    }

    /// Bit i is set if the sender has the packet i + 1 places after [`next`](Self::next).
    pub fn later(&self) -> u32 {
        self.later
    }

    /// The place in [`BITMAP_BYTES`] of the least size that holds the bitmap.
    fn bitmap_size(&self) -> u8 {
        ((u32::BITS - self.later.leading_zeros()).div_ceil(8) as u8).min(BITMAP_SIZE)
    }
}

/// A message that has been checked against the format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Message<'a> {
    sender: u16,
    asked: Option<u16>,
    packets: [PacketId; MOST_PACKETS],
    packet_count: usize,
    /// The XOR of the packets' lengths.
    pub(crate) lengths: u8,
    entries: [Entry; MOST_ENTRIES],
    entry_count: usize,
    payload: &'a [u8],
}

struct Reader<'a> {
    rest: &'a [u8],
    is_wide: bool,
}

impl Reader<'_> {
    #[inline]
    fn bytes<const COUNT: usize>(&mut self) -> Result<[u8; COUNT], Error> {
        let (first, rest) =
            self.rest.split_first_chunk().ok_or(Error::Malformed("it is cut short"))?;
        self.rest = rest;
        Ok(*first)
    }

    /// A source field and a number, and the flags of the first.
    #[inline]
    fn id(&mut self) -> Result<(PacketId, u8), Error> {
        let field = match self.is_wide {
            true => u16::from_be_bytes(self.bytes()?),
            false => u8::from_be_bytes(self.bytes()?).into(),
        };
        let number = Number(u32::from_be_bytes(self.bytes()?));
        Ok((PacketId { source: field >> FLAG_BITS, number }, field as u8 & FLAGS))
    }

    #[inline]
    fn entry(&mut self) -> Result<Entry, Error> {
        let (next, flags) = self.id()?;
        let later = match flags & BITMAP_SIZE {
            0 => 0,
            1 => u8::from_be_bytes(self.bytes()?).into(),
            2 => u16::from_be_bytes(self.bytes()?).into(),
            _ => u32::from_be_bytes(self.bytes()?),
        };
        let limits = (flags & LIMITS != 0).then(|| self.bytes()).transpose()?;
        Ok(Entry { next, later, limits: limits.map(|[kept, room]| Limits { kept, room }) })
    }
}

impl<'a> Message<'a> {
    /// Reads a message. Any bytes may be given.
    ///
    /// # Errors
    /// [`Error::Version`] or [`Error::Malformed`].
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut reader = Reader { rest: bytes, is_wide: false };
        let [first] = reader.bytes()?;
        if first >> VERSION_SHIFT != VERSION {
            return Err(Error::Version(first >> VERSION_SHIFT));
        }
        reader.is_wide = first & WIDE != 0;
        let [entry_count] = reader.bytes()?;
        let mut message = Self {
            sender: u16::from_be_bytes(reader.bytes()?),
            asked: (first & ASKS != 0).then(|| reader.bytes()).transpose()?.map(u16::from_be_bytes),
            packets: [PacketId::default(); MOST_PACKETS],
            packet_count: (first & PACKET_COUNT).into(),
            lengths: 0,
            entries: [Entry::default(); MOST_ENTRIES],
            entry_count: entry_count.into(),
            payload: &[],
        };
        for place in 0..message.packet_count {
            let (id, flags) = reader.id()?;
            if flags != 0 || message.packets[..place].contains(&id) {
                return Err(Error::Malformed("a packet has flags, or is named twice"));
            }
            message.packets[place] = id;
        }
        let lengths = (message.packet_count > 1).then(|| reader.bytes()).transpose()?;
        let too_long = Error::Malformed("its header has more than 40 bytes");
        for entry in message.entries.get_mut(..message.entry_count).ok_or(too_long)? {
            *entry = reader.entry()?;
        }
        message.payload = reader.rest;
        message.lengths = lengths.map_or(message.payload.len() as u8, |[lengths]| lengths);
        let most_payload = if message.packet_count == 0 { 0 } else { MOST_PAYLOAD };
        if bytes.len() - message.payload.len() > MOST_HEADER {
            Err(too_long)
        } else if message.payload.len() > most_payload {
            Err(Error::Malformed("it has more payload than its packets can have"))
        } else if message.asked.is_some() && message.entry_count == 0 {
            Err(Error::Malformed("it asks about no source"))
        } else {
            Ok(message)
        }
    }

    /// The sender's node number.
    #[inline]
    pub fn sender(&self) -> u16 {
        self.sender
    }

    /// The node that is asked what it has of the first entry's source.
    #[inline]
    pub fn asked(&self) -> Option<u16> {
        self.asked
    }

    /// The packets whose XOR is the payload.
    #[inline]
    pub fn packets(&self) -> &[PacketId] {
        &self.packets[..self.packet_count]
    }

    /// The summary.
    #[inline]
    pub fn entries(&self) -> &[Entry] {
        &self.entries[..self.entry_count]
    }

    /// The payload.
    #[inline]
    pub fn payload(&self) -> &'a [u8] {
        self.payload
    }
}

/// Writes a message, field by field in the order of the format.
pub(crate) struct Writer<'a> {
    bytes: &'a mut [u8; MOST_BYTES],
    length: usize,
    is_wide: bool,
}

impl<'a> Writer<'a> {
    /// Writes all that comes before the entries. That leaves room for at least one of any size.
    pub(crate) fn new(
        bytes: &'a mut [u8; MOST_BYTES],
        (sender, sources): (u16, u16),
        asked: Option<u16>,
        packets: &[PacketId],
        lengths: u8,
    ) -> Self {
        let is_wide = sources > 1 << (u8::BITS - FLAG_BITS);
        let flags = if is_wide { WIDE } else { 0 } | if asked.is_some() { ASKS } else { 0 };
        let mut writer = Self { bytes, length: 0, is_wide };
        writer.put(&[VERSION << VERSION_SHIFT | flags | packets.len() as u8, 0]);
        writer.put(&sender.to_be_bytes());
        asked.into_iter().for_each(|node| writer.put(&node.to_be_bytes()));
        packets.iter().for_each(|&id| writer.put_id(id, 0));
        if packets.len() > 1 {
            writer.put(&[lengths]);
        }
        writer
    }

    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.bytes[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }

    #[inline]
    fn put_id(&mut self, id: PacketId, flags: u8) {
        let field = id.source << FLAG_BITS | u16::from(flags);
        if self.is_wide {
            self.put(&field.to_be_bytes())
        } else {
            self.put(&[field as u8])
        }
        self.put(&id.number.0.to_be_bytes());
    }

    /// Whether the header may have room for another entry.
    #[inline]
    pub(crate) fn has_room(&self) -> bool {
        self.length + SMALLEST_ENTRY + usize::from(self.is_wide) <= MOST_HEADER
    }

    /// Adds `entry` if the header has room for it, and says so.
    #[inline]
    pub(crate) fn try_entry(&mut self, entry: Entry) -> bool {
        let (size, start) = (entry.bitmap_size(), self.length);
        self.put_id(entry.next, size | if entry.limits.is_some() { LIMITS } else { 0 });
        if size > 0 {
            self.put(
                &entry.later.to_be_bytes()[size_of::<u32>() - BITMAP_BYTES[usize::from(size)]..],
            );
        }
        entry.limits.into_iter().for_each(|Limits { kept, room }| self.put(&[kept, room]));
        let fits = self.length <= MOST_HEADER;
        if fits {
            self.bytes[1] += 1
        } else {
            self.length = start
        }
        fits
    }

    /// Ends the message with the XOR of `payloads`, and gives its length.
    #[inline]
    pub(crate) fn finish<'b>(self, payloads: impl Iterator<Item = &'b [u8]>) -> usize {
        let (rest, mut longest) = (&mut self.bytes[self.length..], 0);
        rest.fill(0);
        for payload in payloads {
            xor_into(rest, payload);
            longest = longest.max(payload.len());
        }
        self.length + longest
    }
}

#[inline]
pub(crate) fn xor_into(sum: &mut [u8], payload: &[u8]) {
    sum.iter_mut().zip(payload).for_each(|(sum, byte)| *sum ^= byte);
}
