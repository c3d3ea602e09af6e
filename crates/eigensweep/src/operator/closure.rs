//! Matrices that are never stored.

use super::{Operator, Row, RowBuffer, Rows, operator_from_rows};
use crate::types::{Error, Scalar};

/// A matrix whose rows a closure generates. Every method can run on it.
///
/// See [`Solver`](crate::Solver) for an example.
pub struct FromRows<F> {
    order: usize,
    row: F,
}

impl<F> FromRows<F> {
    /// `row(i, buffer)` pushes the entries of row `i`, the same ones at every call.
    pub fn new<T>(order: usize, row: F) -> Self
    where
        F: Fn(usize, &mut RowBuffer<T>) + Sync,
    {
        Self { order, row }
    }
}

impl<T: Scalar, F: Fn(usize, &mut RowBuffer<T>) + Sync> Operator<T> for FromRows<F> {
    operator_from_rows!(|matrix| matrix.order);
}

impl<T: Scalar, F: Fn(usize, &mut RowBuffer<T>) + Sync> Rows<T> for FromRows<F> {
    fn row<'a>(&'a self, i: usize, buffer: &'a mut RowBuffer<T>) -> Row<'a, T> {
        (self.row)(i, buffer);
        buffer.finish(self.order)
    }
}

/// A matrix known only by its product. Relaxation cannot run on it, so prefer [`FromRows`].
///
/// ```
/// use eigensweep::{FromProduct, Select};
///
/// // diag(1, 2, ..., 1000)
/// let matrix = FromProduct::new(1000, |x: &[f64], y: &mut [f64], width| {
///     for (index, (x, y)) in x.iter().zip(y).enumerate() {
///         *y = (index / width + 1) as f64 * x;
///     }
/// });
/// let solution = eigensweep::solve(&matrix, Select::Largest(2))?;
/// assert!((solution.values[1] - 999.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct FromProduct<T, F> {
    order: usize,
    product: F,
    diagonal: Option<Vec<T>>,
}

impl<T, F: Fn(&[T], &mut [T], usize) + Sync> FromProduct<T, F> {
    /// `product(x, y, width)` sets `y = A x` for `width` vectors. Entry `i` of vector `j` is at
    /// `i * width + j`.
    pub fn new(order: usize, product: F) -> Self {
        Self { order, product, diagonal: None }
    }

    /// Adds the diagonal, which speeds up convergence where it dominates.
    #[must_use]
    pub fn with_diagonal(mut self, diagonal: Vec<T>) -> Self {
        self.diagonal = Some(diagonal);
        self
    }
}

impl<T: Scalar, F: Fn(&[T], &mut [T], usize) + Sync> Operator<T> for FromProduct<T, F> {
    fn dim(&self) -> usize {
        self.order
    }

    fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        (self.product)(x, y, width);
        Ok(())
    }

    fn diagonal(&self) -> Option<&[T]> {
        self.diagonal.as_deref()
    }
}
