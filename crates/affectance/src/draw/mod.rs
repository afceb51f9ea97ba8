//! Pictures, as SVG.

mod canvas;
#[cfg(feature = "experiments")]
#[doc(hidden)] // For the programs behind the manual's figures.
pub mod chart;
mod layout;
mod slots;
mod tree;

pub(crate) use layout::Layout;
pub use slots::{frame, node_table, phases, schedule, slots};
pub use tree::tree;

/// Three colours of Okabe and Ito's palette, which stay apart under colour blindness.
pub(crate) const BLUE: [u8; 3] = [0, 114, 178];
pub(crate) const ORANGE: [u8; 3] = [213, 94, 0];
#[cfg(feature = "experiments")]
pub(crate) const GREEN: [u8; 3] = [0, 158, 115];

/// The most nodes in a drawing. Viewers choke on more.
const MOST_NODES: u64 = 20_000;
/// With more nodes than this, their names would hide the tree.
const MOST_NAMES: usize = 100;

fn css([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
