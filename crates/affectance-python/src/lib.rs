//! The native half of the Python package. It converts arguments, and calls the `affectance` crate. Nodes
//! cross by name, and results as the command line's JSON; `python/affectance` gives both their Python form.

mod build;
mod callbacks;
mod failure;
mod network;
mod options;
mod sweep;
mod system;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::build::{generate, of_gains, of_graph, of_positions, parse, read, tabulate};
    #[pymodule_export]
    use crate::failure::{Error, keywords};
    #[pymodule_export]
    use crate::network::{Network, save};
    #[pymodule_export]
    use crate::sweep::sweep;
    #[pymodule_export]
    use crate::system::System;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
