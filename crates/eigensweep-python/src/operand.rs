//! A matrix from Python: held with the interpreter, then viewed and checked without it.

use std::ops::Deref;

use eigensweep::operator::{Major, MatrixView, Rows};
use eigensweep::{Dense, Error, Operator};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::arrays::{Value, row_major};
use crate::model::Model;
use crate::product::Product;

/// Keeps the arrays of a matrix alive. The variants are those of `eigensweep._operands`.
#[derive(FromPyObject)]
pub(crate) enum Operand<'py, T: Value> {
    Compressed {
        offsets: PyReadonlyArray1<'py, usize>,
        columns: PyReadonlyArray1<'py, u32>,
        values: PyReadonlyArray1<'py, T>,
    },
    Full(PyReadonlyArray2<'py, T>),
    Model(Bound<'py, Model>),
    Product {
        order: usize,
        apply: Py<PyAny>,
        adjoint: Py<PyAny>,
        diagonal: Option<PyReadonlyArray1<'py, T>>,
        hermitian: bool,
    },
}

impl<T: Value> Operand<'_, T> {
    pub fn view(&self) -> PyResult<View<'_, T>> {
        Ok(match self {
            Self::Compressed { offsets, columns, values } => {
                View::Compressed(offsets.as_slice()?, columns.as_slice()?, values.as_slice()?)
            }
            Self::Full(entries) => View::Full(entries.shape()[0], row_major(entries)?),
            Self::Model(model) => View::Model(
                T::model(model.get()).ok_or_else(|| PyTypeError::new_err("models are float64"))?,
            ),
            Self::Product { order, apply, adjoint, diagonal, hermitian } => {
                let diagonal = diagonal.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
                View::Product(Product {
                    order: *order,
                    apply,
                    adjoint,
                    diagonal,
                    hermitian: *hermitian,
                })
            }
        })
    }
}

/// What of an [`Operand`] can be used while the interpreter is released.
pub(crate) enum View<'a, T: Value> {
    Compressed(&'a [usize], &'a [u32], &'a [T]),
    Full(usize, &'a [T]),
    Model(&'a dyn Rows<T>),
    Product(Product<'a, T>),
}

impl<'a, T: Value> View<'a, T> {
    pub fn check(self) -> Result<Matrix<'a, T>, Error> {
        Ok(Matrix::Owned(match self {
            Self::Compressed(offsets, columns, values) => {
                let order = offsets.len().saturating_sub(1);
                MatrixView::sparse((order, order), Major::Row, 0, offsets, columns, values)?
                    .into_operator()?
            }
            Self::Full(order, entries) => Box::new(Dense::new(order, entries)?),
            Self::Model(rows) => return Ok(Matrix::Borrowed(rows)),
            Self::Product(product) => Box::new(product),
        }))
    }
}

pub(crate) enum Matrix<'a, T> {
    Owned(Box<dyn Operator<T> + 'a>),
    Borrowed(&'a dyn Operator<T>),
}

impl<'a, T> Deref for Matrix<'a, T> {
    type Target = dyn Operator<T> + 'a;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Owned(matrix) => &**matrix,
            Self::Borrowed(matrix) => *matrix,
        }
    }
}
