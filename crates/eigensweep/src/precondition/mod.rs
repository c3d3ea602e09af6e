//! LOBPCG's preconditioners: ways to turn residuals into search directions.

mod jacobi;
mod lanes;
mod level;
mod multigrid;
mod ranks;
mod shift;
mod ssor;

pub(crate) use jacobi::Jacobi;
pub(crate) use multigrid::{Multigrid, System};
pub(crate) use ssor::{LARGEST_DEGREE, Ssor, SweepCost, worth_copying};

use crate::convergence::Trend;
use crate::problem::CompactCopy;
use crate::runtime::{Block, Context};
use crate::types::{Error, Scalar};

/// A multiply-add in a sparse product costs about this many in a dense kernel.
pub(crate) const SPARSE_COST: f64 = 2.5;

/// A correction of a residual of length 1 that is longer than this, or whose square would overflow,
/// comes from an unstable sweep.
fn longest_correction<T: Scalar>() -> f64 {
    f64::min(1e30, 0.1 / T::MIN_POSITIVE.sqrt())
}

/// The state of LOBPCG when it asks for corrections, in working units.
pub(crate) struct Step<'a, T> {
    /// The Ritz values, ascending. Those after the first `wanted` belong to guard vectors.
    pub values: &'a [f64],
    /// An upper bound on the first eigenvalue beyond the Ritz values; infinite at first.
    pub next: f64,
    pub vectors: &'a Block<T>,
    /// `r = A x - value B x` for each Ritz vector `x`.
    pub residuals: &'a Block<T>,
    /// `||r||`.
    pub norms: &'a [f64],
    /// `||r|| / ||B x||`.
    pub relative: &'a [f64],
    /// The columns to correct, ascending.
    pub active: &'a [usize],
    pub wanted: usize,
    /// The multiply-adds that LOBPCG spends on this iteration.
    pub overhead: f64,
    pub trend: Trend,
    /// The sweeps that may still be spent, at least 1.
    pub sweeps_left: usize,
}

impl<T: Scalar> Step<'_, T> {
    /// The factor that gives the residual in `column` length 1.
    fn scale(&self, column: usize) -> f64 {
        if self.norms[column].is_normal() { self.norms[column].recip() } else { 0.0 }
    }

    /// Sets `out` to the active residuals, of length 1.
    pub fn copy_active(&self, context: &Context, out: &mut Block<T>) {
        let scales: Vec<f64> = self.active.iter().map(|&j| self.scale(j)).collect();
        let width = scales.len();
        context.pass([out], 2 * width, 0, &|share| {
            let [out] = share.outputs;
            let residuals = self.residuals.panel(share.rows).chunks_exact(self.values.len());
            for (out, row) in out.chunks_exact_mut(width).zip(residuals) {
                for ((out, &j), &scale) in out.iter_mut().zip(self.active).zip(&scales) {
                    *out = row[j].scale(scale);
                }
            }
        });
    }
}

/// An approximate inverse of `A - shift B`, positive definite for the best convergence.
pub(crate) trait Precondition<T> {
    /// Fills `out`, which has one column for each active one, with finite corrections of any scale.
    /// Returns the sweeps that it spent, at least 1.
    fn apply(&mut self, step: &Step<T>, out: &mut Block<T>) -> Result<usize, Error>;

    /// Whether a further column costs next to nothing, up to a multiple of the vector lanes.
    fn has_spare_lanes(&self) -> bool {
        true
    }

    /// The multiply-adds of the last [`Precondition::apply`].
    fn work(&self) -> f64 {
        0.0
    }

    /// A faster way to multiply with `A`, if the preconditioner keeps an exact copy.
    fn compact_copy(&self) -> Option<&dyn CompactCopy<T>> {
        None
    }

    /// What sweeps alone cost and gain, if the last [`Precondition::apply`] swept a compact copy.
    fn sweep_cost(&self) -> Option<SweepCost> {
        None
    }
}
