//! A matrix of any shape, for its singular values.

use std::borrow::Cow;
use std::fmt;

use eigensweep_kernels::{Sparse, SparseFault};

use super::{Csr, Operator};
use crate::types::{Error, Scalar};

type Product<'a, T> = Box<dyn Fn(&[T], &mut [T], usize) -> Result<(), Error> + Send + Sync + 'a>;

/// A matrix of any shape, for [`svd`](crate::svd). It owns or borrows its arrays.
pub struct Rectangular<'a, T: Scalar> {
    shape: (usize, usize),
    pub(crate) form: Form<'a, T>,
}

pub(crate) enum Form<'a, T: Scalar> {
    /// Row by row.
    Dense(Cow<'a, [T]>),
    /// A real matrix, column by column.
    RealColumns(Cow<'a, [T]>),
    Sparse(Sparse<'a, T>),
    /// With the matrix, and with its adjoint.
    Products([Product<'a, T>; 2]),
}

impl<'a, T: Scalar> Rectangular<'a, T> {
    /// The matrix with these `rows * columns` entries, row by row: a `Vec`, or a slice to borrow.
    ///
    /// # Errors
    /// [`Error::Malformed`] if there are more or fewer.
    pub fn dense(
        rows: usize,
        columns: usize,
        entries: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        let entries = entries.into();
        if rows.checked_mul(columns) != Some(entries.len()) {
            let count = entries.len();
            return Err(Error::Malformed(format!(
                "{count} entries do not fill {rows} x {columns}"
            )));
        }
        Ok(Self { shape: (rows, columns), form: Form::Dense(entries) })
    }

    /// The matrix with `width` columns whose row `i` has the `columns` and `values` in
    /// `offsets[i]..offsets[i + 1]`. Each array is a `Vec`, or a slice to borrow.
    ///
    /// # Errors
    /// [`Error::Malformed`] unless the arrays fit together and each row's columns ascend strictly.
    pub fn sparse(
        width: usize,
        offsets: impl Into<Cow<'a, [usize]>>,
        columns: impl Into<Cow<'a, [u32]>>,
        values: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        let fault = match Sparse::new(width, offsets.into(), columns.into(), values.into()) {
            Ok(rows) if u32::try_from(rows.height().max(width)).is_ok() => {
                return Ok(Self { shape: (rows.height(), width), form: Form::Sparse(rows) });
            }
            Ok(_) => format!("a sparse matrix has at most {} rows and columns", u32::MAX),
            Err(SparseFault::Offsets) => {
                "the row offsets must ascend from 0 to the number of columns and values".into()
            }
            Err(SparseFault::Column { row, column }) => {
                format!("entry {},{} lies outside the {width} columns", row + 1, column + 1)
            }
            Err(SparseFault::Order { row }) => {
                format!("the columns of row {} are out of order or repeated", row + 1)
            }
        };
        Err(Error::Malformed(fault))
    }

    /// A matrix known by its products. `product(x, y, width)` sets `y = A x` for `width` vectors, and
    /// `adjoint` sets `y = A^H x`. Entry `i` of vector `j` is at `i * width + j`. Both are called on
    /// the calling thread, and an error of theirs ends the solve.
    pub fn from_products(
        rows: usize,
        columns: usize,
        product: impl Fn(&[T], &mut [T], usize) -> Result<(), Error> + Send + Sync + 'a,
        adjoint: impl Fn(&[T], &mut [T], usize) -> Result<(), Error> + Send + Sync + 'a,
    ) -> Self {
        Self {
            shape: (rows, columns),
            form: Form::Products([Box::new(product), Box::new(adjoint)]),
        }
    }

    /// A square operator. Stored entries are borrowed, and generated rows are stored. An operator
    /// without rows needs [`Operator::apply_adjoint`].
    ///
    /// # Errors
    /// As [`Csr::from_rows`], and [`Error::Invalid`] for an operator that is shared among processes.
    pub fn square(operator: &'a dyn Operator<T>) -> Result<Self, Error> {
        let order = operator.dim();
        if operator.partition().is_some() {
            return Err(Error::Invalid("singular values cannot be found across ranks".into()));
        }
        if let Some(view) = operator.matrix_view()? {
            return view.into_rectangular();
        }
        let Some(rows) = operator.rows() else {
            return Ok(Self::from_products(
                order,
                order,
                |x, y, width| operator.apply(x, y, width),
                |x, y, width| operator.apply_adjoint(x, y, width),
            ));
        };
        match (rows.as_dense(), rows.as_csr()) {
            (Some(dense), _) => Self::dense(order, order, dense.entries()),
            (_, Some(csr)) => Self::sparse(order, csr.offsets(), csr.columns(), csr.values()),
            _ => Ok(Self { shape: (order, order), form: Form::Sparse(Csr::from_rows(rows)?.0) }),
        }
    }

    /// The matrix in a form that has this shape.
    pub(super) fn from_form(shape: (usize, usize), form: Form<'a, T>) -> Self {
        Self { shape, form }
    }

    /// The number of rows, and of columns.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The row and the column of a stored entry that is not finite.
    pub(crate) fn not_finite(&self) -> Option<(usize, usize)> {
        let first = |entries: &[T]| entries.iter().position(|entry| !entry.is_finite());
        match &self.form {
            Form::Dense(entries) => first(entries).map(|at| (at / self.shape.1, at % self.shape.1)),
            Form::RealColumns(entries) => {
                first(entries).map(|at| (at % self.shape.0, at / self.shape.0))
            }
            Form::Sparse(rows) => (0..rows.height())
                .find_map(|i| first(rows.row(i).1).map(|at| (i, rows.row(i).0[at] as usize))),
            Form::Products(_) => None,
        }
    }
}

impl<T: Scalar> fmt::Debug for Rectangular<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Rectangular({} x {})", self.shape.0, self.shape.1)
    }
}
