//! The singular value decomposition of a small square matrix, by one-sided Jacobi rotations (Hestenes,
//! 1958).
//!
//! The rotations make the columns orthogonal without forming their Gram matrix, so small values keep
//! their accuracy. Columns that are nearly orthogonal already take only a sweep or two.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

/// Convergence is quadratic, so only a matrix that is not finite takes this many sweeps.
const MAX_SWEEPS: usize = 40;

/// The singular values in descending order, `U S` and `V` of `matrix = U S V^H`.
pub(crate) fn one_sided_jacobi<W: Element>(matrix: &Mat<W>) -> (Vec<f64>, Mat<W>, Mat<W>) {
    let order = matrix.rows();
    // Row `j` holds column `j` of the rotated matrix, and then column `j` of `V`.
    let entry =
        |j, i| if i < order { matrix[(i, j)] } else { W::from_f64(f64::from(i - order == j)) };
    let mut table = Mat::from_fn(order, 2 * order, entry);
    let square = |row: &[W]| row[..order].iter().map(|entry| entry.abs2()).sum::<f64>();
    let mut squares: Vec<f64> = (0..order).map(|j| square(table.row(j))).collect();
    // A column below the rounding errors of all the others has no direction worth keeping.
    let negligible = f64::EPSILON.powi(4) * squares.iter().sum::<f64>();
    for _ in 0..MAX_SWEEPS {
        let mut is_done = true;
        for (p, q) in (0..order).flat_map(|p| (p + 1..order).map(move |q| (p, q))) {
            let (above, below) = table.as_mut_slice().split_at_mut(q * 2 * order);
            let (x, y) = (&mut above[p * 2 * order..][..2 * order], &mut below[..2 * order]);
            let coupling: W = x[..order].iter().zip(&*y).map(|(x, &y)| x.conj() * y).sum();
            let rounding = 2.0 * f64::EPSILON * (squares[p] * squares[q]).sqrt();
            if coupling.abs() <= rounding || squares[p].min(squares[q]) <= negligible {
                continue;
            }
            let gap = squares[q] - squares[p];
            let ratio = 2f64.copysign(gap) / (gap.abs() + gap.hypot(2.0 * coupling.abs()));
            let cosine = (ratio * coupling.abs()).hypot(1.0).recip();
            let sine = coupling.scale(ratio * cosine);
            for (x, y) in x.iter_mut().zip(&mut *y) {
                (*x, *y) = (x.scale(cosine) - sine.conj() * *y, y.scale(cosine) + sine * *x);
            }
            (squares[p], squares[q], is_done) = (square(x), square(y), false);
        }
        if is_done {
            break;
        }
    }
    let mut sorted: Vec<usize> = (0..order).collect();
    sorted.sort_by(|&i, &j| squares[j].total_cmp(&squares[i]));
    let half = |first: usize| Mat::from_fn(order, order, |i, j| table[(sorted[j], first + i)]);
    (sorted.iter().map(|&j| squares[j].sqrt()).collect(), half(0), half(order))
}
