//! Between the library's storage and NumPy's.

use std::any::Any;

use eigensweep::operator::Rows;
use eigensweep::{Block, Complex32, Complex64, Csr, Scalar};
use numpy::ndarray::ArrayView2;
use numpy::{Element, PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::model::Model;

/// A scalar that both the library and NumPy know.
pub(crate) trait Value: Scalar<Complex: Element> + Element {
    /// A model's matrix, if models have this type.
    fn model(_: &Model) -> Option<&dyn Rows<Self>> {
        None
    }
}

impl Value for f32 {}
impl Value for Complex32 {}
impl Value for Complex64 {}
impl Value for f64 {
    fn model(model: &Model) -> Option<&dyn Rows<Self>> {
        Some(model.rows())
    }
}

/// Keeps a block alive for the array that shows it.
#[pyclass(frozen, module = "eigensweep._core")]
struct Storage(#[expect(dead_code, reason = "it is only dropped")] Box<dyn Any + Send + Sync>);

/// Hands a block to NumPy without a copy: it may be most of the memory, or a mapped file.
#[expect(unsafe_code, reason = "NumPy takes over memory that it did not allocate")]
pub(crate) fn into_array<T: Scalar + Element>(
    py: Python<'_>,
    block: Block<T>,
) -> PyResult<Bound<'_, PyArray2<T>>> {
    let mut block = Box::new(block);
    let (shape, entries) = ((block.rows(), block.columns()), block.as_mut_slice().as_mut_ptr());
    let owner = Bound::new(py, Storage(block))?.into_any();
    // SAFETY: `entries` points to `shape` contiguous values that the boxed block owns. `owner` holds
    // the block without ever touching it, and the array holds `owner`.
    Ok(unsafe { PyArray2::borrow_from_array(&ArrayView2::from_shape_ptr(shape, entries), owner) })
}

/// A copy of row-major entries.
pub(crate) fn to_array<'py, T: Element>(
    py: Python<'py>,
    entries: &[T],
    shape: [usize; 2],
) -> PyResult<Bound<'py, PyArray2<T>>> {
    PyArray1::from_slice(py, entries).reshape(shape)
}

/// Copies of the values, the columns and the row offsets.
pub(crate) fn to_triple<'py, T: Value>(
    py: Python<'py>,
    matrix: &Csr<T>,
) -> PyResult<Bound<'py, PyAny>> {
    let values = PyArray1::from_slice(py, matrix.values());
    let columns = PyArray1::from_slice(py, matrix.columns());
    let offsets = PyArray1::from_slice(py, matrix.offsets());
    Ok((values, columns, offsets).into_pyobject(py)?.into_any())
}

/// The entries of an array that is contiguous by rows.
pub(crate) fn row_major<'a, T: Element>(
    array: &'a numpy::PyReadonlyArray2<T>,
) -> PyResult<&'a [T]> {
    array.as_array().to_slice().ok_or_else(|| PyValueError::new_err("the array is not row-major"))
}
