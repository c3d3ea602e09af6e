//! A problem that is not Hermitian, by the QR or the QZ iteration.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::eigen;

use crate::convergence::{Candidates, sensitive_error};
use crate::problem::{Matrix, Problem, Target};
use crate::runtime::Block;
use crate::transform::singular_pencil;
use crate::types::{Complex64, Double, Error};

/// The wanted pairs and the pairs of the adjoint problem that belong to them.
pub(crate) fn general<W: Double>(
    problem: &Problem<W>,
    target: &Target,
) -> Result<(Candidates, Candidates), Error> {
    let in_full = |matrix: Matrix<W>| matrix.in_full(problem.context);
    let (a, b) = (in_full(problem.a)?, problem.b.map(in_full).transpose()?);
    let eigen = eigen(&a, b.as_ref(), true).ok_or_else(Error::overflow)?;
    if eigen.values.iter().any(|value| value.re.is_nan()) {
        return Err(singular_pencil());
    }
    let is_regular = eigen.values.iter().all(|value| value.is_finite());
    let order =
        if is_regular { *target } else { target.finite(problem) }.order(&eigen.values, &|_| 0.0);
    let wanted = &order[..target.count.min(order.len())];
    let (right, left) = (
        eigen.right.select_columns(wanted),
        eigen.left.expect("they were asked for").select_columns(wanted),
    );
    let images = b.map_or_else(|| right.clone(), |b| &b.cast() * &right);
    // `|A||x|`, which the rounding errors of a residual are relative to.
    let sizes = &Mat::from_fn(a.rows(), a.rows(), |i, j| a[(i, j)].abs())
        * &Mat::from_fn(a.rows(), wanted.len(), |i, j| right[(i, j)].norm());
    let error = |j: usize| {
        let overlap: Complex64 = (0..a.rows()).map(|i| left[(i, j)].conj() * images[(i, j)]).sum();
        let length = (0..a.rows()).fold(0.0, |sum, i| images[(i, j)].norm().hypot(sum));
        let size = (0..a.rows()).fold(0.0, |sum, i| sizes[(i, j)].hypot(sum));
        sensitive_error(length / overlap.norm(), f64::EPSILON * size / length)
    };
    let candidates = |vectors: &Mat<Complex64>, value: fn(&Complex64) -> Complex64| {
        let vectors = Block::from_fn(a.rows(), wanted.len(), |i, j| vectors[(i, j)])?;
        let values = order.iter().map(|&j| value(&eigen.values[j])).collect();
        Ok::<_, Error>(Candidates {
            values,
            vectors,
            errors: (0..wanted.len()).map(error).collect(),
            stop: None,
        })
    };
    Ok((candidates(&right, |value| *value)?, candidates(&left, Complex64::conj)?))
}
