//! The compressed matrices of `sprs`.

use std::fmt::Display;
use std::ops::Deref;

use bytemuck::Pod;
use sprs::{CsMatBase, SpIndex};

use crate::operator::{Major, MatrixView};
use crate::types::{Error, Scalar};

adapter! {
    /// ```
    /// use eigensweep::Select;
    /// use ndarray::Array2;
    /// use sprs::CsMat;
    ///
    /// let matrix: CsMat<f64> = CsMat::new((2, 2), vec![0, 1, 2], vec![1, 0], vec![3.0, 3.0]);
    /// let solution = eigensweep::solve(&matrix, Select::Smallest(1))?;
    /// let vectors = Array2::from(solution.vectors);
    ///
    /// assert!((solution.values[0] + 3.0).abs() < 1e-14);
    /// assert!((vectors[(0, 0)] + vectors[(1, 0)]).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    [
        I: SpIndex + Pod + Display + TryInto<usize>,
        P: SpIndex + Pod + Display + TryInto<usize>,
        Offsets: Deref<Target = [P]> + Sync,
        Indices: Deref<Target = [I]> + Sync,
        Values: Deref<Target = [T]> + Sync
    ]
    CsMatBase<T, I, Offsets, Indices, Values, P>, |matrix| matrix.shape().0,
    MatrixView::sparse_slice(
        matrix.shape(),
        if matrix.is_csr() { Major::Row } else { Major::Column },
        (matrix.indptr().into_raw_storage(), matrix.indices(), matrix.data()),
    )
}
