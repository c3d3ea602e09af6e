//! A Hermitian problem, by the QR iteration and then by Jacobi's rotations where that is not enough.

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{Eigen, eigen};

use super::finite;
use crate::convergence::{Outcome, Pairs};
use crate::problem::{Aim, Matrix, Problem, Target};
use crate::projected::refine;
use crate::runtime::Block;
use crate::types::{Complex64, Double, Error};

/// Each refinement gains about as many digits as there are, on entries that may span several times
/// that.
const REFINEMENTS: usize = 5;
/// A value this many times its error outside a bound may still lie on it.
const DOUBT: f64 = 1e3;

/// `followed` are the vectors that a target by overlap follows.
pub(crate) fn hermitian<W: Double>(
    problem: &Problem<W>,
    target: &Target,
    followed: Option<Block<W>>,
) -> Result<Outcome<W>, Error> {
    let in_full =
        |matrix: Matrix<W>| matrix.in_full(problem.context).map(|full| full.hermitian_part());
    let (a, b) = (in_full(problem.a)?, problem.b.map(in_full).transpose()?);
    let mut all = match &b {
        None => eigen(&a).ok_or_else(Error::overflow)?,
        Some(b) => finite::decompose(&a, &finite::basis(&a, b, problem.epsilon)?)?,
    };
    target.require_finite(all.values.len())?;
    let followed = followed.map(|x| problem.space(&[], 0).complement(&[], x)).transpose()?;
    let (mut listed, mut refinements) = (shortlist(target, &all.values, problem.epsilon), 0);
    loop {
        let is_thorough = listed.is_none();
        let listed = listed.take().unwrap_or_else(|| (0..all.values.len()).collect());
        let vectors = Block::from_fn(a.rows(), listed.len(), |i, j| all.vectors[(i, listed[j])])?;
        let pairs = Pairs::measured(
            problem,
            target.tolerance,
            listed.iter().map(|&j| all.values[j]),
            vectors,
        )?;

        let all_pass = pairs.converged() == pairs.len();
        let outcome = match &followed {
            Some(followed) => most_overlapping(problem, pairs, followed, target.count)?,
            None => Outcome::of(target, pairs, None),
        };
        let is_done =
            outcome.failure().is_none() && (!is_thorough || all_pass) || refinements == REFINEMENTS;
        match (!is_done).then(|| refined(&a, b.as_ref(), &all, target.tolerance.relative)).flatten()
        {
            Some(better) => (all, refinements) = (better, refinements + 1),
            None => return Ok(outcome),
        }
    }
}

/// The few pairs that need to be checked, if few do. On a graded matrix, the error of the largest
/// values can exceed the wanted ones, and hide one of them among the rest.
fn shortlist(target: &Target, values: &[f64], epsilon: f64) -> Option<Vec<usize>> {
    let largest = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let values: Vec<Complex64> = values.iter().map(Complex64::from).collect();
    let (exact, mut near) =
        (target.order(&values, &|_| 0.0), target.order(&values, &|_| DOUBT * epsilon * largest));
    near.truncate(target.count.saturating_add(2 + near.len() - exact.len()));
    let is_large = |&j: &usize| values[j].norm() >= f64::EPSILON.sqrt() * largest;
    let goes_by_position = !matches!(target.aim, Aim::Rule(..) | Aim::Overlap);
    (goes_by_position && near.iter().take(target.count).any(is_large)).then_some(near)
}

/// The `count` pairs that lie most within the span of the orthonormal vectors `followed`.
fn most_overlapping<W: Double>(
    problem: &Problem<W>,
    mut pairs: Pairs<W>,
    followed: &Block<W>,
    count: usize,
) -> Result<Outcome<W>, Error> {
    let overlaps = problem.space(&[], 0).inner(&[&pairs.vectors], &[followed])?;
    let weight = |j: usize| overlaps.row(j).iter().map(|overlap| overlap.abs2()).sum::<f64>();
    let mut order: Vec<usize> = (0..pairs.len()).collect();
    order.sort_by(|&i, &j| weight(j).total_cmp(&weight(i)));
    pairs.keep(&order[..count]);
    Ok(Outcome::new(pairs, None))
}

/// The Ritz pairs in the span of `all`, each as accurate as its own size allows.
fn refined<T: Element>(
    a: &Mat<T>,
    b: Option<&Mat<T>>,
    all: &Eigen<T>,
    tolerance: f64,
) -> Option<Eigen<T>> {
    let (x, adjoint) = (&all.vectors, all.vectors.adjoint());
    let g = b.map_or_else(|| &adjoint * x, |b| &adjoint * &(b * x));
    let ritz = refine(&(&adjoint * &(a * x)), &g, tolerance)?;
    Some(Eigen { vectors: x * &ritz.vectors, ..ritz })
}
