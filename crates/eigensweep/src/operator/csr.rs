//! Compressed sparse rows.

use std::borrow::Cow;

use eigensweep_kernels::{Sparse, SparseFault};

use super::{Operator, Row, RowBuffer, Rows, operator_from_rows};
use crate::types::{Error, Scalar};

/// A square sparse matrix in compressed sparse rows, which owns or borrows its arrays.
///
/// Both triangles of a symmetric matrix are stored.
#[derive(Clone, Debug, PartialEq)]
pub struct Csr<'a, T: Scalar>(pub(crate) Sparse<'a, T>);

impl<'a, T: Scalar> Csr<'a, T> {
    /// The matrix whose row `i` has the `columns` and `values` in `offsets[i]..offsets[i + 1]`.
    /// Each array is a `Vec`, or a slice to borrow.
    ///
    /// # Errors
    /// [`Error::Malformed`] unless the arrays fit together and each row's columns ascend strictly.
    /// [`Csr::from_triplets`] takes entries in any order.
    pub fn new(
        offsets: impl Into<Cow<'a, [usize]>>,
        columns: impl Into<Cow<'a, [u32]>>,
        values: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        let offsets = offsets.into();
        let order = offsets.len().saturating_sub(1);
        Sparse::new(order, offsets, columns.into(), values.into()).map(Self).map_err(|fault| {
            Error::Malformed(match fault {
                SparseFault::Offsets => {
                    "the row offsets must ascend from 0 to the number of columns and values".into()
                }
                SparseFault::Column { row, column } => outside(row, column, order),
                SparseFault::Order { row } => {
                    format!("the columns of row {} are out of order or repeated", row + 1)
                }
            })
        })
    }

    /// Where each row starts in the other two arrays, and where the last one ends.
    pub fn offsets(&self) -> &[usize] {
        self.0.parts().0
    }

    /// The column of each stored entry.
    pub fn columns(&self) -> &[u32] {
        self.0.parts().1
    }

    /// The value of each stored entry.
    pub fn values(&self) -> &[T] {
        self.0.parts().2
    }
}

/// The message for an entry beyond the matrix.
pub(crate) fn outside(row: usize, column: usize, order: usize) -> String {
    let (row, column) = (row as u128 + 1, column as u128 + 1);
    format!("entry {row},{column} lies outside the {order} x {order} matrix")
}

impl<T: Scalar> Operator<T> for Csr<'_, T> {
    operator_from_rows!(|matrix| matrix.0.height());
}

impl<T: Scalar> Rows<T> for Csr<'_, T> {
    #[inline]
    fn row<'a>(&'a self, i: usize, _: &'a mut RowBuffer<T>) -> Row<'a, T> {
        let (columns, values) = self.0.row(i);
        Row::listed(columns, values)
    }

    fn as_csr(&self) -> Option<&Csr<'_, T>> {
        Some(self)
    }
}
