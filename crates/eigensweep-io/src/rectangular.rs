//! A matrix of any shape, from the entries of a file.

use eigensweep::{Complex64, Csr, Rectangular, Scalar};

use crate::entries::{Entries, Layout, Symmetry, check_finite, entry_bytes, finite};
use crate::error::{Result, fault};
use crate::formats::Reading;
use crate::{Error, Matrix, limits};

/// A matrix of finite numbers and of any shape, in double precision.
#[derive(Debug)]
pub enum AnyShape {
    /// It has as many rows as columns; see [`Rectangular::square`].
    Square(Matrix),
    /// It is not square, and holds real numbers, integers or a pattern.
    Real(Rectangular<'static, f64>),
    /// It is not square, and holds complex numbers.
    Complex(Rectangular<'static, Complex64>),
}

impl<T: Scalar> Entries<T> {
    pub fn into_rectangular(self, reading: &Reading<'_>) -> Result<Rectangular<'static, T>> {
        let Self { rows, columns, symmetry, layout } = self;
        symmetry.check_shape(rows, columns)?;
        if reading.options.triangles.is_some() || reading.options.laplacian.is_some() {
            let advice = "--triangles and --laplacian need a square one";
            return Err(fault!(Malformed, "the matrix is {rows} x {columns}, and {advice}"));
        }
        let padded = match layout {
            Layout::Dense(values) => {
                check_finite(&values, |k| (k / columns, k % columns))?;
                return Rectangular::dense(rows, columns, values).map_err(Error::library);
            }
            Layout::Rows(matrix) => matrix,
            Layout::Sparse(batches) => {
                let (order, count) =
                    (rows.max(columns), batches.iter().map(Vec::len).sum::<usize>());
                limits::check_sparse(
                    order as u64,
                    count as u64,
                    entry_bytes::<T>(Symmetry::General),
                )?;
                Csr::from_batches(order, &batches, None, Some(reading.threads))
                    .map_err(Error::library)?
            }
        };
        let padded = finite(padded)?;
        let padded = padded.as_rows().as_csr().expect("sparse rows stay sparse");
        let offsets = padded.offsets()[..=rows].to_vec();
        Rectangular::sparse(columns, offsets, padded.columns().to_vec(), padded.values().to_vec())
            .map_err(Error::library)
    }
}
