//! What the workspace's test suites share: network generators, slow and obvious oracles, the
//! bundled networks, and a seeded runner that checks that interesting cases occur.

pub mod fixtures;
pub mod networks;
pub mod oracle;
mod prove;

pub use prove::{Seen, prove};

/// Whether two sums of the same terms agree, up to the order in which they were added.
pub fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-10 * a.abs().max(b.abs())
}
