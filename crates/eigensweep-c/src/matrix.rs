//! `eigensweep_matrix`: a description, which each solve turns into an operator.

use std::ffi::c_int;
use std::fmt::Display;

use bytemuck::Pod;
use eigensweep::operator::{Major, MatrixView, RowBuffer};
use eigensweep::{Error, FromRows, Operator, Rectangular, Scalar};

use crate::callback::{Callback, Product, ProductFn, RowFn, RowSource};
use crate::codes::{HERMITIAN, INDICES_64, Layout, MAJOR, OFFSETS_64, ONE_BASED, TRIANGLE, Type};
use crate::memory::{Pointer, Slot, create, extent};
use crate::status::{Status, invalid, required, size};

#[derive(Clone, Copy)]
pub struct Matrix {
    pub scalar: Type,
    layout: Layout,
    shape: (usize, usize),
    source: Source,
}

#[derive(Clone, Copy)]
enum Source {
    Sparse { entries: usize, arrays: [Pointer; 3] },
    Dense { values: Pointer, leading: usize },
    Product { functions: Callback<(ProductFn, Option<ProductFn>)>, diagonal: Pointer },
    Rows(RowSource),
}

/// A matrix with its arrays borrowed and its scalar type known.
enum Typed<'a, T: Scalar> {
    Stored(MatrixView<'a, T>),
    Product(Product<'a, T>),
    Rows(Box<dyn Operator<T>>),
}

impl Matrix {
    /// Checks what all kinds share, and has `source` check the rest, given the number and the length
    /// of the lines.
    fn new(
        scalar: c_int,
        layout: Layout,
        (rows, columns): (i64, i64),
        source: impl FnOnce((usize, usize)) -> Result<Source, Error>,
    ) -> Result<Self, Error> {
        let (scalar, shape) =
            (Type::new(scalar)?, (size("rows", rows)?, size("columns", columns)?));
        if rows == 0 || columns == 0 {
            return invalid(format!("the matrix is empty: its shape is {rows} x {columns}"));
        }
        if layout.has(TRIANGLE | HERMITIAN) && rows != columns {
            return invalid(format!("a {rows} x {columns} matrix cannot be symmetric (Hermitian)"));
        }
        Ok(Self { scalar, layout, shape, source: source(lines(layout, shape))? })
    }

    pub fn sparse(
        (scalar, layout): (c_int, c_int),
        shape: (i64, i64),
        entries: i64,
        [offsets, indices, values]: [Pointer; 3],
    ) -> Result<Self, Error> {
        let layout = Layout::new(layout, MAJOR | ONE_BASED | OFFSETS_64 | INDICES_64 | TRIANGLE)?;
        Self::new(scalar, layout, shape, |_| {
            let entries = size("entries", entries)?;
            let arrays = [
                offsets.require("offsets", 1)?,
                indices.require("indices", entries)?,
                values.require("values", entries)?,
            ];
            Ok(Source::Sparse { entries, arrays })
        })
    }

    /// The square matrix of this name.
    ///
    /// # Safety
    /// Its arrays and callbacks must be as they were described, for as long as the result lives.
    pub unsafe fn operator<T: Scalar>(
        &self,
        name: &str,
    ) -> Result<Box<dyn Operator<T> + '_>, Error> {
        let (rows, columns) = self.shape;
        if rows != columns {
            return invalid(format!("the {name} is {rows} x {columns}, and must be square"));
        }
        // SAFETY: passed on to the caller.
        let operator = unsafe { self.typed(name) }.and_then(|typed| match typed {
            Typed::Stored(view) => view.into_operator(),
            Typed::Product(product) => Ok(Box::new(product)),
            Typed::Rows(rows) => Ok(rows),
        });
        operator.map_err(|error| match error {
            Error::Malformed(fault) => Error::Malformed(format!("in the {name}, {fault}")),
            other => other,
        })
    }

    /// Calls `work` with the matrix, whatever its shape.
    ///
    /// # Safety
    /// Its arrays and callbacks must be as they were described.
    pub unsafe fn with_rectangular<T: Scalar, R>(
        &self,
        work: impl FnOnce(&Rectangular<T>) -> R,
    ) -> Result<R, Error> {
        // SAFETY: passed on to the caller.
        Ok(match unsafe { self.typed("matrix") }? {
            Typed::Stored(view) => work(&view.into_rectangular()?),
            Typed::Product(product) => work(&Rectangular::from_products(
                self.shape.0,
                self.shape.1,
                |x, y, width| product.apply(x, y, width),
                |x, y, width| product.apply_adjoint(x, y, width),
            )),
            Typed::Rows(rows) => work(&Rectangular::square(&*rows)?),
        })
    }

    /// # Safety
    /// As [`Matrix::operator`].
    unsafe fn typed<T: Scalar>(&self, name: &str) -> Result<Typed<'_, T>, Error> {
        let Self { scalar, layout, shape, source } = *self;
        scalar.require::<T>(name)?;
        let view = match source {
            Source::Sparse { entries, arrays } => {
                let view = match (layout.has(OFFSETS_64), layout.has(INDICES_64)) {
                    (false, false) => Self::compressed::<T, i32, i32>,
                    (false, true) => Self::compressed::<T, i32, i64>,
                    (true, false) => Self::compressed::<T, i64, i32>,
                    (true, true) => Self::compressed::<T, i64, i64>,
                };
                // SAFETY: the types are those of the description.
                unsafe { view(self, entries, arrays) }?
            }
            Source::Dense { values, leading } => {
                // SAFETY: the type and the extent are those of the description.
                let values =
                    unsafe { values.slice("values", extent(lines(layout, shape), leading)?) }?;
                MatrixView::dense(shape, layout.major(), leading, values)?
            }
            Source::Product { functions, diagonal } => {
                let mut product = Product::new(shape.0, functions, layout.major());
                product.is_hermitian = layout.has(HERMITIAN);
                if !diagonal.0.is_null() {
                    // SAFETY: the type and the length are those of the description.
                    product.diagonal =
                        Some(unsafe { diagonal.slice("diagonal", shape.0.min(shape.1)) }?);
                }
                return Ok(Typed::Product(product));
            }
            Source::Rows(rows) => {
                let row = move |i, buffer: &mut RowBuffer<T>| rows.push_row(i, buffer);
                return Ok(Typed::Rows(Box::new(FromRows::new(shape.0, row))));
            }
        };
        Ok(Typed::Stored(layout.triangle().into_iter().fold(view, MatrixView::triangle)))
    }

    /// # Safety
    /// The three arrays must be as they were described, with elements `P`, `I` and `T`.
    unsafe fn compressed<T: Scalar, P, I>(
        &self,
        entries: usize,
        [offsets, indices, values]: [Pointer; 3],
    ) -> Result<MatrixView<'_, T>, Error>
    where
        P: Pod + Display + TryInto<usize>,
        I: Pod + Display + TryInto<usize>,
    {
        let Self { layout, shape, .. } = *self;
        // SAFETY: passed on to the caller.
        let (offsets, indices, values) = unsafe {
            (
                offsets.slice::<P>("offsets", lines(layout, shape).0.saturating_add(1))?,
                indices.slice::<I>("indices", entries)?,
                values.slice("values", entries)?,
            )
        };
        MatrixView::sparse(shape, layout.major(), layout.base(), offsets, indices, values)
    }
}

