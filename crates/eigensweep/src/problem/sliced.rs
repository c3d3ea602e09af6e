//! A sliced copy of a stored sparse matrix, for the many narrow products of a Krylov method.

use std::ops::Range;

use eigensweep_kernels::{Isa, Sliced, WINDOW};

use super::{CompactCopy, Matrix, Problem};
use crate::runtime::Lease;
use crate::types::Scalar;

pub(crate) struct SlicedCopy<T> {
    matrix: Sliced<T>,
    _lease: Lease,
}

impl<T: Scalar> SlicedCopy<T> {
    /// A copy of the problem's matrix, if that is stored sparse and the copy leaves room for `reserved`
    /// bytes.
    pub fn new(Problem { a, context, .. }: &Problem<T>, reserved: f64) -> Option<Self> {
        let stored = &a.rows.filter(|_| a.by_rows)?.as_csr()?.0;
        let bytes = Sliced::most_bytes(stored);
        context.has_room(reserved + bytes as f64).then(|| Self {
            _lease: context.budget.set_aside(bytes as u64),
            matrix: Sliced::new(stored),
        })
    }
}

impl<T: Scalar> CompactCopy<T> for SlicedCopy<T> {
    fn product(&self, rows: Range<usize>, factor: f64, x: (&[T], usize), out: &mut [T]) {
        (T::kernels().sliced_product)(Isa::best(), &self.matrix, rows, factor, x, out);
    }

    fn grain(&self) -> usize {
        WINDOW
    }
}

impl<'a, T: Scalar> Problem<'a, T> {
    /// The same problem, whose products with the matrix go through `copy` if there is one.
    pub fn multiplied_by(&self, copy: Option<&'a SlicedCopy<T>>) -> Self {
        Self { a: Matrix { compact: copy.map(|copy| copy as _), ..self.a }, ..*self }
    }
}
