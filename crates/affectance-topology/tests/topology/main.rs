//! The generators, readers and writers, as one binary.

mod foreign;
mod generators;
mod graph_files;
mod tables;
