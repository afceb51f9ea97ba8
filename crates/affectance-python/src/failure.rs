//! The library's errors as exceptions.

use std::io;

use pyo3::exceptions::PyValueError;
use pyo3::{PyErr, create_exception};

create_exception!(
    affectance,
    Error,
    PyValueError,
    "Bad input. The message is the command line's, so it calls `min_pdr=` `--min-pdr`."
);

/// An `OSError` if reading or writing failed, and else an [`Error`].
pub fn raised(error: impl Into<affectance::Error>) -> PyErr {
    let error = error.into();
    match error.as_io() {
        Some(cause) => io::Error::new(cause.kind(), error.to_string()).into(),
        None => Error::new_err(error.to_string()),
    }
}
