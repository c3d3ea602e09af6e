//! Stored matrices in the layouts of other libraries, and their conversion to ours.
//!
//! The solvers read a matrix by rows. Columns serve as rows if the matrix equals its transpose.

mod compressed;
mod full;

use std::borrow::Cow;
use std::fmt::Display;

use bytemuck::Pod;

use super::{Csr, Operator, Rectangular};
use crate::types::{Error, Scalar};
use compressed::Compressed;
use full::Full;

/// Whether the entries of a row or of a column lie side by side. That row or column is a *line*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Major {
    /// Row by row, as in C and in compressed sparse rows.
    Row,
    /// Column by column, as in Fortran and in compressed sparse columns.
    Column,
}

impl Major {
    /// Turns `(row, column)` into `(line, place in the line)`, and back.
    pub(super) fn orient<N>(self, (first, second): (N, N)) -> (N, N) {
        match self {
            Self::Row => (first, second),
            Self::Column => (second, first),
        }
    }
}

/// The half of a Hermitian matrix that is stored, with the diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Triangle {
    /// On and below the diagonal.
    Lower,
    /// On and above the diagonal.
    Upper,
}

impl Triangle {
    fn holds(self, row: usize, column: usize) -> bool {
        match self {
            Self::Lower => row >= column,
            Self::Upper => row <= column,
        }
    }
}

/// A stored matrix of any shape, in the arrays of another library.
///
/// ```
/// use eigensweep::Select;
/// use eigensweep::operator::{Major, MatrixView, Triangle};
///
/// // The lower triangle of [2 1; 1 2], in compressed columns that count from 1.
/// let (offsets, rows, values) = ([1, 3, 4], [1, 2, 2], [2.0, 1.0, 2.0]);
/// let view = MatrixView::sparse((2, 2), Major::Column, 1, &offsets, &rows, &values)?;
/// let matrix = view.triangle(Triangle::Lower).into_operator()?;
///
/// let solution = eigensweep::solve::<f64>(&*matrix, Select::Largest(1))?;
/// assert!((solution.values[0] - 3.0).abs() < 1e-14);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct MatrixView<'a, T: Scalar> {
    frame: Frame,
    entries: Entries<'a, T>,
}

/// What the lines of a view stand for.
#[derive(Clone, Copy)]
struct Frame {
    shape: (usize, usize),
    major: Major,
    triangle: Option<Triangle>,
}

enum Entries<'a, T: Scalar> {
    Compressed(Compressed<'a, T>),
    Full(Full<'a, T>),
}

impl<'a, T: Scalar> MatrixView<'a, T> {
    /// Compressed sparse rows or columns, whose `offsets` and `indices` count from `base`. The
    /// entries of a line may come in any order, and those at one position are summed. `indices` and
    /// `values` may be longer than the offsets need.
    ///
    /// # Errors
    /// [`Error::Malformed`] if the arrays do not fit the shape or each other, and [`Error::Memory`].
    pub fn sparse<P, I>(
        shape: (usize, usize),
        major: Major,
        base: usize,
        offsets: &'a [P],
        indices: &'a [I],
        values: &'a [T],
    ) -> Result<Self, Error>
    where
        P: Pod + Display + TryInto<usize>,
        I: Pod + Display + TryInto<usize>,
    {
        let lines = Compressed::new(major.orient(shape), (offsets, base), (indices, base), values)?;
        Ok(Self::new(shape, major, Entries::Compressed(lines)))
    }

    /// A dense matrix whose lines start `leading` entries apart, as LAPACK's `lda` says.
    ///
    /// # Errors
    /// [`Error::Malformed`] if the lines would overlap, or end beyond `entries`.
    pub fn dense(
        shape: (usize, usize),
        major: Major,
        leading: usize,
        entries: &'a [T],
    ) -> Result<Self, Error> {
        let lines = Full::strided(major.orient(shape), leading, entries)?;
        Ok(Self::new(shape, major, Entries::Full(lines)))
    }

    /// Takes the matrix to be Hermitian, and given by this triangle. The other triangle of a dense
    /// matrix is not read, and that of a sparse one must have no entries.
    #[must_use]
    pub fn triangle(mut self, triangle: Triangle) -> Self {
        self.frame.triangle = Some(triangle);
        self
    }

    /// The matrix as a [`Csr`] or a [`Dense`](super::Dense).
    ///
    /// The values are borrowed if the matrix is whole, its lines are sorted, and it is stored by
    /// rows or equals its transpose. Indices are then borrowed too if they have 32 bits and count
    /// from 0. Everything else is copied.
    ///
    /// # Errors
    /// [`Error::Malformed`] if the matrix is not square or has an entry in the wrong triangle, and
    /// [`Error::Memory`].
    pub fn into_operator(self) -> Result<Box<dyn Operator<T> + 'a>, Error> {
        self.frame.require_square("eigenvalues need")?;
        Ok(match self.entries {
            Entries::Compressed(lines) => Box::new(Csr(lines.into_rows(self.frame)?)),
            Entries::Full(lines) => Box::new(lines.into_dense(self.frame)?),
        })
    }

    /// The matrix for [`svd`](crate::svd). Sparse arrays are borrowed as by
    /// [`MatrixView::into_operator`]. Dense ones are borrowed if they are whole, have no gaps
    /// between their lines, and are real or stored by rows.
    ///
    /// # Errors
    /// As [`MatrixView::into_operator`], but only a triangle must be square.
    pub fn into_rectangular(self) -> Result<Rectangular<'a, T>, Error> {
        self.frame.triangle.map(|_| self.frame.require_square("a triangle needs")).transpose()?;
        let form = match self.entries {
            Entries::Compressed(lines) => super::Form::Sparse(lines.into_rows(self.frame)?),
            Entries::Full(lines) => lines.into_form(self.frame)?,
        };
        Ok(Rectangular::from_form(self.frame.shape, form))
    }

    fn new(shape: (usize, usize), major: Major, entries: Entries<'a, T>) -> Self {
        Self { frame: Frame { shape, major, triangle: None }, entries }
    }
}

