//! From Ritz vectors of a shifted inverse to checked eigenpairs of the problem itself.

use super::factorization::Inverse;
use super::found::Found;
use super::vectors::{dots, project, rayleigh_ritz, residuals, row, update, weighted};
use crate::problem::Problem;
use crate::settings::Tolerance;
use crate::{Block, Error, Scalar};

/// One correction removes the error of a factorization; an inverse of the caller's may need more.
const CORRECTIONS: usize = 3;

pub(super) struct Harvest<'a, T> {
    pub problem: &'a Problem<'a, T>,
    pub inverse: &'a dyn Inverse<T>,
    pub found: &'a Found<T>,
    pub tolerance: Tolerance,
}

impl<T: Scalar> Harvest<'_, T> {
    /// One more solve damps the stiff parts of each vector, which dominate its residual, and gives
    /// massless coordinates their values.
    pub fn purified(&self, x: &Block<T>) -> Result<Found<T>, Error> {
        let mut image = weighted(self.problem, x)?;
        self.inverse.solve(self.problem.context, &mut image)?;
        let scale = |square: f64| if square > 0.0 { square.sqrt().recip() } else { 1.0 };
        let scales: Vec<f64> =
            dots(self.problem.context, &image, &image).into_iter().map(scale).collect();
        update(self.problem.context, &mut image, &|_, out| {
            out.iter_mut().zip(&scales).for_each(|(out, &scale)| *out = out.scale(scale));
        });
        self.checked(image)
    }

    /// Corrects pairs by solves with their residuals, until the first `wanted` have converged. The
    /// error of such a solve is relative to the residual, not to the vector.
    pub fn corrected(&self, mut pairs: Found<T>, wanted: usize) -> Result<Found<T>, Error> {
        let problem = self.problem;
        for _ in 0..CORRECTIONS {
            if pairs.leading_converged() >= wanted || pairs.len() == 0 {
                break;
            }
            let mut step = residuals(problem, &pairs.values, &pairs.vectors)?;
            self.inverse.solve(problem.context, &mut step)?;
            let mut next = project(problem, &[&self.found.vectors, &pairs.vectors], &step)?.0;
            update(problem.context, &mut next, &|i, out| {
                out.iter_mut().zip(row(&pairs.vectors, i)).for_each(|(out, &x)| *out = x - *out);
            });
            let next = self.checked(next)?;
            if next.converged() < pairs.converged() {
                break;
            }
            pairs = next;
        }
        Ok(pairs)
    }

    fn checked(&self, mut x: Block<T>) -> Result<Found<T>, Error> {
        // A solve magnifies what rounding left of the known vectors, so once is not enough.
        for _ in 0..if self.found.len() > 0 { 2 } else { 0 } {
            x = project(self.problem, &[&self.found.vectors], &x)?.0;
        }
        let (values, vectors) = rayleigh_ritz(self.problem, &x, self.tolerance.relative)?;
        Found::measure(self.problem, self.tolerance, values, vectors)
    }
}
