//! Matrices, stored or generated, and the traits that make your own type one.
//!
//! Blocks of vectors are row-major slices: entry `i` of vector `j` is at `i * width + j`.

#[cfg(any(feature = "faer", feature = "nalgebra", feature = "ndarray"))]
mod adapters;
mod assemble;
mod banded;
pub(crate) mod batch;
mod closure;
mod csr;
mod dense;
pub(crate) mod distributed;
mod rectangular;
mod row;
mod view;

use std::ops::Range;

pub use banded::Banded;
pub use closure::{FromProduct, FromRows};
pub use csr::Csr;
pub(crate) use csr::outside;
pub use dense::Dense;
pub use distributed::Distributed;
pub(crate) use rectangular::Form;
pub use rectangular::Rectangular;
pub use row::{Row, RowBuffer};
pub use view::{Major, MatrixView, Triangle};

pub use crate::runtime::{Communicator, Partition};
use crate::types::{Error, Scalar};

/// A square matrix that can multiply a block of vectors.
pub trait Operator<T: Scalar>: Sync {
    /// The number of rows; with a [`Partition`], of those in this process.
    fn dim(&self) -> usize;

    /// `y = A x`, for `width` vectors.
    ///
    /// # Errors
    /// Any error ends the solve, which returns it; [`Error::Callback`] carries one of your own.
    fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error>;

    /// `y = A^H x`. Only left vectors need it, and only of an operator without rows.
    ///
    /// # Errors
    /// As [`Operator::apply`]; by default, that there is no such product.
    fn apply_adjoint(&self, _x: &[T], _y: &mut [T], _width: usize) -> Result<(), Error> {
        Err(Error::Invalid("left vectors need the operator's rows, or its adjoint product".into()))
    }

    /// The rows, if they can be had one by one. Relaxation needs them. The solver then multiplies
    /// through them, on all its threads.
    fn rows(&self) -> Option<&dyn Rows<T>> {
        None
    }

    /// The diagonal of an operator without rows, if it is known. It speeds up convergence.
    fn diagonal(&self) -> Option<&[T]> {
        None
    }

    /// Whether an operator without rows is known to be Hermitian. The solver trusts it. By default
    /// it tests a product, which must then be exact to half of the digits.
    fn is_hermitian(&self) -> bool {
        false
    }

    /// How the rows are shared among processes, if they are.
    fn partition(&self) -> Option<Partition<'_>> {
        None
    }

    /// The matrix as stored rows in each process, if that is what it is.
    fn as_distributed(&self) -> Option<&Distributed<'_, T>> {
        None
    }

    /// The arrays of a matrix that is stored in another library's layout. A solve converts them once,
    /// and then uses nothing else of this operator.
    ///
    /// # Errors
    /// As [`Operator::apply`].
    fn matrix_view(&self) -> Result<Option<MatrixView<'_, T>>, Error> {
        Ok(None)
    }
}

/// A matrix whose rows can be had one by one.
pub trait Rows<T: Scalar>: Operator<T> {
    /// Row `i`, borrowed from the matrix or built in `buffer`.
    fn row<'a>(&'a self, i: usize, buffer: &'a mut RowBuffer<T>) -> Row<'a, T>;

    /// The entries of row `i` in `columns`. Override it if long rows are generated: threads then
    /// share a row without each generating all of it.
    fn segment<'a>(
        &'a self,
        i: usize,
        columns: Range<usize>,
        buffer: &'a mut RowBuffer<T>,
    ) -> Row<'a, T> {
        self.row(i, buffer).within(columns)
    }

    /// What is known without reading the entries. By default the solver reads them all once.
    fn summary(&self) -> Option<Summary> {
        None
    }

    /// Scales the rows of `width` random vectors, from which LOBPCG is to seek the lowest pairs, to
    /// bring them nearer to those. No row may become 0. By default they stay as they are.
    fn shape_start(&self, _x: &mut [T], _width: usize) {}

    /// A faster way through the rows in order, such as a running sum, for `width` vectors.
    fn cursor(&self, _part: Part, _width: usize) -> Option<Box<dyn Cursor<T> + '_>> {
        None
    }

    /// Cuts the rows into up to `count` consecutive runs of about equal length, each of which has a
    /// [`Rows::run_cursor`]. Threads then share a sweep. By default there are none.
    fn runs(&self, _count: usize) -> Vec<Range<usize>> {
        Vec::new()
    }

    /// A walk through one of the [`Rows::runs`], whose rows, and those of its `x`, count from 0.
    ///
    /// Its products include the columns that `done` holds: the first rows of the vectors for
    /// [`Part::Lower`], and their last rows for [`Part::Upper`]. They leave out those between `done`
    /// and the run, which other threads are changing.
    fn run_cursor<'a>(
        &'a self,
        _part: Part,
        _width: usize,
        _run: Range<usize>,
        _done: &'a [T],
    ) -> Option<Box<dyn Cursor<T> + 'a>> {
        None
    }

    /// The matrix as compressed sparse rows, if that is how it is stored.
    fn as_csr(&self) -> Option<&Csr<'_, T>> {
        None
    }

    /// The matrix in full, if that is how it is stored.
    fn as_dense(&self) -> Option<&Dense<'_, T>> {
        None
    }

    /// `y = A x` through the rows, on one thread: all that [`Operator::apply`] needs to call.
    ///
    /// # Errors
    /// [`Error::Invalid`] if a slice does not hold `width` vectors.
    fn apply_by_rows(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        if Some(x.len()) != self.dim().checked_mul(width) || y.len() != x.len() {
            let fault = format!("x and y must each hold {} x {width} entries", self.dim());
            return Err(Error::Invalid(fault));
        }
        let mut buffer = RowBuffer::new();
        y.fill(T::ZERO);
        for (i, y) in y.chunks_exact_mut(width.max(1)).enumerate() {
            self.row(i, &mut buffer).add_product(x, y);
        }
        Ok(())
    }
}

