//! The generators, readers and writers, as one binary.

mod advice;
mod claims;
mod common;
mod foreign;
mod generators;
mod graph_files;
mod simulators;
mod tables;