/// The layouts that only some of the adapters meet.
#[cfg_attr(
    not(all(feature = "faer", feature = "nalgebra-sparse", feature = "sprs")),
    allow(dead_code)
)]
impl<'a, T: Scalar> MatrixView<'a, T> {
    /// As [`MatrixView::sparse`] from 0, for lines that were cut out of a larger matrix: the first
    /// offset stands for the start of `indices` and `values`.
    pub(super) fn sparse_slice<P, I>(
        shape: (usize, usize),
        major: Major,
        (offsets, indices, values): (&'a [P], &'a [I], &'a [T]),
    ) -> Result<Self, Error>
    where
        P: Pod + Display + TryInto<usize>,
        I: Pod + Display + TryInto<usize>,
    {
        let first = offsets.first().and_then(|&first| first.try_into().ok()).unwrap_or(0);
        let lines = Compressed::new(major.orient(shape), (offsets, first), (indices, 0), values)?;
        Ok(Self::new(shape, major, Entries::Compressed(lines)))
    }

    /// A sparse copy of entries `(row, column, value)` in any order.
    pub(super) fn from_triplets(
        shape: (usize, usize),
        entries: impl Iterator<Item = (usize, usize, T)>,
    ) -> Result<Self, Error> {
        let rows = Compressed::assembled(shape, entries, None)?;
        Ok(Self::new(shape, Major::Row, Entries::Compressed(rows)))
    }

    /// A dense matrix from the slices of its lines, which must have the lengths that `shape` says.
    pub(super) fn from_lines(shape: (usize, usize), major: Major, lines: Vec<&'a [T]>) -> Self {
        Self::new(shape, major, Entries::Full(Full::Lines(lines)))
    }

    /// A dense copy of the entries `entry(row, column)`.
    pub(super) fn from_fn(
        shape: (usize, usize),
        entry: impl Fn(usize, usize) -> T,
    ) -> Result<Self, Error> {
        let rows = Full::Packed(Cow::Owned(full::by_rows(shape, entry)?));
        Ok(Self::new(shape, Major::Row, Entries::Full(rows)))
    }
}

impl Frame {
    fn require_square(self, who_needs: &str) -> Result<(), Error> {
        match self.shape {
            (rows, columns) if rows == columns => Ok(()),
            (rows, columns) => Err(Error::Malformed(format!(
                "the matrix is {rows} x {columns}, and {who_needs} a square one"
            ))),
        }
    }
}