/// Facts about a matrix with finite entries; see [`Rows::summary`]. The solver trusts them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// Whether the matrix equals its conjugate transpose.
    pub hermitian: bool,
    /// Bounds on the real parts of Gershgorin's discs, and so of the eigenvalues.
    pub bounds: (f64, f64),
    /// About how many entries are not zero.
    pub entries: u64,
    /// About how many entries of a stored matrix take as long as a row of the [`Cursor`]. By default
    /// it is taken for a running sum, which costs next to nothing.
    pub cursor_work: Option<usize>,
    /// Whether the bounds lie so far out that they tell only the size of the matrix.
    pub has_loose_bounds: bool,
    /// The factor, from 1 to below 2, by which `relax` lengthens the steps of one state once its
    /// loops turn out slow. By default it is 1.
    pub over_relaxation: f64,
}

impl Summary {
    /// A summary from its first three fields. The others have their defaults, and may be set.
    pub fn new(hermitian: bool, bounds: (f64, f64), entries: u64) -> Self {
        let (cursor_work, has_loose_bounds, over_relaxation) = (None, false, 1.0);
        Self { hermitian, bounds, entries, cursor_work, has_loose_bounds, over_relaxation }
    }
}

/// The entries beside the diagonal that a [`Cursor`] multiplies with, and its direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Those left of the diagonal, in ascending rows.
    Lower,
    /// Those right of the diagonal, in descending rows.
    Upper,
    /// Both, in ascending rows.
    Both,
}

/// A walk through consecutive rows, which may start at any row; see [`Rows::cursor`].
pub trait Cursor<T>: Send {
    /// Sets `out` to the product of the [`Part`] of row `i` with `x`, and returns the diagonal
    /// entry.
    ///
    /// With `Lower` and `Upper`, row `i` of `x` is then written without notice, and never again.
    /// With `Both`, every change to `x` is announced through [`Cursor::changed`].
    fn product(&mut self, i: usize, x: &[T], out: &mut [T]) -> T;

    /// `step` was added to row `i` of `x`, which the walk has reached or passed.
    fn changed(&mut self, i: usize, step: &[T]);

    /// Sets `out` to the product of these whole `rows` with `x`, diagonal included. It is called
    /// only with [`Part::Both`], and only on a walk during which `x` does not change.
    fn products(&mut self, rows: Range<usize>, x: &[T], out: &mut [T])
    where
        T: Scalar,
    {
        let width = out.len() / rows.len().max(1);
        for (i, out) in rows.zip(out.chunks_exact_mut(width.max(1))) {
            let diagonal = self.product(i, x, out);
            out.iter_mut().zip(&x[i * width..]).for_each(|(out, &x)| *out += diagonal * x);
        }
    }
}

/// A correction of the caller's: an approximate inverse of `A - shift B`, for a shift near the
/// wanted eigenvalues.
pub trait Preconditioner<T> {
    /// Sets `corrections` from `residuals`. Both hold one vector for each of `values`, the current
    /// eigenvalues.
    ///
    /// # Errors
    /// As [`Operator::apply`].
    fn apply(&self, residuals: &[T], corrections: &mut [T], values: &[f64]) -> Result<(), Error>;
}

/// Implements [`Operator`] for a type that implements [`Rows`], whose order is `$order`.
macro_rules! operator_from_rows {
    (|$matrix:ident| $order:expr) => {
        fn dim(&self) -> usize {
            let $matrix = self;
            $order
        }

        fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
            self.apply_by_rows(x, y, width)
        }

        fn rows(&self) -> Option<&dyn Rows<T>> {
            Some(self)
        }
    };
}
pub(crate) use operator_from_rows;
