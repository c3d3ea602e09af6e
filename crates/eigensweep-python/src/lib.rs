//! `eigensweep._core`: the library, the readers, the models and the command, for Python.
//!
//! The package around it checks and converts what the user gives, so arrays arrive here contiguous
//! and of one type. `_core.pyi` states the interface.

mod arrays;
mod error;
mod files;
mod manybody;
mod model;
mod operand;
mod product;
mod request;
mod solve;
mod svd;
mod watch;

use pyo3::prelude::*;

/// The compiled part of eigensweep.
#[pymodule]
mod _core {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::error::Asymmetry;
    #[pymodule_export]
    use crate::files::{
        frequencies, read_matrix, read_pencil, read_vectors, write_matrix, write_vectors,
    };
    #[pymodule_export]
    use crate::manybody::Hamiltonian;
    #[pymodule_export]
    use crate::model::{Model, model_kinds};
    #[pymodule_export]
    use crate::solve::{KeptFactors, solve};
    #[pymodule_export]
    use crate::svd::svd;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `eigensweep` command, and returns its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<u8> {
        let status = py.detach(|| eigensweep_cli::run(arguments));
        // Python's exit knows nothing of Rust's buffer.
        match std::io::stdout().flush() {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(status),
        }
    }
}
