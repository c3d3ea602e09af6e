//! The two-dimensional arrays of `ndarray`.

use ndarray::{Array2, ArrayBase, ArrayView2, Data, Ix2};

use crate::operator::{Major, MatrixView};
use crate::types::{Error, Scalar};

adapter! {
    /// ```
    /// use eigensweep::{Rectangular, Select};
    /// use ndarray::{Array2, array};
    ///
    /// let matrix: Array2<f64> = array![[2.0, 1.0], [1.0, 2.0]];
    /// let solution = eigensweep::solve(&matrix, Select::Largest(1))?;
    /// assert!((solution.values[0] - 3.0).abs() < 1e-14);
    /// assert_eq!(Array2::from(solution.vectors).shape(), [2, 1]);
    ///
    /// let tall: Array2<f64> = array![[3.0], [4.0]];
    /// let svd = eigensweep::svd(&Rectangular::try_from(&tall)?, Select::Largest(1))?;
    /// assert!((svd.values[0] - 5.0).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    [S: Data<Elem = T> + Sync] ArrayBase<S, Ix2, T>, |matrix| matrix.nrows(), dense(matrix.view())
}

from_block!(Array2<T>, |block| {
    Array2::from_shape_fn((block.rows(), block.columns()), |position| block[position])
});

fn dense<T: Scalar>(matrix: ArrayView2<'_, T>) -> Result<MatrixView<'_, T>, Error> {
    let shape = matrix.raw_dim();
    let shape = (shape[0], shape[1]);
    let layouts = [(Major::Row, matrix), (Major::Column, matrix.reversed_axes())];
    if let Some((major, entries)) =
        layouts.iter().find_map(|(major, lines)| Some((*major, lines.to_slice()?)))
    {
        return MatrixView::dense(shape, major, major.orient(shape).1, entries);
    }
    for (major, lines) in layouts {
        if let Some(lines) = lines.into_outer_iter().map(|line| line.to_slice()).collect() {
            return Ok(MatrixView::from_lines(shape, major, lines));
        }
    }
    MatrixView::from_fn(shape, |i, j| matrix[(i, j)])
}
