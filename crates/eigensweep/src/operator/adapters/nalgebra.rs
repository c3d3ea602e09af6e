//! The dense matrices of `nalgebra`.

use nalgebra::{DMatrix, DMatrixView, SMatrix};

use crate::operator::{Major, MatrixView};
use crate::types::{Error, Scalar};

adapter! {
    /// ```
    /// use eigensweep::Select;
    /// use nalgebra::DMatrix;
    ///
    /// let matrix = DMatrix::<f64>::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0]);
    /// let solution = eigensweep::solve(&matrix, Select::Largest(1))?;
    /// let vectors = DMatrix::from(solution.vectors);
    ///
    /// assert!((&matrix * &vectors - 3.0 * &vectors).amax() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    [] DMatrix<T>, |matrix| matrix.nrows(),
    MatrixView::dense(matrix.shape(), Major::Column, matrix.nrows(), matrix.as_slice())
}
adapter! {
    [const R: usize, const C: usize] SMatrix<T, R, C>, |matrix| matrix.nrows(),
    MatrixView::dense((R, C), Major::Column, R, matrix.as_slice())
}
adapter!([] DMatrixView<'_, T>, |matrix| matrix.nrows(), columns(matrix));

from_block!(DMatrix<T>, |block| {
    DMatrix::from_row_slice(block.rows(), block.columns(), block.as_slice())
});

fn columns<'a, T: Scalar>(matrix: &'a DMatrixView<'_, T>) -> Result<MatrixView<'a, T>, Error> {
    let columns = matrix.column_iter().map(|column| column.data.into_slice()).collect();
    Ok(MatrixView::from_lines(matrix.shape(), Major::Column, columns))
}
