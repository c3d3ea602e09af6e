//! The Jacobi-Davidson correction of singular triplets, on the augmented matrix.
//!
//! With `P` projecting out all the right vectors, MINRES solves
//!
//! ```text
//! [ -s     B P ] [ du ]   [ B v - s u       ]
//! [ P B^H  -s  ] [ dv ] = [ P (B^H u - s v) ]
//! ```
//!
//! and the triplet becomes `(u - du, v - dv)`. This is the correction equation of `B^H B`, but its
//! products are accurate to `eps ||B||`. It mends the left vector of a small value, whose error as
//! `B v / s` is `||B|| / s` times that of `v`.

use std::cell::RefCell;

use crate::basis::columns::{add, pick};
use crate::convergence::{Monitor, RitzValue, Triplets, triplet_residuals};
use crate::problem::{Constraints, Factor, Problem, Tall};
use crate::runtime::{Block, Context};
use crate::transform::Minres;
use crate::types::{Double, Error};

/// In exact arithmetic MINRES needs two steps for each column of `B` at most; rounding costs several
/// times that.
const STEPS_PER_COLUMN: usize = 20;

/// All the left and right vectors, where the residuals of the `chosen` triplets have been reduced by
/// the factor `accuracy`. `gram` is the eigenproblem of `B^H B`.
pub(crate) fn corrected<W: Double>(
    (matrix, gram): (&Tall<W>, &Problem<W>),
    triplets: &Triplets<W>,
    (chosen, accuracy): (&[usize], f64),
    monitor: &mut Monitor,
) -> Result<[Block<W>; 2], Error> {
    let (Tall { short, long, .. }, width) = (*matrix, chosen.len());
    let both =
        Context::new(long.rows + short.rows, None, Some(short.threads.useful(usize::MAX)), None)?;
    let (deflated, split) = (Constraints::new(gram, &triplets.right)?, long.rows * width);
    let values: Vec<f64> = chosen.iter().map(|&j| triplets.values[j]).collect();
    let negated: Vec<f64> = values.iter().map(|value| -value).collect();
    let scratch = RefCell::new(short.block(width)?);
    let project = |x: &[W], y: &mut [W]| {
        let scratch = &mut *scratch.borrow_mut();
        scratch.as_mut_slice().copy_from_slice(x);
        deflated.project(short, scratch);
        y.copy_from_slice(scratch.as_slice());
    };
    let augmented = |x: &Block<W>, y: &mut Block<W>| {
        let ((u, v), (top, bottom)) =
            (x.as_slice().split_at(split), y.as_mut_slice().split_at_mut(split));
        let mut between = vec![W::ZERO; v.len()];
        project(v, &mut between);
        matrix.apply(Factor::Matrix, &between, top, width)?;
        matrix.apply(Factor::Adjoint, u, &mut between, width)?;
        project(&between, bottom);
        add(&both, y, &[], &[(x, &negated)]);
        Ok(())
    };

    let vectors = [&pick(long, &triplets.left, chosen)?, &pick(short, &triplets.right, chosen)?];
    let (residuals, mut step) = (triplet_residuals(matrix, &values, vectors)?, both.block(width)?);
    step.as_mut_slice()[..split].copy_from_slice(residuals[0].as_slice());
    project(residuals[1].as_slice(), &mut step.as_mut_slice()[split..]);
    // The observer hears of the eigenvalues of `B^H B`, here as in the search.
    let squared = |(&value, residual): (&f64, &f64)| {
        RitzValue::estimate(value * value / monitor.unit, value * residual / monitor.unit)
    };
    let estimates: Vec<_> = triplets.values.iter().zip(&triplets.residuals).map(squared).collect();
    let minres = Minres { scales: &[], accuracy, steps: STEPS_PER_COLUMN * short.rows };
    minres.solve(&both, &augmented, &mut step, &mut |_| {
        monitor.spend(1);
        monitor.report(&estimates, None).is_none()
    })?;

    let (mut left, mut right) = (long.copy(&triplets.left)?, short.copy(&triplets.right)?);
    let rows = [&mut left, &mut right].into_iter();
    let rows = rows.flat_map(|x: &mut Block<W>| x.as_mut_slice().chunks_exact_mut(estimates.len()));
    for (row, step) in rows.zip(step.as_slice().chunks_exact(width)) {
        chosen.iter().zip(step).for_each(|(&j, &step)| row[j] -= step);
    }
    Ok([left, right])
}
