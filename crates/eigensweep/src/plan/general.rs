//! The choice of method for a problem that need not be Hermitian.

use super::hermitian::{hermitian, suits_dense};
use super::memory;
use crate::block::algebra::gram;
use crate::check::Pairs;
use crate::monitor::Monitor;
use crate::problem::{Problem, Symmetry};
use crate::settings::Settings;
use crate::{Complex64, Error, Method, Note, Scalar, Select, Start, Stop, krylov, relax};
use eigensweep_kernels::Element;

/// Up to this order, all eigenpairs take seconds: a last resort where the iteration has stalled.
const RESCUE_ORDER: usize = 1200;

pub(crate) fn general<T: Scalar>(
    problem: &Problem<T>,
    select: &Select,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Pairs<T::Complex, Complex64>, Error> {
    let by_value = matches!(select, Select::Rule(..) | Select::NearestComplex(..));
    let is_general = by_value || matches!(settings.method, Method::Krylov | Method::Relax);
    if let (Ok(symmetry), false) = (problem.require_hermitian(), is_general) {
        match hermitian(problem, select, settings, monitor) {
            // Such a pencil is a general one, whose values can be complex.
            Err(Error::IndefiniteMass(_)) => {}
            result => {
                if symmetry == Symmetry::Rounded {
                    monitor.note(Note::NearlyHermitian);
                }
                return as_general(problem, result?, settings.left_vectors);
            }
        }
    }
    if settings.certify {
        let fault = "a certificate counts by inertia, which needs a Hermitian problem";
        return Err(Error::Invalid(fault.into()));
    }
    let method = match settings.method {
        Method::Relax => return relax::general(problem, select, settings, monitor),
        Method::Auto if suits_dense(problem, select) => Method::Dense,
        Method::Auto => Method::Krylov,
        named @ (Method::Krylov | Method::Factor | Method::Dense) => named,
        named => {
            return Err(Error::unsuitable(named, "it needs a Hermitian problem; use `krylov`"));
        }
    };
    if matches!(settings.start, Start::FirstLoop) {
        return Err(Error::unsuitable(method, "only `relax` starts from the first loop"));
    }
    let fits_dense = || {
        problem.context.partition.is_none() && memory::dense(problem) <= memory::allowed(problem)
    };
    if settings.method == Method::Dense && !fits_dense() {
        return Err(Error::unsuitable(method, "the matrix does not fit in full; use `krylov`"));
    }
    let wanted = (select, count(select)?);
    let pairs = krylov::solve(problem, wanted, (method, settings), monitor)?;
    let has_stalled = match pairs.stop {
        None => !pairs.check.all_converged(),
        Some(stop) => matches!(stop, Stop::Stalled | Stop::NotCertified),
    };
    if has_stalled && settings.method == Method::Auto {
        let is_small = problem.context.order() <= RESCUE_ORDER && fits_dense();
        let other = if method == Method::Dense { Method::Krylov } else { Method::Dense };
        if is_small || other == Method::Krylov {
            let second = krylov::solve(problem, wanted, (other, settings), monitor)?;
            if second.stop.is_none() && second.check.all_converged() {
                return Ok(second);
            }
        }
    }
    Ok(pairs)
}

/// How many values are wanted, if the selection means anything in the complex plane.
fn count(select: &Select) -> Result<usize, Error> {
    match (select, select.count()) {
        (Select::Above(..) | Select::Below(..) | Select::Overlap(_), _) | (_, None) => {
            Err(Error::Invalid(
                "an interval, a side of a point or an overlap needs a Hermitian problem; \
                 ask for the values nearest to a point instead"
                    .into(),
            ))
        }
        (_, Some(count)) => Ok(count),
    }
}

/// The pairs of a Hermitian problem in the general form: complex, and of length 1. Each vector is
/// its own left vector.
fn as_general<T: Scalar>(
    problem: &Problem<T>,
    pairs: Pairs<T>,
    left_vectors: bool,
) -> Result<Pairs<T::Complex, Complex64>, Error> {
    let (context, count) = (problem.context, pairs.values.len());
    // With `x^H B x = 1`, the condition of a value is the squared length of its vector.
    let squares: Vec<f64> = match problem.b {
        None => vec![1.0; count],
        Some(_) => {
            let gram = gram(context, &pairs.vectors, &pairs.vectors);
            (0..count).map(|j| gram[(j, j)].re()).collect()
        }
    };
    let unit_vectors = || {
        let mut vectors = context.block::<T::Complex>(count)?;
        let entries = pairs.vectors.as_slice().iter().zip(squares.iter().cycle());
        for (out, (entry, square)) in vectors.as_mut_slice().iter_mut().zip(entries) {
            *out = entry.scale(square.sqrt().recip()).cast();
        }
        Ok::<_, Error>(vectors)
    };
    let values = pairs.values.iter().map(|&value| value.into()).collect();
    let mut general = Pairs::new(pairs.method, values, unit_vectors()?, pairs.check.clone());
    (general.stop, general.certified) = (pairs.stop, pairs.certified);
    if left_vectors {
        general.left_vectors = Some(unit_vectors()?);
        general.conditions = Some(squares);
    }
    Ok(general)
}
