//! The proof that every packet arrives once losses stop.

use crate::Role;
use crate::timers::{GENTLE_QUESTIONS, HEARTBEAT, REVIEWS};

/// The periods within which every node has all of `packets` packets, once losses have stopped. `roles` are those
/// of all nodes. It is a proof of progress and no estimate: runs are thousands of times faster.
///
/// It assumes that neighbours join all nodes, that each neighbour has a cell with a chance above 0 and now hears
/// all such cells, that no node lapses or restarts, and that sources offer each packet until it is taken.
///
/// # Proof
///
/// A *debt* is a packet that a node has not yet seen a neighbour confirm. There is one for each packet, node and
/// neighbour, and one that is paid stays so. When all are paid, every node has every packet. So it is enough that
/// one is paid in each *step* of the length below. Suppose that none is.
///
/// 1. Take the oldest packet of some source that has a debt. All before it are confirmed everywhere and may be
///    dropped, so every node has room for it, and the source has taken it. Neighbours join all nodes, so some node
///    u has it, and a debt for it to a neighbour v. A node drops no packet with a debt.
/// 2. After a heartbeat the packet has *aged*. From then on v is due a question a heartbeat after its last one,
///    u notices within a review, and each other neighbour goes first at most once, each in one period. Call the
///    sum of these a *gap*.
/// 3. Questions to v go round the sources and pass no aged packet. So with S sources, one in S is about this one.
/// 4. v answers within S periods. It sends in each period while it owes an answer, and each message is one
///    source's turn. In its turn an answer comes first, or second to a question with at most one packet, and so it
///    fits.
/// 5. Since the debt stays, the first answer says that v lacks the packet and has room. After 3 fruitless
///    questions, the next one about the packet carries it alone, so v gets it. The answer to the next after that
///    pays the debt.
///
/// So a step is a heartbeat, 3 + 3 S gaps, and two answers.
pub fn delivery_bound(roles: &[Role<'_>], packets: u64) -> u64 {
    let degrees = roles.iter().map(|role| role.neighbors.len() as u64);
    let sources = roles.first().map_or(0, |role| u64::from(role.sources));
    let gap = u64::from(HEARTBEAT + REVIEWS[1]) + degrees.clone().max().unwrap_or(0);
    let step =
        u64::from(HEARTBEAT) + (u64::from(GENTLE_QUESTIONS) + 3 * sources) * gap + 2 * sources;
    packets.saturating_mul(degrees.sum()).saturating_mul(step)
}
