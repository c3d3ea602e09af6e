//! The eigenvalues that hubs give a matrix.
//!
//! A row with the diagonal entry `d` and the length `r` beside it is the centre of a star, whose values
//! are `d / 2 +- hypot(d / 2, r)` from the mean of the diagonal. The bulk of a spectrum ends at about twice
//! its standard deviation, which the entries give too.

use super::Matrix;
use crate::operator::RowBuffer;
use crate::types::Scalar;

/// A value this many standard deviations from the mean is outside the bulk.
const OUTLYING: f64 = 3.0;

/// About how many values of a Hermitian matrix with rows lie far below the bulk, and how many far above.
pub(crate) fn outliers<T: Scalar>(matrix: &Matrix<T>) -> [usize; 2] {
    let (rows, mut buffer) = (matrix.rows.expect("only rows have hubs"), RowBuffer::new());
    let star = |i: usize| {
        let row = rows.row(i, &mut buffer);
        let square: f64 = row.values().iter().map(|value| value.scale(matrix.factor).abs2()).sum();
        let centre = row.get(i).re() * matrix.factor;
        (centre, square - centre * centre)
    };
    let stars: Vec<(f64, f64)> = (0..rows.dim()).map(star).collect();
    let mean = stars.iter().map(|star| star.0).sum::<f64>() / stars.len() as f64;
    let squares = stars.iter().map(|(centre, beside)| (centre - mean).powi(2) + beside);
    let edge = OUTLYING * (squares.sum::<f64>() / stars.len() as f64).sqrt();
    // The value on one side is beyond the edge where the star's polynomial is negative there.
    let is_beyond =
        |side: f64, &(centre, beside): &(f64, f64)| edge * (edge - side * (centre - mean)) < beside;
    [-1.0, 1.0].map(|side| stars.iter().filter(|star| is_beyond(side, star)).count())
}
