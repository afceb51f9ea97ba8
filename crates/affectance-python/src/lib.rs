//! The native half of the Python package. It converts arguments, and calls the `affectance` crate. Nodes
//! cross by name, and results as the command line's JSON; `python/affectance` gives both their Python form.

mod build;
mod failure;
mod network;
mod options;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::build::{generate, of_gains, of_graph, of_positions, parse, read, tabulate};
    #[pymodule_export]
    use crate::failure::Error;
    #[pymodule_export]
    use crate::network::{Network, save};
}
