//! The library's errors as Python's exceptions.

use eigensweep::Error;
use eigensweep_io::ErrorKind;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    _core,
    Asymmetry,
    PyValueError,
    "A Hermitian solve got another matrix. The package decides what follows."
);

/// An exception that a callback raised comes back as itself.
pub(crate) fn from_library(error: Error) -> PyErr {
    match error {
        Error::Callback(inner) => match inner.downcast() {
            Ok(exception) => *exception,
            Err(other) => PyRuntimeError::new_err(other.to_string()),
        },
        // The library's own words count from 1, and name its Rust interface.
        Error::NotFinite { matrix, row, column } => {
            PyValueError::new_err(format!("entry [{row}, {column}] of the {matrix} is not finite"))
        }
        Error::NotHermitian { matrix } => {
            Asymmetry::new_err(format!("the {matrix} is not symmetric (Hermitian)"))
        }
        Error::Memory { .. } | Error::Budget { .. } => PyMemoryError::new_err(error.to_string()),
        Error::System { ref source, .. } => from_system(source, error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub(crate) fn from_file(error: eigensweep_io::Error) -> PyErr {
    match (error.io_error(), error.kind()) {
        (Some(source), _) => from_system(source, error.to_string()),
        (_, ErrorKind::Path | ErrorKind::System) => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// The subclass of `OSError` for this refusal, such as `FileNotFoundError`.
fn from_system(source: &std::io::Error, message: String) -> PyErr {
    std::io::Error::new(source.kind(), message).into()
}

/// Carries an exception through the library, to [`from_library`].
pub(crate) fn from_callback(exception: PyErr) -> Error {
    Error::Callback(Box::new(exception))
}
