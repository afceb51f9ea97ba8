//! The protocol's times, in periods of the frame, and its counts of tries.

/// A node that has got a packet says so within one period, so an answer is overdue after this many.
pub(crate) const ANSWER: u32 = 2;
/// Each question that brings no progress doubles the wait for the next, up to this many times.
pub(crate) const MOST_DOUBLINGS: u16 = 4;
/// A node with nothing to say sends a summary this often. It is also how long a neighbour that is no partner
/// gets to confirm a packet by itself.
pub(crate) const HEARTBEAT: u32 = 128;
/// The periods between two looks for questions to partners, and to all neighbours. A look costs a step for each
/// source and neighbour.
pub(crate) const REVIEWS: [u32; 2] = [1, 4];
/// After this many questions with no progress, each further one comes with the packet, whatever else waits.
pub(crate) const GENTLE_QUESTIONS: u16 = 3;
/// The default of [`Neighbor::patience`](crate::Neighbor::patience). Over a link of 50% each way, so many
/// questions all fail once in a million times.
pub(crate) const PATIENCE: u16 = 48;
/// A node gives a packet up once a neighbour has passed it, and none has brought it for this long. It is well
/// above the time for which a dead node can hold the others up.
pub(crate) const GIVE_UP: u32 = 4 * ANSWER * PATIENCE as u32;
/// After a source has restarted, a node goes on serving its partners the old packets for at most this long.
pub(crate) const HAND_OVER: u32 = 32;

/// A slot's low 32 bits. Times are compared by their difference, so they may wrap.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Time(u32);

impl Time {
    #[inline]
    pub(crate) fn of(slot: u64) -> Self {
        Self(slot as u32)
    }

    /// The slots since `earlier`. No timer holds a time in the future, so a clock that jumps back only makes
    /// timers expire.
    #[inline]
    pub(crate) fn since(self, earlier: Self) -> u32 {
        self.0.wrapping_sub(earlier.0)
    }
}
