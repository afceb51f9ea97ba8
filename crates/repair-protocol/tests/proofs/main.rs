//! Executable proofs of the repair protocol. Nodes exchange nothing but bytes, and the tests decide which arrive.

mod bytes;
mod exhaustive;
mod faults;
mod properties;
mod world;