/// The number and the length of the rows or columns that a matrix is stored by.
fn lines(layout: Layout, (rows, columns): (usize, usize)) -> (usize, usize) {
    if layout.major() == Major::Row { (rows, columns) } else { (columns, rows) }
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_matrix_sparse(
    matrix: Slot<Matrix>,
    scalar: c_int,
    layout: c_int,
    rows: i64,
    columns: i64,
    entries: i64,
    offsets: Pointer,
    indices: Pointer,
    values: Pointer,
) -> Status {
    create("matrix", matrix, || {
        Matrix::sparse((scalar, layout), (rows, columns), entries, [offsets, indices, values])
    })
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_matrix_dense(
    matrix: Slot<Matrix>,
    scalar: c_int,
    layout: c_int,
    rows: i64,
    columns: i64,
    values: Pointer,
    leading: i64,
) -> Status {
    create("matrix", matrix, || {
        Matrix::new(scalar, Layout::new(layout, MAJOR | TRIANGLE)?, (rows, columns), |lines| {
            let leading = size("leading", leading)?;
            Ok(Source::Dense {
                values: values.require("values", extent(lines, leading)?)?,
                leading,
            })
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_matrix_product(
    matrix: Slot<Matrix>,
    scalar: c_int,
    layout: c_int,
    rows: i64,
    columns: i64,
    product: Option<ProductFn>,
    adjoint: Option<ProductFn>,
    diagonal: Pointer,
    context: Pointer,
) -> Status {
    create("matrix", matrix, || {
        let functions = Callback((required("product", product)?, adjoint), context);
        let layout = Layout::new(layout, MAJOR | HERMITIAN)?;
        Matrix::new(scalar, layout, (rows, columns), |_| {
            Ok(Source::Product { functions, diagonal })
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_matrix_rows(
    matrix: Slot<Matrix>,
    scalar: c_int,
    layout: c_int,
    order: i64,
    longest_row: i64,
    row: Option<RowFn>,
    context: Pointer,
) -> Status {
    create("matrix", matrix, || {
        let (callback, layout) =
            (Callback(required("row", row)?, context), Layout::new(layout, ONE_BASED)?);
        let longest = size("longest_row", longest_row)?;
        Matrix::new(scalar, layout, (order, order), |(order, _)| {
            Ok(Source::Rows(RowSource { callback, order, longest, base: layout.base() }))
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_matrix_free(_matrix: Option<Box<Matrix>>) {}
