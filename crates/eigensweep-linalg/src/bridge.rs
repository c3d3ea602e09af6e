//! Conversions to and from `faer`'s matrices.

use eigensweep_kernels::Element;
use faer::MatRef;

use crate::Mat;

/// The two types for which `faer` is compiled.
pub(crate) trait Field: Element + faer::traits::ComplexField {}

impl Field for f64 {}
impl Field for num_complex::Complex64 {}

pub(crate) fn view<T: Field>(matrix: &Mat<T>) -> MatRef<'_, T> {
    MatRef::from_row_major_slice(matrix.as_slice(), matrix.rows(), matrix.columns())
}

pub(crate) fn copy<T: Field>(matrix: MatRef<'_, T>) -> Mat<T> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
}
