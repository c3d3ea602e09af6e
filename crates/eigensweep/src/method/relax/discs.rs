//! Whether a rule that is not monotone may have settled on the wrong eigenvalues.
//!
//! Asked for the value nearest 2 of a grid's Laplacian, the loops converge, to the lowest. A step
//! sees the rest of the spectrum only through the diagonal, so its choice can be trusted only where
//! the eigenvalues stay near their diagonal entries. This draws a disc about each, like
//! Gershgorin's but of second order, and counts those that hold a better value than was found.

use super::scheme::Scheme;
use crate::operator::RowBuffer;
use crate::problem::{Matrix, Problem};
use crate::types::{Complex64, Scalar};

/// A rule can be any function, so it is tried at this many points on each radius of a disc.
const SAMPLES: usize = 16;
/// The directions of those radii, the real ones first.
pub(super) const DIRECTIONS: [Complex64; 4] =
    [Complex64::ONE, Complex64::new(-1.0, 0.0), Complex64::I, Complex64::new(0.0, -1.0)];

/// Whether more rows than are wanted could have an eigenvalue that scores below `score`.
pub(super) fn outnumber<T: Scalar>(problem: &Problem<T>, scheme: Scheme, score: f64) -> bool {
    let directions = &DIRECTIONS[..if problem.require_hermitian().is_ok() { 2 } else { 4 }];
    let mut buffer = RowBuffer::new();
    let may_be_better = |&i: &usize| {
        let (centre, radius) = disc(problem, i, &mut buffer);
        let distances = (0..=SAMPLES).map(|at| radius * at as f64 / SAMPLES as f64);
        let mut points = distances.flat_map(|r| directions.iter().map(move |way| centre + way * r));
        points.any(|point| point.is_finite() && scheme.score(point) < score)
    };
    (0..problem.context.rows).filter(may_be_better).nth(scheme.target.count).is_some()
}

/// The centre `c = a_ii / b_ii` of row `i`'s disc, and its radius: the sum over the other rows `j`
/// of the most by which the 2 x 2 pencil of `i` and `j` can have moved `c`.
fn disc<T: Scalar>(problem: &Problem<T>, i: usize, buffer: &mut RowBuffer<T>) -> (Complex64, f64) {
    let mut neighbours = Vec::new();
    for rows in problem.matrices().filter_map(|matrix| matrix.rows) {
        neighbours.extend(rows.row(i, buffer).entries().map(|(j, _)| j).filter(|&j| j != i));
    }
    neighbours.sort_unstable();
    neighbours.dedup();
    let mut pencil = |i: usize, j: usize| {
        let mut entry = |matrix: &Matrix<T>| {
            let value = matrix.rows.map(|rows| rows.segment(i, j..j + 1, buffer).get(j));
            value.unwrap_or_default().cast::<Complex64>() * matrix.factor
        };
        (entry(&problem.a), problem.b.as_ref().map_or(f64::from(i == j).into(), entry))
    };
    let (a_ii, b_ii) = pencil(i, i);
    let (centre, mut radius) = (a_ii / b_ii, 0.0);
    for j in neighbours {
        let shifted = |(a, b): (Complex64, Complex64)| (a - centre * b).norm();
        let (diagonal, product) = (pencil(j, j), shifted(pencil(i, j)) * shifted(pencil(j, i)));
        let of_degenerate = (product / (b_ii * diagonal.1).norm()).sqrt();
        let of_separated = product / (b_ii.norm() * shifted(diagonal));
        radius += if product > 0.0 { of_degenerate.min(of_separated) } else { 0.0 };
    }
    (centre, radius)
}
