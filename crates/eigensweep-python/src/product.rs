//! Python functions as operators and preconditioners.
//!
//! Each call gets a copy of its block, so a function may keep or overwrite its argument.

use eigensweep::operator::Preconditioner;
use eigensweep::{Error, Operator};
use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Value, row_major, to_array};
use crate::error::from_callback;

/// A matrix that is known by its products with blocks.
pub(crate) struct Product<'a, T> {
    pub order: usize,
    pub apply: &'a Py<PyAny>,
    pub adjoint: &'a Py<PyAny>,
    pub diagonal: Option<&'a [T]>,
    pub hermitian: bool,
}

impl<T: Value> Product<'_, T> {
    fn call(&self, function: &Py<PyAny>, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        Python::attach(|py| {
            let block = to_array(py, x, [self.order, width])?;
            copy_result(&function.bind(py).call1((block,))?, y)
        })
        .map_err(from_callback)
    }
}

impl<T: Value> Operator<T> for Product<'_, T> {
    fn dim(&self) -> usize {
        self.order
    }

    fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        self.call(self.apply, x, y, width)
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        self.call(self.adjoint, x, y, width)
    }

    fn diagonal(&self) -> Option<&[T]> {
        self.diagonal
    }

    fn is_hermitian(&self) -> bool {
        self.hermitian
    }
}

/// A function of the residuals and the current eigenvalues.
pub(crate) struct Correction<'a>(pub &'a Py<PyAny>);

impl<T: Value> Preconditioner<T> for Correction<'_> {
    fn apply(&self, residuals: &[T], corrections: &mut [T], values: &[f64]) -> Result<(), Error> {
        Python::attach(|py| {
            let shape = [residuals.len() / values.len().max(1), values.len()];
            let arguments = (to_array(py, residuals, shape)?, PyArray1::from_slice(py, values));
            copy_result(&self.0.bind(py).call1(arguments)?, corrections)
        })
        .map_err(from_callback)
    }
}

pub(crate) fn copy_result<T: Value>(result: &Bound<PyAny>, out: &mut [T]) -> PyResult<()> {
    let result: PyReadonlyArray2<T> = result.extract()?;
    let entries = row_major(&result)?;
    if entries.len() != out.len() {
        return Err(PyValueError::new_err("a product has another size than its argument"));
    }
    out.copy_from_slice(entries);
    Ok(())
}
