//! A problem that is not Hermitian, by the QR or the QZ iteration.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::eigen;

use crate::convergence::Candidates;
use crate::problem::{Matrix, Problem, Target};
use crate::runtime::Block;
use crate::transform::singular_pencil;
use crate::types::{Complex64, Double, Error};

/// The wanted pairs and, on request, the pairs of the adjoint problem that belong to them.
pub(crate) fn general<W: Double>(
    problem: &Problem<W>,
    target: &Target,
    wants_left: bool,
) -> Result<(Candidates, Option<Candidates>), Error> {
    let in_full = |matrix: Matrix<W>| matrix.in_full(problem.context);
    let (a, b) = (in_full(problem.a)?, problem.b.map(in_full).transpose()?);
    let eigen = eigen(&a, b.as_ref(), wants_left).ok_or_else(Error::overflow)?;
    if eigen.values.iter().any(|value| value.re.is_nan()) {
        return Err(singular_pencil());
    }
    let is_regular = eigen.values.iter().all(|value| value.is_finite());
    let order =
        if is_regular { *target } else { target.finite(problem) }.order(&eigen.values, &|_| 0.0);
    let wanted = &order[..target.count.min(order.len())];
    let candidates = |vectors: &Mat<Complex64>, value: fn(&Complex64) -> Complex64| {
        let vectors = Block::from_fn(a.rows(), wanted.len(), |i, j| vectors[(i, wanted[j])])?;
        let values = order.iter().map(|&j| value(&eigen.values[j])).collect();
        Ok::<_, Error>(Candidates { values, vectors, stop: None })
    };
    let left = eigen.left.as_ref().map(|left| candidates(left, Complex64::conj));
    Ok((candidates(&eigen.right, |value| *value)?, left.transpose()?))
}
