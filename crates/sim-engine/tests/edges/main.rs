//! Everything beside the proofs, as one binary.

mod engines;
mod sweep;
