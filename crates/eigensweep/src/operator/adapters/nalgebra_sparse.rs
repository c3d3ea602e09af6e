//! The matrices of `nalgebra-sparse`.

use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

use crate::operator::{Major, MatrixView};
use crate::types::{Error, Scalar};

adapter! {
    /// ```
    /// use eigensweep::Select;
    /// use nalgebra_sparse::CsrMatrix;
    ///
    /// let matrix = CsrMatrix::try_from_csr_data(2, 2, vec![0, 1, 2], vec![1, 0], vec![3.0, 3.0])?;
    /// let solution = eigensweep::solve::<f64>(&matrix, Select::Smallest(1))?;
    ///
    /// assert!((solution.values[0] + 3.0).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    [] CsrMatrix<T>, |matrix| matrix.nrows(),
    MatrixView::sparse_slice((matrix.nrows(), matrix.ncols()), Major::Row, matrix.csr_data())
}
adapter! {
    [] CscMatrix<T>, |matrix| matrix.nrows(),
    MatrixView::sparse_slice((matrix.nrows(), matrix.ncols()), Major::Column, matrix.csc_data())
}
adapter! {
    [] CooMatrix<T>, |matrix| matrix.nrows(),
    MatrixView::from_triplets(
        (matrix.nrows(), matrix.ncols()),
        matrix.triplet_iter().map(|(i, j, &value)| (i, j, value)),
    )
}
