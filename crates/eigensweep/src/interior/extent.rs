//! Where a spectrum ends, from a few steps of the plain Lanczos process on `B^-1 A`.
//!
//! From a random start, `m` steps leave an end short by at most `(log(N / risk^2) / 2 m)^2` of the
//! spectrum's width, whatever the matrix (Kuczynski and Wozniakowski, 1992).

use eigensweep_linalg::Mat;
use eigensweep_linalg::hermitian::eigen;

use super::goal::{Span, enclosure};
use super::mass::Mass;
use super::vectors::{dots, row, update, weighted};
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::{Error, Scalar};

/// The chance that an end lies beyond the outer estimate.
const RISK: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    /// The spectrum reaches at least this far,
    pub inner: Span,
    /// and no further than this.
    pub outer: Span,
}

/// The mass must be invertible.
pub(crate) fn extent<T: Scalar>(
    (problem, mass): (&Problem<T>, &Mass),
    steps: usize,
    seed: u64,
    monitor: &mut Monitor,
) -> Result<Extent, Error> {
    let context = problem.context;
    let mut current = mass.random(problem, 1, !seed)?;
    let (mut previous, mut next) = (context.block::<T>(1)?, context.block::<T>(1)?);
    let (mut tridiagonal, mut taken, mut size) = (Mat::<f64>::zeros(steps, steps), 0, 0.0f64);
    while taken < steps {
        let length = dots(context, &current, &weighted(problem, &current)?)[0].max(0.0).sqrt();
        if length <= T::EPSILON * size {
            break;
        }
        update(context, &mut current, &|_, x| x[0] = x[0].scale(length.recip()));
        problem.a.apply(context, &current, &mut next)?;
        let centre = dots(context, &current, &next)[0];
        mass.solve(problem, &mut next, T::EPSILON.powf(0.25))?;
        update(context, &mut next, &|i, x| {
            x[0] -= row(&current, i)[0].scale(centre) + row(&previous, i)[0].scale(length);
        });
        std::mem::swap(&mut previous, &mut current);
        std::mem::swap(&mut current, &mut next);
        tridiagonal[(taken, taken)] = centre;
        if taken > 0 {
            (tridiagonal[(taken, taken - 1)], tridiagonal[(taken - 1, taken)]) = (length, length);
        }
        (taken, size) = (taken + 1, size.max(centre.abs()));
    }
    monitor.spend(taken.min(monitor.sweeps_left().saturating_sub(1)));
    let values = eigen(&tridiagonal.part(0..taken, 0..taken)).ok_or_else(Error::overflow)?.values;
    let (low, high) = values.first().zip(values.last()).map_or((0.0, 0.0), |(l, h)| (*l, *h));
    let shortfall = ((context.order() as f64 / (RISK * RISK)).ln() / (2 * steps) as f64).powi(2);
    let margin = shortfall * (high - low) + T::EPSILON.sqrt() * low.abs().max(high.abs());
    let bounds = enclosure(problem);
    let outer = ((low - margin).max(bounds.0).min(low), (high + margin).min(bounds.1).max(high));
    Ok(Extent { inner: (low, high), outer })
}
