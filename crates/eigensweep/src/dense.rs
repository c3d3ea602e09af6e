//! `dense`: every eigenpair of a small Hermitian problem, stored in full.

use eigensweep_kernels::Element;
use eigensweep_linalg::{Mat, hermitian};

use crate::check::{Pairs, check};
use crate::monitor::Monitor;
use crate::problem::{Matrix, Problem};
use crate::{Block, Error, Method, Scalar, Select};

/// The working matrix in full, in double precision.
pub(crate) fn in_full<T: Scalar>(
    problem: &Problem<T>,
    matrix: &Matrix<T>,
) -> Result<Mat<T::Wide>, Error> {
    let order = problem.context.rows;
    let identity = Block::from_fn(order, order, |i, j| if i == j { T::ONE } else { T::ZERO })?;
    let mut full = Block::zeros(order, order)?;
    matrix.apply(problem.context, &identity, &mut full)?;
    Ok(Mat::from_fn(order, order, |i, j| full[(i, j)].cast()))
}

pub(crate) fn solve<T: Scalar>(
    problem: &Problem<T>,
    select: &Select,
    monitor: &mut Monitor,
) -> Result<Pairs<T>, Error> {
    let a = in_full(problem, &problem.a)?;
    let eigen = match &problem.b {
        None => hermitian::eigen(&a).ok_or_else(Error::overflow)?,
        Some(b) => {
            let b = in_full(problem, b)?;
            let norms: Vec<f64> = (0..b.rows()).map(|i| b[(i, i)].re()).collect();
            let basis = hermitian::orthonormalize(&b, &norms, 0.0).ok_or_else(Error::overflow)?;
            let basis = basis.coefficients;
            if basis.columns() < b.rows() {
                return Err(Error::IndefiniteMass("it has an eigenvalue of 0 or less".into()));
            }
            let reduced = &(&basis.adjoint() * &a) * &basis;
            let eigen = hermitian::eigen(&reduced).ok_or_else(Error::overflow)?;
            hermitian::Eigen { vectors: &basis * &eigen.vectors, ..eigen }
        }
    };
    let all: Vec<f64> = eigen.values.iter().map(|value| value * problem.unit()).collect();
    let chosen = select.choose(&all);
    let entry = |i, j: usize| eigen.vectors[(i, chosen[j])].cast();
    let mut vectors = Block::from_fn(a.rows(), chosen.len(), entry)?;
    let working: Vec<f64> = chosen.iter().map(|&j| eigen.values[j]).collect();
    let check = check(problem, monitor.tolerance, &working, &vectors)?;
    problem.restore_vectors(&mut vectors);
    Ok(Pairs::new(Method::Dense, chosen.iter().map(|&j| all[j]).collect(), vectors, check))
}
