//! A matrix stored as a band about its diagonal.

use super::{Operator, Row, RowBuffer, Rows, operator_from_rows};
use crate::types::{Error, Scalar};

/// A square matrix whose entries lie in a band about the diagonal. It stores no indices.
#[derive(Clone, Debug, PartialEq)]
pub struct Banded<T> {
    order: usize,
    below: usize,
    width: usize,
    entries: Vec<T>,
}

impl<T: Scalar> Banded<T> {
    /// The matrix with `entry(row, column)` on the diagonal, on `below` diagonals under it and on
    /// `above` over it.
    ///
    /// ```
    /// use eigensweep::{Banded, Select};
    ///
    /// let chain = Banded::from_fn(3, 1, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// let solution = eigensweep::solve::<f64>(&chain, Select::Largest(1))?;
    /// assert!((solution.values[0] - 2.0 - 2f64.sqrt()).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Memory`] if the band does not fit.
    pub fn from_fn(
        order: usize,
        below: usize,
        above: usize,
        mut entry: impl FnMut(usize, usize) -> T,
    ) -> Result<Self, Error> {
        let (below, above) = (below.min(order), above.min(order));
        let width = below.saturating_add(above).saturating_add(1);
        let length = order.saturating_mul(width);
        let mut entries = Vec::new();
        let bytes = length.saturating_mul(size_of::<T>()) as u64;
        entries.try_reserve_exact(length).map_err(|_| Error::Memory { bytes })?;
        for i in 0..order {
            entries.extend((i..i + width).map(|shifted| match shifted.checked_sub(below) {
                Some(j) if j < order => entry(i, j),
                _ => T::ZERO,
            }));
        }
        Ok(Self { order, below, width, entries })
    }
}

impl<T: Scalar> Operator<T> for Banded<T> {
    operator_from_rows!(|matrix| matrix.order);
}

impl<T: Scalar> Rows<T> for Banded<T> {
    fn row<'a>(&'a self, i: usize, _: &'a mut RowBuffer<T>) -> Row<'a, T> {
        let stored = &self.entries[i * self.width..][..self.width];
        let inside = self.below.saturating_sub(i)..self.width.min(self.order + self.below - i);
        Row::run(i.saturating_sub(self.below), &stored[inside])
    }
}
