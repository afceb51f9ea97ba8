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
    Address, Addresses, Format, Injections, Loaded, ReadOptions, Sketch, Time, Value, read_frame,
    read_injections, read_network, read_network_without, read_repair_plan, read_schedule,
    read_text,
};
pub use write::{
    NodeTable, OutputFile, TableRow, check_outputs, duty_cycles, write_dot, write_dot_with_ratios,
    write_graphml, write_graphml_with_ratios, write_json, write_node_table,
};
#[doc(hidden)]
pub use write::{spreadsheet_text, xml_text};
// The crates whose types and traits this one takes.
pub use {affectance_model, serde};
