//! Bounds on latency, which counts the slots of injection and of delivery.
//!
//! A packet is *finished* once every node has sent it in each of its turns. A *round* is p slots, so it
//! has each turn once.

/// p (e + N): the latency of a packet whose source is `hops` heard links from the farthest node, and
/// that finds `older` unfinished packets when it is injected. A frame can meet it exactly.
///
/// Take the turns along a path from the source, and count rounds from the injection. After round j, the
/// i-th turn has sent the packet, or j - i + 1 of the N older ones. That holds for the first turn, which
/// has the packet. If a later turn is short of its count as round j starts, the turn before it has handed
/// it one more of these, so it sends one. No turn can send N + 1 older ones, so the e-th has sent the
/// packet by round e + N.
pub fn latency(period: u64, hops: u64, older: u64) -> u64 {
    period.saturating_mul(hops.max(1).saturating_add(older))
}

/// p (H + b) / (1 - rho): no latency is above this if no node is more than `hops` from a source, and any
/// w slots get at most `load` w / p + `burst` packets. It is infinite from a load of 1 on.
///
/// Call it L, and let all older packets have finished within L slots. Those that a new packet finds
/// unfinished came in the last L slots, so N + 1 is at most rho L / p + b. One more hop than in
/// [`latency`] finishes it, within p (H + 1 + N) slots, which is at most L again.
pub fn steady_latency(period: u64, hops: u64, load: f64, burst: f64) -> f64 {
    if load < 1.0 { period as f64 * (hops as f64 + burst) / (1.0 - load) } else { f64::INFINITY }
}
