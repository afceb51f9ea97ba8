//! What the constructors and the verifier accept and refuse.

mod construction;
mod verifier;
