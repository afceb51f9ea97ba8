//! Sizes past which a file is refused. Those on nodes, links and schedules are in
//! [`affectance_model::limits`].

/// The most bytes in a file, after unpacking.
pub const UNPACKED_BYTES: u64 = 1 << 30;
/// The deepest nesting of JSON values, XML elements and GML lists.
pub const NESTING: u64 = 127;
/// The most cells in a row of a table.
pub const COLUMNS: u64 = 16_384;
