//! `dense`: every eigenpair of a small Hermitian problem, stored in full.

mod finite;
pub(crate) mod ritz;

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::{Eigen, eigen};

use crate::check::Pairs;
use crate::interior::found::Found;
use crate::interior::goal::{Aim, Goal};
use crate::interior::vectors::{inner, orthonormalize};
use crate::monitor::Monitor;
use crate::problem::{Matrix, Problem};
use crate::settings::Settings;
use crate::{Block, Error, Method, Scalar, Select, Start};

/// Each refinement gains about as many digits as there are, on entries that may span several times
/// that.
const REFINEMENTS: usize = 5;
/// A value this many times its error outside a bound may still lie on it.
const DOUBT: f64 = 1e3;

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
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Pairs<T>, Error> {
    let a = in_full(problem, &problem.a)?.hermitian_part();
    let b = problem.b.map(|b| in_full(problem, &b).map(|b| b.hermitian_part())).transpose()?;
    let mut all = match &b {
        None => eigen(&a).ok_or_else(Error::overflow)?,
        Some(b) => finite::decompose(&a, &finite::basis(&a, b, T::EPSILON)?)?,
    };
    let (goal, count) = (Goal::of(problem, select), select.count().unwrap_or(usize::MAX));
    goal.unwrap_or(Goal::new(problem, Aim::Lowest, count)).require_finite(all.values.len())?;
    let largest = |values: &[f64]| values.iter().fold(0.0, |most: f64, v| most.max(v.abs()));
    let error = T::EPSILON * largest(&all.values);
    // On a graded matrix, the error of the largest values can exceed the wanted ones, and hide one
    // of them among the rest. Otherwise only a few pairs need to be checked.
    let mut shortlist = goal.and_then(|goal| {
        let (exact, mut near) =
            (goal.rank(&all.values, |_| 0.0), goal.rank(&all.values, |_| DOUBT * error));
        near.truncate(count.saturating_add(1 + near.len() - exact.len()));
        let wanted: Vec<f64> = near.iter().take(count).map(|&j| all.values[j]).collect();
        (f64::EPSILON.sqrt() * largest(&all.values) <= largest(&wanted)).then_some(near)
    });
    let mut refinements = 0;
    loop {
        let is_thorough = shortlist.is_none();
        let listed = shortlist.take().unwrap_or_else(|| (0..all.values.len()).collect());
        let entry = |i, j: usize| all.vectors[(i, listed[j])].cast();
        let vectors = Block::from_fn(a.rows(), listed.len(), entry)?;
        let values = listed.iter().map(|&j| all.values[j]).collect();
        let found = Found::measure(problem, monitor.tolerance, values, vectors)?;
        let chosen = match (goal, select) {
            (Some(goal), _) => goal.choose(&found),
            (None, Select::Overlap(_)) => overlapping(problem, settings, &found.vectors, count)?,
            (None, _) => select.choose(&found.in_units(problem).0),
        };
        let passed = chosen.iter().all(|&j| found.verdicts[j].converged);
        let is_done = passed && (!is_thorough || found.converged() == found.len());
        if !is_done
            && refinements < REFINEMENTS
            && let Some(better) = refined(&a, b.as_ref(), &all, monitor.tolerance.relative)
        {
            (all, refinements) = (better, refinements + 1);
            continue;
        }
        let pairs = found.into_pairs(problem, &chosen, Method::Dense, monitor);
        return Ok(Pairs { certified: settings.certify.then_some(passed), ..pairs });
    }
}

/// The `count` columns of `vectors` that lie most within the span of the start vectors.
fn overlapping<T: Scalar>(
    problem: &Problem<T>,
    settings: &Settings<T>,
    vectors: &Block<T>,
    count: usize,
) -> Result<Vec<usize>, Error> {
    let Start::Vectors(start) = settings.start else {
        return Err(Error::Invalid("a selection by overlap needs start vectors".into()));
    };
    let overlaps = inner(problem, &[vectors], &orthonormalize(problem, &[], start)?)?;
    let weight = |j: usize| overlaps.row(j).iter().map(|overlap| overlap.abs2()).sum::<f64>();
    let mut order: Vec<usize> = (0..vectors.columns()).collect();
    order.sort_by(|&i, &j| weight(j).total_cmp(&weight(i)));
    order.truncate(count);
    Ok(order)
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
    let ritz = ritz::refine(&(&adjoint * &(a * x)), &g, tolerance)?;
    Some(Eigen { vectors: x * &ritz.vectors, ..ritz })
}
