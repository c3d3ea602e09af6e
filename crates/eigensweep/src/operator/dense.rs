//! A matrix stored in full.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::{Operator, Row, RowBuffer, Rows, operator_from_rows};
use crate::types::{Error, Scalar};

/// A square matrix stored in full, row by row, which owns or borrows its entries.
#[derive(Clone, Debug)]
pub struct Dense<'a, T: Scalar> {
    order: usize,
    entries: Entries<'a, T>,
}

#[derive(Clone, Debug)]
enum Entries<'a, T: Scalar> {
    Packed(Cow<'a, [T]>),
    /// Rows with gaps between them, and a copy without gaps once a caller has asked for one.
    Apart(Vec<&'a [T]>, OnceLock<Vec<T>>),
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
        Ok(Self { order, entries: Entries::Packed(entries) })
    }

    /// The entries, row by row. Rows that a [`MatrixView`](super::MatrixView) lent with gaps between
    /// them are copied at the first call.
    pub fn entries(&self) -> &[T] {
        match &self.entries {
            Entries::Packed(entries) => entries,
            Entries::Apart(rows, packed) => packed.get_or_init(|| rows.concat()),
        }
    }

    /// The matrix with these rows, each of which has as many entries as there are rows.
    pub(super) fn from_lines(rows: Vec<&'a [T]>) -> Self {
        Self { order: rows.len(), entries: Entries::Apart(rows, OnceLock::new()) }
    }

    /// The entries of row `i`.
    #[inline]
    pub(crate) fn line(&self, i: usize) -> &[T] {
        match &self.entries {
            Entries::Packed(entries) => &entries[i * self.order..][..self.order],
            Entries::Apart(rows, _) => rows[i],
        }
    }
}

impl<T: Scalar> PartialEq for Dense<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order && (0..self.order).all(|i| self.line(i) == other.line(i))
    }
}

impl<T: Scalar> Operator<T> for Dense<'_, T> {
    operator_from_rows!(|matrix| matrix.order);
}

impl<T: Scalar> Rows<T> for Dense<'_, T> {
    fn row<'a>(&'a self, i: usize, _: &'a mut RowBuffer<T>) -> Row<'a, T> {
        Row::run(0, self.line(i))
    }

    fn as_dense(&self) -> Option<&Dense<'_, T>> {
        Some(self)
    }
}
