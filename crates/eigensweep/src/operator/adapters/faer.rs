//! The dense and sparse matrices of `faer`.

use std::fmt::Display;

use faer::sparse::{SparseColMat, SparseColMatRef, SparseRowMat, SparseRowMatRef};
use faer::{Index, Mat, MatRef};

use crate::operator::{Major, MatrixView};
use crate::types::{Error, Scalar};

adapter! {
    /// ```
    /// use eigensweep::Select;
    /// use faer::Mat;
    ///
    /// let matrix: Mat<f64> = faer::mat![[2.0, 1.0], [1.0, 2.0]];
    /// let solution = eigensweep::solve(&matrix, Select::Largest(1))?;
    /// let vectors = Mat::from(solution.vectors);
    ///
    /// assert!((solution.values[0] - 3.0).abs() < 1e-14);
    /// assert!((vectors[(0, 0)] - vectors[(1, 0)]).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    [] Mat<T>, |matrix| matrix.nrows(), dense(matrix.as_ref())
}
adapter!([] MatRef<'_, T>, |matrix| matrix.nrows(), dense(*matrix));

adapter! {
    /// ```
    /// use eigensweep::Select;
    /// use faer::sparse::{SparseColMat, Triplet};
    ///
    /// let entries = [Triplet::new(0, 1, 3.0), Triplet::new(1, 0, 3.0)];
    /// let matrix = SparseColMat::<u32, f64>::try_new_from_triplets(2, 2, &entries).unwrap();
    /// let solution = eigensweep::solve(&matrix, Select::Smallest(1))?;
    ///
    /// assert!((solution.values[0] + 3.0).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    [I: Index + Display + TryInto<usize>] SparseColMat<I, T>,
    |matrix| matrix.nrows(), sparse(matrix.as_ref(), Major::Column)
}
adapter! {
    [I: Index + Display + TryInto<usize>] SparseColMatRef<'_, I, T>,
    |matrix| matrix.nrows(), sparse(*matrix, Major::Column)
}
adapter! {
    [I: Index + Display + TryInto<usize>] SparseRowMat<I, T>,
    |matrix| matrix.nrows(), sparse(matrix.as_ref().transpose(), Major::Row)
}
adapter! {
    [I: Index + Display + TryInto<usize>] SparseRowMatRef<'_, I, T>,
    |matrix| matrix.nrows(), sparse((*matrix).transpose(), Major::Row)
}

from_block!(Mat<T>, |block| Mat::from_fn(block.rows(), block.columns(), |i, j| block[(i, j)]));

fn dense<T: Scalar>(matrix: MatRef<'_, T>) -> Result<MatrixView<'_, T>, Error> {
    for (major, lines) in [(Major::Row, matrix.transpose()), (Major::Column, matrix)] {
        if let Some(lines) = lines.try_as_col_major() {
            let lines = (0..lines.ncols()).map(|line| lines.col(line).as_slice()).collect();
            return Ok(MatrixView::from_lines(matrix.shape(), major, lines));
        }
    }
    MatrixView::from_fn(matrix.shape(), |i, j| matrix[(i, j)])
}

/// The matrix whose rows or columns, as `major` says, are the columns of `lines`.
fn sparse<T: Scalar, I: Index + Display + TryInto<usize>>(
    lines: SparseColMatRef<'_, I, T>,
    major: Major,
) -> Result<MatrixView<'_, T>, Error> {
    let (pattern, values) = lines.parts();
    let (length, count, offsets, lengths, indices) = pattern.parts();
    let shape = major.orient((count, length));
    if lengths.is_none() {
        let first = offsets[0].zx();
        return MatrixView::sparse_slice(
            shape,
            major,
            (offsets, &indices[first..], &values[first..]),
        );
    }
    // The lines have unused room between them.
    let line = |line| {
        pattern.col_range(line).map(move |at| {
            let (row, column) = major.orient((line, indices[at].zx()));
            (row, column, values[at])
        })
    };
    MatrixView::from_triplets(shape, (0..count).flat_map(line))
}
