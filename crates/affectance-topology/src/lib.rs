#![doc = include_str!("../README.md")]

mod connectivity;
mod error;
mod generate;
pub mod limits;
mod model;
mod read;
mod write;

pub use connectivity::{components, connecting_range};
pub use error::Error;
pub use generate::{Family, GenerateOptions, generate};
pub use model::ModelOptions;
pub use read::{
    Format, Loaded, ReadOptions, read_injections, read_network, read_schedule, read_text,
};
pub use write::{
    OutputFile, duty_cycles, spreadsheet_text, write_dot, write_graphml, write_json,
    write_node_table, xml_text,
};
