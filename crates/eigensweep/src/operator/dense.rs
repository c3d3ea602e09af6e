//! A matrix stored in full.

use std::borrow::Cow;

use super::{Operator, Row, RowBuffer, Rows, operator_from_rows};
use crate::types::{Error, Scalar};

/// A square matrix stored in full, row by row, which owns or borrows its entries.
#[derive(Clone, Debug, PartialEq)]
pub struct Dense<'a, T: Scalar> {
    order: usize,
    entries: Cow<'a, [T]>,
}

impl<'a, T: Scalar> Dense<'a, T> {
    /// The matrix with these `order * order` entries: a `Vec`, or a slice to borrow.
    ///
    /// # Errors
    /// [`Error::Malformed`] if there are more or fewer.
    pub fn new(order: usize, entries: impl Into<Cow<'a, [T]>>) -> Result<Self, Error> {
        let entries = entries.into();
        if order.checked_mul(order) != Some(entries.len()) {
            let count = entries.len();
            return Err(Error::Malformed(format!("{count} entries do not fill {order} x {order}")));
        }
        Ok(Self { order, entries })
    }

    /// The entries, row by row.
    pub fn entries(&self) -> &[T] {
        &self.entries
    }
}

impl<T: Scalar> Operator<T> for Dense<'_, T> {
    operator_from_rows!(|matrix| matrix.order);
}

impl<T: Scalar> Rows<T> for Dense<'_, T> {
    fn row<'a>(&'a self, i: usize, _: &'a mut RowBuffer<T>) -> Row<'a, T> {
        Row::run(0, &self.entries[i * self.order..][..self.order])
    }

    fn as_dense(&self) -> Option<&Dense<'_, T>> {
        Some(self)
    }
}
